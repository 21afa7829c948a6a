"""Runs the fork server, and asks it for a supervisord.

A request is a byte that carries the log's descriptor, and then a line of JSON. The server answers with a line
for supervisord's process id, and later one for its exit status. It refuses by hanging up.
"""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Final

SOCKET_VARIABLE: Final = "STRIKEBOOK_FORK_SERVER"
_READ_AT_START: Final = ("PYTHON", "LD_", "DYLD_")  # the variables that a running Python no longer heeds
_NAMESPACES: Final = ("net", "mnt", "pid")


def surroundings() -> list[object]:
    """What a fork cannot take over from its caller. A caller that differs from the server starts afresh."""
    variables = {name: value for name, value in os.environ.items() if name.startswith(_READ_AT_START)}
    namespaces = [os.path.realpath(f"/proc/self/ns/{name}").rpartition("/")[2] for name in _NAMESPACES]
    return [__file__, sys.prefix, os.geteuid(), variables, namespaces]


@contextmanager
def fork_server() -> Iterator[None]:
    """Within it, exchanges that this process or its children start are forked. They may outlast it."""
    if SOCKET_VARIABLE in os.environ:
        yield
        return
    with tempfile.TemporaryDirectory(prefix="strikebook-") as folder:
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
    """Stands for the `subprocess.Popen` of a supervisord."""

    def __init__(self, pid: int, line: int) -> None:
        self.pid = pid
        self.returncode: int | None = None
        self._line = line  # a bare descriptor, since closing it tells supervisord that its owner has gone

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

    def kill(self) -> None:
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)


def fork_supervisord(command: list[str], folder: Path, log: int, detach: bool) -> Forked | None:
    """None if there is no fork server, or none that suits this process."""
    if SOCKET_VARIABLE not in os.environ:
        return None
    request = {
        "surroundings": surroundings(),
        "command": command,
        "folder": str(folder),
        "environment": dict(os.environ),
        "detach": detach,
    }
    with suppress(OSError), socket.socket(socket.AF_UNIX) as line:
        line.settimeout(None)
        line.connect(os.environ[SOCKET_VARIABLE])
        socket.send_fds(line, [b"\0"], [log])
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
