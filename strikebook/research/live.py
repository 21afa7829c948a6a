"""Runs agents on a running exchange, through the client library."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from itertools import count
from math import inf
from pathlib import Path
from typing import Final
from weakref import WeakKeyDictionary

from strikebook.client import reports
from strikebook.client.blocking import Client
from strikebook.client.errors import NoAnswerError, NotConnectedError
from strikebook.client.feed import Feed
from strikebook.client.feed_messages import Message, Top
from strikebook.client.orders import Fill, Handle, Order, Pair, Request
from strikebook.client.values import Duration, to_ns
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.cluster.passwords import DEMO_PASSWORD
from strikebook.cluster.running import Cluster
from strikebook.model.prices import NS_PER_SECOND
from strikebook.research.agent import Agent, AgentError
from strikebook.research.away_quotes import AwayQuotes
from strikebook.research.clock import Clock
from strikebook.research.outside.stream import OptionTick, StockTick
from strikebook.research.prices import OutsidePrices
from strikebook.research.session import Session, member_of
from strikebook.scenario.cluster.live import subscribe
from strikebook.transport import control

_TURN_S: Final = 0.002
_MESSAGES_A_TURN: Final = 1000
_OUTAGES: Final = (NotConnectedError, NoAnswerError, control.NoAnswerError)


class Live:
    """Agents on one feed, each with a client. The caller owns both, and `now` gives the exchange's time."""

    def __init__(self, feed: Feed, now: Callable[[], int] = time.time_ns) -> None:
        self.feed = feed
        self.clock = Clock(now())
        self.after_sending: Callable[[Client], None] | None = None  # called once a callback that sent is over
        self._now = now
        self._outside = OutsidePrices()
        self._sessions: list[LiveSession] = []
        self._clients: dict[Client, list[LiveSession]] = {}

    def add(self, agent: Agent, client: Client, seed: int = 0) -> None:
        """Starts an agent. Several may share a client: each hears of its own orders, and the first of the rest."""
        member_of(agent)
        sharing = self._clients.setdefault(client, [])
        session = LiveSession(self, agent, client, self._outside, seed)
        sharing.append(session)
        self._sessions.append(session)
        session.start()

    def turn(self, timeout_s: float = 0.0) -> None:
        """Delivers what has arrived, waiting that long for a feed message, and fires the timers that are due."""
        message = self.feed.get(timeout_s)
        self.keep_time()
        for taken in count(1):
            if message is None:
                break
            self.tell_messages((message,))
            message = self.feed.get(0) if taken < _MESSAGES_A_TURN else None
        for client in self._clients:
            self.tell_reports(client, client.poll())

    def keep_time(self) -> None:
        self.clock.move_to(self._now())

    def tell_messages(self, messages: Iterable[Message]) -> None:
        hear_tops = [each for each in self._sessions if each.hears_tops]
        for message in messages:
            for session in hear_tops if isinstance(message, Top) else self._sessions:
                session.tell_message(message)

    def tell_reports(self, client: Client, told: Iterable[reports.Report]) -> None:
        sharing = self._clients.get(client, [])
        for report in told if sharing else ():
            handle = _handle_of(report)
            next((each for each in sharing if handle and handle in each.handles), sharing[0]).tell_report(
                report
            )

    def tell_outside(
        self, quotes: Sequence[OptionTick], stocks: Sequence[StockTick], quietly: bool = False
    ) -> None:
        """Gives agents the away markets' and the stocks' prices, which the exchange's feeds do not carry."""
        if (moved := self._outside.take(self.clock.now_ns, quotes, stocks)) and not quietly:
            for session in self._sessions:
                session.tell_away(moved)

    def stop(self) -> None:
        """Every agent is stopped, even if one of them raises."""
        with ExitStack() as stops:
            for session in reversed(self._sessions):
                stops.callback(session.stop)


class LiveSession(Session):
    def __init__(
        self, live: Live, agent: Agent, client: Client, outside: OutsidePrices, seed: object
    ) -> None:
        super().__init__(
            agent, client.member, client.send.observed(self._note), live.feed.book, live.clock, outside, seed
        )
        self.handles = WeakKeyDictionary[Order | Request, None]()
        self._live = live
        self._client = client
        self._has_sent = False

    def call(self, callback: Callable[..., None], *arguments: object) -> None:
        super().call(callback, *arguments)
        if self._has_sent and self._live.after_sending:
            self._has_sent = False
            self._live.after_sending(self._client)

    def _note(self, handle: Handle) -> None:
        self._has_sent = True
        self.handles.update(dict.fromkeys(handle.orders if isinstance(handle, Pair) else (handle,)))


def run_live(
    *agents: Agent,
    password: str = DEMO_PASSWORD,
    folder: Path | str = DEFAULT_DIR,
    duration: Duration | None = None,
    seed: int = 0,
) -> None:
    """Logs each agent on, as its `member`, to the exchange whose data is in `folder`.

    It runs for `duration` by the wall clock, or until Ctrl-C or an AgentError. Orders and quotes stay, unless
    `on_stop` cancels them.
    """
    members = [member_of(agent) for agent in agents]
    lasts_s = inf if duration is None else to_ns(duration) / NS_PER_SECOND
    cluster = Cluster(folder)
    with ExitStack() as held:
        held.enter_context(cluster.control)
        feed = held.enter_context(subscribe(cluster.require_running()))
        clients = {
            name: held.enter_context(Client.at(name, password, folder)) for name in dict.fromkeys(members)
        }
        live = Live(feed, exchange_time(cluster))
        try:
            for agent, member in zip(agents, members, strict=True):
                live.add(agent, clients[member], seed)
            _run(live, cluster, lasts_s)
        except AgentError:
            with suppress(AgentError, *_OUTAGES):  # the first failure is the one to tell
                _wind_up(live, clients.values())
            raise
        _wind_up(live, clients.values())


def _run(live: Live, cluster: Cluster, lasts_s: float) -> None:
    end_s, away = time.monotonic() + lasts_s, AwayQuotes(cluster.control)
    with suppress(KeyboardInterrupt):
        while time.monotonic() < end_s:
            try:
                live.tell_outside(*away.changes())
                live.turn(_TURN_S)
            except _OUTAGES:  # the clients reconnect by themselves
                cluster.require_running()


def _wind_up(live: Live, clients: Iterable[Client]) -> None:
    try:
        live.stop()
    finally:
        for client in clients:
            client.flush()


def exchange_time(cluster: Cluster) -> Callable[[], int]:
    return cluster.control.now_ns if cluster.spec.clock == "stepped" else time.time_ns


def _handle_of(report: reports.Report) -> Order | Request | None:
    match report:
        case reports.Answered():
            return report.request
        case reports.Busted() | reports.Corrected():
            return report.fill.order
        case Fill() | reports.Accepted() | reports.Rejected() | reports.Cancelled() | reports.Replaced():
            return report.order
    return None
