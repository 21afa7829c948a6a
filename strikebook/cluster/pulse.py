"""A small file through which a process shows the watchdog that it is taking turns.

It is written in place and never grows, so a full disk does not stop it.
"""

import os
import struct
from contextlib import suppress
from pathlib import Path
from typing import Final

from strikebook.transport.files import PRIVATE_FILE

SUSPECT_BYTES: Final = 16
NO_SUSPECT: Final = bytes(SUSPECT_BYTES)
_BEAT: Final = struct.Struct("<QQ")  # the pid, and a count
_HUNG_AT: Final = _BEAT.size
_SUSPECT_AT: Final = _HUNG_AT + 1
_SIZE: Final = _SUSPECT_AT + SUSPECT_BYTES


class Pulse:
    """The process's end. A process whose file cannot be written runs unwatched."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._fd = -1
        self._beats = 0
        left = b""
        with suppress(OSError):
            self._fd = os.open(path, os.O_RDWR | os.O_CREAT, PRIVATE_FILE)
            left = os.pread(self._fd, _SIZE, 0)
        self.follows_hang = len(left) == _SIZE and bool(left[_HUNG_AT])  # the watchdog ended the last process
        self.last_suspect = left[_SUSPECT_AT:] if self.follows_hang else NO_SUSPECT
        self._write(bytes(_SIZE), 0)

    def beat(self) -> None:
        self._beats += 1
        self._write(_BEAT.pack(os.getpid(), self._beats), 0)

    def suspect(self, digest: bytes) -> None:
        """Tells the next process what this one was doing, should it hang."""
        self._write(digest, _SUSPECT_AT)

    def close(self) -> None:
        if self._fd >= 0:
            os.close(self._fd)
            self._path.unlink(missing_ok=True)

    def _write(self, data: bytes, offset: int) -> None:
        with suppress(OSError):
            os.pwrite(self._fd, data, offset)


def count_beats(path: Path, pid: int) -> int:
    """0 until that process has taken its first turn."""
    with suppress(OSError, struct.error):
        owner, beats = _BEAT.unpack_from(path.read_bytes())
        return int(beats) if owner == pid else 0
    return 0


def mark_hung(path: Path) -> bool:
    """False if the file cannot be written, in which case its silence proves nothing."""
    try:
        with path.open("r+b", buffering=0) as file:
            os.pwrite(file.fileno(), b"\1", _HUNG_AT)
    except OSError:
        return False
    return True
