"""Makes an agent from what the user names: an instance, a class, or `FILE:CLASS`."""

import sys
import traceback
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Final

from strikebook.errors import InputError, StrikebookError
from strikebook.research.agent import Agent
from strikebook.textfile import read_text

AgentSource = Agent | Callable[[], Agent] | str

_MAX_BYTES: Final = 10 << 20


def make_agent(source: AgentSource) -> Agent:
    if isinstance(source, Agent):
        return source
    factory = load_agent(source) if isinstance(source, str) else source
    name = getattr(factory, "__name__", repr(factory))
    try:
        agent = factory()
    except Exception as error:
        raise StrikebookError(f"the agent {name} cannot be made with no arguments: {_told(error)}") from error
    if not isinstance(agent, Agent):
        raise StrikebookError(f"{name} is not an agent; subclass strikebook.research.Agent")
    return agent


def load_agent(written: str) -> type[Agent]:
    """From `FILE:CLASS`, or `FILE` if that defines one agent. The file can import what lies beside it."""
    file, colon, name = written.rpartition(":")
    path, name = (Path(file), name) if colon else (Path(written), "")
    module = _run_file(path)
    agents = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Agent) and value is not Agent
    }
    own = [key for key, value in agents.items() if value.__module__ == module.__name__]
    if name in agents or (not name and len(own) == 1):
        return agents[name or own[0]]
    if name in vars(module):
        raise InputError(path, 0, f"{name} is not an agent; subclass strikebook.research.Agent")
    if not own:
        raise InputError(path, 0, "defines no agent; subclass strikebook.research.Agent")
    cause = f"has no class {name[:40]!r}" if name else "defines several agents"
    raise InputError(path, 0, f"{cause}; write {' or '.join(f'{path}:{each}' for each in own)}")


def _run_file(path: Path) -> ModuleType:
    source = read_text(path, _MAX_BYTES)
    whole = path.resolve()
    module = ModuleType(f"strikebook_agent_{zlib.crc32(bytes(whole)):08x}")
    module.__file__ = str(whole)
    sys.modules[module.__name__] = module  # where dataclasses and pickle look for it
    if str(whole.parent) not in sys.path:
        sys.path.append(str(whole.parent))
    try:
        exec(compile(source, whole, "exec", dont_inherit=True), vars(module))
    except SyntaxError as error:
        where = path if error.filename == str(whole) else error.filename or path
        raise InputError(where, error.lineno or 0, f"is not Python: {error.msg}") from None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno or 0 for frame in frames if frame.filename == str(whole)]
        raise InputError(path, lines[-1] if lines else 0, _told(error)) from error
    return module


def _told(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
