"""Plays scenarios through real processes, over FIX and on a stepped clock. One cluster serves every case."""

import secrets
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import date, timedelta
from typing import Any, Final

from strikebook.client.blocking import Client
from strikebook.cluster.config import build_config
from strikebook.cluster.launch import Cluster, start
from strikebook.cluster.passwords import THROWAWAY, hash_password
from strikebook.cluster.spec import EVERY
from strikebook.cluster.trade_requests import TradeRequest
from strikebook.model.member_messages import ConfigureMember, ResetMonitor
from strikebook.model.member_settings import DEFAULTS
from strikebook.model.message import Command, Event
from strikebook.model.system_commands import (
    BlockMember,
    Close,
    ConfigureClass,
    DelistClass,
    MoveTradingDate,
    StockQuote,
)
from strikebook.model.views import InstrumentView
from strikebook.scenario.cluster.live import LiveVenue, subscribe
from strikebook.scenario.cluster.order_entry import MEMBER_WITHOUT_NOTICE
from strikebook.scenario.cluster.symbols import Aliases, fresh_aliases, market_alias
from strikebook.scenario.script import Away, Broker, Case
from strikebook.scenario.trade_lines import ScenarioDeadlines

_MAX_IDLE_SESSIONS: Final = 64
_FIRST_TRADING_DATE: Final = "2000-01-03"  # so that no scenario's series has expired


@contextmanager
def cluster_venue(cases: Sequence[Case], links: str = "auto") -> Iterator["ClusterVenue"]:
    """Starts a private cluster with as many away markets as any case needs. `links` may be `zmq`."""
    actions = [step.action for case in cases for step in case.steps]
    password = secrets.token_urlsafe()
    member = {"password_hash": hash_password(password, THROWAWAY), "makes": [EVERY], "drop_copy": False}
    markets = max((len(_markets(case)) for case in cases), default=0)
    config: dict[str, Any] = {
        "clock": "stepped",
        "durability": "os",
        "trading_date": _FIRST_TRADING_DATE,
        "links": links,
        "members": {EVERY: member | {"solicitation_notice": True}, MEMBER_WITHOUT_NOTICE: member},
        "away": {market_alias(place): {} for place in range(markets)},
    }
    if any(isinstance(action, StockQuote | Broker) for action in actions):
        config["broker"] = {}
    with (
        tempfile.TemporaryDirectory(prefix="strikebook-") as folder,
        start(build_config(config), folder) as cluster,
        closing(ClusterVenue(cluster, password)) as venue,
    ):
        cluster.control.alone = True
        yield venue


class ClusterVenue:
    """Each case trades in classes of its own, under aliases. Sessions are kept from case to case."""

    _live: LiveVenue
    _deadlines: ScenarioDeadlines

    def __init__(self, cluster: Cluster, password: str) -> None:
        self._cluster = cluster
        self._password = password
        self._aliases = fresh_aliases()
        self._sessions: dict[str, Client] = {}
        self._this_case = ExitStack()

    def begin(self, case: Case) -> None:
        self._this_case.close()
        while len(self._sessions) > _MAX_IDLE_SESSIONS:
            self._sessions.pop(next(iter(self._sessions))).close()
        symbols = Aliases(self._aliases, _markets(case))
        listed = [step.action for step in case.steps if isinstance(step.action, ConfigureClass)]
        classes = [symbols.outward(name) for name in sorted({action.underlying for action in listed})]
        feed = self._this_case.enter_context(subscribe(self._cluster, classes or None))
        self._live = LiveVenue(self._cluster, feed, self._session_of, symbols, classes)
        self._deadlines = ScenarioDeadlines(self._cluster.control.now_ns())
        self._this_case.callback(self._clear_up, case, symbols, classes)

    def submit(self, command: Command) -> list[Event]:
        if isinstance(command, MoveTradingDate):
            # The cluster's own date could not move back for the next case, so only its effect is played.
            eve = date.fromisoformat(command.trading_date) - timedelta(days=1)
            command = Close("", eve.isoformat())
        return self._live.submit(command)

    def rule(self, request: TradeRequest) -> list[Event]:
        return self._live.rule(request, self._deadlines)

    def away(self, away: Away) -> list[Event]:
        return self._live.away(away)

    def broker(self, fills: bool) -> None:
        self._live.broker(fills)

    def wait(self, ns: int) -> list[Event]:
        return self._live.wait(ns)

    def view(self, instrument: str) -> InstrumentView | None:
        return self._live.view(instrument)

    def close(self) -> None:
        self._this_case.close()
        while self._sessions:
            self._sessions.popitem()[1].close()

    def _session_of(self, member: str) -> Client:
        if member not in self._sessions:
            self._sessions[member] = Client.at(member, self._password, self._cluster.layout.root)
        return self._sessions[member]

    def _clear_up(self, case: Case, symbols: Aliases, classes: list[str]) -> None:
        """Leaves no series, order, quote, timer or block that could show in a later case, or slow it."""
        actions = [step.action for step in case.steps]
        blocked = {symbols.member(action.member) for action in actions if isinstance(action, BlockMember)}
        commands: list[Command] = [DelistClass(name) for name in classes]
        commands += [BlockMember(member, False) for member in blocked]
        for member in {symbols.member(each.member) for each in actions if isinstance(each, ConfigureMember)}:
            commands += [ResetMonitor(member), ConfigureMember(member, DEFAULTS)]
        self._cluster.control.submit("", commands)
        if any(isinstance(action, Broker) for action in actions):
            self._live.broker(fills=True)
        self._live.outcome()


def _markets(case: Case) -> set[str]:
    return {step.action.quote.market for step in case.steps if isinstance(step.action, Away)}
