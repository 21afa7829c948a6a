"""The trading day of a running exchange: what its classes are doing, and the roll to the next date."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from strikebook.cluster.calendar import OPENING, instant_ns
from strikebook.cluster.dates import calendar_of, record_roll
from strikebook.cluster.remedies import remedy
from strikebook.errors import StrikebookError
from strikebook.model.message import Command, Event
from strikebook.model.system_commands import Close, MoveTradingDate, Open
from strikebook.model.terms import CLOSED, HALTED

if TYPE_CHECKING:
    from strikebook.cluster.control import Control


@dataclass(frozen=True)
class ClassDay:
    trading_date: str  # its matcher's, as YYYY-MM-DD
    status: str  # open, halted or closed
    series_count: int
    underlying: str  # the stock's symbol
    series_opening: int = 0  # those that wait for a full opening
    series_halted: int = 0  # on their own


def not_trading(days: Mapping[str, ClassDay]) -> dict[str, list[str]]:
    """The classes that are halted, and those that are closed, if there are any."""
    found = {status: [name for name in days if days[name].status == status] for status in (HALTED, CLOSED)}
    return {status: names for status, names in found.items() if names}


def roll(control: "Control", to: str = "") -> list[Event]:
    """Closes every class and opens it on the next trading date, or on `to`.

    The date is recorded first, and each matcher moves and opens in one record. So a matcher that crashes on
    the way finishes when it starts, and a second call finishes for those that are behind and goes no further.
    """
    dates = control.trading_dates()
    target = _target(control, set(dates.values()), to)
    behind = {leader: today for leader, today in dates.items() if today < target}
    if not behind:
        return []
    record_roll(control.layout, target)
    scheduled = control.spec.calendar.schedule
    events: list[Event] = []
    try:
        for leader, today in behind.items():
            # A schedule would open the old day again as a stepped clock passed through it.
            ending: Command = MoveTradingDate(target) if scheduled else Close("", today)
            events += control.submit_to([leader], [ending])
        if control.spec.clock == "stepped":
            control.settle()
            control.advance(max(0, instant_ns(date.fromisoformat(target), OPENING) - control.now_ns()))
        events += control.submit_to(list(behind), [MoveTradingDate(target), Open()])
        if scheduled:
            for leader in behind:
                control.request(leader, "follow_schedule")
        if control.spec.clock == "stepped":
            control.settle()
    except StrikebookError as error:
        finish = remedy(control.layout, f"admin next-day --date {target}")
        cause = f"the roll to {target} is unfinished, because {error}"
        raise StrikebookError(f"{cause}; once every process is ready, run {finish}") from None
    return events


def _target(control: "Control", dates: set[str], to: str) -> str:
    if not dates:
        raise StrikebookError("no matcher leads on this host; run this on each host where one does")
    latest = max(dates)
    calendar = calendar_of(control.spec)
    if not to:
        return latest if len(dates) > 1 else calendar.after(date.fromisoformat(latest)).isoformat()
    try:
        day = date.fromisoformat(to)
    except ValueError:
        raise StrikebookError(f"{to[:40]!r} is not a date such as 2027-01-15") from None
    if day.isoformat() < latest:
        raise StrikebookError(f"the trading date is {latest}, and cannot move back to {day}")
    if day.isoformat() > latest and not calendar.is_trading_day(day):
        raise StrikebookError(f"{day} is not a trading day; the next is {calendar.after(day)}")
    return day.isoformat()
