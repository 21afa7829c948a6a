"""A session's sent messages, on disk, for resends.

A file is the messages as they were sent, end to end. Their numbers rise, so a binary search finds any of
them and nothing is indexed in memory. The store's journal is what makes a message durable: the files trail
it, and recovery writes the missing end again. There is one file, unless retention has begun further parts.
"""
# Compiled with mypyc.

import errno
import logging
import mmap
import os
from typing import Final, final

from strikebook.fix.message import GarbledError, parse
from strikebook.fix.session import Session
from strikebook.fix.store import Store, UnreadableError

SPILL_BYTES: Final = 64 * 1024
# No message that the gateway keeps has a data field, so this occurs only where it seems to.
_BOUNDARY: Final = b"\x018=FIX."
_FAULTS_OF_ONE_FILE: Final = (errno.ENOENT, errno.EIO, errno.EACCES, errno.EPERM, errno.EISDIR)
_log: Final = logging.getLogger(__name__)

Part = tuple[int, int, int]  # where it begins among the log's bytes, its first number, and when it began
WHOLE: Final[tuple[Part, ...]] = ((0, 1, 0),)


@final
class SentLog(Store):
    """A reset begins a new `generation` of file, so that it destroys nothing until it is durable."""

    def __init__(self, stem: str, number: int, stirred: list["SentLog"]) -> None:
        super().__init__()
        self.keeps_all = True
        self.number = number
        self.session: Session | None = None
        self.generation = 0
        self.parts = WHOLE
        self.size_bytes = 0  # of what has been journaled
        self.file_bytes = 0
        self.damage = ""  # why nothing can be resent, if so
        self.sent_through = 0  # every message up to this one has been handed to a socket
        self.missed_through = 0  # the last that arose with nobody logged on, until it is asked for
        self.was_read = False  # for the owner to read and clear
        self.discarded: list[SentLog] = []  # what resets have cut off with messages unsent, for the owner
        self.carried: list[tuple[str, bytes]] = []  # unsent reports that follow the next reset's Logon
        self.is_stirred = False
        self._stem = stem
        self._stirred = stirred
        self._fresh: list[bytes] = []  # not yet journaled
        self._tail: list[bytes] = []  # journaled, and not yet in the file
        self._noted_in = 1
        self._noted_out = 1
        self._noted_generation = -1

    def path(self) -> str:
        return self._path(self.parts[-1][0])

    def files(self) -> list[tuple[str, int, int]]:
        """Each part's path, and the range of the log's bytes that has been written to it."""
        starts = [part[0] for part in self.parts]
        ends = [*starts[1:], self.file_bytes]
        return [
            (self._path(start), start, max(min(ends[at], self.file_bytes), start))
            for at, start in enumerate(starts)
        ]

    def stir(self) -> None:
        """Has the gateway's store look at this log at the end of the turn, and journal it if it has changed."""
        if not self.is_stirred:
            self.is_stirred = True
            self._stirred.append(self)

    def touch(self) -> None:
        """Has the log journaled, though its numbers have not moved."""
        self._noted_generation = -1
        self.stir()

    def save(self, seq: int, raw: bytes) -> None:
        self._fresh.append(raw)
        if not self._is_logged_on():
            self.missed_through = seq
        self.stir()

    def reset(self) -> None:
        if self.damage or (self.sent_through < self.next_out - 1 and not self.carried):
            self.discarded.append(self._copy())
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
        end = self.size_bytes
        for start, _, _ in reversed(self.parts):  # only a recovery finds a tail that spans parts
            first = max(start, self.file_bytes)
            if first < end:
                piece = data[first - self.file_bytes : end - self.file_bytes]
                self._write(self._path(start), first - start, piece)
            end = start
        self.file_bytes = self.size_bytes
        self._tail.clear()

    def load(self, first: int, last: int) -> list[bytes]:
        """Raises UnreadableError at damage: a gap fill would tell the member that it had missed nothing."""
        found: list[bytes] = []
        parts = self.parts
        for at, (path, start, end) in enumerate(self.files()):
            if start < end and parts[at][1] <= last and (at + 1 == len(parts) or first < parts[at + 1][1]):
                self._read(path, end - start, first, last, found)
        _collect(b"".join(self._tail + self._fresh), first, last, found)
        if self._is_logged_on():
            self.was_read = True
            if first <= self.missed_through <= last:
                self.missed_through = 0
                self.touch()
        return found

    def note_damage(self, path: str, cause: str) -> None:
        if not self.damage:
            name = "/".join(path.split("/")[-3:])  # the member is told this, and need not know the rest
            self.damage = f"the exchange's {name} is damaged, so it cannot resend: log on with 141=Y"
            target = "" if self.session is None else self.session.target
            _log.error("sent messages are damaged", extra={"session": target, "file": path, "cause": cause})

    def _is_logged_on(self) -> bool:
        session = self.session
        return session is not None and session.logged_on

    def _path(self, start: int) -> str:
        return f"{self._stem}.{self.generation}{f'.{start}' if start else ''}.fix"

    def _read(self, path: str, size_bytes: int, first: int, last: int, found: list[bytes]) -> None:
        try:
            with (
                open(path, "rb") as file,
                mmap.mmap(file.fileno(), size_bytes, access=mmap.ACCESS_READ) as mapped,
            ):
                _collect(mapped, first, last, found)
        except (GarbledError, ValueError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in _FAULTS_OF_ONE_FILE:
                raise UnreadableError("the exchange cannot resend just now: log on again") from error
            self.note_damage(path, str(error))
            raise UnreadableError(self.damage) from error

    def _write(self, path: str, offset: int, data: bytes) -> None:
        try:
            fd = os.open(path, os.O_WRONLY | os.O_CREAT, 0o600)
            try:
                written = 0
                while written < len(data):
                    written += os.pwrite(fd, data[written:], offset + written)
            finally:
                os.close(fd)
        except OSError as error:
            if error.errno not in _FAULTS_OF_ONE_FILE:
                raise
            self.note_damage(path, str(error))

    def _copy(self) -> "SentLog":
        copy = SentLog(self._stem, self.number, [])
        copy.restore(self.generation, self.file_bytes, b"".join(self._tail + self._fresh), 1, self.next_out)
        copy.parts = self.parts
        copy.damage = self.damage
        copy.sent_through = self.sent_through
        copy.missed_through = self.missed_through
        return copy

    def _begin(self, generation: int, offset: int) -> None:
        self.generation = generation
        self.parts = WHOLE
        self.size_bytes = self.file_bytes = offset
        self.sent_through = self.missed_through = 0
        self.damage = ""
        self._tail = []


def _collect(data: bytes | mmap.mmap, first: int, last: int, found: list[bytes]) -> None:
    """Each message that steers the search is checked whole, so damage cannot make it pass over any."""
    size = len(data)
    low, high = 0, size
    while low < high:
        middle = (low + high) // 2
        start = _next_start(data, middle)
        if start < size and parse(_message_at(data, start)).seq < first:
            low = start + 1
        else:
            high = middle
    start = _next_start(data, low)
    while start < size:
        raw = _message_at(data, start)
        if parse(raw).seq > last:
            break
        found.append(raw)
        start += len(raw)


def _next_start(data: bytes | mmap.mmap, offset: int) -> int:
    """Where the first message at or after `offset` begins, or the end."""
    if offset == 0:
        return 0
    at = data.find(_BOUNDARY, offset - 1)
    return len(data) if at < 0 else at + 1


def _message_at(data: bytes | mmap.mmap, start: int) -> bytes:
    return data[start : _next_start(data, start + 1)]
