"""Builds message bodies, and frames them."""

# Compiled with mypyc.

from collections.abc import Iterable
from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from strikebook.fix import tags
from strikebook.fix.message import SOH, byte_sum
from strikebook.fix.timestamps import format_timestamp

_TRAILERS: Final = [b"%d=%03d\x01" % (tags.CHECK_SUM, checksum) for checksum in range(256)]
_MSG_TYPE: Final = b"\x01%d=" % tags.MSG_TYPE
_MSG_SEQ_NUM: Final = b"\x01%d=" % tags.MSG_SEQ_NUM
_SENDING_TIME: Final = b"%d=" % tags.SENDING_TIME
_FIXED_HEADER_BYTES: Final = 12  # 35=, 34= and 52=, each with its SOH


def _write_digits(out: BytesWriter, value: i64) -> None:
    if value >= 10:
        _write_digits(out, value // 10)
    out.append(u8(48 + value % 10))  # without u8, mypyc makes a Python call of this


def _write_text(out: BytesWriter, text: str) -> None:
    """A SOH would end the field and let the rest of someone's text be read as fields of its own."""
    size: i64 = len(text)
    position: i64 = 0
    while position < size:
        code: i64 = ord(text[position])
        if code == SOH:
            code = 32
        elif code > 255:
            code = 63
        out.append(u8(code))
        position += 1


class Writer:
    """Appends fields to a body. `take` empties it, so one Writer serves for every message."""

    def __init__(self) -> None:
        self._out: Final = BytesWriter()

    def add(self, tag: i64, value: str) -> None:
        """FIX has no empty values, so an empty string adds nothing."""
        if value:
            out = self._begin(tag)
            _write_text(out, value)
            out.append(SOH)

    def add_char(self, tag: i64, byte: i64) -> None:
        out = self._begin(tag)
        out.append(u8(byte))
        out.append(SOH)

    def add_int(self, tag: i64, value: i64) -> None:
        out = self._begin(tag)
        if value < 0:
            out.append(45)
            value = -value
        _write_digits(out, value)
        out.append(SOH)

    def add_cents(self, tag: i64, cents: i64) -> None:
        out = self._begin(tag)
        if cents < 0:
            out.append(45)
            cents = -cents
        _write_digits(out, cents // 100)
        out.append(46)
        out.append(u8(48 + cents // 10 % 10))
        out.append(u8(48 + cents % 10))
        out.append(SOH)

    def add_time(self, tag: i64, ns: int) -> None:
        out = self._begin(tag)
        out.write(format_timestamp(ns))
        out.append(SOH)

    def add_raw(self, fields: bytes) -> None:
        """Fields that are already encoded, each with its SOH."""
        self._out.write(fields)

    def take(self) -> bytes:
        body = self._out.getvalue()
        self._out.truncate(0)
        return body

    def _begin(self, tag: i64) -> BytesWriter:
        out = self._out
        _write_digits(out, tag)
        out.append(61)
        return out


class Envelope:
    """Puts one session's header and trailer around bodies."""

    def __init__(self, begin_string: str, sender: str, target: str) -> None:
        self._prefix: Final = encode([(tags.BEGIN_STRING, begin_string)]) + b"%d=" % tags.BODY_LENGTH
        self._comp_ids: Final = encode([(tags.SENDER_COMP_ID, sender), (tags.TARGET_COMP_ID, target)])
        self._out: Final = BytesWriter()

    def wrap(self, msg_type: str, seq: i64, body: bytes, now_ns: int) -> bytes:
        """SendingTime comes last, so that the body may begin with more header fields."""
        sending_time = format_timestamp(now_ns)
        length: i64 = (
            _FIXED_HEADER_BYTES + len(msg_type) + len(self._comp_ids) + len(sending_time) + len(body)
        )
        rest = seq
        while rest >= 10:
            rest //= 10
            length += 1
        out = self._out
        out.truncate(0)
        out.write(self._prefix)
        _write_digits(out, length + 1)
        out.write(_MSG_TYPE)
        _write_text(out, msg_type)
        out.write(_MSG_SEQ_NUM)
        _write_digits(out, seq)
        out.append(SOH)
        out.write(self._comp_ids)
        out.write(_SENDING_TIME)
        out.write(sending_time)
        out.append(SOH)
        out.write(body)
        return _sealed(out.getvalue())


def _sealed(unsealed: bytes) -> bytes:
    return unsealed + _TRAILERS[byte_sum(unsealed) & 255]


def encode(pairs: Iterable[tuple[int, str | int]]) -> bytes:
    writer = Writer()
    for tag, value in pairs:
        writer.add(tag, str(value))
    return writer.take()


def frame(begin_string: str, payload: bytes) -> bytes:
    """Adds BeginString, BodyLength and CheckSum to fields that begin with MsgType."""
    return _sealed(encode([(tags.BEGIN_STRING, begin_string), (tags.BODY_LENGTH, len(payload))]) + payload)
