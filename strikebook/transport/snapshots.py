"""Snapshots: the state as of one journal record, so that a restart need not replay what came before."""

import gc
import logging
import os
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final, NoReturn, TypeVar

from strikebook.transport import checksums, files

T = TypeVar("T")

VERSION: Final = 1
_MAGIC: Final = b"Strikebook snapshot\n"
_PAGE_BYTES: Final = 1 << 20
_log: Final = logging.getLogger(__name__)


class SnapshotStore:
    """Keeps the latest `keep` snapshots. The lock on the owner's journal guards this folder too."""

    def __init__(self, folder: Path, keep: int = 2) -> None:
        self.folder = files.private_folder(folder)
        self._keep = keep
        self._child = 0
        self._remove_partial_files()
        files.sync_folder(folder)

    @property
    def writing(self) -> bool:
        return self._child != 0

    def numbers(self) -> list[int]:
        return snapshot_numbers(self.folder)

    def oldest(self) -> int:
        """No restart needs the journal up to here. It is 0 until there is a snapshot to fall back on."""
        numbers = self.numbers()
        return numbers[0] if len(numbers) >= self._keep else 0

    def write(self, number: int, chunks: Iterable[bytes]) -> None:
        files.write_atomically(self._path(number), _framed(number, chunks))
        for old in self.numbers()[: -self._keep]:
            self._path(old).unlink(missing_ok=True)

    def start(self, number: int, produce: Callable[[], Iterable[bytes]]) -> bool:
        """Writes from a forked child, so that the caller pauses only for the fork. Follow it with `poll`."""
        if self._child:
            return False
        parent = os.getpid()
        try:
            self._child = os.fork()
        except OSError as error:
            _log.error("cannot fork for a snapshot", extra={"cause": error.strerror})
            return False
        if self._child == 0:
            self._write_as_child(parent, number, produce)
        return True

    def poll(self) -> bool | None:
        """Whether the child succeeded, once, when it has ended. Otherwise None."""
        if not self._child:
            return None
        pid, status = os.waitpid(self._child, os.WNOHANG)
        if pid == 0:
            return None
        self._child = 0
        self._remove_partial_files()
        return status == 0

    def cancel(self) -> None:
        if self._child:
            os.kill(self._child, signal.SIGKILL)
            os.waitpid(self._child, 0)
            self._child = 0
            self._remove_partial_files()

    def load(self, restore: Callable[[Iterator[bytes]], T]) -> tuple[int, T] | None:
        """Restores the newest snapshot that is good. One that is not is renamed `.bad`."""
        for number in reversed(self.numbers()):
            path = self._path(number)
            try:
                chunks = read_snapshot(self.folder, number)
                state = restore(chunks)
                for _ in chunks:  # only the end shows that the file is whole
                    pass
            except (files.VersionError, MemoryError):
                raise
            except Exception as error:
                _log.error("passed over a bad snapshot", extra={"file": str(path), "cause": repr(error)})
                path.rename(path.with_suffix(".bad"))
            else:
                return number, state
        return None

    def _path(self, number: int) -> Path:
        return snapshot_path(self.folder, number)

    def _remove_partial_files(self) -> None:
        for path in self.folder.glob(f"*{files.PARTIAL}"):
            path.unlink(missing_ok=True)

    def _write_as_child(self, parent: int, number: int, produce: Callable[[], Iterable[bytes]]) -> NoReturn:
        status = 1
        try:
            _leave_parent_alone()
            self.write(number, _while_alive(parent, produce()))
            status = 0
        except BaseException as error:
            _log.error("could not write a snapshot", extra={"record": number, "cause": repr(error)})
        finally:
            os._exit(status)


def _leave_parent_alone() -> None:
    """Gives up the parent's locks, sockets and core, so as to delay neither it nor its restart."""
    gc.disable()  # a collection would copy every page, and could close descriptors that are no longer ours
    with suppress(ValueError):
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.closerange(3, min(os.sysconf("SC_OPEN_MAX"), 1 << 16))
    os.nice(10)
    if hasattr(os, "sched_setaffinity"):
        with suppress(OSError):
            os.sched_setaffinity(0, range(os.cpu_count() or 1))


def _while_alive(parent: int, chunks: Iterable[bytes]) -> Iterator[bytes]:
    for chunk in chunks:
        if os.getppid() != parent:
            raise ProcessLookupError("the process that asked for it has gone")
        yield chunk


def _framed(number: int, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Frames count on from the snapshot's own number, so a file under the wrong name fails its check."""
    yield _MAGIC + bytes([VERSION])
    for chunk in chunks:
        yield checksums.frame(number, chunk)
        number += 1
    yield checksums.seal(number)


def snapshot_path(folder: Path, number: int) -> Path:
    return folder / f"{number:016d}.snapshot"


def snapshot_numbers(folder: Path) -> list[int]:
    return sorted(int(path.stem) for path in folder.glob("*.snapshot") if path.stem.isdecimal())


def read_snapshot(folder: Path, number: int) -> Iterator[bytes]:
    """A snapshot's chunks. It changes nothing, and raises DamageError on reaching a bad one."""
    path = snapshot_path(folder, number)
    with path.open("rb") as file:
        header = file.read(len(_MAGIC) + 1)
        if header[:-1] != _MAGIC:
            raise files.DamageError("it does not begin as a snapshot does")
        if header[-1] > VERSION:
            raise files.VersionError(path, header[-1], VERSION)
        offset, size = len(header), _PAGE_BYTES
        while True:
            scan = checksums.Scan(os.pread(file.fileno(), size, offset), number)
            if not scan.used_bytes and scan.wanted_bytes <= size:
                raise files.DamageError(f"it is damaged or cut short at byte {offset}")
            yield from scan.payloads
            if scan.sealed:
                return
            number += len(scan.payloads)
            offset += scan.used_bytes
            size = max(_PAGE_BYTES, scan.wanted_bytes)
