"""FIX's UTCTimestamp: `YYYYMMDD-HH:MM:SS`, with or without a fraction."""

# Compiled with mypyc.

import time
from typing import Final

from mypy_extensions import i64

_DAYS_BEFORE_MONTH: Final = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365]
_LEAP_DAYS_BEFORE_1970: Final = 477
_MILLISECONDS: Final = [b".%03d" % ms for ms in range(1000)]


class _Rendered:
    """The last timestamp written. It is replaced whole, so that threads may share it."""

    def __init__(self, ms: i64, text: bytes) -> None:
        self.ms = ms
        self.text = text


_latest: Final = [_Rendered(0, b"19700101-00:00:00.000")]


def format_timestamp(ns: int) -> bytes:
    """The time to the millisecond, which is the most that FIX 4.2 allows."""
    ms = i64(ns) // 1_000_000
    latest = _latest[0]
    if ms == latest.ms:
        return latest.text
    if ms // 1000 == latest.ms // 1000:
        second = latest.text[:17]
    else:
        second = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(ms // 1000)).encode()
    text = second + _MILLISECONDS[ms % 1000]
    _latest[0] = _Rendered(ms, text)
    return text


def read_digits(raw: bytes, start: i64, end: i64) -> i64:
    """The unsigned number in raw[start:end], or -1 if it is empty, over 18 digits or not all digits."""
    if end <= start or end - start > 18:
        return -1
    value: i64 = 0
    while start < end:
        byte: i64 = raw[start]
        if byte < 48 or byte > 57:
            return -1
        value = value * 10 + (byte - 48)
        start += 1
    return value


def parse_date(raw: bytes, start: i64) -> i64:
    """Days since 1970 for the `YYYYMMDD` at `start`, or -1 if there is no such day."""
    date = read_digits(raw, start, start + 8)
    year = date // 10_000
    month = date // 100 % 100
    day = date % 100
    if year < 1970 or month < 1 or month > 12 or day < 1:
        return -1
    leap: i64 = 1 if year % 4 == 0 and (year % 100 != 0 or year % 400 == 0) else 0
    before = i64(_DAYS_BEFORE_MONTH[month - 1]) + (leap if month > 2 else i64(0))
    if before + day > i64(_DAYS_BEFORE_MONTH[month]) + (leap if month >= 2 else i64(0)):
        return -1
    leap_days = (year - 1) // 4 - (year - 1) // 100 + (year - 1) // 400 - _LEAP_DAYS_BEFORE_1970
    return (year - 1970) * 365 + leap_days + before + day - 1


def parse_timestamp_ms(raw: bytes, start: i64, end: i64) -> i64:
    """Milliseconds since 1970 for raw[start:end], or -1 if it is not a timestamp."""
    if end - start < 17 or raw[start + 8] != 45 or raw[start + 11] != 58 or raw[start + 14] != 58:
        return -1
    days = parse_date(raw, start)
    hour = read_digits(raw, start + 9, start + 11)
    minute = read_digits(raw, start + 12, start + 14)
    second = read_digits(raw, start + 15, start + 17)
    if days < 0 or hour < 0 or hour > 23 or minute < 0 or minute > 59 or second < 0 or second > 60:
        return -1
    ms: i64 = 0
    if end - start > 17:
        ms = read_digits(raw, start + 18, end)
        places = end - start - 18
        if raw[start + 17] != 46 or ms < 0:
            return -1
        while places < 3:
            ms *= 10
            places += 1
        while places > 3:
            ms //= 10
            places -= 1
    return (((days * 24 + hour) * 60 + minute) * 60 + second) * 1000 + ms
