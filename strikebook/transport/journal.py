"""An append-only log of opaque records, numbered from 1, with one writer."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Final

from strikebook.transport import checksums, files
from strikebook.transport.journal_reader import (
    ARCHIVE,
    FILLER,
    RESERVE_BYTES,
    SEGMENT_HEADER,
    JournalReader,
    read_journal,
    segment_name,
    segments,
)

SEGMENT_BYTES: Final = 32 << 20
_SMALL_RECORD_BYTES: Final = 8 << 10  # for larger ones, writing everything twice costs more than it saves
_log: Final = logging.getLogger(__name__)


def sync_segments(folder: Path) -> None:
    for first in segments(folder):
        with suppress(FileNotFoundError):
            files.sync_path(folder / segment_name(first))


class Journal:
    """Opening one locks it, checks its last segment and drops a torn tail.

    With `sync`, a commit survives a power cut; without, only the death of the process.

    A sync that lengthens a file must also write the file system's own records. So small synced records go into
    a reserve, which was written and synced beforehand.
    """

    def __init__(self, folder: Path, sync: bool = True, segment_bytes: int = SEGMENT_BYTES) -> None:
        self.folder = files.private_folder(folder)
        self.last = 0  # the last record that was committed
        self._sync = sync
        self._segment_bytes = segment_bytes
        self._buffer: list[bytes] = []
        self._segment = 0
        self._offset = 0
        self._end = 0  # of the reserve, if it is past the offset
        self._sealed = True
        self._fd = -1
        self._lock = files.lock_folder(folder)
        try:
            self._open_last_segment()
        except BaseException:
            os.close(self._lock)
            raise

    @property
    def pending(self) -> bool:
        return bool(self._buffer)

    def append(self, payload: bytes) -> int:
        """Adds a record to the next commit, and returns its number."""
        number = self.last + len(self._buffer) + 1
        self._buffer.append(checksums.frame(number, payload))
        return number

    def commit(self) -> None:
        """Writes what was appended. After a DiskFullError it is all still held, for another try."""
        if not self._buffer:
            return
        if self._offset >= self._segment_bytes and self.last >= self._segment:
            self._start_segment(self.last + 1)
        if len(self._buffer) > 1:
            # A power cut may keep an overwrite's pages in any order, and a hole before a record looks like damage.
            self._drop_reserve()
            self._write(b"".join(self._buffer), self._sync)
        else:
            self._write_one(self._buffer[0])
        self.last += len(self._buffer)
        self._buffer.clear()
        self._sealed = False

    def seal(self) -> None:
        """Marks the last record as whole, so that damage to it is not taken for a torn write."""
        if not self._sealed:
            with suppress(files.DiskFullError):
                self._write(checksums.seal(self.last + 1), False)
                self._sealed = True

    def read(self, after: int = 0) -> Iterator[tuple[int, bytes]]:
        return read_journal(self.folder, after)

    def follow(self) -> JournalReader:
        """A reader of the records that are committed from now on."""
        return JournalReader(self.folder, self._segment, self._offset, self.last + 1)

    def force(self) -> None:
        """Syncs every segment. It uses no open descriptor, so a forked child may call it."""
        sync_segments(self.folder)

    def archive(self, through: int) -> None:
        """Moves each segment that ends by record `through` into `archive/`, where it can still be read."""
        for path in self._segments_through(through):
            with files.reporting_full_disk(path):
                path.rename(files.private_folder(self.folder / ARCHIVE) / path.name)
                files.sync_path(self.folder / ARCHIVE)  # first, so that a power cut leaves it in one or both
                files.sync_path(self.folder)

    def discard(self, through: int) -> None:
        """Deletes each segment that ends by record `through`."""
        for path in self._segments_through(through):
            path.unlink()
            files.sync_path(self.folder)  # each in turn, so that a power cut leaves no hole

    def close(self) -> None:
        if self._fd >= 0:
            self.seal()
            self._drop_reserve()
            os.close(self._fd)
            os.close(self._lock)
            self._fd = -1

    def _segments_through(self, through: int) -> list[Path]:
        firsts = segments(self.folder)
        ended = [first for first, following in pairwise(firsts) if following <= through + 1]
        return [self.folder / segment_name(first) for first in ended]

    def _write_one(self, frame: bytes) -> None:
        end = self._offset + len(frame)
        if self._sync and end > self._end and len(frame) <= _SMALL_RECORD_BYTES:
            with suppress(files.DiskFullError):  # there may be room for the record alone
                self._write(frame, True, min(RESERVE_BYTES, max(self._segment_bytes - end, 0)))
                return
        self._write(frame, self._sync)

    def _drop_reserve(self) -> None:
        if self._end > self._offset:
            os.ftruncate(self._fd, self._offset)
        self._end = 0

    def _write(self, frames: bytes, sync: bool, reserve_bytes: int = 0) -> None:
        data = frames + FILLER * reserve_bytes if reserve_bytes else frames
        try:
            written = os.pwrite(self._fd, data, self._offset)
            while written < len(data):
                written += os.pwrite(self._fd, data[written:], self._offset + written)
            if sync:
                files.sync_data(self._fd)
        except OSError as error:
            # After a failed sync the kernel may call these pages clean, so the next try writes them afresh.
            os.ftruncate(self._fd, self._offset)
            self._end = 0
            files.raise_if_full(error, self.folder)
            raise
        self._offset += len(frames)
        if reserve_bytes:
            self._end = self._offset + reserve_bytes

    def _start_segment(self, first: int) -> None:
        path = self.folder / segment_name(first)
        if self._fd >= 0:
            self._drop_reserve()
            with files.reporting_full_disk(self.folder):
                files.sync_data(self._fd)  # a segment that has a successor must be whole
        files.write_atomically(path, SEGMENT_HEADER)
        if self._fd >= 0:
            os.close(self._fd)
        self._fd = os.open(path, os.O_RDWR)
        self._segment, self._offset = first, len(SEGMENT_HEADER)

    def _open_last_segment(self) -> None:
        for leftover in self.folder.glob(f"*{files.PARTIAL}"):
            leftover.unlink()
        files.sync_folder(self.folder)
        firsts = segments(self.folder)
        if not firsts:
            if segments(self.folder / ARCHIVE):
                raise files.DamageError(f"{self.folder} has an archive but has lost its latest segments")
            self._start_segment(1)
            return
        reader = JournalReader(self.folder, firsts[-1], 0, firsts[-1])
        while reader.read_page() is not None:
            pass
        path = self.folder / segment_name(reader.segment)
        self._segment, self._offset, self.last = reader.segment, reader.offset, reader.number - 1
        self._fd = os.open(path, os.O_RDWR)
        self._drop_torn_tail(path)
        # The last writer may have died between its write and its sync, and readers are about to rely on it.
        files.sync_data(self._fd)

    def _drop_torn_tail(self, path: Path) -> None:
        tail = os.pread(self._fd, os.fstat(self._fd).st_size - self._offset, self._offset)
        if torn := tail.rstrip(FILLER):
            with suppress(files.DiskFullError):
                files.write_atomically(path.with_suffix(f".{time.time_ns()}.torn"), torn)
            _log.warning(
                "dropped a torn tail", extra={"file": str(path), "bytes": len(torn), "last": self.last}
            )
        if tail:
            os.ftruncate(self._fd, self._offset)
