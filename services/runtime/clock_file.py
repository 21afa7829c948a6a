"""Keeps a stepped clock's time through a restart, for a process that does not journal it."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Final

from strikebook.transport.files import PRIVATE_FILE

_DIGITS: Final = 19


class ClockFile:
    """It is never synced. If it is lost, the next `settle` brings the process to the matchers' time."""

    def __init__(self, path: Path) -> None:
        self._fd = -1
        with suppress(OSError):
            self._fd = os.open(path, os.O_RDWR | os.O_CREAT, PRIVATE_FILE)

    def read(self) -> int:
        with suppress(OSError, ValueError):
            return int(os.pread(self._fd, _DIGITS, 0))
        return 0

    def write(self, time_ns: int) -> None:
        with suppress(OSError):
            os.pwrite(self._fd, b"%0*d\n" % (_DIGITS, time_ns), 0)

    def close(self) -> None:
        if self._fd >= 0:
            os.close(self._fd)
