"""Steers a running cluster through its processes' private control sockets."""

import time
from collections.abc import Iterable, Sequence
from typing import Any, Final, Self, cast

from strikebook.cluster.layout import Layout
from strikebook.errors import StrikebookError
from strikebook.model.commands import ResetRisk, SetRisk
from strikebook.model.events import Refused, RequestRejected
from strikebook.model.instruments import underlying_of
from strikebook.model.message import Command, Event
from strikebook.model.system_commands import BlockMember, Close, ConfigureClass, Halt, ListSeries, Open
from strikebook.model.views import InstrumentView
from strikebook.transport import control
from strikebook.transport.control import ControlClient, NoAnswerError

EVERY_CLASS: Final = ""
_ELECTION_LEASES: Final = 3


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

    def submit(self, underlying: str, commands: Sequence[Command]) -> list[Event]:
        """Journals commands in a class's matcher, or in each. Raises StrikebookError if one is refused."""
        events: list[Event] = []
        silent: list[NoAnswerError] = []
        for leader in [self._leader_of(underlying)] if underlying else self.leaders():
            try:
                events += control.submit(self._client(leader), list(commands))
            except NoAnswerError as error:  # one dead matcher must not keep a kill switch from the rest
                silent.append(error)
        if silent:
            raise silent[0]
        for event in events:
            if isinstance(event, Refused | RequestRejected):
                raise StrikebookError(event.text)
        return events

    def halt(self, underlying: str = EVERY_CLASS) -> list[Event]:
        return self.submit(underlying, [Halt(underlying)])

    def open(self, underlying: str = EVERY_CLASS) -> list[Event]:
        return self.submit(underlying, [Open(underlying)])

    def close(self, underlying: str = EVERY_CLASS, trading_date: str = "") -> list[Event]:
        """Ends the day. With a `trading_date`, series that expire by then are delisted."""
        return self.submit(underlying, [Close(underlying, trading_date)])

    def list_class(self, underlying: str, settings: dict[str, str] | None = None) -> list[Event]:
        return self.submit(underlying, [ConfigureClass(underlying, settings or {})])

    def change_settings(self, underlying: str, settings: dict[str, str]) -> list[Event]:
        if underlying not in self.request(self._leader_of(underlying), "classes"):
            raise StrikebookError(f"{underlying} is not listed")
        return self.list_class(underlying, settings)

    def list_series(self, symbols: Iterable[str]) -> list[Event]:
        by_class: dict[str, list[str]] = {}
        for symbol in symbols:
            by_class.setdefault(underlying_of(symbol), []).append(symbol)
        return [
            event
            for name, found in by_class.items()
            for event in self.submit(name, [ListSeries(tuple(found))])
        ]

    def block(self, member: str) -> list[Event]:
        """The kill switch: cancels a member's orders and quotes, and refuses new ones."""
        return self.submit(EVERY_CLASS, [BlockMember(member, True)])

    def unblock(self, member: str) -> list[Event]:
        return self.submit(EVERY_CLASS, [BlockMember(member, False)])

    def set_risk(
        self, member: str, percent: int, window_ns: int, underlying: str = EVERY_CLASS
    ) -> list[Event]:
        return self.submit(underlying, [SetRisk(member, underlying, percent, window_ns)])

    def reset_risk(self, member: str, underlying: str = EVERY_CLASS) -> list[Event]:
        return self.submit(underlying, [ResetRisk(member, underlying)])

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
