"""What a matcher has done since it started, counted after the events have left."""

from collections import Counter
from collections.abc import Callable
from itertools import compress
from typing import Any, Final

from strikebook.model.bulk import TOP_BYTES, Tops
from strikebook.model.events import AuctionSummary, QuoteAck, Rejected, RequestRejected, RouteOrder
from strikebook.model.instruments import is_strategy
from strikebook.model.market_events import Top, Trade
from strikebook.model.message import Event
from strikebook.model.terms import PRIME
from strikebook.transport.histogram import Histogram
from strikebook.transport.hub import Parcel

from ..runtime.metrics import Metrics

STAGES: Final = ("engine", "replicate", "journal", "publish", "batch")


class Counters:
    def __init__(self) -> None:
        self.commands: Counter[type] = Counter()
        self.events: Counter[type] = Counter()
        self.quarantined = 0
        self.stages = {stage: Histogram() for stage in STAGES}
        self.timer_lateness = Histogram()
        self._rejects: Counter[str] = Counter()
        self._trades: Counter[str] = Counter()
        self._contracts: Counter[str] = Counter()
        self._routes: Counter[tuple[str, str]] = Counter()
        self._auctions: Counter[tuple[str, str, str]] = Counter()
        self._auction_contracts: Counter[str] = Counter()
        self._initiator_contracts: Counter[str] = Counter()
        self._responders: Counter[str] = Counter()
        self._improvement_cents: Counter[str] = Counter()
        self._count_by_type: dict[type, Callable[[Any], None]] = {
            Rejected: self._count_reject,
            RequestRejected: self._count_reject,
            QuoteAck: self._count_quote_rejects,
            Tops: self._count_tops,
            Trade: self._count_trade,
            RouteOrder: self._count_route,
            AuctionSummary: self._count_auction,
        }

    def count(self, parcels: list[Parcel], events: list[Event]) -> int:
        """Counts one batch, and returns how many commands it had."""
        commands = 0
        for parcel in parcels:
            self.commands.update(map(type, parcel.commands))
            commands += len(parcel.commands)
        kinds = list(map(type, events))
        self.events.update(kinds)
        counters = self._count_by_type
        for event in compress(events, map(counters.__contains__, kinds)):  # the rest never reach Python code
            counters[type(event)](event)
        return commands

    def export(self, metrics: Metrics) -> None:
        def counter(name: str, help: str, counts: Counter[Any], *labels: str) -> None:
            metrics.counter(name, help, lambda: counts, labels)

        metrics.counter("matcher_commands", "Commands journaled.", lambda: _by_name(self.commands), ["kind"])
        metrics.counter("matcher_events", "Events journaled.", lambda: _by_name(self.events), ["kind"])
        metrics.counter(
            "matcher_quarantined_commands", "Commands that made the engine raise.", lambda: self.quarantined
        )
        counter(
            "matcher_rejects", "Orders, requests and quotes that the rules refused.", self._rejects, "rule"
        )
        counter("matcher_trades", "Trades in series, by sale condition.", self._trades, "condition")
        counter("matcher_contracts", "Contracts traded, by sale condition.", self._contracts, "condition")
        counter(
            "matcher_routes",
            "ISOs ordered, by the paragraph that routed them.",
            self._routes,
            "rule",
            "market",
        )
        counter("auctions", "Auctions concluded.", self._auctions, "kind", "ending", "rule")
        counter("auction_contracts", "Agency Order contracts filled.", self._auction_contracts, "kind")
        counter(
            "auction_initiator_contracts", "Those filled by the initiator.", self._initiator_contracts, "kind"
        )
        counter(
            "auction_responders", "Members who responded, summed over auctions.", self._responders, "kind"
        )
        metrics.counter(
            "auction_improvement_dollars",
            "Price improvement on the NBBO at the start, in dollars of quoted price times contracts.",
            lambda: {kind: cents / 100 for kind, cents in self._improvement_cents.items()},
            ["kind"],
        )
        metrics.histogram(
            "matcher_stage_seconds",
            "Time in each stage, once a batch. `batch` is all of them, and counts once for each command.",
            self.stages,
            ["stage"],
        )
        metrics.histogram(
            "matcher_timer_lateness_seconds",
            "How long after its deadline a timer fired.",
            self.timer_lateness,
        )

    def _count_reject(self, event: Rejected | RequestRejected) -> None:
        self._rejects[event.rule] += 1

    def _count_quote_rejects(self, event: QuoteAck) -> None:
        for _, rule, _ in event.rejects:
            self._rejects[rule] += 1

    def _count_tops(self, event: Tops) -> None:
        self.events[Top] += len(event.block) // TOP_BYTES

    def _count_trade(self, event: Trade) -> None:
        if not is_strategy(event.instrument):  # its legs are printed too
            self._trades[event.condition] += 1
            self._contracts[event.condition] += event.quantity

    def _count_route(self, event: RouteOrder) -> None:
        self._routes[event.rule, event.market] += 1

    def _count_auction(self, event: AuctionSummary) -> None:
        kind = "cprime" if event.kind == PRIME and is_strategy(event.instrument) else event.kind
        self._auctions[kind, "early" if event.early else "timer", event.rule] += 1
        self._auction_contracts[kind] += event.filled
        self._initiator_contracts[kind] += event.initiator_filled
        self._responders[kind] += event.responders
        if event.far_price is not None:
            improvement = event.side * (event.far_price * event.filled - event.notional)
            self._improvement_cents[kind] += max(improvement, 0)


def _by_name(counts: Counter[type]) -> dict[str, int]:
    return {kind.__name__: count for kind, count in counts.items()}
