"""A field's definition, and the check of a value against it."""

# Compiled with mypyc.

from typing import Final

from mypy_extensions import i64

from strikebook.fix import problems
from strikebook.fix.message import is_decimal
from strikebook.fix.problems import Problem
from strikebook.fix.timestamps import parse_date, parse_timestamp_ms, read_digits

_TEXT: Final = 0
_CHAR: Final = 1
_DECIMAL: Final = 2
_INTEGER: Final = 3
_COUNT: Final = 4
_BOOLEAN: Final = 5
_TIMESTAMP: Final = 6
_DATE: Final = 7
_MONTH: Final = 8

# By QuickFIX's type names. Any other type is text.
_FORMATS: Final = {
    "CHAR": _CHAR,
    **dict.fromkeys(["FLOAT", "PRICE", "PRICEOFFSET", "QTY", "AMT", "PERCENTAGE"], _DECIMAL),
    "INT": _INTEGER,
    **dict.fromkeys(["LENGTH", "NUMINGROUP", "SEQNUM", "DAYOFMONTH"], _COUNT),
    "BOOLEAN": _BOOLEAN,
    "UTCTIMESTAMP": _TIMESTAMP,
    **dict.fromkeys(["LOCALMKTDATE", "UTCDATE", "UTCDATEONLY"], _DATE),
    "MONTHYEAR": _MONTH,
}
_EXPECTED: Final = {
    _CHAR: "one character",
    _DECIMAL: "a decimal number",
    _INTEGER: "a whole number",
    _COUNT: "a whole number with no sign",
    _BOOLEAN: "Y or N",
    _TIMESTAMP: "a time as YYYYMMDD-HH:MM:SS",
    _DATE: "a date as YYYYMMDD",
    _MONTH: "a month as YYYYMM",
}


class Field:
    """`type` is QuickFIX's name for it. `values` maps each value allowed to its name; empty allows any."""

    def __init__(self, tag: int, name: str, type: str, values: dict[str, str] | None = None) -> None:
        self.tag: Final = tag
        self.name: Final = name
        self.type: Final = type
        self.values: Final[dict[str, str]] = values or {}
        self._format: Final[i64] = _FORMATS.get(type, _TEXT)
        self._enumerated: Final = bool(values)
        self._one_byte_values: Final = bytes(
            [chr(byte) in self.values for byte in range(256 if values else 0)]
        )

    def check(self, raw: bytes, start: i64, end: i64) -> None:
        """Raises a Problem unless raw[start:end] is a value of this field."""
        if start == end:
            raise Problem(problems.EMPTY_VALUE, self.tag, f"{self} has no value")
        if self._format != _TEXT and not _well_formed(self._format, raw, start, end):
            raise Problem(problems.BAD_FORMAT, self.tag, f"{self} must be {_EXPECTED[self._format]}")
        if self._enumerated and not self._allows(raw, start, end):
            raise Problem(problems.BAD_VALUE, self.tag, f"{self} must be one of {', '.join(self.values)}")

    def _allows(self, raw: bytes, start: i64, end: i64) -> bool:
        if end - start == 1:
            return self._one_byte_values[raw[start]] != 0
        value = raw[start:end].decode("latin1")
        if value in self.values:
            return True
        return self.type == "MULTIPLEVALUESTRING" and all(part in self.values for part in value.split(" "))

    def __str__(self) -> str:
        return f"{self.name} ({self.tag})"


def _well_formed(format: i64, raw: bytes, start: i64, end: i64) -> bool:
    size = end - start
    if format == _CHAR:
        return size == 1
    if format == _DECIMAL:
        return is_decimal(raw, start, end)
    if format == _INTEGER:
        return read_digits(raw, start + 1 if raw[start] == 45 else start, end) >= 0
    if format == _COUNT:
        return read_digits(raw, start, end) >= 0
    if format == _BOOLEAN:
        return size == 1 and (raw[start] == 89 or raw[start] == 78)
    if format == _TIMESTAMP:
        return parse_timestamp_ms(raw, start, end) >= 0
    if format == _DATE:
        return size == 8 and parse_date(raw, start) >= 0
    # FIX 4.4 lets a day, or a week such as w2, follow the month.
    month = read_digits(raw, start, start + 6) if size == 6 or size == 8 else i64(-1)
    return month >= 0 and 1 <= month % 100 <= 12
