"""Gathers one topic's messages as msgpack, so that a top can be written with no object made for it."""
# Compiled with mypyc.

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from strikebook.marketdata.wire import TOP, WireMessage, pack

PACKET_MESSAGES: Final = 256  # ZeroMQ bounds its queues in packets, so this bounds them in bytes
_TOP_FIELDS: Final = 10
# Type bytes of msgpack.
_SHORT_ARRAY: Final = 0x90
_ARRAY_16: Final = b"\xdc"
_ONE_LETTER: Final = 0xA1
_UINT_8: Final = 0xCC
_UINT_16: Final = 0xCD
_UINT_32: Final = 0xCE


@final
class Pending:
    """The messages that are not yet in a packet."""

    def __init__(self) -> None:
        self.count: i64 = 0  # of those in `_out`, so 0 only if there are none at all
        self._out = BytesWriter()
        self._full: list[tuple[int, bytes]] = []

    def add(self, message: WireMessage) -> None:
        self.next().write(pack(message))

    def next(self) -> BytesWriter:
        """Where to write one more message."""
        if self.count == PACKET_MESSAGES:
            self._cut()
        self.count += 1
        return self._out

    def take(self) -> list[tuple[int, bytes]]:
        """For each packet, how many messages it has, and their array."""
        self._cut()
        arrays, self._full = self._full, []
        return arrays

    def _cut(self) -> None:
        self._full.append((self.count, _array_head(self.count) + self._out.getvalue()))
        self._out.truncate(0)
        self.count = 0


def packet_of(head: WireMessage, messages: bytes) -> bytes:
    """The array of `head`'s fields and then one more, which is packed already."""
    return b"".join((_array_head(len(head) + 1), pack(head)[1:], messages))


def head_of_top(instrument: str) -> bytes:
    """What every top of an instrument begins with. Two sides follow."""
    return _array_head(_TOP_FIELDS) + pack(TOP) + pack(instrument)


def write_side(out: BytesWriter, price: i64, size: i64, customers: i64, condition: u8) -> None:
    _write_int(out, price)
    _write_int(out, size)
    _write_int(out, customers)
    out.append(_ONE_LETTER)
    out.append(condition)


def _write_int(out: BytesWriter, value: i64) -> None:
    """In its shortest form, as msgpack's own packer would."""
    if value < 0 or value >> 32:
        out.write(pack(value))
        return
    if value >> 16:
        out.append(_UINT_32)
        out.append(u8(value >> 24))
        out.append(u8(value >> 16 & 0xFF))
        out.append(u8(value >> 8 & 0xFF))
    elif value >> 8:
        out.append(_UINT_16)
        out.append(u8(value >> 8))
    elif value >> 7:
        out.append(_UINT_8)
    out.append(u8(value & 0xFF))


def _array_head(count: int) -> bytes:
    return _SHORT_ARRAY_HEADS[count] if count < 16 else _ARRAY_16 + count.to_bytes(2, "big")


_SHORT_ARRAY_HEADS: Final = [bytes([_SHORT_ARRAY + count]) for count in range(16)]
