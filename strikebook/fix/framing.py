"""Cuts a byte stream into messages by BodyLength, so that a `10=` inside a value ends nothing."""

# Compiled with mypyc.

from typing import Final

from mypy_extensions import i64

from strikebook.fix.message import LARGEST_MESSAGE_BYTES, SOH, TRAILER_BYTES, GarbledError, Message, parse
from strikebook.fix.timestamps import read_digits

MAX_MESSAGE_BYTES: Final = 256 * 1024

_START: Final = b"8=FIX"
_MAX_PREFIX_BYTES: Final = 32  # room for 8=FIXT.1.1, and a BodyLength padded with zeros


class TooLargeError(GarbledError):
    """A message that declares more bytes than the limit. It is refused before they arrive."""


class Framer:
    """Every call to `next` returns a message, skips at least one byte, or waits for a bounded number more."""

    def __init__(self, max_bytes: int = MAX_MESSAGE_BYTES) -> None:
        self.max_bytes: i64 = min(max_bytes, LARGEST_MESSAGE_BYTES)
        self._buffer = b""
        self._position: i64 = 0

    def feed(self, data: bytes) -> None:
        self._buffer = self._buffer[self._position :] + data if self.buffered() else data
        self._position = 0

    def buffered(self) -> int:
        return len(self._buffer) - self._position

    def next(self) -> Message | None:
        """The next whole message, if there is one. After a GarbledError, call again."""
        buffer = self._buffer
        start = self._position
        size: i64 = len(buffer)
        position = start
        while position < size and position - start < 5:
            if buffer[position] != _START[position - start]:
                raise self._skip(start + 1, "a message must begin with 8=FIX")
            position += 1
        version_end = self._next_soh(position)
        length_end = self._next_soh(version_end + 1)
        if length_end - start >= _MAX_PREFIX_BYTES:
            raise self._skip(start + 1, "no BodyLength (9) after BeginString (8)")
        if length_end >= size:
            return None
        length = read_digits(buffer, version_end + 3, length_end)
        if length < 0 or buffer[version_end + 1] != 57 or buffer[version_end + 2] != 61:
            raise self._skip(start + 1, "no BodyLength (9) after BeginString (8)")
        body_end = length_end + 1 + length
        end = body_end + TRAILER_BYTES
        if end - start > self.max_bytes:
            self._skip(start + 1, "")
            raise TooLargeError(f"a message of {end - start} bytes is over the limit of {self.max_bytes}")
        if end > size:
            return None
        try:
            message = parse(buffer[start:end])
        except GarbledError as error:
            # Never look for a message inside the declared body: it could be a data field's contents.
            raise self._skip(body_end, str(error)) from None
        self._position = end
        return message

    def _next_soh(self, position: i64) -> i64:
        """Stops early at the end of the buffer, or of the longest prefix allowed."""
        buffer = self._buffer
        stop = min(i64(len(buffer)), self._position + _MAX_PREFIX_BYTES)
        while position < stop and buffer[position] != SOH:
            position += 1
        return position

    def _skip(self, position: i64, cause: str) -> GarbledError:
        """Moves to the first place from `position` on where a message could begin."""
        buffer = self._buffer
        found: i64 = buffer.find(_START, position)
        if found < 0:
            found = max(position, i64(len(buffer)) - 4)
            while not _START.startswith(buffer[found:]):
                found += 1
        self._position = found
        return GarbledError(cause)
