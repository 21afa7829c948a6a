"""Prices, sizes and durations as exact integers, and their decimal text. No float is ever involved."""
# Compiled with mypyc.

import re
from typing import Final

STOCK_UNITS_PER_CENT: Final = 100  # stock is priced in units of 0.0001
SHARES_PER_LOT: Final = 100
NS_PER_MS: Final = 1_000_000
NS_PER_SECOND: Final = 1_000_000_000

_DECIMAL: Final = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]{0,15})(?:\.([0-9]{0,30}))?")
_DURATION: Final = re.compile(r"([0-9.]+) ?(us|ms|s|m|h)")
_NS_PER_UNIT: Final = {
    "us": 1_000,
    "ms": NS_PER_MS,
    "s": NS_PER_SECOND,
    "m": 60 * NS_PER_SECOND,
    "h": 3600 * NS_PER_SECOND,
}


def parse_price(text: str) -> int:
    """Cents. A price between pennies raises ValueError: it is never rounded."""
    return _parse_scaled(text, 2, "a price", "is between pennies")


def parse_stock_price(text: str) -> int:
    """Units of 0.0001."""
    return _parse_scaled(text, 4, "a price", "is finer than 0.0001")


def parse_size(text: str) -> int:
    """A whole number that is not negative; `10` and `10.0` are the same."""
    size = _parse_scaled(text, 0, "a number", "is not a whole number")
    if size < 0:
        raise ValueError(f"{text!r} is negative")
    return size


def parse_duration(text: str) -> int:
    """Nanoseconds, from text such as `500ms` or `1.5s`."""
    found = _DURATION.fullmatch(text.lower())
    if found is None:
        raise ValueError(f"{text[:40]!r} is not a duration such as 500ms or 1s")
    thousandths = _parse_scaled(found[1], 3, "a duration", "has too many decimals")
    return thousandths * _NS_PER_UNIT[found[2]] // 1000


def format_price(cents: int) -> str:
    return _format_scaled(cents, 100, 2)


def format_stock_price(units: int) -> str:
    return _format_scaled(units, 10_000, 4)


def format_duration(ns: int) -> str:
    for unit in ("s", "ms", "us"):
        if ns % _NS_PER_UNIT[unit] == 0:
            return f"{ns // _NS_PER_UNIT[unit]}{unit}"
    return f"{_format_scaled(ns, 1000, 3)}us"


def _parse_scaled(text: str, places: int, what: str, too_fine: str) -> int:
    found = _DECIMAL.fullmatch(text)
    if found is None:
        raise ValueError(f"{text[:40]!r} is not {what}")
    fraction: str = (found[3] or "").rstrip("0")
    if len(fraction) > places:
        raise ValueError(f"{text} {too_fine}")
    value = int("0" + found[2] + fraction.ljust(places, "0"))
    return -value if found[1] == "-" else value


def _format_scaled(value: int, scale: int, places: int) -> str:
    magnitude = abs(value)
    return f"{'-' if value < 0 else ''}{magnitude // scale}.{str(magnitude % scale).zfill(places)}"
