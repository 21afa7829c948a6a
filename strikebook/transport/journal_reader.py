"""Reads a journal. It takes no lock, so it is safe beside the writer.

A journal is a folder of segments, each named for its first record. Old ones may be in `archive/`. The last
may end in a reserve: filler that the next records overwrite.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Final

from strikebook.errors import StrikebookError
from strikebook.transport.checksums import BROKEN, Scan, holds_later_frame
from strikebook.transport.files import DamageError, VersionError

VERSION: Final = 1
ARCHIVE: Final = "archive"
_MAGIC: Final = b"Strikebook journal\n"
SEGMENT_HEADER: Final = _MAGIC + bytes([VERSION])
FILLER: Final = b"\xff"
RESERVE_BYTES: Final = 128 << 10  # only so much of a segment's end is ever written again
_PAGE_BYTES: Final = 128 << 10


def segment_name(first: int) -> str:
    return f"{first:016d}.journal"


def segments(folder: Path) -> list[int]:
    """The first record of each segment that is directly in `folder`, in order."""
    return sorted(int(path.stem) for path in folder.glob("*.journal") if path.stem.isdecimal())


def read_journal(folder: Path, after: int = 0) -> Iterator[tuple[int, bytes]]:
    """Each record's number and payload. It ends quietly at a torn tail, and raises at any other damage."""
    reader = JournalReader.starting_after(folder, after)
    while (page := reader.read_page()) is not None:
        yield from page


class JournalReader:
    """A place in a journal: byte `offset` of a segment, where record `number` begins."""

    def __init__(self, folder: Path, segment: int, offset: int, number: int, after: int = 0) -> None:
        self.folder = folder
        self.segment = segment
        self.offset = offset
        self.number = number
        self._after = after

    @classmethod
    def starting_after(cls, folder: Path, after: int) -> "JournalReader":
        firsts = _all_segments(folder)
        if not firsts:
            raise StrikebookError(f"there is no journal in {folder}")
        if firsts[0] > after + 1:
            raise DamageError(
                f"{folder} begins at record {firsts[0]}, but record {after + 1} is needed: "
                f"put the earlier segments back in {folder / ARCHIVE}"
            )
        segment = max(first for first in firsts if first <= after + 1)
        return cls(folder, segment, 0, segment, after)

    def read_page(self) -> list[tuple[int, bytes]] | None:
        """The next records, or None at the end. One call does little work, and so may find none."""
        first = self.number
        scan = self._scan()
        if not scan.used_bytes:
            if self._enter_next_segment():
                return []
            later = [each for each in _all_segments(self.folder) if each > self.number]
            if not later:
                return None
            scan = self._scan()  # the writer may have finished this segment since the first look
            if not scan.used_bytes and not self._enter_next_segment():
                raise self._damage(f"records {self.number} to {later[0] - 1} are missing")
        return [record for record in enumerate(scan.payloads, first) if record[0] > self._after]

    def _scan(self) -> Scan:
        fd = self._open(self.segment)
        if fd is None:
            raise self._damage("the segment has gone")
        try:
            if self.offset == 0:
                self._check_header(os.pread(fd, len(SEGMENT_HEADER), 0))
                self.offset = len(SEGMENT_HEADER)
            scan = Scan(os.pread(fd, _PAGE_BYTES, self.offset), self.number)
            if not scan.used_bytes and scan.wanted_bytes > _PAGE_BYTES:
                scan = Scan(os.pread(fd, scan.wanted_bytes, self.offset), self.number)
            if not scan.used_bytes and scan.stop == BROKEN:
                scan = self._scan_past_break(fd, scan)
        finally:
            os.close(fd)
        self.offset += scan.used_bytes
        self.number += len(scan.payloads)
        return scan

    def _scan_past_break(self, fd: int, broken: Scan) -> Scan:
        """The writer may be overtaking this reader in the reserve. Once a later frame shows, this one is final."""
        rest_bytes = max(os.fstat(fd).st_size - self.offset, 0)
        if not holds_later_frame(os.pread(fd, rest_bytes, self.offset), self.number):
            return broken
        scan = Scan(os.pread(fd, rest_bytes, self.offset), self.number)
        if not scan.used_bytes:
            raise self._damage(f"record {self.number} fails its checksum, and is not the last")
        return scan

    def _enter_next_segment(self) -> bool:
        fd = self._open(self.number) if self.number != self.segment else None
        if fd is None:
            return False
        os.close(fd)
        self.segment, self.offset = self.number, 0
        return True

    def _open(self, segment: int) -> int | None:
        for folder in (self.folder, self.folder / ARCHIVE):  # in the order in which a segment moves
            try:
                return os.open(folder / segment_name(segment), os.O_RDONLY)
            except FileNotFoundError:
                continue
        return None

    def _check_header(self, header: bytes) -> None:
        if header[:-1] != _MAGIC:
            raise self._damage("it does not begin as a journal does")
        if header[-1] > VERSION:
            raise VersionError(self.folder / segment_name(self.segment), header[-1], VERSION)

    def _damage(self, cause: str) -> DamageError:
        return DamageError(
            f"{self.folder / segment_name(self.segment)} is damaged at byte {self.offset}: {cause}. "
            "Nothing was changed; restore the file from a copy"
        )


def _all_segments(folder: Path) -> list[int]:
    return sorted({*segments(folder), *segments(folder / ARCHIVE)})
