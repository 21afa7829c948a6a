"""The days and hours on which the exchange trades (Rule 501), as plain data.

MIAX keeps the NYSE's holidays, which come from exchange-calendars. That takes a second to import, so its
answer is cached for each user, and the exchange's processes read only the copy in their data folder.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Final
from zoneinfo import ZoneInfo

from strikebook.cluster import stored
from strikebook.errors import StrikebookError
from strikebook.model.prices import NS_PER_SECOND

NEW_YORK: Final = ZoneInfo("America/New_York")
PRE_OPENING: Final = time(7, 30)
OPENING: Final = time(9, 30)
_USUAL_CLOSE: Final = time(16)
_EARLY_CLOSE: Final = time(13)
_EARLY_BY: Final = timedelta(hours=3)
# An OSI symbol has two digits for the year.
_FIRST, _LAST = date(2000, 1, 1), date(2099, 12, 31)
_DAY: Final = timedelta(days=1)
_MONDAY, _SATURDAY = 0, 5


@dataclass(frozen=True)
class Calendar:
    """Its dates are YYYY-MM-DD."""

    holidays: tuple[str, ...]
    early_closes: tuple[str, ...]

    @cached_property
    def _holidays(self) -> frozenset[date]:
        return frozenset(map(date.fromisoformat, self.holidays))

    def is_trading_day(self, day: date) -> bool:
        return day.weekday() < _SATURDAY and day not in self._holidays

    def on_or_after(self, day: date) -> date:
        while not self.is_trading_day(day):
            day += _DAY
        return day

    def after(self, day: date) -> date:
        return self.on_or_after(day + _DAY)

    def trading_date_at(self, now_ns: int) -> date:
        """New York's date, or the next trading day if that is none."""
        return self.on_or_after(date_at(now_ns))

    def today(self) -> date:
        return self.on_or_after(datetime.now(NEW_YORK).date())

    def expiry(self, day: date) -> date:
        """An expiry on a holiday moves to the trading day before, but a Monday's to the one after."""
        if day not in self._holidays:
            return day
        if day.weekday() == _MONDAY:
            return self.after(day)
        while not self.is_trading_day(day):
            day -= _DAY
        return day

    def close_ns(self, day: date, close_time: time = _USUAL_CLOSE) -> int:
        """On an early close, 16:00 becomes 13:00 and 16:15 becomes 13:15."""
        if day.isoformat() in self.early_closes and close_time > _EARLY_CLOSE:
            close_time = max(_EARLY_CLOSE, (datetime.combine(day, close_time) - _EARLY_BY).time())
        return instant_ns(day, close_time)

    def closing_time(self, trading_date: str, close_time: str) -> str:
        """As HH:MM:SS in New York, given a date and a class's `close-time`."""
        close_ns = self.close_ns(date.fromisoformat(trading_date), time.fromisoformat(close_time))
        return datetime.fromtimestamp(close_ns // NS_PER_SECOND, NEW_YORK).strftime("%H:%M:%S")


def date_at(time_ns: int) -> date:
    return datetime.fromtimestamp(time_ns // NS_PER_SECOND, NEW_YORK).date()


def instant_ns(day: date, in_new_york: time) -> int:
    return int(datetime.combine(day, in_new_york, NEW_YORK).timestamp()) * NS_PER_SECOND


def end_ns(day: date) -> int:
    return instant_ns(day + _DAY, time.min)


def exchange_calendar(added_holidays: Iterable[date] = ()) -> Calendar:
    published = _published()
    added = {day.isoformat() for day in added_holidays}
    return replace(published, holidays=tuple(sorted({*published.holidays, *added}))) if added else published


@cache
def _published() -> Calendar:
    path = _cache_file()
    with suppress(StrikebookError):
        return stored.load(path, Calendar)
    calendar = _read_library()
    with suppress(OSError, StrikebookError):  # with no cache, it is only slower
        path.parent.mkdir(parents=True, exist_ok=True)
        own = path.with_suffix(f".{os.getpid()}")  # several exchanges may be starting
        stored.save(own, calendar)
        own.replace(path)
    return calendar


def _cache_file() -> Path:
    """Named for the installed library's time stamp, so that an upgrade's new holidays are read."""
    library = find_spec("exchange_calendars")
    if library is None or library.origin is None:
        raise StrikebookError("the trading calendar needs `pip install exchange-calendars`")
    folder = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(folder, "strikebook", f"calendar-{os.stat(library.origin).st_mtime_ns}.json")


def _read_library() -> Calendar:
    import exchange_calendars

    nyse = exchange_calendars.get_calendar("XNYS", start=_FIRST.isoformat(), end=_LAST.isoformat())
    sessions = set(nyse.sessions.date)
    days = (_FIRST + count * _DAY for count in range((_LAST - _FIRST).days + 1))
    return Calendar(
        holidays=tuple(day.isoformat() for day in days if day.weekday() < _SATURDAY and day not in sessions),
        early_closes=tuple(day.isoformat() for day in nyse.early_closes.date),
    )
