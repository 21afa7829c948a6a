"""Private files that survive a crash, and the ways in which a disk can fail them."""

import errno
import fcntl
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

from strikebook.errors import StrikebookError

PRIVATE_FILE: Final = 0o600
PRIVATE_FOLDER: Final = 0o700
PARTIAL: Final = ".partial"
_NO_ROOM: Final = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_LOCK_PATIENCE_S: Final = 1.0


class DamageError(StrikebookError):
    """Stored data is not what was written."""


class VersionError(StrikebookError):
    """Stored data is in a format that this release does not know."""

    def __init__(self, what: object, found: int, known: int) -> None:
        super().__init__(f"{what} has format version {found}; this release reads up to version {known}")


class DiskFullError(StrikebookError):
    """A write found no room. It may be tried again."""


class RestartError(Exception):
    """What a process holds in memory may no longer match what is stored. A fresh start puts that right."""


@contextmanager
def reporting_full_disk(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise_if_full(error, path)
        raise


def raise_if_full(error: OSError, path: Path) -> None:
    if error.errno in _NO_ROOM:
        raise DiskFullError(f"the disk is full: cannot write {path}: {error.strerror}") from None


def private_folder(path: Path) -> Path:
    if not path.is_dir():
        private_folder(path.parent)
        path.mkdir(PRIVATE_FOLDER, exist_ok=True)
        sync_path(path.parent)
    return path


def sync_data(fd: int) -> None:
    if sys.platform == "darwin":
        fcntl.fcntl(fd, fcntl.F_FULLFSYNC)  # fsync there stops at the drive's cache
    else:
        os.fdatasync(fd)


def sync_path(path: Path) -> None:
    """Syncs a file, or the names in a folder."""
    fd = os.open(path, os.O_RDONLY)
    try:
        os.fsync(fd)
    finally:
        os.close(fd)


def sync_folder(folder: Path) -> None:
    """Syncs a folder's names and its own, which an earlier process may have made and died before syncing."""
    sync_path(folder)
    sync_path(folder.parent)


def write_atomically(path: Path, data: bytes | Iterable[bytes]) -> None:
    """After a crash at any instant, `path` holds either all of `data` or what it held before."""
    partial = path.with_name(f"{path.name}.{os.getpid()}{PARTIAL}")
    try:
        with reporting_full_disk(path):
            with open(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, PRIVATE_FILE), "wb") as file:
                file.writelines([data] if isinstance(data, bytes) else data)
                file.flush()
                sync_data(file.fileno())
            partial.replace(path)
            sync_path(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def stamp_of(path: Path) -> object:
    """Changes when the file is replaced."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


def lock_folder(folder: Path) -> int:
    """Keeps other writers out until the descriptor that this returns is closed."""
    fd = os.open(folder, os.O_RDONLY)
    # A child that was forked just before its parent was killed holds the lock for a moment longer.
    give_up = time.monotonic() + _LOCK_PATIENCE_S
    while True:
        try:
            fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return fd
        except BlockingIOError:
            if time.monotonic() > give_up:
                os.close(fd)
                raise StrikebookError(f"another process is already writing to {folder}") from None
            time.sleep(0.02)
