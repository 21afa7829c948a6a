"""Reaches a running cluster's processes through their private control sockets."""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Final, Self, cast

from strikebook.cluster.days import ClassDay
from strikebook.cluster.layout import Layout
from strikebook.errors import StrikebookError
from strikebook.model.events import Refused, RequestRejected
from strikebook.model.instruments import underlying_of
from strikebook.model.message import Command, Event
from strikebook.model.system_commands import ConfigureClass, ImportClass
from strikebook.transport import control
from strikebook.transport.control import ControlClient, ControlError, NoAnswerError, Settler

if TYPE_CHECKING:
    from strikebook.cluster.control import Control

_ELECTION_LEASES: Final = 3
_CHANGING_HOURS: Final = (ConfigureClass, ImportClass)


class NotLeadingError(StrikebookError):
    """The matcher that a request is for is on another host, or has no leader."""


class Processes:
    """What the controls of every subject are built on."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.spec = layout.load_spec()
        self.alone = False  # a promise that nothing else steers this stepped exchange; it speeds up `settle`
        self._clients: dict[str, ControlClient] = {}
        self._last_settler = Settler([])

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
        self._settler().settle(timeout_s)

    def last_sent(self, outlets: Sequence[str], timeout_s: float = 30.0) -> dict[str, int]:
        """Settles, and gives the number of the last message to each member, or on each topic, that has had any."""
        statuses = self._settler().settle(timeout_s, outlets)
        return {name: last for each in statuses for name, last in each.get("last_sent", {}).items()}

    def now_ns(self) -> int:
        return int(self.status(self.spec.local_processes[0].name)["now_ns"])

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

    @property
    def _whole(self) -> "Control":
        """This, for a function that uses the controls of several subjects."""
        return cast("Control", self)

    def _check_member(self, member: str) -> None:
        if self.spec.member(member) is None:
            raise StrikebookError(f"there is no member {member[:40]!r}")

    def _days(self, timeout_s: float | None) -> dict[str, dict[str, Any]]:
        if timeout_s is None:
            return {leader: self.request(leader, "days") for leader in self.leaders()}
        answers = {}
        for leader in self.leaders():
            with suppress(ControlError):
                if self.layout.control_socket(leader).exists():
                    answers[leader] = self.request(leader, "days", timeout_s)
        return answers

    def _leads(self, process: str) -> bool:
        return (self.try_status(process) or {}).get("role") == "leader"

    def _leader_of(self, underlying: str) -> str:
        return self.leader(self.spec.matcher_of(underlying))

    def _leaders_for(self, underlying: str, instrument: str, member: str = "") -> list[str]:
        """Those that a query must ask. A filter that could match nothing is an error."""
        if member and self.spec.member(member) is None and member not in self.spec.former_members:
            self._check_member(member)
        name = underlying_of(instrument) if instrument else underlying
        leaders = [self._leader_of(name)] if name else self.leaders()
        if not leaders:
            raise NotLeadingError("no matcher leads on this host; run this on a host where one does")
        if name and not self.request(leaders[0], "lists", name=name)["listed"]:
            raise StrikebookError(f"class {name[:40]} is not listed")
        return leaders

    def _settler(self) -> Settler:
        clients = [self._client(each.name) for each in self.spec.local_processes]
        if not self.alone:
            return Settler(clients)
        if self._last_settler.clients != clients:
            self._last_settler = Settler(clients, alone=True)
        return self._last_settler

    def _client(self, process: str) -> ControlClient:
        if process not in self._clients:
            local = [each.name for each in self.spec.local_processes]
            if process not in local:
                raise StrikebookError(f"there is no process {process} here; there are {', '.join(local)}")
            self._clients[process] = ControlClient(self.layout.control_socket(process))
        return self._clients[process]
