"""A journal's commands and events as flat rows, for people and spreadsheets."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Final, NamedTuple

from strikebook.analysis.bulk_entries import BulkEntries, statuses_in
from strikebook.analysis.journals import Batch
from strikebook.analysis.orders import ORIGIN_NAMES, TIME_IN_FORCE_NAMES, Order, Orders
from strikebook.analysis.text import MARKET, as_typed, format_time
from strikebook.model import bulk, commands, events, market_events, rulings, system_commands, terms
from strikebook.model.instruments import is_stock, underlying_of
from strikebook.model.message import Command, Message, fields_of
from strikebook.model.prices import format_price, format_stock_price

_MARKET_DATA: Final = (
    market_events.Top,
    market_events.TopNote,
    system_commands.AwayQuote,
    system_commands.StockQuote,
)
_PRICES: Final = frozenset(
    [
        "price",
        "bid",
        "ask",
        "limit",
        "auto_match_limit",
        "far_price",
        "lower_band",
        "upper_band",
        "notional",
        "old_price",
    ]
)
_IN_STOCK_UNITS: Final = (system_commands.StockQuote, events.StockOrder, bulk.BulkQuote)
_FLAGS: Final = {
    terms.ISO: "iso",
    terms.DO_NOT_ROUTE: "dnr",
    terms.AUCTION_ON_ARRIVAL: "aoa",
    terms.AUCTION_ONLY: "aoao",
    terms.IXABBO: "ixabbo",
    terms.SOLICITED: "solicited",
    terms.CANCEL_ON_DISCONNECT: "cancel-on-disconnect",
    terms.LAST_PRIORITY: "last-priority",
    terms.AUTO_MATCH: "automatch",
    terms.NOTICE_GIVEN: "notice-given",
}


class Entry(NamedTuple):
    """`direction` is `in` for a command and `out` for an event. `detail` holds its other fields."""

    time: str
    matcher: str
    record: int
    direction: str
    type: str
    member: str
    order_id: int | None
    ref: str
    instrument: str
    side: str
    quantity: int | None
    price: str
    rule: str
    detail: dict[str, Any]


@dataclass
class Selection:
    """An entry must pass every test given. `orders` are ids or ClOrdIDs; `symbols` are series or classes."""

    orders: frozenset[str] = frozenset()
    members: frozenset[str] = frozenset()
    symbols: frozenset[str] = frozenset()
    from_ns: int | None = None
    to_ns: int | None = None
    market_data: bool = False
    found: bool = False  # whether anything has passed
    _order_ids: set[int] = field(default_factory=set)

    def find_orders(self, batch: Batch) -> None:
        """Once a ClOrdID is seen, its order is followed by id, through any replace."""
        for command in batch.commands if self.orders else ():
            if isinstance(command, commands.NewOrder | commands.PairedOrder | commands.Replace) and (
                as_typed(command.ref) in self.orders or str(command.order_id) in self.orders
            ):
                self._order_ids.add(command.order_id)
                self._order_ids.update(contra[0] for contra in getattr(command, "contras", ()))

    def covers(self, time_ns: int) -> bool:
        return (self.from_ns is None or time_ns >= self.from_ns) and (
            self.to_ns is None or time_ns < self.to_ns
        )

    def wants(self, fields: dict[str, Any]) -> bool:
        order_id = fields.get("order_id")
        if (
            self.orders
            and order_id not in self._order_ids
            and not (order_id and str(order_id) in self.orders)
        ):
            return False
        if self.members and fields.get("member") not in self.members:
            return False
        if self.symbols:
            name = fields.get("instrument") or fields.get("underlying") or ""
            return not self.symbols.isdisjoint([underlying_of(name), *name.split(" ")])
        return True


def entries(batches: Iterable[Batch], selection: Selection) -> Iterator[Entry]:
    """A record's commands come first, and then all of their events."""
    orders, numbers = Orders(), BulkEntries()
    for batch in batches:
        orders.begin(batch)
        selection.find_orders(batch)
        covered = selection.covers(batch.time_ns)
        for command in batch.commands if covered else ():
            yield from _entries_of(batch, command, orders, numbers, selection)
        for event in batch.events:
            orders.note(event, batch.time_ns)
            numbers.note(event)
            if covered:
                yield from _entries_of(batch, event, orders, numbers, selection)


def _entries_of(
    batch: Batch, message: Message, orders: Orders, numbers: BulkEntries, selection: Selection
) -> Iterator[Entry]:
    if isinstance(message, system_commands.Tick | rulings.OrderRecalled) or (
        isinstance(message, _MARKET_DATA) and not selection.market_data
    ):
        return
    for fields in _split(message, numbers):
        if order := orders.get(fields.get("order_id", 0)):
            _name_order(fields, order)
        if selection.wants(fields):
            selection.found = True
            shown = {name: _shown(message, name, value) for name, value in fields.items()}
            yield Entry(
                format_time(batch.time_ns), batch.matcher, batch.number,
                "in" if isinstance(message, Command) else "out", type(message).__name__,
                shown.pop("member", ""), shown.pop("order_id", 0) or None, shown.pop("ref", ""),
                shown.pop("instrument", "") or shown.pop("underlying", ""), shown.pop("side", ""),
                shown.pop("quantity", None), shown.pop("price", "") or "", shown.pop("rule", ""),
                {name: value for name, value in shown.items() if _says_something(name, value)},
            )  # fmt: skip


def _split(message: Message, numbers: BulkEntries) -> Iterator[dict[str, Any]]:
    """A mass or bulk quote is a row for each entry, so that it can be found by series."""
    fields = message.as_dict()
    if "ref" in fields:
        fields["ref"] = as_typed(fields["ref"])
    if isinstance(message, commands.MassQuote) and message.entries:
        del fields["entries"]
        for entry in message.entries:
            yield fields | dict(zip(("instrument", "bid", "bid_size", "ask", "ask_size"), entry, strict=True))
    elif isinstance(message, bulk.BulkQuote):
        del fields["entries"]
        if not message.entry_count():
            yield fields
        for index, (product, instrument, side, price, size) in enumerate(numbers.of(message)):
            named = {"index": index, "product": product, "instrument": instrument}
            yield fields | named | {"price": price, "quantity": size} | ({"side": side} if side else {})
    elif isinstance(message, bulk.Numbered):
        for instrument, product in zip(message.instruments, message.numbers, strict=True):
            yield {"instrument": instrument, "product": product}
    elif isinstance(message, rulings.RuleOnTrade):  # the events that follow show the trade that it carries
        yield {name: fields[name] for name in fields_of(rulings.TradeRuled)}
    elif "product" in fields:
        yield fields | {"instrument": numbers.instrument(fields["product"])}
    else:
        yield fields


def _name_order(fields: dict[str, Any], order: Order) -> None:
    if fields.setdefault("member", order.member) == order.member:
        fields["ref"] = fields.get("ref") or order.name
    fields.setdefault("instrument", order.instrument)
    fields.setdefault("side", order.side)


def _shown(message: Message, name: str, value: Any) -> Any:
    if name in _PRICES:
        if value is None:
            return MARKET if name == "price" else None
        return format_stock_price(value) if isinstance(message, _IN_STOCK_UNITS) else format_price(value)
    match name:
        case "side":
            return terms.side_name(value)
        case "origin":
            return ORIGIN_NAMES.get(value, value)
        case "time_in_force":
            return TIME_IN_FORCE_NAMES.get(value, "any")
        case "flags":
            return [word for flag, word in _FLAGS.items() if value & flag]
        case "protection":
            return {terms.CLASS_PROTECTION: None, terms.NO_PROTECTION: "off"}.get(value, value)
        case "contras":
            return [
                {"order_id": each[0], "quantity": each[1], "origin": ORIGIN_NAMES.get(each[2])}
                for each in value
            ]
        case "prices":
            return {series: format_price(price) for series, price in value.items()}
        case "legs" | "old_legs":
            return [_leg(*leg) for leg in value]
        case "results":
            return [chr(status).strip() or "taken" for status in statuses_in(value)]
        case "state":
            return f"{len(value)} bytes"
    return value


def _leg(symbol: str, side: int, quantity: int, price: int, trade_id: int) -> dict[str, Any]:
    text = format_stock_price(price) if is_stock(symbol) else format_price(price)
    return {
        "instrument": symbol,
        "side": terms.side_name(side),
        "quantity": quantity,
        "price": text,
        "trade_id": trade_id,
    }


def _says_something(name: str, value: Any) -> bool:
    if value == 0:
        return name not in ("request_id", "auction_id", "ended_by_order")
    return bool(value)
