"""Runs the fork server, and asks it for processes.

A request is a byte that carries the descriptor for output, and then a line of JSON. The server answers
with a line for the process id, and later one for the exit status. It refuses by hanging up.
"""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Final

from strikebook.cluster.layout import MAX_SOCKET_FOLDER_BYTES

SOCKET_VARIABLE: Final = "STRIKEBOOK_FORK_SERVER"
_READ_AT_START: Final = ("PYTHON", "LD_", "DYLD_", "LANG", "LC_")  # a running Python no longer heeds them
_NAMESPACES: Final = ("net", "mnt", "pid")


def surroundings() -> list[object]:
    """What a fork cannot take over from its caller. A caller that differs from the server is refused."""
    variables = {name: value for name, value in os.environ.items() if name.startswith(_READ_AT_START)}
    namespaces = [Path("/proc/self/ns", name).resolve().name for name in _NAMESPACES]
    return [__file__, sys.prefix, os.geteuid(), variables, namespaces]


@contextmanager
def fork_server() -> Iterator[None]:
    """Within it, `start_python` gives forks to this process and its children. They may outlast it."""
    if SOCKET_VARIABLE in os.environ:
        yield
        return
    short = None if len(os.fsencode(tempfile.gettempdir())) <= MAX_SOCKET_FOLDER_BYTES else "/tmp"
    with tempfile.TemporaryDirectory(prefix="strikebook-", dir=short) as folder:
        path = os.path.join(folder, "fork")
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(path)
            listener.listen()
            server = subprocess.Popen(
                [sys.executable, "-P", "-m", "strikebook.cluster.forking.server", str(listener.fileno())],
                stdin=subprocess.PIPE,  # it ends when this closes
                stdout=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
                start_new_session=True,
            )
        os.environ[SOCKET_VARIABLE] = path
        try:
            with server:
                yield
        finally:
            os.environ.pop(SOCKET_VARIABLE, None)


class Forked:
    """Stands for a `subprocess.Popen`. Its parent stands for the caller, and ends when the caller does."""

    def __init__(self, pid: int, line: int) -> None:
        self.pid = pid
        self.returncode: int | None = None
        self._line = line  # a bare descriptor, which no garbage collection closes

    def poll(self) -> int | None:
        waiting = select.poll()
        waiting.register(self._line, select.POLLIN)
        return self.wait() if self.returncode is not None or waiting.poll(0) else None

    def wait(self) -> int:
        if self.returncode is None:
            status = _read_number(self._line)
            self.returncode = -signal.SIGKILL if status is None else status
            os.close(self._line)
        return self.returncode

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


Child = subprocess.Popen[bytes] | Forked


def start_python(
    arguments: Sequence[str],
    output: int,
    needs: Sequence[str] | None,
    folder: Path | str = ".",
    parent_variable: str = "",
    umask: int = -1,
) -> Child:
    """Runs `python -P -m MODULE ...` or `-c CODE ...`, as a fork if there is a fork server that suits.

    It has a session of its own and no input. The server first imports the modules in `needs`; with
    None, there is no fork. `parent_variable` names a variable in which it finds the process id of its parent.
    """
    command = [sys.executable, "-P", *arguments]
    request: dict[str, object] = {
        "command": command,
        "needs": needs,
        "folder": os.path.abspath(folder),
        "parent_variable": parent_variable,
        "umask": umask,
    }
    forked = None if needs is None else _fork(request, output)
    return forked or subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        cwd=folder,
        env=os.environ | ({parent_variable: str(os.getpid())} if parent_variable else {}),
        umask=umask,
        start_new_session=True,
    )


def _fork(request: dict[str, object], output: int) -> Forked | None:
    if SOCKET_VARIABLE not in os.environ:
        return None
    request = request | {"surroundings": surroundings(), "environment": dict(os.environ)}
    with suppress(OSError), socket.socket(socket.AF_UNIX) as line:
        line.settimeout(None)
        line.connect(os.environ[SOCKET_VARIABLE])
        socket.send_fds(line, [b"\0"], [output])
        line.sendall(json.dumps(request).encode() + b"\n")
        if pid := _read_number(line.fileno()):
            return Forked(pid, line.detach())
    return None


def _read_number(line: int) -> int | None:
    """A byte at a time, so that the next line stays unread."""
    text = b""
    while (byte := os.read(line, 1)) not in (b"", b"\n"):
        text += byte
    return int(text) if byte else None
