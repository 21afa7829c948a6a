"""Plays scenario lines on a running cluster, as its members, its operator and its away markets would.

Outcomes come from FIX reports and the feeds. The control sockets carry only the operator's lines, the away
markets' cues, the clock, and what no feed shows: hidden prices, and whether a Route Timer is running.
"""

import heapq
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Final

from strikebook.client.blocking import Client
from strikebook.client.feed import Feed
from strikebook.client.feed_messages import Message
from strikebook.cluster.reviews import Deadlines
from strikebook.cluster.running import Cluster
from strikebook.cluster.spec import BROKER
from strikebook.cluster.trade_requests import Correct, Review, TradeRequest
from strikebook.errors import StrikebookError
from strikebook.marketdata import wire
from strikebook.model import events, market_events, system_commands
from strikebook.model.member_messages import ConfigureMember, MonitorNotice, ResetMonitor, SideBlocked
from strikebook.model.message import Command, Event
from strikebook.model.prices import NS_PER_SECOND
from strikebook.model.rulings import Corrected, TradeRuled
from strikebook.model.views import InstrumentView
from strikebook.scenario.cluster.market import as_published, public_event
from strikebook.scenario.cluster.order_entry import MemberCommand, OrderEntry
from strikebook.scenario.cluster.symbols import Symbols
from strikebook.scenario.script import Away, Case
from strikebook.transport.control import NoAnswerError

_BUSY_SETTLE_S: Final = 0.15
# Sessions share no order of events, so they are interleaved as a story is told. Each keeps its own order.
_STAGES: Final[dict[type, int]] = {
    market_events.AuctionEnded: 1,
    events.Fill: 2,
    events.Busted: 3,
    Corrected: 3,
    events.Cancelled: 3,
    events.QuotesPulled: 3,
    SideBlocked: 3,
    MonitorNotice: 3,
    market_events.AuctionStarted: 4,
    market_events.RouteNotice: 4,
    market_events.LiquidityNotice: 4,
}


def subscribe(cluster: Cluster, underlyings: list[str] | None = None) -> Feed:
    spec = cluster.spec
    return Feed(
        spec.feed.recovery.url,
        underlyings=underlyings,
        server_key=spec.curve.public if spec.curve else None,
        client_key=spec.link_keys.secret,
    )


class LiveVenue:
    """A Venue on the market as it stands. The caller owns the cluster, the feed and the sessions.

    A caller that is alone on a stepped exchange may name the feed's `classes`, which makes each line quicker.
    """

    def __init__(
        self,
        cluster: Cluster,
        feed: Feed,
        session_of: Callable[[str], Client],
        symbols: Symbols | None = None,
        classes: Sequence[str] = (),
    ) -> None:
        self._cluster = cluster
        self._control = cluster.control
        self._feed = feed
        self._symbols = symbols or Symbols()
        self._topics = [wire.topic_name(name, underlying) for name in wire.FEEDS for underlying in classes]
        self._start_ns = self._control.now_ns()
        self.order_entry = OrderEntry(session_of, self._symbols)

    def begin(self, case: Case) -> None:
        """A live market cannot be cleared."""

    def submit(self, command: Command) -> list[Event]:
        if isinstance(command, MemberCommand):
            self.order_entry.send(command)
        elif isinstance(command, system_commands.StockQuote):
            symbol = self._symbols.outward(command.underlying)
            bands = {"lower": command.lower_band, "upper": command.upper_band, "paused": command.paused}
            self._cue(BROKER, "stock", symbol=symbol, bid=command.bid, ask=command.ask, **bands)
        elif refusals := self._operate(command):
            return refusals
        if isinstance(command, system_commands.ListSeries) and self._topics and not self.order_entry.clients:
            return []  # with no order yet there is nothing to tell; if there were, the next line would show it
        return self.outcome()

    def rule(self, request: TradeRequest, deadlines: Deadlines | None = None) -> list[Event]:
        """The deadlines are the calendar's, unless others are given."""
        outward, inward = self._symbols.outward, self._symbols.inward
        sent = replace(request, underlying=outward(request.underlying))
        if isinstance(sent, Review):
            sent = replace(
                sent, theoretical_prices={outward(s): p for s, p in sent.theoretical_prices.items()}
            )
        elif isinstance(sent, Correct):
            sent = replace(sent, prices={outward(series): price for series, price in sent.prices.items()})
        try:
            ruled = next(each for each in self._control.rule(sent, deadlines) if isinstance(each, TradeRuled))
        except NoAnswerError:
            raise
        except StrikebookError as refusal:
            return [events.Refused(inward(str(refusal)))]
        prices = {inward(series): price for series, price in ruled.prices.items()}
        told = TradeRuled(
            request.underlying, ruled.trade_id, ruled.outcome, ruled.rule, inward(ruled.reason), prices
        )
        return [told, *self.outcome()]

    def away(self, away: Away) -> list[Event]:
        quote = away.quote
        sides = {"bid": quote.bid, "bid_size": quote.bid_size, "ask": quote.ask, "ask_size": quote.ask_size}
        self._cue(
            self._symbols.market(quote.market),
            "quote",
            series=self._symbols.outward(quote.instrument),
            fills=away.fills,
            **sides,
        )
        return self.outcome()

    def broker(self, fills: bool) -> None:
        self._cue(BROKER, "set", reject_rate=0.0 if fills else 1.0)

    def wait(self, ns: int) -> list[Event]:
        if self._cluster.spec.clock == "stepped":
            self._control.advance(ns)
        else:
            time.sleep(ns / NS_PER_SECOND)
        return self.outcome()

    def view(self, instrument: str) -> InstrumentView | None:
        name = self._symbols.outward(instrument)
        view = self._control.view(name)
        return view and as_published(view, self._feed, name)

    def arrived(self, sync: bool = True) -> list[Event]:
        """What the gateway and the feed have sent since the last call. Without `sync`, only what is here."""
        for client in self.order_entry.clients if sync else ():
            client.sync()
        return self._story(self._feed.sync() if sync else self._feed.drain())

    def outcome(self) -> list[Event]:
        """Settles, and gives what has arrived."""
        if self._topics:
            clients = self.order_entry.clients
            last_sent = self._control.last_sent([*self._topics, *(client.member for client in clients)])
            for client in clients:
                client.sync(last_sent.get(client.member))
            return self._story(self._feed.sync(last_sent))
        if self._cluster.spec.clock == "stepped":
            self._control.settle()
        else:
            with suppress(NoAnswerError):  # with others trading it may never be still; the rest comes later
                self._control.settle(_BUSY_SETTLE_S)
        return self.arrived()

    def _story(self, published: list[Message]) -> list[Event]:
        notices = (public_event(message, self._symbols, self._start_ns) for message in published)
        streams = [*self.order_entry.collect(), [notice for notice in notices if notice is not None]]
        return list(heapq.merge(*streams, key=self._place_in_story))

    def _operate(self, command: Command) -> list[Event]:
        """Returns the refusal, if there is one."""
        outward = self._symbols.outward
        try:
            match command:
                case system_commands.ConfigureClass():
                    settings = dict(command.settings)
                    if "plmm" in settings:
                        settings["plmm"] = self._symbols.member(settings["plmm"])
                    if settings.get("underlying", "root") != "root":
                        settings["underlying"] = outward(settings["underlying"])
                    self._control.list_class(outward(command.underlying), settings)
                case system_commands.ListSeries():
                    self._control.list_series(map(outward, command.symbols))
                case system_commands.Halt():
                    self._control.halt(outward(command.underlying))
                case system_commands.Open():
                    self._control.open(outward(command.underlying), command.regardless)
                case system_commands.Close():
                    self._control.close(outward(command.underlying), command.trading_date)
                case system_commands.DelistClass():
                    name = outward(command.underlying)
                    self._control.submit(name, [system_commands.DelistClass(name)])
                case system_commands.HaltSeries():
                    self._control.halt_series(outward(command.symbol))
                case system_commands.OpenSeries():
                    self._control.open_series(outward(command.symbol), command.regardless)
                case system_commands.DelistSeries():
                    self._control.delist_series(outward(command.symbol))
                case system_commands.CancelByOperator():
                    self._control.cancel(self.order_entry.exchange_id(command.order_id))
                case system_commands.Withdraw():
                    name, member = outward(command.underlying), self._symbols.member(command.member)
                    self._control.submit(name, [system_commands.Withdraw(member, name, command.quotes_only)])
                case ConfigureMember():
                    self._control.configure_member(self._symbols.member(command.member), command.settings)
                case ResetMonitor():
                    self._control.reset_monitor(self._symbols.member(command.member))
                case system_commands.BlockMember():
                    switch = self._control.block if command.blocked else self._control.unblock
                    switch(self._symbols.member(command.member))
                case _:
                    raise TypeError(f"a scenario cannot send {type(command).__name__}")
        except NoAnswerError:
            raise
        except StrikebookError as refusal:
            return [events.Refused(self._symbols.inward(str(refusal)))]
        return []

    def _cue(self, market: str, op: str, **arguments: str | float | None) -> None:
        simulated = {
            each.serves: each.name for each in self._cluster.spec.local_processes if each.kind == "away"
        }
        if market not in simulated:
            known = ", ".join(simulated) or "none"
            raise StrikebookError(f"this exchange does not simulate {market}; it simulates {known}")
        self._control.request(simulated[market], op, 10.0, **arguments)

    def _place_in_story(self, event: Event) -> tuple[int, ...]:
        """A trade is told from its Agency Order's side, or else from the later order's."""
        stage = _STAGES.get(type(event), 0)
        if isinstance(event, events.Fill):
            return stage, event.trade_id, event.order_id not in self.order_entry.agencies, -event.order_id
        return (stage,)
