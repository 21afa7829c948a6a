"""Locks that keep two clusters off one data folder. The system releases them however their holder ends."""

import fcntl
import os
import socket
import struct
import sys
import time
from pathlib import Path
from typing import Final, TextIO

_RETRY_S: Final = 0.01


def acquire(path: Path, patience_s: float = 0.0) -> TextIO | None:
    """The locked file, to be closed when done, or None if another process holds it."""
    file = open(os.open(path, os.O_RDWR | os.O_CREAT, 0o600), "r+", encoding="utf-8")  # noqa: SIM115
    deadline = time.monotonic() + patience_s
    while not _try_lock(file, fcntl.LOCK_EX):
        if time.monotonic() >= deadline:
            file.close()
            return None
        time.sleep(_RETRY_S)
    return file


def holder_note(path: Path) -> str | None:
    """What the holder wrote in the file, or None if there is no holder."""
    try:
        with path.open(encoding="utf-8") as file:
            return None if _try_lock(file, fcntl.LOCK_SH) else file.read()
    except (FileNotFoundError, NotADirectoryError):
        return None


def listener_pid(path: Path) -> int | None:
    """Who listens on a Unix socket, even if frozen: None for no one, 0 if the system does not say."""
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1.0)
        try:
            probe.connect(str(path))
        except OSError:
            return None
        if sys.platform != "linux":
            return 0
        return int(struct.unpack("3i", probe.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[0])


def _try_lock(file: TextIO, kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
