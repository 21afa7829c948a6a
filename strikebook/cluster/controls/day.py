"""Halting, opening and closing classes, and moving the date and a stepped clock."""

from collections.abc import Callable
from typing import Annotated, Final

from typing_extensions import TypedDict

from strikebook.cluster.controls.arguments import EVERY_CLASS, SomeClass, day, duration
from strikebook.cluster.controls.changes_made import (
    Changes,
    change_lines,
    changes_in,
    changes_of,
    changes_text,
)
from strikebook.cluster.controls.day_text import day_line
from strikebook.cluster.controls.declaration import ACTION, Call, Means, declared
from strikebook.cluster.controls.processes import Processes
from strikebook.cluster.days import roll
from strikebook.errors import StrikebookError
from strikebook.model.message import Command, Event
from strikebook.model.settings import ClassSettings
from strikebook.model.system_commands import Close, Halt, MoveTradingDate, Open
from strikebook.model.terms import CLOSED, HALTED, OPEN

_RESUMING: Final[dict[str, Callable[[str], Command]]] = {OPEN: Open, HALTED: Halt, CLOSED: Close}


class NewDay(Changes):
    day: str  # the trading date and what is not trading, in sentences


class Clock(TypedDict):
    advanced_by: str
    now_ns: int


def _new_day(call: Call) -> NewDay:
    return {**changes_in(call.result), "day": day_line(call.control)}


def _new_day_text(answer: NewDay) -> str:
    shown = answer.copy()
    shown["statuses"] = []
    return "\n".join([*change_lines(shown), answer["day"]])


def _clock(call: Call) -> Clock:
    return {"advanced_by": str(call.given["duration"]), "now_ns": call.result}


def _on_classes(verb: str) -> tuple[str, str]:
    return f"POST /api/classes/{{underlying}}/{verb}", f"POST /api/{verb}"


class DayControls(Processes):
    @declared(
        ACTION, *_on_classes("halt"), example="SPY", answer=changes_of, text=changes_text, everywhere=True
    )
    def halt(self, underlying: SomeClass = EVERY_CLASS) -> list[Event]:
        """Halt trading: auctions and Route Timers end, quotes are pulled, and orders stay."""
        return self._steer(underlying, Halt)

    @declared(
        ACTION,
        *_on_classes("open"),
        example="SPY --regardless",
        answer=changes_of,
        text=changes_text,
        everywhere=True,
    )
    def open(
        self,
        underlying: SomeClass = EVERY_CLASS,
        regardless: Annotated[bool, Means("Skip the full opening, and its wait for quotes.")] = False,
    ) -> list[Event]:
        """Open a halted or closed class, each series at the price that trades the most."""
        return self._steer(underlying, lambda name: Open(name, regardless))

    @declared(
        ACTION, *_on_classes("close"), example="SPY", answer=changes_of, text=changes_text, everywhere=True
    )
    def close(
        self,
        underlying: SomeClass = EVERY_CLASS,
        trading_date: Annotated[
            str, day("Also delist series that expire by this YYYY-MM-DD.", "expire")
        ] = "",
    ) -> list[Event]:
        """End the trading day: Day orders expire and GTC orders stay."""
        return self._steer(underlying, lambda name: Close(name, trading_date))

    @declared(
        ACTION,
        "POST /api/next-day",
        example="--date 2027-01-19",
        answer=_new_day,
        text=_new_day_text,
        everywhere=True,
    )
    def next_day(
        self,
        trading_date: Annotated[
            str, day("Go to this YYYY-MM-DD. Repeating it changes nothing.", "date")
        ] = "",
    ) -> list[Event]:
        """Close the day, expire series, move to the next trading date and open every class.

        A stepped clock moves to that day's opening.
        """
        return roll(self._whole, trading_date)

    @declared(
        ACTION,
        "POST /api/advance",
        example="500ms",
        answer=_clock,
        text="Advanced the clock by {advanced_by}.".format_map,
    )
    def advance(self, by_ns: Annotated[int, duration("How far, such as 500ms.", "duration")]) -> int:
        """Move a stepped clock on, as in `advance 500ms`.

        It goes from deadline to deadline, settles at each, and returns the new time.
        """
        if self.spec.clock != "stepped":
            raise StrikebookError('this exchange is on the wall clock; set `clock = "stepped"` to move it')
        return self._settler().advance(by_ns)

    def align_dates(self) -> None:
        """Brings a matcher that is behind the others, as a new one may be, to their date."""
        answers = self._days(None)
        latest = max((answer["trading_date"] for answer in answers.values()), default="")
        for leader, answer in answers.items():
            if answer["trading_date"] < latest:
                again = [_RESUMING[fields[0]](name) for name, fields in answer["classes"].items()]
                self.submit_to([leader], [MoveTradingDate(latest), *again])

    def _steer(self, name: str, command: Callable[[str], Command]) -> list[Event]:
        """Classes with one underlying halt, open and close together, whichever matchers they are in."""
        if not name or len(self.spec.matchers) == 1:
            return self.submit(name, [command(name)])
        configured = self.spec.classes.items()
        stocks = {root: ClassSettings(each.settings).underlying or root for root, each in configured}
        stocks |= {root: each.underlying for root, each in self.days(timeout_s=0.5).items()}
        stock = name if name in stocks.values() else stocks.get(name)
        roots = [root for root in stocks if stocks[root] == stock] or [name]
        events: list[Event] = []
        failures: list[StrikebookError] = []
        for root in {self.spec.matcher_of(root): root for root in roots}.values():
            try:
                events += self.submit(root, [command(root)])
            except StrikebookError as error:
                failures.append(error)
        if failures:
            raise failures[0]
        return events
