"""Runs tasks side by side, each in a process of its own, so that none inherits another's state."""

import multiprocessing
import os
import signal
import sys
import traceback
from collections import deque
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar, cast

from strikebook.errors import StrikebookError

Result = TypeVar("Result")

# A fork can run a class from a notebook, or a lambda. Only Linux makes it safe.
_CONTEXT: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
_STOPS = {signal.SIGINT, signal.SIGTERM}


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(
    tasks: Mapping[str, Callable[[], Result]], jobs: int
) -> Generator[tuple[str, Result], None, None]:
    """Each task's name and result, as it ends. The first failure, or closing this, stops every process."""
    waiting = deque(tasks.items())
    running: dict[Connection, tuple[str, BaseProcess]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                _start(*waiting.popleft(), running)
            for reader in cast(list[Connection], wait(list(running))):
                name, process = running[reader]
                result = _result_of(name, process, reader)
                del running[reader]
                reader.close()
                yield name, result
    finally:
        for _, process in running.values():
            process.kill()
        for reader, (_, process) in running.items():
            process.join()
            reader.close()


def _start(name: str, task: Callable[[], object], running: dict[Connection, tuple[str, BaseProcess]]) -> None:
    """Ctrl-C is held back until the child can ignore it, and the parent knows that it has a child to stop."""
    reader, writer = _CONTEXT.Pipe(duplex=False)
    process = _CONTEXT.Process(target=_work, args=(task, writer), daemon=True)
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
    try:
        process.start()
        running[reader] = name, process
    finally:
        writer.close()
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _work(task: Callable[[], object], writer: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    try:
        answer = "", task()
    except StrikebookError as error:
        answer = str(error) or repr(error), None
    except Exception:
        answer = traceback.format_exc().rstrip(), None
    with suppress(BrokenPipeError):
        writer.send(answer)


def _result_of(name: str, process: BaseProcess, reader: Connection) -> Any:
    try:
        failure, result = reader.recv()
    except EOFError:
        process.join()
        code = process.exitcode or 0
        how = f"was ended by signal {-code}" if code < 0 else f"exited with status {code}"
        hint = "; if memory ran out, use fewer jobs" if code == -signal.SIGKILL else ""
        raise StrikebookError(f"{name}: its process {how}{hint}") from None
    if failure:
        raise StrikebookError(f"{name}: {failure}")
    process.join()
    return result
