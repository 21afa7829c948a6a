"""The conduct rules, which are watched and not blocked. An alert is a reason to look, not a finding."""

from collections import deque
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Final

from strikebook.analysis.journals import Batch
from strikebook.analysis.orders import Order, Orders
from strikebook.analysis.quotes import QuoteAges
from strikebook.model import terms
from strikebook.model.commands import PairedOrder
from strikebook.model.events import Accepted, AuctionSummary, Fill
from strikebook.model.instruments import underlying_of
from strikebook.model.market_events import Trade
from strikebook.model.prices import NS_PER_MS, NS_PER_SECOND, format_duration

PRINCIPAL: Final = "520(b)"
SOLICITED: Final = "520(c)"
OWN_CONTRA: Final = "515A.04"
DISRUPTION: Final = "515A.01"

_EXPOSURE_NS: Final = NS_PER_SECOND
_SMALL_LOT: Final = 2
_OWN_ACCOUNT: Final = (terms.FIRM, terms.MARKET_MAKER)
_PRIME_CONDITIONS: Final = (terms.TRADE_PRIME, terms.TRADE_CPRIME, terms.TRADE_STOCK_OPTION_CPRIME)


@dataclass(frozen=True)
class Pattern:
    """Rule 515A .01 speaks of a pattern and gives no number: here it is `count` times within `window_ns`."""

    count: int = 3
    window_ns: int = 60 * NS_PER_SECOND


@dataclass
class Alert:
    """A quote among `orders` has id 0."""

    time_ns: int
    rule: str
    name: str
    member: str
    text: str
    orders: list[Order]


@dataclass
class _Streak:
    recent: deque[tuple[int, Order]] = field(default_factory=deque)
    alert: Alert | None = None


class Surveillance:
    def __init__(self, affiliates: Mapping[str, tuple[str, ...]], pattern: Pattern) -> None:
        self.alerts: list[Alert] = []
        self._affiliates = affiliates
        self._pattern = pattern
        self._orders = Orders()
        self._quotes = QuoteAges()
        self._streaks: dict[Hashable, _Streak] = {}
        self._now_ns = 0

    def watch(self, batch: Batch) -> None:
        self._now_ns = batch.time_ns
        self._orders.begin(batch)
        self._quotes.begin(batch)
        pairs = {each.order_id: each for each in batch.commands if isinstance(each, PairedOrder)}
        prime_trades = {
            (underlying_of(each.instrument), each.trade_id)
            for each in batch.events
            if isinstance(each, Trade) and each.condition in _PRIME_CONDITIONS
        }
        first_sides: dict[tuple[str, int], Order] = {}
        for event in batch.events:
            if isinstance(event, Fill) and not event.market:
                self._fill(event, first_sides, prime_trades)
            elif isinstance(event, Accepted) and event.order_id in pairs:
                self._paired(pairs[event.order_id])
            elif isinstance(event, AuctionSummary):
                self._auction_end(event)
            self._orders.note(event, batch.time_ns)
            self._quotes.note(event, batch.time_ns)

    def _fill(
        self, fill: Fill, first_sides: dict[tuple[str, int], Order], prime_trades: set[tuple[str, int]]
    ) -> None:
        """Finds the other side by trade id. A strategy that legged has them under its legs' ids."""
        order = (
            self._orders.get(fill.order_id) if fill.order_id else self._quotes.as_order(fill, self._now_ns)
        )
        if order is None:
            return
        underlying = underlying_of(fill.instrument)
        met: list[Order] = []
        for key in [(underlying, trade_id) for trade_id in (fill.trade_id, *(leg[4] for leg in fill.legs))]:
            other = first_sides.setdefault(key, order)
            if (
                other is not order
                and other.member == order.member
                and key not in prime_trades
                and other not in met
            ):
                met.append(other)
                self._own_trade(order, other)
                self._own_trade(other, order)

    def _own_trade(self, agency: Order, contra: Order) -> None:
        """Rule 520(b) and (c): an agency order must be exposed for a second before its member takes it."""
        if agency.paired or contra.paired or agency.origin in _OWN_ACCOUNT or agency.flags & terms.SOLICITED:
            return
        exposed_ns, rested_ns = self._now_ns - agency.since_ns, self._now_ns - contra.since_ns
        if exposed_ns >= _EXPOSURE_NS:
            return
        exposure = f"its agency order, exposed for {exposed_ns // NS_PER_MS} ms"
        if contra.origin in _OWN_ACCOUNT and rested_ns < _EXPOSURE_NS:
            text = f"traded as principal with {exposure}; its own side had rested {rested_ns // NS_PER_MS} ms"
            self._raise(PRINCIPAL, "principal-trade", text, [agency, contra])
        if contra.flags & terms.SOLICITED and contra.time_in_force != terms.AOC:
            self._raise(
                SOLICITED, "solicited-trade", f"traded a solicited order with {exposure}", [agency, contra]
            )

    def _paired(self, pair: PairedOrder) -> None:
        agency = self._orders.get(pair.order_id)
        if agency is None:
            return
        if pair.kind == terms.SOLICITATION:
            self._solicitation(pair, agency)
        elif pair.kind == terms.PRIME and pair.quantity <= _SMALL_LOT:
            text = "entered Agency Orders of one or two contracts on one side of one instrument"
            self._repeat((pair.member, pair.instrument, pair.side), "split-orders", text, agency)

    def _solicitation(self, pair: PairedOrder, agency: Order) -> None:
        """Rule 515A .04: a Solicitation may not be a way round Rule 520."""
        related = {pair.member, *self._affiliates.get(pair.member, ())}
        for (order_id, _, origin), account in zip_longest(
            pair.contras, pair.contra_accounts[: len(pair.contras)]
        ):
            contra = self._orders.get(order_id)
            if contra and (origin == terms.FIRM or account in related):
                whose = f"its affiliate {account}'s" if account in related - {pair.member} else "its own"
                text = f"used Solicitation with {whose} account as the contra"
                self._raise(OWN_CONTRA, "own-contra", text, [agency, contra])

    def _auction_end(self, auction: AuctionSummary) -> None:
        """Rule 515A .01, on unrelated orders. A response or a quote that ends an auction is not one."""
        order = self._orders.get(auction.ended_by_order)
        if auction.early and order and order.time_in_force != terms.AOC:
            self._repeat(order.member, "early-ends", "ended auctions early with unrelated orders", order)

    def _repeat(self, key: Hashable, name: str, text: str, order: Order) -> None:
        """A pattern raises one alert, which grows for as long as the pattern holds."""
        streak = self._streaks.setdefault((name, key), _Streak())
        streak.recent.append((self._now_ns, replace(order)))
        while self._now_ns - streak.recent[0][0] > self._pattern.window_ns:
            streak.recent.popleft()
        if len(streak.recent) < self._pattern.count:
            streak.alert = None
        elif streak.alert:
            streak.alert.orders.append(streak.recent[-1][1])
        else:
            text += f", {self._pattern.count} times or more in {format_duration(self._pattern.window_ns)}"
            streak.alert = self._raise(DISRUPTION, name, text, [each for _, each in streak.recent])

    def _raise(self, rule: str, name: str, text: str, orders: list[Order]) -> Alert:
        alert = Alert(self._now_ns, rule, name, orders[0].member, text, [replace(each) for each in orders])
        self.alerts.append(alert)
        return alert
