"""A link through shared memory: a ring each way, each with one writer and one reader.

The end that dials makes the memory, which has no name, and passes it over a Unix socket. So no third process
can reach it and nothing is left on disk. The socket stays open as the doorbell, and its closing tells each
end at once that the other has died.

A writer copies its bytes in and then moves its cursor with one aligned store. A writer that is killed part
way has published nothing. That relies on stores being seen in order, which only x86 promises.
"""
# Compiled with mypyc.

import mmap
import os
import platform
import socket
import sys
import tempfile
import threading
from typing import Final

from strikebook.transport.link import Link

SUPPORTED: Final = platform.machine().lower() in ("x86_64", "amd64")
_GREETING: Final = b"Strikebook ring 1"
_WORD: Final = 8

# A ring's header, in words. Each has a cache line to itself.
_WRITTEN: Final = 0
_READ: Final = 8
_READER_ASLEEP: Final = 16
_WRITER_BLOCKED: Final = 24
_HEADER_BYTES: Final = 256

_FENCE: Final = threading.Lock()


def _fence() -> None:
    """x86 may run a load ahead of an earlier store, and both ends would then miss the doorbell.

    Taking a lock runs a locked instruction, which forbids that.
    """
    _FENCE.acquire()
    _FENCE.release()


class _Ring:
    """A message is one or more pieces. A piece is a word, `length * 2 + more to come`, and then its bytes."""

    def __init__(self, memory: mmap.mmap, words: memoryview, start: int, capacity: int) -> None:
        self._memory = memory
        self._words = words
        self._header = start // _WORD
        self._data = start + _HEADER_BYTES
        self._capacity = capacity
        self._cursor = 0  # this end's own: bytes written or bytes read
        self._limit = 0  # how far the other end's cursor last allowed this one to go
        self._pieces: list[bytes] = []

    def load(self, field: int) -> int:
        return self._words[self._header + field]

    def store(self, field: int, value: int) -> None:
        self._words[self._header + field] = value

    def has_room(self) -> bool:
        if self._cursor == self._limit:
            self._limit = self.load(_READ) + self._capacity
        return self._cursor != self._limit

    def write(self, message: bytes, done: int) -> int:
        """Writes on from byte `done`. Returns how far it got, or -1 once the whole message is in."""
        while done >= 0 and self.has_room():
            offset = self._cursor % self._capacity
            room = min(self._limit - self._cursor, self._capacity - offset) - _WORD
            length = min(len(message) - done, room)
            more = done + length < len(message)
            at = self._data + offset
            self._words[at // _WORD] = length * 2 + (1 if more else 0)
            self._memory[at + _WORD : at + _WORD + length] = message[done : done + length]
            self._cursor += _WORD + (length + _WORD - 1) // _WORD * _WORD
            done = done + length if more else -1
        self.store(_WRITTEN, self._cursor)
        return done

    def has_data(self) -> bool:
        if self._cursor == self._limit:
            self._limit = self.load(_WRITTEN)
        return self._cursor != self._limit

    def read(self) -> bytes | None:
        while self.has_data():
            at = self._data + self._cursor % self._capacity
            word: int = self._words[at // _WORD]
            length = word >> 1
            piece = self._memory[at + _WORD : at + _WORD + length]
            self._cursor += _WORD + (length + _WORD - 1) // _WORD * _WORD
            self.store(_READ, self._cursor)
            if word & 1:
                self._pieces.append(piece)
            elif self._pieces:
                self._pieces.append(piece)
                message = b"".join(self._pieces)
                self._pieces = []
                return message
            else:
                return piece
        return None


class RingLink(Link):
    def __init__(self, doorbell: socket.socket, memory_fd: int, dialled: bool) -> None:
        super().__init__()
        doorbell.setblocking(False)
        self._doorbell = doorbell
        self._memory = mmap.mmap(memory_fd, 0)
        self._words = memoryview(self._memory).cast("Q")
        half = len(self._memory) // 2
        self._out = _Ring(self._memory, self._words, 0 if dialled else half, half - _HEADER_BYTES)
        self._in = _Ring(self._memory, self._words, half if dialled else 0, half - _HEADER_BYTES)
        self._unfinished = b""  # a message that was taken but did not all fit
        self._done = -1

    def send(self, message: bytes) -> bool:
        if not self.open or (self._done >= 0 and not self._push(self._unfinished, self._done)):
            return False
        self._push(message, 0)
        return True

    def receive(self) -> bytes | None:
        if not self.open or not self._in.has_data():
            return None
        message = self._in.read()
        if self._in.load(_WRITER_BLOCKED):
            self._ring()
        return message

    def poll(self) -> bool:
        if not self.open:
            return True
        if self._done >= 0 and self._out.has_room():
            self._push(self._unfinished, self._done)
            return True
        return not self.paused and self._in.has_data()

    def prepare_to_sleep(self) -> bool:
        if self.open:
            self._in.store(_READER_ASLEEP, 1)
            _fence()
        return not self.poll()

    def rouse(self) -> None:
        if self.open:
            self._ring()

    def woke(self) -> None:
        if self.open:
            self._in.store(_READER_ASLEEP, 0)

    def descriptors(self) -> list[int]:
        return [self._doorbell.fileno()]

    def on_signal(self) -> None:
        try:
            if not self._doorbell.recv(4096):
                self.open = False
        except BlockingIOError:
            pass
        except OSError:
            self.open = False

    def depth_bytes(self) -> int:
        return self._out.load(_WRITTEN) - self._out.load(_READ) if self.open else 0

    def close(self) -> None:
        self.open = False
        self._doorbell.close()
        self._words.release()
        self._memory.close()

    def _push(self, message: bytes, done: int) -> bool:
        self._done = self._out.write(message, done)
        blocked = self._done >= 0
        self._unfinished = message if blocked else b""
        if blocked != self.blocked:
            self.blocked = blocked
            self._out.store(_WRITER_BLOCKED, 1 if blocked else 0)
        self._ring()
        return not blocked

    def _ring(self) -> None:
        _fence()
        if self._out.load(_READER_ASLEEP):
            self._out.store(_READER_ASLEEP, 0)  # one ring is enough, however many messages follow it
            try:
                self._doorbell.send(b"\0")
            except BlockingIOError:
                pass
            except OSError:
                self.open = False


def offer(connection: socket.socket, capacity_bytes: int) -> RingLink:
    """Makes a link over a connected Unix socket. The other end calls `accept`."""
    fd = _nameless_file()
    try:
        os.ftruncate(fd, 2 * (_HEADER_BYTES + max(1, capacity_bytes // 64) * 64))
        socket.send_fds(connection, [_GREETING], [fd])
        return RingLink(connection, fd, True)
    finally:
        os.close(fd)


def accept(connection: socket.socket) -> RingLink:
    """Raises OSError unless the other end has made an `offer`."""
    received = socket.recv_fds(connection, len(_GREETING), 1)
    try:
        if received[0] != _GREETING or not received[1]:
            raise ConnectionError("the other end did not offer a ring that this release knows")
        return RingLink(connection, received[1][0], False)
    finally:
        for fd in received[1]:
            os.close(fd)


def _nameless_file() -> int:
    if sys.platform == "linux":
        return os.memfd_create("strikebook-ring")
    else:
        with tempfile.TemporaryFile() as file:
            return os.dup(file.fileno())
