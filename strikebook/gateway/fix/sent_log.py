"""A session's sent messages, on disk, for resends.

The file is the messages as they were sent, end to end. Their numbers rise, so a binary search finds any of
them and nothing is indexed in memory. The store's journal is what makes a message durable: this file trails
it, and recovery writes the missing end again.
"""
# Compiled with mypyc.

import mmap
import os
from typing import Final, final

from strikebook.fix import tags
from strikebook.fix.store import Store

SPILL_BYTES: Final = 64 * 1024
# No application message that the gateway sends has a data field, so these occur only where they seem to.
_BOUNDARY: Final = b"\x018=FIX."
_SEQ_TAG: Final = b"\x01%d=" % tags.MSG_SEQ_NUM


@final
class SentLog(Store):
    """A reset begins a new `generation` of file, so that it destroys nothing until it is durable."""

    def __init__(self, stem: str, number: int, stirred: list["SentLog"]) -> None:
        super().__init__()
        self.keeps_all = True
        self.number = number
        self.generation = 0
        self.size_bytes = 0  # of what has been journaled
        self.file_bytes = 0
        self.intact = True  # false once the file is found shorter than it was left
        self.is_stirred = False
        self._stem = stem
        self._stirred = stirred
        self._fresh: list[bytes] = []  # not yet journaled
        self._tail: list[bytes] = []  # journaled, and not yet in the file
        self._noted_in = 1
        self._noted_out = 1
        self._noted_generation = -1

    def path(self) -> str:
        return f"{self._stem}.{self.generation}.fix"

    def stir(self) -> None:
        """Has the store look at this log at the end of the turn."""
        if not self.is_stirred:
            self.is_stirred = True
            self._stirred.append(self)

    def save(self, seq: int, raw: bytes) -> None:
        self._fresh.append(raw)
        self.stir()

    def reset(self) -> None:
        super().reset()
        self._fresh = []
        self._begin(self.generation + 1, 0)
        self.stir()

    def has_changed(self) -> bool:
        return (
            self.next_out != self._noted_out
            or self.next_in != self._noted_in
            or self.generation != self._noted_generation
        )

    def take_fresh(self) -> bytes:
        """For the journal, which takes the numbers too."""
        data = b"".join(self._fresh)
        self._fresh.clear()
        self.restore(self.generation, self.size_bytes, data, self.next_in, self.next_out)
        return data

    def restore(self, generation: int, offset: int, data: bytes, next_in: int, next_out: int) -> None:
        if generation != self.generation or offset != self.size_bytes:
            self._begin(generation, offset)
        if data:
            self._tail.append(data)
            self.size_bytes += len(data)
        self.next_in = self._noted_in = next_in
        self.next_out = self._noted_out = next_out
        self._noted_generation = generation

    def spill(self, at_least_bytes: int) -> None:
        """Writes the tail, if it is that long. After an OSError it is still held."""
        if self.size_bytes - self.file_bytes < max(at_least_bytes, 1):
            return
        data = b"".join(self._tail)
        fd = os.open(self.path(), os.O_WRONLY | os.O_CREAT, 0o600)
        try:
            if os.fstat(fd).st_size < self.file_bytes:
                self.intact = False
            written = 0
            while written < len(data):
                written += os.pwrite(fd, data[written:], self.file_bytes + written)
        finally:
            os.close(fd)
        self.file_bytes = self.size_bytes
        self._tail.clear()

    def load(self, first: int, last: int) -> list[bytes]:
        found: list[bytes] = []
        if self.file_bytes:
            with (
                open(self.path(), "rb") as file,
                mmap.mmap(file.fileno(), self.file_bytes, access=mmap.ACCESS_READ) as mapped,
            ):
                _collect(mapped, first, last, found)
        _collect(b"".join(self._tail + self._fresh), first, last, found)
        return found

    def _begin(self, generation: int, offset: int) -> None:
        self.generation = generation
        self.size_bytes = self.file_bytes = offset
        self.intact = True
        self._tail = []


def _collect(data: bytes | mmap.mmap, first: int, last: int, found: list[bytes]) -> None:
    size = len(data)
    low, high = 0, size
    while low < high:
        middle = (low + high) // 2
        start = _next_start(data, middle)
        if start < size and _seq_at(data, start) < first:
            low = start + 1
        else:
            high = middle
    start = _next_start(data, low)
    while start < size and _seq_at(data, start) <= last:
        end = _next_start(data, start + 1)
        found.append(data[start:end])
        start = end


def _next_start(data: bytes | mmap.mmap, offset: int) -> int:
    """Where the first message at or after `offset` begins, or the end."""
    if offset == 0:
        return 0
    at = data.find(_BOUNDARY, offset - 1)
    return len(data) if at < 0 else at + 1


def _seq_at(data: bytes | mmap.mmap, start: int) -> int:
    at = data.find(_SEQ_TAG, start) + len(_SEQ_TAG)
    return int(data[at : data.find(b"\x01", at)])
