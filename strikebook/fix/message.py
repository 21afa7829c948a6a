"""A received FIX message: its bytes, and an index of where each field lies.

Parsing builds only the index, one 64-bit word a field. Numbers are read in place and text is sliced out when
asked for, so a field that nobody wants costs no object.
"""

# Compiled with mypyc.

from typing import Final
from zlib import adler32

from librt.vecs import append, vec
from mypy_extensions import i64

from strikebook.fix import tags
from strikebook.fix.codes import Boolean
from strikebook.fix.timestamps import parse_timestamp_ms, read_digits

SOH: Final = 1
TRAILER_BYTES: Final = 7  # 10=nnn and its SOH

# An index word is the tag, then the offsets of the value's start and end.
_OFFSET_MASK: Final = (1 << 22) - 1
LARGEST_MESSAGE_BYTES: Final = _OFFSET_MASK
_MAX_TAG: Final = (1 << 19) - 1
_MAX_MAGNITUDE: Final = 10**17
SECRET_TAGS: Final = (tags.RAW_DATA, tags.PASSWORD, tags.NEW_PASSWORD, tags.SECURE_DATA)


class GarbledError(Exception):
    """Bytes that are not a FIX message. FIX ignores them, and the sequence gap brings a resend."""


class FieldError(Exception):
    """A field whose value cannot be used."""

    def __init__(self, tag: int, text: str) -> None:
        super().__init__(text)
        self.tag = tag
        self.text = text


def tag_of(word: i64) -> i64:
    return word >> 44


def start_of(word: i64) -> i64:
    return (word >> 22) & _OFFSET_MASK


def end_of(word: i64) -> i64:
    return word & _OFFSET_MASK


def _bit_of(tag: i64) -> i64:
    """Many tags share each bit."""
    bit: i64 = 1  # interpreted, a call of i64 would cost more than the rest
    return bit << ((tag & _MAX_TAG) % 61)


class Fields:
    """A run of a message's fields: all of them, or one entry of a repeating group."""

    def __init__(self, raw: bytes, index: vec[i64], first: i64, stop: i64) -> None:
        self.raw: Final = raw
        self.index: Final = index
        self.first: Final = first
        self.stop: Final = stop
        present: i64 = 0
        while first < stop:
            present |= _bit_of(index[first] >> 44)
            first += 1
        self._present: Final = present  # most tags that are asked for are absent, and this shows it at once

    def find(self, tag: i64) -> i64:
        """The index word of the first field with this tag, or 0."""
        if not self._present & _bit_of(tag):
            return 0
        index = self.index
        position = self.first
        while position < self.stop:
            word = index[position]
            if word >> 44 == tag:
                return word
            position += 1
        return 0

    def has(self, tag: i64) -> bool:
        return self.find(tag) != 0

    def get(self, tag: i64, default: str = "") -> str:
        word = self.find(tag)
        return self.raw[start_of(word) : end_of(word)].decode("latin1") if word else default

    def get_bytes(self, tag: i64) -> bytes:
        word = self.find(tag)
        return self.raw[start_of(word) : end_of(word)]

    def equals(self, tag: i64, value: bytes) -> bool:
        word = self.find(tag)
        start = start_of(word)
        size = end_of(word) - start
        if size != len(value):
            return False
        raw = self.raw
        offset: i64 = 0
        while offset < size and raw[start + offset] == value[offset]:
            offset += 1
        return offset == size

    def char(self, tag: i64) -> int:
        """The byte of a one-byte value; 0 if the field is absent and -1 if it has another length."""
        word = self.find(tag)
        if not word:
            return 0
        return self.raw[start_of(word)] if end_of(word) - start_of(word) == 1 else -1

    def integer(self, tag: i64, default: int = 0) -> int:
        return self.scaled(tag, 0, default)

    def cents(self, tag: i64, default: int = 0) -> int:
        return self.scaled(tag, 2, default)

    def scaled(self, tag: i64, places: i64, default: int = 0) -> int:
        """A decimal times 10**places, exactly. Nothing is ever rounded."""
        word = self.find(tag)
        if not word:
            return default
        raw = self.raw
        position = start_of(word)
        end = end_of(word)
        if not is_decimal(raw, position, end):
            raise self._fault(tag, "is not a number")
        negative = raw[position] == 45
        value: i64 = 0
        wanted = places
        in_fraction = False
        while position < end or wanted > 0:
            byte: i64 = raw[position] if position < end else 48
            digit = byte - 48
            in_fraction = in_fraction or digit == -2 or position >= end
            position += 1
            if digit < 0:  # the sign or the point
                continue
            if in_fraction and wanted == 0:
                if digit != 0:
                    raise self._fault(tag, _too_fine(places))
                continue
            if value >= _MAX_MAGNITUDE:
                raise self._fault(tag, "is too large")
            value = value * 10 + digit
            if in_fraction:
                wanted -= 1
        return -value if negative else value

    def time_ms(self, tag: i64) -> i64:
        """A UTCTimestamp in milliseconds since 1970; -1 if it is absent or malformed."""
        word = self.find(tag)
        return parse_timestamp_ms(self.raw, start_of(word), end_of(word))

    def group(self, count_tag: i64) -> list["Fields"]:
        """A repeating group's entries. Each begins with the tag that follows the count.

        The last entry runs to the end of these fields, which is harmless as long as a tag belongs to only
        one level of a message.
        """
        index = self.index
        position = self.first
        while position < self.stop and tag_of(index[position]) != count_tag:
            position += 1
        entries: list[Fields] = []
        first = position + 1
        if first >= self.stop:
            return entries
        count = read_digits(self.raw, start_of(index[position]), end_of(index[position]))
        delimiter = tag_of(index[first])
        while len(entries) < count and first < self.stop:
            position = first + 1
            while position < self.stop and tag_of(index[position]) != delimiter:
                position += 1
            entries.append(Fields(self.raw, index, first, position))
            first = position
        return entries

    def copy(self, tags: list[int]) -> bytes:
        """The first field with each of these tags, encoded as it came and in the order that it came."""
        copied = b""
        index = self.index
        position = self.first
        likely: i64 = 0
        for tag in tags:
            likely |= _bit_of(tag)
        while position < self.stop:
            word = index[position]
            found = tag_of(word)
            if likely & _bit_of(found) and _is_among(found, tags) and self.find(found) == word:
                start = end_of(index[position - 1]) + 1 if position else i64(0)
                field = self.raw[start : end_of(word) + 1]
                copied = copied + field if copied else field
            position += 1
        return copied

    def pairs(self) -> list[tuple[int, str]]:
        return [
            (int(tag_of(word)), self.raw[start_of(word) : end_of(word)].decode("latin1"))
            for word in self.index[self.first : self.stop]
        ]

    def _fault(self, tag: i64, cause: str) -> FieldError:
        return FieldError(tag, f"tag {tag}: {self.get(tag)[:40]!r} {cause}")

    def __repr__(self) -> str:
        return "".join(f"{tag}={'***' if tag in SECRET_TAGS else value}|" for tag, value in self.pairs())


class Message(Fields):
    """A whole message. `seq` is -1 if MsgSeqNum is absent or not a number."""

    def __init__(self, raw: bytes, index: vec[i64]) -> None:
        super().__init__(raw, index, 0, len(index))
        self.msg_type: Final = raw[start_of(index[2]) : end_of(index[2])].decode("latin1")
        word = self.find(tags.MSG_SEQ_NUM)
        self.seq: Final[int] = read_digits(raw, start_of(word), end_of(word))

    @property
    def begin_string(self) -> str:
        return self.get(tags.BEGIN_STRING)

    @property
    def poss_dup(self) -> bool:
        return self.char(tags.POSS_DUP_FLAG) == ord(Boolean.YES)


def _is_among(tag: i64, tags: list[int]) -> bool:
    for each in tags:  # noqa: SIM110 (`in` would box the tag)
        if each == tag:
            return True
    return False


def _too_fine(places: i64) -> str:
    if places == 0:
        return "is not a whole number"
    return "is between pennies" if places == 2 else f"has more than {places} decimal places"


def is_decimal(raw: bytes, start: i64, end: i64) -> bool:
    """FIX's float: an optional minus, then digits with at most one point."""
    if start < end and raw[start] == 45:
        start += 1
    digits = False
    point = False
    while start < end:
        byte = raw[start]
        if byte == 46 and not point:
            point = True
        elif 48 <= byte <= 57:
            digits = True
        else:
            return False
        start += 1
    return digits


def byte_sum(raw: bytes) -> i64:
    """The sum of the bytes. Adler-32 holds it in its low half, exactly, for 256 bytes or 512 of ASCII."""
    if len(raw) <= 256 or (len(raw) <= 512 and raw.isascii()):
        return i64(adler32(raw, 0)) & 0xFFFF
    total: i64 = 0
    for start in range(0, len(raw), 256):
        total += i64(adler32(raw[start : start + 256], 0)) & 0xFFFF
    return total


def _length_tag_of(tag: i64) -> i64:
    """For a data field, whose value may hold any byte, the tag that gives its length. Otherwise 0."""
    if tag < tags.SIGNATURE or tag > tags.ENCODED_LEG_SECURITY_DESC:
        return 0
    if tag == tags.SIGNATURE:
        return tags.SIGNATURE_LENGTH
    encoded_text = tags.ENCODED_ISSUER <= tag <= tags.ENCODED_UNDERLYING_SECURITY_DESC and tag % 2 == 1
    if encoded_text or tag in (
        tags.SECURE_DATA,
        tags.RAW_DATA,
        tags.XML_DATA,
        tags.ENCODED_LIST_STATUS_TEXT,
        tags.ENCODED_LEG_ISSUER,
        tags.ENCODED_LEG_SECURITY_DESC,
    ):
        return tag - 1
    return 0


def _index_fields(raw: bytes) -> vec[i64]:
    """The caller has checked that `raw` ends in SOH, which stops every scan here."""
    index = vec[i64](capacity=32)
    size: i64 = len(raw)
    position: i64 = 0
    previous: i64 = 0
    while position < size:
        negative = raw[position] == 45  # a negative tag earns a Reject, so it must get as far as validation
        if negative:
            position += 1
        first_digit = position
        tag: i64 = 0
        byte: i64 = raw[position]
        while 48 <= byte <= 57 and tag <= _MAX_TAG:
            tag = tag * 10 + byte - 48
            position += 1
            byte = raw[position]
        if byte != 61 or position == first_digit or tag > _MAX_TAG:
            raise GarbledError(f"no tag number at byte {first_digit}")
        position += 1
        start = position
        length_tag = _length_tag_of(tag)
        if length_tag and tag_of(previous) == length_tag:
            position += read_digits(raw, start_of(previous), end_of(previous))
            if position < start or position >= size - TRAILER_BYTES or raw[position] != SOH:
                raise GarbledError(f"tag {length_tag} is not the length of tag {tag}")
        while raw[position] != SOH:
            position += 1
        previous = ((-tag if negative else tag) << 44) | (start << 22) | position
        index = append(index, previous)
        position += 1
    return index


def parse(raw: bytes) -> Message:
    """Checks and indexes one whole message, from `8=` to the SOH after its checksum."""
    size: i64 = len(raw)
    if size <= TRAILER_BYTES or size > LARGEST_MESSAGE_BYTES or raw[size - 1] != SOH:
        raise GarbledError("not a whole message")
    index = _index_fields(raw)
    if (
        len(index) < 4
        or tag_of(index[0]) != tags.BEGIN_STRING
        or tag_of(index[1]) != tags.BODY_LENGTH
        or tag_of(index[2]) != tags.MSG_TYPE
    ):
        raise GarbledError("a message must begin with tags 8, 9 and 35")
    last = index[len(index) - 1]
    body_end = end_of(index[len(index) - 2]) + 1
    if tag_of(last) != tags.CHECK_SUM or body_end != size - TRAILER_BYTES or start_of(last) != size - 4:
        raise GarbledError("a message must end with a three-digit CheckSum (10)")
    if read_digits(raw, start_of(index[1]), end_of(index[1])) != body_end - end_of(index[1]) - 1:
        raise GarbledError("wrong BodyLength (9)")
    total = byte_sum(raw)
    while body_end < size:
        total -= raw[body_end]
        body_end += 1
    if total & 255 != read_digits(raw, size - 4, size - 1):
        raise GarbledError("wrong CheckSum (10)")
    return Message(raw, index)
