"""Keeps a leading matcher on the right date, with the configured series, and on the schedule if there is one."""

from datetime import date, time
from typing import Any, Final

from strikebook.cluster.calendar import OPENING, Calendar, date_at, end_ns, instant_ns
from strikebook.cluster.dates import load_calendar, load_dates
from strikebook.cluster.spec import Spec
from strikebook.model.bulk import NumberProducts
from strikebook.model.instruments import parse_series
from strikebook.model.message import Command
from strikebook.model.system_commands import Halt, MoveTradingDate, Open
from strikebook.model.terms import CLOSED, OPEN

from ..runtime import Service
from ..runtime.control import Request
from ..runtime.timers import Timer
from .leader import Leader
from .opening_list import list_configured
from .schedule import phases
from .store import Store

# The time of the schedule's last step is journaled as this producer's epoch. So each step is taken once,
# across crashes and takeovers, and what an operator has done since then stands until the next.
_PRODUCER: Final = "(schedule)"
_STALL_RETRY_S: Final = 0.25


class DayKeeper:
    def __init__(self, service: Service, store: Store, leader: Leader) -> None:
        self._service = service
        self._store = store
        self._leader = leader
        self._calendar: Calendar | None = None  # None with no schedule
        self._timer: Timer | None = None
        self._scheduled = set(store.engine.classes())  # any other class is new, and has missed its step
        service.control.add("days", lambda _: self._describe())
        service.control.add("follow_schedule", lambda _: self._follow_schedule())
        service.control.add("unexpired", self._unexpired)
        service.on_reload(lambda _: self._catch_up())
        self._catch_up()

    def next_deadline_ns(self) -> int | None:
        """The earlier of the engine's next timer and the schedule's next step."""
        deadlines = self._leader.next_deadline_ns(), self._service.clock.timers.next_deadline_ns()
        return min((each for each in deadlines if each is not None), default=None)

    def _catch_up(self) -> None:
        service = self._service
        self._calendar = load_calendar(service.layout) if service.spec.calendar.schedule else None
        for step in (self._reach_date, self._number, self._list, self._follow_schedule):
            if self._leader.hub.stall:  # each step reads what the one before it did
                service.loop.call_later(_STALL_RETRY_S, self._catch_up)
                return
            step()

    def _number(self) -> None:
        """The binary feeds cannot send a trade in a book with no number, and the feed may be the last to start."""
        spec = self._service.spec
        if spec.feed.all_channels:
            self._leader.enter([NumberProducts(spec.matchers.index(self._service.me.serves))])

    def _list(self) -> None:
        list_configured(self._service, self._store, self._leader)

    def _reach_date(self) -> None:
        """Follows an `up` on a later date, or finishes a `next-day` that a crash cut short."""
        service, engine = self._service, self._store.engine
        dates = load_dates(service.layout)
        wanted = max(service.spec.trading_date, dates.opened)
        if engine.trading_date and engine.trading_date.isoformat() >= wanted:
            return
        if engine.trading_date is None and not (dates.undated or dates.opened) and _is_blank(service.spec):
            return
        commands: list[Command] = [MoveTradingDate(wanted)]
        if engine.trading_date is None and engine.classes():
            # Where the folder does not say which day this journal was on, a stepped clock does.
            by_clock = date_at(engine.now_ns).isoformat() if service.clock.stepped else wanted
            commands.insert(0, MoveTradingDate(min(dates.undated or by_clock, wanted)))
        if wanted == dates.opened:
            commands.append(Open())
        elif not self._calendar:
            for name in engine.classes():
                if engine.status(name) != CLOSED:
                    commands.append(Open(name) if engine.status(name) == OPEN else Halt(name))
        if service.clock.stepped:
            service.clock.move_to(instant_ns(date.fromisoformat(wanted), OPENING))
        self._leader.enter(commands)

    def _follow_schedule(self) -> None:
        """Takes the steps that are due, as one record. Of those missed in downtime, only the last is taken."""
        if self._timer:
            self._timer.cancel()
        service, engine, calendar = self._service, self._store.engine, self._calendar
        if calendar is None or engine.trading_date is None:
            return
        if self._leader.hub.stall:
            self._timer = service.loop.call_later(_STALL_RETRY_S, self._follow_schedule)
            return
        now_ns = service.clock.now_ns()
        done_ns = self._store.producers.get(_PRODUCER, (-1, 0))[0]
        day = max(engine.trading_date, calendar.trading_date_at(now_ns))
        moves = day > engine.trading_date
        commands: list[Command] = [MoveTradingDate(day.isoformat())] if moves else []
        next_ns = end_ns(day)
        for name in engine.classes():
            steps = phases(calendar, day, name, time.fromisoformat(engine.settings(name)["close-time"]))
            current = [each for each in steps if each.from_ns <= now_ns][-1]
            afresh = moves or done_ns < 0 or name not in self._scheduled
            opened_early = isinstance(current.command, Halt) and engine.status(name) == OPEN
            if afresh or (current.from_ns > done_ns and not opened_early):
                commands.append(current.command)
            next_ns = min([next_ns, *(each.from_ns for each in steps if each.from_ns > now_ns)])
        self._scheduled = set(engine.classes())
        if commands:
            self._leader.enter(commands, _PRODUCER, now_ns)
        self._timer = service.clock.call_at(next_ns, self._follow_schedule)

    def _unexpired(self, request: Request) -> dict[str, list[str]]:
        engine = self._store.engine
        wanted = map(parse_series, request["series"])
        return {
            "series": [each.symbol for each in wanted if not engine.has_expired(each.underlying, each.expiry)]
        }

    def _describe(self) -> dict[str, Any]:
        engine = self._store.engine
        return {
            "trading_date": str(engine.trading_date or self._service.spec.trading_date),
            "classes": {
                name: (
                    engine.status(name),
                    len(engine.series(name)),
                    engine.stock_symbol(name),
                    *engine.series_waiting(name),
                )
                for name in engine.classes()
            },
        }


def _is_blank(spec: Spec) -> bool:
    """A test's empty exchange takes any series until its date first moves, so that tests do not go stale."""
    listed = any(each.series_count for each in spec.classes.values())
    return spec.clock == "stepped" and not spec.calendar.schedule and not listed
