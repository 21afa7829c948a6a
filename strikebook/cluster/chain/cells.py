"""Reads numbers, dates and words as spreadsheets and brokers write them. A bad one raises ValueError."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Final

from strikebook.cluster.calendar import NEW_YORK

MAX_CHARS: Final = 200  # of a cell that is searched for a name, a date or a number
_BLANKS: Final = frozenset(
    {"", "-", "--", "---", "\u2013", "\u2014", "n/a", "#n/a", "na", "nan", "none", "null", "<empty>"}
)
_ORNAMENTS: Final = re.compile(r"US\$|USD|[$\s'\u2019]")
_NUMBER: Final = re.compile(r"\+?(\d{1,12}\.?\d{0,20}|\.\d{1,20})([eE][-+]?\d{1,2})?", re.ASCII)
_GROUPED: Final = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", re.ASCII)
_SWAP_MARKS: Final = str.maketrans(",.", ".,")
# A price that went through a 32-bit float is this near its penny.
_FLOAT_NOISE: Final = Decimal("0.02")

_MONTHS: Final = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH: Final = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DAY: Final = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_YEAR: Final = r"'?(?P<year>\d{4}|\d{2})(?![\d:])"
_DATE_FORMS: Final = tuple(
    re.compile(rf"(?<![\d.]){form}", re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})(?!\d)",
        r"(?P<year>20\d{2})(?P<month>\d{2})(?P<day>\d{2})(?!\d)",
        rf"{_DAY}\.?[- /]?{_MONTH}[- /,]{{0,2}}{_YEAR}",
        rf"{_MONTH}[- /]?{_DAY}[- /,]{{1,2}}{_YEAR}",
    )
)
_EITHER_ORDER: Final = re.compile(rf"(?<![\d.])(\d{{1,2}})[-/.](\d{{1,2}})[-/.]{_YEAR}")
_SPREADSHEET_DAY: Final = re.compile(r"([3-6]\d{4})(?:[.,]0*)?")
_SPREADSHEET_EPOCH: Final = date(1899, 12, 30)
_UNIX_TIME: Final = re.compile(r"([1-3]\d{9})(?:\d{3}){0,3}(?:\.\d*)?", re.ASCII)  # seconds to nanoseconds
_CLOCK: Final = re.compile(r"(?<![\d:+])(\d{1,2}):(\d{2})(?::(\d{2}(?:\.\d+)?))? ?([AP]M)?", re.IGNORECASE)
_SATURDAY: Final = 5
# A chain repeats a few thousand prices, sizes and dates.
_remembered: Final = lru_cache(maxsize=8192)


def is_blank(text: str) -> bool:
    """A spreadsheet's accounting format writes zero as `$ -`."""
    return text.strip("$ ").lower() in _BLANKS


def uses_decimal_commas(prices: Iterable[str]) -> bool:
    """A mark that is not followed by exactly three digits cannot be grouping thousands."""
    for text in prices:
        if mark := re.search(r"([.,])(\d{1,2}|\d{4,})$", _ORNAMENTS.sub("", text)):
            return mark[1] == ","
    return False


def number(text: str, what: str, decimal_commas: bool = False) -> Decimal:
    plain = _ORNAMENTS.sub("", text)
    if decimal_commas:
        plain = plain.translate(_SWAP_MARKS)
    if _GROUPED.fullmatch(plain):
        plain = plain.replace(",", "")
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"the {what} {text[:40]!r} is not a number of zero or more")
    return Decimal(plain)


@_remembered
def scaled(text: str, what: str, places: int, decimal_commas: bool = False) -> int:
    """The number as a whole count of its smallest unit: cents for two places."""
    exact = number(text, what, decimal_commas).scaleb(places)
    if abs(exact - round(exact)) > _FLOAT_NOISE:
        unit = f"a multiple of {Decimal(1).scaleb(-places)}" if places else "a whole number"
        raise ValueError(f"the {what} {text[:40]!r} is not {unit}")
    return round(exact)


@_remembered
def size(text: str, what: str, decimal_commas: bool = False) -> int:
    # Sizes are whole, so commas that group like thousands are thousands whatever the prices use.
    grouped = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text) is not None
    return scaled(text, what, 0, decimal_commas and not grouped)


def is_type(text: str) -> bool:
    return text.lower().removesuffix("s") in ("c", "call", "p", "put")


def is_call(text: str) -> bool:
    if not is_type(text):
        raise ValueError(f"the type {text[:40]!r} is neither call nor put")
    return text[0] in "cC"


@_remembered
def find_date(text: str) -> date | None:
    """The date in `text`, if there is one that can be read only one way."""
    for form in _DATE_FORMS:
        if found := form.search(text):
            name = found["month"].lower()
            month = _MONTHS.index(name) + 1 if name in _MONTHS else int(name)
            return _date(found["year"], month, int(found["day"]))
    either = {each for each in readings(text) if each}
    return either.pop() if len(either) == 1 else None


def possible_dates(text: str) -> set[date]:
    """The one day that `text` gives, or the two that it could."""
    return {each for order in (False, True) if (each := quote_day(text, order))}


@_remembered
def quote_day(text: str, day_first: bool | None) -> date | None:
    """The day of a date or a timestamp. A Unix time falls on its day in New York."""
    if unix := _UNIX_TIME.fullmatch(text):
        return datetime.fromtimestamp(int(unix[1]), NEW_YORK).date()
    if serial := _SPREADSHEET_DAY.fullmatch(text):
        return _SPREADSHEET_EPOCH + timedelta(days=int(serial[1]))
    return find_date(text) if day_first is None or not any(readings(text)) else readings(text)[day_first]


@_remembered
def seconds_of(text: str) -> float:
    """Orders the timestamps of one day. A date alone gives 0."""
    if unix := _UNIX_TIME.fullmatch(text):
        return int(unix[1])
    if not (clock := _CLOCK.search(text)):
        return 0
    hour = int(clock[1]) % 12 + 12 * (clock[4].upper() == "PM") if clock[4] else int(clock[1])
    return (hour * 60 + int(clock[2])) * 60 + float(clock[3] or 0)


def day_comes_first(expiries: Iterable[str]) -> bool | None:
    """Whether a column writes 1 February as 01/02, or None if nothing in it tells.

    An order is ruled out by a date that does not exist or, failing that, by one on a weekend.
    """
    pairs = [readings(text) for text in set(expiries)]
    for on_weekdays in (False, True):
        month_first, day_first = (
            all(_possible(pair[order], on_weekdays) for pair in pairs if any(pair)) for order in (0, 1)
        )
        if month_first != day_first:
            return day_first
    return None


@_remembered
def expiry(text: str, day_first: bool | None) -> date:
    if unix := _UNIX_TIME.fullmatch(text):  # midnight in UTC, or the close in New York
        return datetime.fromtimestamp(int(unix[1]), UTC).date()
    if found := quote_day(text, day_first):
        return found
    if all(either := readings(text)):
        raise ValueError(f"the expiry {text!r} may be {either[0]} or {either[1]}; write it as YYYY-MM-DD")
    raise ValueError(f"the expiry {text[:40]!r} is not a date; write it as YYYY-MM-DD")


@_remembered
def readings(text: str) -> tuple[date | None, date | None]:
    """Month first, and day first."""
    found = _EITHER_ORDER.search(text)
    if not found:
        return None, None
    first, second = int(found[1]), int(found[2])
    return _date(found["year"], first, second), _date(found["year"], second, first)


def _possible(day: date | None, on_weekdays: bool) -> bool:
    return day is not None and not (on_weekdays and day.weekday() >= _SATURDAY)


def _date(year: str, month: int, day: int) -> date | None:
    with suppress(ValueError):
        if len(year) == 2 or year.startswith("20"):
            return date(2000 + int(year) % 100, month, day)
    return None
