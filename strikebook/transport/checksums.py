"""The checksummed frame in which journals and snapshots keep their data.

    marker 4 | length 4 | number 8 | CRC-32 of the payload 4 | CRC-32 of those 20 bytes 4 | payload

The header has a checksum of its own, so that a damaged length cannot pass for a write that was cut short.
A seal is a header with no payload, which says that everything before it was written in full.
"""
# Compiled with mypyc.

from struct import Struct
from typing import Final
from zlib import crc32

HEADER_BYTES: Final = 24
_MARKER: Final = b"\xf5SBR"
_SEAL: Final = 0xFFFFFFFF
_FIELDS: Final = Struct("<4sIQI")
_HEADER: Final = Struct("<4sIQII")

# Why a scan stopped.
CUT_SHORT: Final = 0
BROKEN: Final = 1


def frame(number: int, payload: bytes) -> bytes:
    return _header(len(payload), number, crc32(payload)) + payload


def seal(next_number: int) -> bytes:
    return _header(_SEAL, next_number, 0)


def _header(length: int, number: int, checksum: int) -> bytes:
    fields = _FIELDS.pack(_MARKER, length, number, checksum)
    return fields + crc32(fields).to_bytes(4, "little")


class Scan:
    """The good frames at the start of `data`, which must be numbered on from `number`."""

    def __init__(self, data: bytes, number: int) -> None:
        self.payloads: list[bytes] = []
        self.used_bytes = 0
        self.wanted_bytes = HEADER_BYTES  # how much the first frame that was not taken needs
        self.sealed = False
        self.stop = self._run(data, number)

    def _run(self, data: bytes, number: int) -> int:
        while self.used_bytes + HEADER_BYTES <= len(data):
            at = self.used_bytes
            header = _HEADER.unpack_from(data, at)
            if header[4] != crc32(data[at : at + _FIELDS.size]) or header[2] != number:
                return BROKEN
            length: int = header[1]
            if length == _SEAL:
                self.used_bytes += HEADER_BYTES
                self.sealed = True
                continue
            end = at + HEADER_BYTES + length
            if end > len(data):
                self.wanted_bytes = HEADER_BYTES + length
                return CUT_SHORT
            payload = data[at + HEADER_BYTES : end]
            if crc32(payload) != header[3]:
                return BROKEN
            self.payloads.append(payload)
            self.used_bytes = end
            self.sealed = False
            number += 1
        return CUT_SHORT


def holds_later_frame(data: bytes, number: int) -> bool:
    """Whether anything was written after frame `number`, with which `data` ought to begin."""
    at = data.find(_MARKER)
    while 0 <= at <= len(data) - HEADER_BYTES:
        header = _HEADER.unpack_from(data, at)
        if header[4] == crc32(data[at : at + _FIELDS.size]) and header[2] > number:
            return True
        at = data.find(_MARKER, at + 1)
    return False
