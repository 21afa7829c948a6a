"""Makes trades and finished auctions from the events of a journal's records."""

from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Final

from typing_extensions import TypedDict

from strikebook.cluster.controls.tables import ORIGIN_NAMES, dollars
from strikebook.model import codec
from strikebook.model.events import AuctionSummary, Fill
from strikebook.model.instruments import is_strategy, underlying_of
from strikebook.model.market_events import AuctionEnded, Trade, TradeBusted
from strikebook.model.message import Event
from strikebook.model.prices import format_price
from strikebook.model.terms import PRIME, side_name
from strikebook.transport.records import Record

OF_TRADES: Final = (Fill, TradeBusted)  # a record that has neither says nothing of any trade
OF_AUCTIONS: Final = (AuctionSummary,)
STANDS, CORRECTED, BUSTED = "stands", "corrected", "busted"
_DECODED: Final = frozenset([Fill, Trade, TradeBusted, AuctionEnded, AuctionSummary])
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


class Allocation(FillRow):
    price: str
    trade_id: int
    initiator: bool  # it is the member that began the auction


class FinishedAuction(TypedDict):
    underlying: str
    id: int
    kind: str  # prime, cprime, solicitation or complex-auction
    instrument: str
    time_ns: int  # when it ended
    member: str
    order_id: str  # of the Agency Order, or the order that began a Complex Auction
    side: str
    quantity: int
    price: str  # the stop, or the starting price
    national_price: str | None  # what the order faced in the NBBO or cNBBO at the start
    rule: str  # the paragraph that ended it
    early: bool
    ended_by: str
    responders: int
    filled: int
    allocations: list[Allocation]  # every fill but that order's own, in the order in which they were made


def trades_in(newest_first: Iterable[Record]) -> Iterator[TradeRow]:
    """Newest first, so a bust or a correction is met before its trade."""
    fates: dict[_TradeKey, int | None] = {}  # the latest price, or None if it is void
    for record in newest_first:
        events = codec.decode_events(record.encoded_events, _DECODED)
        trades = _trades(events, record.time_ns)
        for event in reversed(events):
            if isinstance(event, Trade | TradeBusted) and _key(event) not in trades:
                fates.setdefault(_key(event), event.price if isinstance(event, Trade) else None)
        for key, trade in reversed(trades.items()):
            if key in fates:
                price = fates.pop(key)
                trade["status"] = BUSTED if price is None else CORRECTED
                trade["price"] = dollars(price) or trade["price"]
            yield trade


def auctions_in(newest_first: Iterable[Record]) -> Iterator[FinishedAuction]:
    """An auction's trades lie between its AuctionEnded and its AuctionSummary."""
    for record in newest_first:
        events = codec.decode_events(record.encoded_events, _DECODED)
        backwards = reversed(events)
        for event in backwards:
            if isinstance(event, AuctionSummary):
                own = list(takewhile(lambda each: not isinstance(each, AuctionEnded), backwards))
                yield _finished(event, _trades(own[::-1], record.time_ns).values(), record.time_ns)


def _key(event: Fill | Trade | TradeBusted) -> _TradeKey:
    return underlying_of(event.instrument), event.trade_id


def _trades(events: list[Event], time_ns: int) -> dict[_TradeKey, TradeRow]:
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


def _finished(summary: AuctionSummary, trades: Iterable[TradeRow], time_ns: int) -> FinishedAuction:
    allocations: list[Allocation] = [
        {
            **fill,
            "price": trade["price"],
            "trade_id": trade["trade_id"],
            "initiator": fill["member"] == summary.member,
        }
        for trade in trades
        if trade["instrument"] == summary.instrument
        for fill in trade["fills"]
        if fill["order_id"] != str(summary.order_id)
    ]
    return {
        "underlying": underlying_of(summary.instrument),
        "id": summary.auction_id,
        "kind": "cprime" if summary.kind == PRIME and is_strategy(summary.instrument) else summary.kind,
        "instrument": summary.instrument,
        "time_ns": time_ns,
        "member": summary.member,
        "order_id": str(summary.order_id),
        "side": side_name(summary.side),
        "quantity": summary.quantity,
        "price": format_price(summary.price),
        "national_price": dollars(summary.far_price),
        "rule": summary.rule,
        "early": summary.early,
        "ended_by": summary.ended_by,
        "responders": summary.responders,
        "filled": summary.filled,
        "allocations": allocations,
    }
