"""Finds the column that says when each quote was known, and reads it. A bad time raises ValueError."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import Final
from zoneinfo import ZoneInfo

from strikebook.cluster.calendar import NEW_YORK
from strikebook.cluster.chain import cells
from strikebook.model.prices import NS_PER_SECOND

# The surest first: when a quote was received, or its interval ended, comes before when it was made.
_NAMES: Final = [
    "tsrecv",
    "siptimestamp",
    "intervalmsofday",
    "barend",
    "endtime",
    "windowend",
    "quoteunixtime",
    "quotedatetime",
    "quotetimestamp",
    "timestamp",
    "datetime",
    "quotetime",
    "quotereadtime",
    "time",
    "msofday",
    "ts",
    "tsevent",
]
_TIME_WORDS: Final = frozenset(
    {"time", "timestamp", "ts", "datetime", "epoch", "start", "date", "index", "ms"}
)
_OTHER_TIMES: Final = re.compile(r"exp|matur|last(?!upd)|trade(?!date)|delta|value|settle")
_DATE_NAMES: Final = ("quotedate", "date", "tradedate", "tradingdate", "datadate", "day")
_CLOCK: Final = re.compile(
    r"(?<![\d:+])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,12}))?)?(?![\d:]) ?(?:([AaPp])\.?[Mm]\b\.?)? ?(.*)",
    re.ASCII,
)
_COMPACT: Final = re.compile(r"(20\d{6})[T ]?(\d\d)(\d\d)(\d\d)((?:\.\d+)?Z?)", re.ASCII)
_NUMBER: Final = re.compile(r"\d{1,19}(?:[.,]\d{1,20})?(?:[eE]\+?\d{1,2})?", re.ASCII)
_OFFSET: Final = re.compile(r"(?:UTC|GMT)?([-+])([01]\d):?([0-5]\d)?(?:[ \[].*)?", re.ASCII)
_US_ZONE: Final = re.compile(r"([ECMP])[SD]?T")
_US_ZONES: Final = {"E": "New_York", "C": "Chicago", "M": "Denver", "P": "Los_Angeles"}
_UNITS_NS: Final = (NS_PER_SECOND, 1_000_000, 1000, 1)
_EPOCH_NS: Final = (946_771_200 * NS_PER_SECOND, 4_102_358_400 * NS_PER_SECOND)  # the years 2000 to 2099
_DAY_NS: Final = 86_400 * NS_PER_SECOND
_HOUR_NS: Final = 3600 * NS_PER_SECOND
_OF_DAY_NS: Final = (_HOUR_NS // 2, _DAY_NS)  # less than a thousandfold, so only one unit fits
_SPREADSHEET_DAYS: Final = (36_526, 73_050)


@dataclass(frozen=True)
class TimeColumns:
    at: int
    date_at: int | None  # of the column that gives the day, where the times do not
    says_start: bool  # its name says that it is the start of a bar
    says_end: bool
    zone: tzinfo | None  # that its name gives


def zone_named(name: str) -> tzinfo:
    if name.upper() in ("Z", "UTC", "GMT"):
        return UTC
    if offset := _OFFSET.fullmatch(name):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(ahead if offset[1] == "+" else -ahead)
    short = _US_ZONE.fullmatch(name.upper())
    try:
        return ZoneInfo(f"America/{_US_ZONES[short[1]]}" if short else name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name[:40]!r} is not a time zone such as UTC or America/Chicago") from None


def find_times(header: list[str], sample: list[list[str]], taken: set[int]) -> TimeColumns | None:
    """The best-named column whose cells are mostly times. Those in `taken` hold something else."""
    words = [re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).lower()) for cell in header]
    names = ["".join(each) for each in words]
    date_at = next((names.index(name) for name in _DATE_NAMES if name in names), None)
    ranked = []
    for at, name in enumerate(names):
        if at in taken or _OTHER_TIMES.search(name):
            continue
        is_named = name in _NAMES or "time" in name or bool(_TIME_WORDS & {*words[at]})
        column = [row[at] for row in sample if at < len(row) and not cells.is_blank(row[at])]
        if 2 * sum(_is_time(text, is_named and at != date_at) for text in column) > len(column):
            ranked.append((_NAMES.index(name) if name in _NAMES else len(_NAMES) + (not is_named), at))
    if not ranked:
        return None
    at = min(ranked)[1]
    own = {*words[at]}
    zones = (word for word in own if word in ("utc", "gmt") or _US_ZONE.fullmatch(word.upper()))
    return TimeColumns(
        at,
        None if date_at == at else date_at,
        bool(own & {"start", "begin", "open"}),
        bool(own & {"end", "close"}),
        next(map(zone_named, sorted(zones)), None),
    )


def _is_time(text: str, numbers_too: bool) -> bool:
    if _CLOCK.search(text[: cells.MAX_CHARS]) or _COMPACT.fullmatch(text):
        return True
    if not numbers_too or not _NUMBER.fullmatch(text):
        return False
    return any(_in_some_unit(_decimal(text), bounds) for bounds in (_EPOCH_NS, _OF_DAY_NS))


def _decimal(text: str) -> Decimal | int:
    return int(text) if text.isdigit() else Decimal(text.replace(",", "."))


def _in_some_unit(number: Decimal | int, bounds_ns: tuple[int, int]) -> int | None:
    for unit_ns in _UNITS_NS:
        if bounds_ns[0] <= number * unit_ns < bounds_ns[1]:
            return int(number * unit_ns)
    return None


class TimeReader:
    """`day` is for times that come with no date. `zone` is for those that come with no zone."""

    def __init__(self, zone: tzinfo | None, day_first: bool | None, day: Callable[[], date]) -> None:
        self.zoneless = False  # whether any time has needed `zone`
        self._zone = zone or NEW_YORK
        self._day_first = day_first
        self._default_day = day
        self._hour_ns = lru_cache(maxsize=1024)(self._start_of_hour)

    def read(self, text: str, day: str | None) -> int:
        """`day` is the row's date, if the file has a column for that."""
        if compact := _COMPACT.fullmatch(text):
            text = compact.expand(r"\1 \2:\3:\4\5")
        elif _NUMBER.fullmatch(text):
            return self._counted(text, day)
        found = _CLOCK.search(text[: cells.MAX_CHARS])
        if not found:
            raise ValueError(f"the time {text[:40]!r} has no time of day" if text else "the row has no time")
        hours, minutes, seconds, fraction, half, zone = found.groups("")
        hour = int(hours) % 12 + 12 * (half in "Pp") if half else int(hours)
        if hour > 23 or minutes > "59" or seconds > "59":
            raise ValueError(f"the time {text[:40]!r} is not a time of day")
        past_ns = (int(minutes) * 60 + int(seconds or 0)) * NS_PER_SECOND + int(fraction[:9].ljust(9, "0"))
        return self._hour_ns(text[: found.start()].removesuffix("T") or day, hour, zone) + past_ns

    def _counted(self, text: str, day: str | None) -> int:
        """Its size gives its unit: since the epoch, since midnight, or a spreadsheet's days."""
        number = _decimal(text)
        if time_ns := _in_some_unit(number, _EPOCH_NS):
            return time_ns
        if day is None and _SPREADSHEET_DAYS[0] <= number < _SPREADSHEET_DAYS[1] and len(text) > 11:
            day, number = str(int(number)), round(number % 1 * 86_400_000)
        if of_day_ns := _in_some_unit(number, _OF_DAY_NS):
            hour, past_ns = divmod(of_day_ns, _HOUR_NS)
            return self._hour_ns(day, hour, "") + past_ns
        raise ValueError(f"the time {text[:40]!r} counts from neither 1970 nor midnight, in s, ms, us or ns")

    def _start_of_hour(self, written: str | None, hour: int, zone: str) -> int:
        self.zoneless |= not zone
        day = self._default_day() if written is None else cells.quote_day(written.strip(), self._day_first)
        if day is None:
            days = " or ".join(map(str, sorted(cells.possible_dates(written or ""))))
            cause = f"may be {days}" if days else "is not a date"
            raise ValueError(f"the day {(written or '').strip()[:40]!r} {cause}; write it as YYYY-MM-DD")
        start = datetime.combine(day, time(hour), zone_named(zone) if zone else self._zone)
        return int(start.timestamp()) * NS_PER_SECOND
