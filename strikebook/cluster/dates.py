"""What a data folder knows of the trading date, so that a matcher can catch up with it when it starts.

A matcher's journal is the truth about its own date. These files only ever move it on.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from strikebook.cluster import stored
from strikebook.cluster.calendar import OPENING, Calendar, exchange_calendar, instant_ns
from strikebook.cluster.layout import Layout
from strikebook.cluster.spec import Spec
from strikebook.errors import InputError, StrikebookError


@dataclass(frozen=True)
class Dates:
    undated: str = ""  # the date of a journal that holds none, as those of format 1 do not
    opened: str = ""  # the last date that `next-day` set out to open
    follows_today: bool = False  # the config names no date, and the folder has run on the real one


def load_dates(layout: Layout) -> Dates:
    try:
        return stored.load(_dates_file(layout), Dates) if _dates_file(layout).exists() else Dates()
    except InputError:
        cause = f"{_dates_file(layout)} cannot be read"
        raise StrikebookError(f"{cause}; delete it, for the journals hold the date too") from None


def record_roll(layout: Layout, trading_date: str) -> None:
    stored.save(_dates_file(layout), replace(load_dates(layout), opened=trading_date))


def dated(spec: Spec, layout: Layout, stated: bool, running: bool = False) -> Spec:
    """`spec` on the latest date that its folder has reached. `stated` is whether the config names a date."""
    has_run = any(layout.data.glob("matcher-*"))
    before = load_dates(layout)
    dates = before if has_run else Dates()
    earlier = ""
    with suppress(StrikebookError):
        earlier = layout.load_spec().trading_date if has_run else ""
    latest = max(spec.trading_date, earlier, dates.opened)
    # A config's own date stops at its first expiry, so that an old chain can be traded. A folder that has
    # run on the real date must not stop there with it.
    real = "" if stated else calendar_of(spec).today().isoformat()
    follows_today = bool(real) and (dates.follows_today or spec.trading_date == real)
    if follows_today:
        latest = max(latest, real)
    if running and latest == earlier:
        earlier = ""  # a reload that leaves the date alone must not give one to a test's empty exchange
    dates = replace(dates, undated=dates.undated or earlier, follows_today=follows_today)
    if dates != before:
        stored.save(_dates_file(layout), dates)
    return replace(spec, trading_date=latest, start_ns=instant_ns(date.fromisoformat(latest), OPENING))


def calendar_of(spec: Spec) -> Calendar:
    return exchange_calendar(map(date.fromisoformat, spec.calendar.holidays))


def save_calendar(spec: Spec, layout: Layout) -> None:
    """A schedule needs it, and so do MEI and the binary feeds, which give the hours of each series."""
    if spec.calendar.schedule or spec.mei or spec.feed.all_channels:
        stored.save(_calendar_file(layout), calendar_of(spec))


def load_calendar(layout: Layout) -> Calendar:
    return stored.load(_calendar_file(layout), Calendar)


def _dates_file(layout: Layout) -> Path:
    return layout.root / "dates.json"


def _calendar_file(layout: Layout) -> Path:
    return layout.root / "calendar.json"
