"""Steers a running cluster through its processes' private control sockets."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final, Self, cast

from strikebook.cluster.dates import calendar_of
from strikebook.cluster.days import ClassDay, roll
from strikebook.cluster.layout import Layout
from strikebook.cluster.trade_requests import Bust, Correct, Prices, Review, TradeRequest, by_series
from strikebook.errors import StrikebookError
from strikebook.model.commands import ResetRisk, SetRisk
from strikebook.model.events import Refused, RequestRejected
from strikebook.model.instruments import underlying_of
from strikebook.model.member_messages import ConfigureMember, ResetMonitor
from strikebook.model.message import Command, Event
from strikebook.model.settings import ClassSettings
from strikebook.model.system_commands import (
    BlockMember,
    Close,
    ConfigureClass,
    Halt,
    ImportClass,
    ListSeries,
    MoveTradingDate,
    Open,
)
from strikebook.model.terms import CLOSED, HALTED, OPEN
from strikebook.model.views import InstrumentView
from strikebook.transport import control
from strikebook.transport.control import ControlClient, ControlError, NoAnswerError

if TYPE_CHECKING:
    from strikebook.cluster.config import Config
    from strikebook.cluster.reviews import Deadlines

EVERY_CLASS: Final = ""
_ELECTION_LEASES: Final = 3
_RESUMING: Final[dict[str, Callable[[str], Command]]] = {OPEN: Open, HALTED: Halt, CLOSED: Close}
_CHANGING_HOURS: Final = (ConfigureClass, ImportClass)


class Control:
    """Reaches the processes of one host. Use each instance from one thread."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.spec = layout.load_spec()
        self._clients: dict[str, ControlClient] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close_sockets()

    def close_sockets(self) -> None:
        while self._clients:
            self._clients.popitem()[1].close()

    def request(self, process: str, op: str, timeout_s: float = 10.0, **arguments: Any) -> dict[str, Any]:
        return self._client(process).call(op, timeout_s, **arguments)

    def status(self, process: str, timeout_s: float = 10.0) -> dict[str, Any]:
        return self.request(process, "status", timeout_s)

    def try_status(self, process: str, timeout_s: float = 1.0) -> dict[str, Any] | None:
        """None from a process that is down or stuck."""
        if not self.layout.control_socket(process).exists():
            return None
        try:
            return self.status(process, timeout_s)
        except NoAnswerError:
            return None

    def settle(self, timeout_s: float = 30.0) -> None:
        """Returns once every link is drained and every process is idle, away markets' replies included."""
        control.settle(self._all_clients(), timeout_s)

    def advance(self, by_ns: int) -> int:
        """Moves a stepped clock from deadline to deadline, settling at each, and returns the new time."""
        if self.spec.clock != "stepped":
            raise StrikebookError('this exchange is on the wall clock; set `clock = "stepped"` to move it')
        return control.advance(self._all_clients(), by_ns)

    def now_ns(self) -> int:
        return int(self.status(self.spec.local_processes[0].name)["now_ns"])

    def view(self, instrument: str) -> InstrumentView | None:
        answer = self.request(self._leader_of(underlying_of(instrument)), "view", instrument=instrument)
        return cast(InstrumentView | None, answer["view"])

    def classes(self) -> dict[str, dict[str, str]]:
        """The settings of each class that this host's matchers hold."""
        answers = [self.request(leader, "classes") for leader in self.leaders()]
        return {name: listed["settings"] for answer in answers for name, listed in answer.items()}

    def series(self, underlying: str) -> list[str]:
        listed = self.request(self._leader_of(underlying), "classes")
        return list(listed[underlying]["series"]) if underlying in listed else []

    def days(self, timeout_s: float | None = None) -> dict[str, ClassDay]:
        """What each class of this host's matchers is doing. With `timeout_s`, a silent matcher is left out."""
        return {
            name: ClassDay(answer["trading_date"], *fields)
            for answer in self._days(timeout_s).values()
            for name, fields in answer["classes"].items()
        }

    def trading_dates(self, timeout_s: float | None = None) -> dict[str, str]:
        """Each leader's date, as YYYY-MM-DD. They differ only in the middle of a roll."""
        return {leader: answer["trading_date"] for leader, answer in self._days(timeout_s).items()}

    def trading_date(self) -> str:
        return max(self.trading_dates().values(), default=self.spec.trading_date)

    def next_day(self, trading_date: str = "") -> list[Event]:
        """Closes, expires, moves to the next trading date or to the one given, and opens every class.

        A stepped clock moves to that day's opening. Given the date that it is on, this changes nothing.
        """
        return roll(self, trading_date)

    def reload(self, config: "Config | Path | str | None" = None) -> list[str]:
        """Applies a changed config, or else the files that the exchange was started from. Says what changed."""
        from strikebook.cluster.reload import reload  # which is built on this class, and slow to import

        return reload(self, config)

    def align_dates(self) -> None:
        """Brings a matcher that is behind the others, as a new one may be, to their date."""
        answers = self._days(None)
        latest = max((answer["trading_date"] for answer in answers.values()), default="")
        for leader, answer in answers.items():
            if answer["trading_date"] < latest:
                again = [_RESUMING[fields[0]](name) for name, fields in answer["classes"].items()]
                self.submit_to([leader], [MoveTradingDate(latest), *again])

    def submit(self, underlying: str, commands: Sequence[Command]) -> list[Event]:
        """Journals commands in a class's matcher, or in each. Raises StrikebookError if one is refused."""
        return self.submit_to([self._leader_of(underlying)] if underlying else self.leaders(), commands)

    def submit_to(self, leaders: Sequence[str], commands: Sequence[Command]) -> list[Event]:
        events: list[Event] = []
        failures: list[ControlError] = []
        for leader in leaders:
            try:
                events += control.submit(self._client(leader), list(commands))
                if self.spec.calendar.schedule and any(type(each) in _CHANGING_HOURS for each in commands):
                    self.request(leader, "follow_schedule")
            except ControlError as error:  # a dead or stalled matcher must not keep a halt from the rest
                failures.append(error)
        if failures:
            raise failures[0]
        for event in events:
            if isinstance(event, Refused | RequestRejected):
                raise StrikebookError(event.text)
        return events

    def halt(self, underlying: str = EVERY_CLASS) -> list[Event]:
        return self._steer(underlying, Halt)

    def open(self, underlying: str = EVERY_CLASS, regardless: bool = False) -> list[Event]:
        """With `regardless`, no series waits for the full opening."""
        return self._steer(underlying, lambda name: Open(name, regardless))

    def close(self, underlying: str = EVERY_CLASS, trading_date: str = "") -> list[Event]:
        """Ends the day. With a `trading_date`, series that expire by then are delisted."""
        return self._steer(underlying, lambda name: Close(name, trading_date))

    def list_class(self, underlying: str, settings: dict[str, str] | None = None) -> list[Event]:
        return self.submit(underlying, [ConfigureClass(underlying, settings or {})])

    def change_settings(self, underlying: str, settings: dict[str, str]) -> list[Event]:
        if underlying not in self.request(self._leader_of(underlying), "classes"):
            raise StrikebookError(f"{underlying} is not listed")
        return self.list_class(underlying, settings)

    def list_series(self, symbols: Iterable[str], skip_expired: bool = False) -> list[Event]:
        """A series that has expired is an error, unless it is to be skipped. The rest are listed either way."""
        by_class: dict[str, list[str]] = {}
        for symbol in symbols:
            by_class.setdefault(underlying_of(symbol), []).append(symbol)
        events: list[Event] = []
        for name, found in by_class.items():
            if skip_expired:
                found = self.request(self._leader_of(name), "unexpired", series=found)["series"]
            events += self.submit(name, [ListSeries(tuple(found))]) if found else []
        return events

    def block(self, member: str) -> list[Event]:
        """The kill switch: cancels a member's orders and quotes, and refuses new ones."""
        return self.submit(EVERY_CLASS, [BlockMember(member, True)])

    def unblock(self, member: str) -> list[Event]:
        return self.submit(EVERY_CLASS, [BlockMember(member, False)])

    def configure_member(self, member: str, settings: dict[str, str]) -> list[Event]:
        """Until the next reload or restart, which brings back the config's. Each matcher counts on its own."""
        return self.submit(EVERY_CLASS, [ConfigureMember(member, settings)])

    def reset_monitor(self, member: str) -> list[Event]:
        """Lifts the Risk Protection Monitor's block, and clears the member's counts."""
        return self.submit(EVERY_CLASS, [ResetMonitor(member)])

    def set_risk(
        self, member: str, percent: int, window_ns: int, underlying: str = EVERY_CLASS
    ) -> list[Event]:
        return self.submit(underlying, [SetRisk(member, underlying, percent, window_ns)])

    def reset_risk(self, member: str, underlying: str = EVERY_CLASS) -> list[Event]:
        return self.submit(underlying, [ResetRisk(member, underlying)])

    def review(
        self,
        underlying: str,
        trade_id: int,
        theoretical_price: Prices | None = None,
        *,
        catastrophic: bool = False,
        halted: bool = False,
        filed_ago_ns: int = 0,
    ) -> list[Event]:
        """Rules on an alleged error (Rule 521). Prices are cents, by series if they are a strategy's legs'."""
        supplied = by_series(theoretical_price)
        return self.rule(Review(underlying, trade_id, supplied, catastrophic, halted, filed_ago_ns))

    def bust(self, underlying: str, trade_id: int, reason: str = "", *, agreed: bool = False) -> list[Event]:
        """Nullifies a trade, for a reason or because both parties have `agreed`."""
        return self.rule(Bust(underlying, trade_id, reason, agreed))

    def correct(
        self, underlying: str, trade_id: int, price: Prices, reason: str = "", *, agreed: bool = False
    ) -> list[Event]:
        """Adjusts a trade to a price in cents, or a strategy's legs to prices by series."""
        return self.rule(Correct(underlying, trade_id, by_series(price), reason, agreed))

    def rule(self, request: TradeRequest, deadlines: "Deadlines | None" = None) -> list[Event]:
        """The journal is searched here, so the matcher trades on meanwhile. The first event is TradeRuled."""
        from strikebook.cluster import reviews, trade_history  # which load the engine

        name = request.underlying
        leader = self._leader_of(name)
        now_ns, rulings = int(self.status(leader)["now_ns"]), self.request(leader, "rulings")
        if name not in rulings:
            raise StrikebookError(f"{name[:40]} is not listed")
        if deadlines is None:
            settings = ClassSettings(self.request(leader, "classes")[name]["settings"])
            deadlines = reviews.CalendarDeadlines(calendar_of(self.spec), settings.close_time)
        history = trade_history.JournalHistory(self.layout.state(leader))
        return self.submit_to(
            [leader], [reviews.ruling_for(request, history, deadlines, now_ns, rulings[name])]
        )

    def leaders(self) -> list[str]:
        """The processes on this host that lead a matcher."""
        names = [each.name for each in self.spec.local_processes if each.kind == "matcher"]
        return [name for name in names if not self.spec.replication or self._leads(name)]

    def leader(self, matcher: str) -> str:
        serving = self.spec.serving(matcher)
        local = next((each.name for each in serving if each.host == self.spec.host), None)
        replication = self.spec.replication
        if local and not replication:
            return local
        deadline = time.monotonic() + (_ELECTION_LEASES * replication.lease_ns / 1e9 if replication else 0)
        while local and time.monotonic() < deadline:
            if self._leads(local):
                return local
            time.sleep(0.05)
        others = " or ".join(each.host for each in serving if each.name != local)
        raise NotLeadingError(f"{matcher} does not lead on this host" + (f"; try {others}" if others else ""))

    def _days(self, timeout_s: float | None) -> dict[str, dict[str, Any]]:
        if timeout_s is None:
            return {leader: self.request(leader, "days") for leader in self.leaders()}
        answers = {}
        for leader in self.leaders():
            with suppress(ControlError):
                if self.layout.control_socket(leader).exists():
                    answers[leader] = self.request(leader, "days", timeout_s)
        return answers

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

    def _leads(self, process: str) -> bool:
        return (self.try_status(process) or {}).get("role") == "leader"

    def _leader_of(self, underlying: str) -> str:
        return self.leader(self.spec.matcher_of(underlying))

    def _all_clients(self) -> list[ControlClient]:
        return [self._client(each.name) for each in self.spec.local_processes]

    def _client(self, process: str) -> ControlClient:
        if process not in self._clients:
            local = [each.name for each in self.spec.local_processes]
            if process not in local:
                raise StrikebookError(f"there is no process {process} here; there are {', '.join(local)}")
            self._clients[process] = ControlClient(self.layout.control_socket(process))
        return self._clients[process]


class NotLeadingError(StrikebookError):
    """The matcher that a request is for is on another host, or has no leader."""
