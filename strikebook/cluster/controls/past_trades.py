"""Makes trades from the events of a journal's records."""

from collections.abc import Iterable, Iterator
from typing import Final

from typing_extensions import TypedDict

from strikebook.cluster.controls.tables import ORIGIN_NAMES, dollars
from strikebook.model import codec
from strikebook.model.events import Fill
from strikebook.model.instruments import underlying_of
from strikebook.model.market_events import Trade, TradeBusted
from strikebook.model.message import Event
from strikebook.model.prices import format_price
from strikebook.model.terms import side_name
from strikebook.transport.records import Record

OF_TRADES: Final = (Fill, TradeBusted)  # a record that has neither says nothing of any trade
STANDS, CORRECTED, BUSTED = "stands", "corrected", "busted"
_DECODED: Final = frozenset([Fill, Trade, TradeBusted])
_TradeKey = tuple[str, int]  # its class and id


class FillRow(TypedDict):
    member: str
    order_id: str  # empty for a quote
    side: str  # in the book's terms, however the member wrote a strategy
    quantity: int
    origin: str
    rule: str


class TradeRow(TypedDict):
    underlying: str
    trade_id: int
    time_ns: int
    instrument: str
    price: str  # as it now stands
    quantity: int
    condition: str  # as the feeds give it; empty at an away market
    market: str  # the away market, if it was routed
    status: str  # stands, corrected or busted
    original_price: str
    leg_of: int | None  # the id of the strategy's trade
    fills: list[FillRow]


def trades_in(newest_first: Iterable[Record]) -> Iterator[TradeRow]:
    """Newest first, so a bust or a correction is met before its trade."""
    fates: dict[_TradeKey, int | None] = {}  # the latest price, or None if it is void
    for record in newest_first:
        events = codec.decode_events(record.encoded_events, _DECODED)
        trades = trades_of(events, record.time_ns)
        for event in reversed(events):
            if isinstance(event, Trade | TradeBusted) and _key(event) not in trades:
                fates.setdefault(_key(event), event.price if isinstance(event, Trade) else None)
        for key, trade in reversed(trades.items()):
            if key in fates:
                price = fates.pop(key)
                trade["status"] = BUSTED if price is None else CORRECTED
                trade["price"] = dollars(price) or trade["price"]
            yield trade


def _key(event: Fill | Trade | TradeBusted) -> _TradeKey:
    return underlying_of(event.instrument), event.trade_id


def trades_of(events: list[Event], time_ns: int) -> dict[_TradeKey, TradeRow]:
    """A print with no fill is a correction's."""
    trades = {
        _key(each): _trade(each, time_ns)
        for each in events
        if isinstance(each, Trade) or (isinstance(each, Fill) and each.market)
    }
    for fill in events:
        if not isinstance(fill, Fill) or (trade := trades.get(_key(fill))) is None:
            continue
        trade["fills"].append(_fill(fill, _book_side(fill, trade["instrument"]), fill.quantity))
        for _, side, quantity, _, trade_id in fill.legs:
            if trade_id != fill.trade_id and (leg := trades.get((trade["underlying"], trade_id))):
                leg["leg_of"] = fill.trade_id
                leg["fills"].append(_fill(fill, side, quantity))
    return {key: trade for key, trade in trades.items() if trade["fills"]}


def _book_side(fill: Fill, instrument: str) -> int:
    """The book's first leg is bought by a buyer."""
    first = instrument.split()[1] if fill.legs else ""
    return next((leg[1] for leg in fill.legs if leg[0] == first), fill.side)


def _trade(event: Trade | Fill, time_ns: int) -> TradeRow:
    return {
        "underlying": underlying_of(event.instrument),
        "trade_id": event.trade_id,
        "time_ns": time_ns,
        "instrument": event.instrument,
        "price": format_price(event.price),
        "quantity": event.quantity,
        "condition": event.condition if isinstance(event, Trade) else "",
        "market": event.market if isinstance(event, Fill) else "",
        "status": STANDS,
        "original_price": format_price(event.price),
        "leg_of": None,
        "fills": [],
    }


def _fill(fill: Fill, side: int, quantity: int) -> FillRow:
    return {
        "member": fill.member,
        "order_id": str(fill.order_id or ""),
        "side": side_name(side),
        "quantity": quantity,
        "origin": ORIGIN_NAMES[fill.origin],
        "rule": fill.rule,
    }
