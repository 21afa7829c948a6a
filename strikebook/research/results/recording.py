"""Watches a run, and keeps what the result tables are made from. It keeps no history of quotes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Final

from strikebook.analysis.auctions import Statistics
from strikebook.analysis.orders import Order, legs_of, new_orders
from strikebook.model.bulk import BulkQuote
from strikebook.model.commands import MassQuote, NewOrder, PairedOrder
from strikebook.model.events import AuctionSummary, Busted, Cancelled, Fill, Rejected, Replaced
from strikebook.model.instruments import is_stock, underlying_of
from strikebook.model.market_events import AuctionStarted, Trade, TradeBusted
from strikebook.model.message import Command, Event
from strikebook.model.prices import NS_PER_SECOND
from strikebook.research.outside.stream import OptionTick, StockTick
from strikebook.research.recorder import Recorder
from strikebook.research.results.executions import AWAY, Execution, Party, executions_of
from strikebook.research.results.fees import FeeTable
from strikebook.research.results.ledger import Ledger
from strikebook.research.results.marks import Marks

HORIZONS_NS: Final = tuple(seconds * NS_PER_SECOND for seconds in (0, 1, 10, 60, 300, 1800))
_SAMPLES: Final = 130  # of P&L in a run: one each three minutes of a whole day
_NOTED: Final = frozenset(
    [Fill, Cancelled, Rejected, Replaced, Busted, AuctionSummary, AuctionStarted, Trade, TradeBusted]
)


@dataclass(slots=True)
class OrderRecord:
    """`arrival` is the number of the command from which it has had its place. `notional` is cents."""

    order: Order
    time_ns: int
    arrival: int
    filled: int = 0
    notional: int = 0
    status: str = "open"
    end_ns: int | None = None
    rule: str = ""
    text: str = ""


@dataclass(frozen=True)
class Sample:
    """Each party's P&L and each stock's midpoint at one time, in micros."""

    time_ns: int
    pnl: dict[Party, int]
    stocks: dict[str, int]


class Recording(Recorder):
    def __init__(
        self,
        open_ns: int,
        close_ns: int,
        fees: FeeTable | None = None,
        horizons_ns: Iterable[int] = HORIZONS_NS,
        stocks: dict[str, str] | None = None,
    ) -> None:
        self.open_ns = open_ns
        self.close_ns = close_ns
        self.fees = fees or FeeTable()
        self.horizons_ns = sorted(set(horizons_ns))
        self.marks = Marks(stocks or {})
        self.roles: dict[str, str] = {}
        self.ledger = Ledger()
        self.statistics = Statistics()
        self.orders: dict[int, OrderRecord] = {}
        self.executions: list[Execution] = []
        self.auctions: list[tuple[int, int, AuctionSummary]] = []  # with its start and its end
        self.samples: list[Sample] = []
        self._commands = 0
        self._started: dict[tuple[str, int], int] = {}
        self._marked = [0] * len(self.horizons_ns)  # how many executions have their midpoint at each horizon
        self._sample_ns = open_ns
        self._sample_step_ns = max((close_ns - open_ns) // _SAMPLES, 1)

    def on_start(self, time_ns: int, roles: Mapping[str, str]) -> None:
        self.roles = dict(roles)

    def on_market(self, time_ns: int, quotes: Sequence[OptionTick], stocks: Sequence[StockTick]) -> None:
        self._mark_before(time_ns)
        self._sample_before(time_ns)
        self.marks.update(quotes, stocks)

    def on_command(self, time_ns: int, command: Command, events: Sequence[Event]) -> None:
        self._commands += 1
        if isinstance(command, NewOrder | PairedOrder):
            for order in new_orders([command], time_ns):
                self.orders.setdefault(order.order_id, OrderRecord(order, time_ns, self._commands))
        noted = [event for event in events if type(event) in _NOTED]
        if not noted:
            return
        if fills := [event for event in noted if isinstance(event, Fill)]:
            self._sample_before(time_ns)
            self._book(time_ns, command, fills)
        for event in noted:
            self.statistics.note(event)
            self._note(time_ns, event)

    def on_end(self, time_ns: int) -> None:
        """A mark-out whose horizon is after the close is left without a midpoint."""
        self._mark_before(max(time_ns, self.close_ns) + 1)
        self._sample_before(self.close_ns)
        self._sample(self.close_ns)

    def _mark_before(self, time_ns: int) -> None:
        """The marks have stood unchanged up to this time, so they settle every horizon that ends before it."""
        executions = self.executions
        for which, horizon_ns in enumerate(self.horizons_ns):
            at = self._marked[which]
            while at < len(executions) and executions[at].time_ns + horizon_ns < time_ns:
                executions[at].midpoints.append(self.marks.midpoint(executions[at].instrument))
                at += 1
            self._marked[which] = at

    def _sample_before(self, time_ns: int) -> None:
        last_ns = self.close_ns - self._sample_step_ns // 2
        while self._sample_ns < min(time_ns, last_ns):
            self._sample(self._sample_ns)
            self._sample_ns += self._sample_step_ns

    def _sample(self, time_ns: int) -> None:
        self.samples.append(Sample(time_ns, self.ledger.pnl(self.marks), dict(self.marks.stocks)))

    def _book(self, time_ns: int, command: Command, fills: list[Fill]) -> None:
        quoter = command.member if isinstance(command, MassQuote | BulkQuote) else None
        replaced = getattr(command, "order_id", None)

        def arrival(fill: Fill) -> int:
            if record := self.orders.get(fill.order_id):
                return self._commands if fill.order_id == replaced else record.arrival
            return self._commands if fill.member == quoter else 0

        for each in executions_of(time_ns, fills, self._order, arrival, self.roles):
            if each.party.role != AWAY and not is_stock(each.instrument):
                key = each.fill.member, underlying_of(each.instrument), each.origin, each.liquidity
                each.fee = each.quantity * self.fees.fee(*key)
            self.marks.note_trade(each.instrument, each.price)
            each.mark = self.marks.of(each.instrument)
            self.executions.append(each)
            self.ledger.book(each)

    def _order(self, order_id: int) -> Order | None:
        record = self.orders.get(order_id)
        return record.order if record else None

    def _note(self, time_ns: int, event: Event) -> None:
        if isinstance(event, AuctionStarted):
            self._started[underlying_of(event.instrument), event.auction_id] = time_ns
        elif isinstance(event, AuctionSummary):
            start_ns = self._started.pop((underlying_of(event.instrument), event.auction_id), time_ns)
            self.auctions.append((start_ns, time_ns, event))
        else:
            if isinstance(event, Busted):
                self._undo(event)
            if record := self.orders.get(getattr(event, "order_id", 0)):
                self._follow(record, time_ns, event)

    def _follow(self, record: OrderRecord, time_ns: int, event: Event) -> None:
        if isinstance(event, Fill | Busted):
            quantity = event.quantity if isinstance(event, Fill) else -event.quantity
            record.filled += quantity
            record.notional += quantity * event.price
        if isinstance(event, Replaced):
            if event.price != record.order.price or event.quantity > record.order.quantity:
                record.arrival = self._commands
            record.order.quantity, record.order.price = event.quantity, event.price
        elif isinstance(event, Rejected):
            record.status, record.end_ns, record.rule, record.text = (
                "rejected",
                time_ns,
                event.rule,
                event.text,
            )
        elif isinstance(event, Cancelled):
            record.status, record.end_ns, record.rule = "cancelled", time_ns, event.rule
        elif isinstance(event, Busted) and record.status == "filled":
            record.status, record.rule = "busted", event.rule
        elif isinstance(event, Fill) and not event.leaves and record.status == "open":
            record.status, record.end_ns, record.rule = "filled", time_ns, event.rule

    def _undo(self, bust: Busted) -> None:
        left = len(legs_of(bust))
        key = bust.instrument, bust.trade_id, bust.order_id, bust.side
        for at in reversed(range(len(self.executions))):
            fill = self.executions[at].fill
            if (fill.instrument, fill.trade_id, fill.order_id, fill.side) == key:
                self.ledger.book(self.executions.pop(at), -1)
                self._marked = [count - (at < count) for count in self._marked]
                left -= 1
                if not left:
                    return
