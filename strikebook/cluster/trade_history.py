"""Finds a past trade in a matcher's records, with its orders and whatever has since become of it."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Final, Protocol

from strikebook.cluster.journal_tail import JournalTail, Search
from strikebook.engine import Engine, snapshot
from strikebook.errors import StrikebookError
from strikebook.model import codec
from strikebook.model.bulk import QuoteFilled
from strikebook.model.commands import NewOrder, PairedOrder
from strikebook.model.events import Accepted, Busted, Cancelled, Fill, LegFill, Replaced, StockOrder
from strikebook.model.instruments import underlying_of
from strikebook.model.market_events import Trade, TradingDateChanged
from strikebook.model.message import Command, Event
from strikebook.model.rulings import Corrected, PastOrder, TradeRuled
from strikebook.model.system_commands import StockResult
from strikebook.transport.files import DamageError
from strikebook.transport.journal_reader import ARCHIVE, segments
from strikebook.transport.records import Record, read_records, read_snapshot_head
from strikebook.transport.snapshots import read_snapshot, snapshot_numbers

_OF_TRADES: Final = frozenset([Fill, Trade, QuoteFilled, StockOrder])
_OF_ORDERS: Final = frozenset([Accepted, Replaced, Cancelled, Fill, Busted, Corrected, TradeRuled])
_MAX_TRADE_ID: Final = (1 << 63) - 1


class History(Protocol):
    def records(self, after: int = 0) -> Iterator[Record]: ...

    def newest_first(self, search: Search) -> Iterator[Record]:
        """It may leave out any record that the search does not match."""

    def engine_by(self, time_ns: int) -> tuple[int, Engine]:
        """An engine of the caller's own as it stood at that time or earlier, and the last record in it."""


class JournalHistory:
    """That of the matcher whose folder this is. It may be running."""

    def __init__(self, folder: Path) -> None:
        self._journal = folder / "journal"
        self._snapshots = folder / "snapshots"
        self._missing = min(segments(self._journal / ARCHIVE) + segments(self._journal), default=1) - 1

    def records(self, after: int = 0) -> Iterator[Record]:
        return read_records(self._journal, max(after, self._missing))

    def newest_first(self, search: Search) -> Iterator[Record]:
        return JournalTail(self._journal, whole=True).newest_first(search)

    def engine_by(self, time_ns: int) -> tuple[int, Engine]:
        for number in sorted(snapshot_numbers(self._snapshots), reverse=True):
            with suppress(DamageError, FileNotFoundError):  # the matcher discards old ones
                chunks = read_snapshot(self._snapshots, number)
                read_snapshot_head(next(chunks))
                engine = snapshot.load(chunks)
                if number >= self._missing and engine.now_ns <= time_ns:
                    return number, engine
        if self._missing:
            raise StrikebookError(
                f"the market at the time cannot be rebuilt without the journal's first {self._missing:,} records; "
                f"put them back in {self._journal / ARCHIVE}, or use bust or correct"
            )
        return 0, Engine()


@dataclass
class OrderLife:
    """An order as it stands today, but for `limit` and the last two, which are as of the trade in question."""

    quantity: int
    price: int | None
    ref: str = ""
    filled: int = 0
    notional: int = 0
    leaves: int = 0
    cancel_rule: str = ""
    legs_filled: Counter[str] = field(default_factory=Counter)
    legs_notional: Counter[str] = field(default_factory=Counter)
    in_bulk: bool = False
    limit: int | None = None
    arrival: tuple[int, int] | None = None  # the record that entered or last replaced it, and its time
    prices: set[int] = field(default_factory=set)  # at which it has traded since then

    def count(self, sign: int, quantity: int, price: int, legs: tuple[LegFill, ...]) -> None:
        self.filled += sign * quantity
        self.notional += sign * quantity * price
        for symbol, _, size, leg_price, _ in legs:
            self.legs_filled[symbol] += sign * size
            self.legs_notional[symbol] += sign * size * leg_price

    def recalled(self) -> PastOrder:
        totals = tuple((leg, size, self.legs_notional[leg]) for leg, size in self.legs_filled.items())
        return (
            self.ref, self.quantity, self.price, self.filled, self.notional, self.leaves, self.cancel_rule,
            totals, self.in_bulk,
        )  # fmt: skip


@dataclass
class PastTrade:
    """A complex trade is one trade, under its strategy's id, with the fills and prints of all its legs."""

    underlying: str
    trade_id: int
    record: int
    time_ns: int
    trading_date: date | None
    fills: list[Fill]
    prints: list[Trade]
    orders: list[OrderLife]  # one for each fill
    stock_order: int | None  # until the broker has answered
    ruled: TradeRuled | None = None  # the latest ruling
    void: bool = False


def find_trade(history: History, underlying: str, trade_id: int) -> PastTrade:
    """`trade_id` may be that of a leg. The search goes backwards, since a ruling is mostly on a recent trade."""
    possible = 0 < trade_id <= _MAX_TRADE_ID
    for record in (
        history.newest_first(Search.of((Fill,), underlying).and_number(trade_id)) if possible else ()
    ):
        events = codec.decode_events(record.encoded_events, _OF_TRADES)
        fills = [e for e in events if isinstance(e, Fill) and underlying_of(e.instrument) == underlying]
        if found := [fill for fill in fills if trade_id in _ids(fill)]:
            whole = max(found, key=lambda fill: len(fill.legs))
            ids = _ids(whole)
            fills = [fill for fill in fills if fill.trade_id in ids]
            prints = [
                e for e in events
                if isinstance(e, Trade) and e.trade_id in ids and underlying_of(e.instrument) == underlying
            ]  # fmt: skip
            trade = PastTrade(
                underlying, whole.trade_id, record.number, record.time_ns, _date_of(history, record), fills, prints,
                [_as_filled(fill, events) for fill in fills], _stock_order(prints, events),
            )  # fmt: skip
            _follow(history, trade)
            return trade
    raise StrikebookError(f"the journal has no trade {trade_id} in {underlying}")


def _date_of(history: History, traded: Record) -> date | None:
    for record in history.newest_first(Search.of((TradingDateChanged,))):
        if record.number <= traded.number:
            for event in reversed(
                codec.decode_events(record.encoded_events, frozenset([TradingDateChanged]))
            ):
                assert isinstance(event, TradingDateChanged)
                return date.fromisoformat(event.trading_date)
    return None


def _ids(fill: Fill) -> set[int]:
    return {fill.trade_id, *(leg[4] for leg in fill.legs)}


def _as_filled(fill: Fill, events: list[Event]) -> OrderLife:
    """All that the fill itself tells, which serves for a quote, or an order that the journal does not enter."""
    life = OrderLife(fill.quantity + fill.leaves, fill.price, limit=fill.price)
    if not fill.order_id:
        life.count(1, fill.quantity, fill.price, fill.legs)
        life.in_bulk = isinstance(events[max(events.index(fill) - 1, 0)], QuoteFilled)
    return life


def _stock_order(prints: list[Trade], events: list[Event]) -> int | None:
    """A stock leg is sent directly after the last print."""
    following = events[events.index(prints[-1]) + 1 :][:1] if prints else []
    return next((event.route_id for event in following if isinstance(event, StockOrder)), None)


def _follow(history: History, trade: PastTrade) -> None:
    lives = {
        fill.order_id: life for fill, life in zip(trade.fills, trade.orders, strict=True) if fill.order_id
    }
    traded: set[int] = set()
    superseded: set[int] = set()  # replaced since the trade
    for record in _records_since_entry(history, trade, set(lives)):
        if trade.stock_order is not None and record.number > trade.record:
            answers = (each for each in record.commands() if isinstance(each, StockResult))
            if any((a.underlying, a.route_id) == (trade.underlying, trade.stock_order) for a in answers):
                trade.stock_order = None
        for event in codec.decode_events(record.encoded_events, _OF_ORDERS):
            _note_fate(trade, event)
            order_id = getattr(event, "order_id", 0)
            if (life := lives.get(order_id)) is None:
                continue
            _note_change(life, event, record)
            if isinstance(event, Replaced) and order_id in traded:
                superseded.add(order_id)
            elif isinstance(event, Replaced):
                life.limit, life.arrival, life.prices = event.price, (record.number, record.time_ns), set()
            elif isinstance(event, Fill) and order_id not in superseded:
                life.prices.add(event.price)
                if event in trade.fills:
                    traded.add(order_id)


def _records_since_entry(history: History, trade: PastTrade, order_ids: set[int]) -> list[Record]:
    """Those that may concern the trade or its orders, oldest first."""
    stock_orders = [] if trade.stock_order is None else [trade.stock_order]
    search = Search.of((TradeRuled, Busted)).or_numbers(*sorted(order_ids), *stock_orders)
    found, unseen = [], set(order_ids)
    for record in history.newest_first(search):
        if not unseen and record.number < trade.record:
            break
        found.append(record)
        events = codec.decode_events(record.encoded_events, frozenset([Accepted]))
        unseen -= {each.order_id for each in events if isinstance(each, Accepted)}
    return found[::-1]


def _note_fate(trade: PastTrade, event: Event) -> None:
    if isinstance(event, TradeRuled) and (event.underlying, event.trade_id) == (
        trade.underlying,
        trade.trade_id,
    ):
        trade.ruled = event
    elif isinstance(event, Busted) and event.trade_id == trade.trade_id:
        trade.void |= underlying_of(event.instrument) == trade.underlying


def _note_change(life: OrderLife, event: Event, record: Record) -> None:
    match event:
        case Accepted():
            life.arrival = record.number, record.time_ns
            for command in record.commands():
                _note_entry(life, event.order_id, command)
        case Replaced():
            life.quantity, life.price, life.leaves = event.quantity, event.price, event.leaves
            for command in record.commands():
                fields = command.as_dict()
                if (fields.get("order_id"), fields.get("request_id")) == (event.order_id, event.request_id):
                    life.ref = fields.get("ref") or life.ref
        case Cancelled():
            life.leaves, life.cancel_rule = event.leaves, event.rule
        case Fill():
            life.leaves = event.leaves
            life.count(1, event.quantity, event.price, event.legs)
        case Busted():
            life.count(-1, event.quantity, event.price, event.legs)
        case Corrected():
            life.count(-1, event.quantity, event.old_price, event.old_legs)
            life.count(1, event.quantity, event.price, event.legs)


def _note_entry(life: OrderLife, order_id: int, command: Command) -> None:
    """Half of a pair is limited to the pair's price, unless it has a limit of its own."""
    if isinstance(command, NewOrder | PairedOrder) and command.order_id == order_id:
        life.ref, life.quantity = command.ref, command.quantity
        own = command.limit if isinstance(command, PairedOrder) else None
        life.price = life.limit = command.price if own is None else own
    elif isinstance(command, PairedOrder):
        for contra_id, quantity, _ in command.contras:
            if contra_id == order_id:
                life.quantity, life.price, life.limit = quantity, command.price, command.price
