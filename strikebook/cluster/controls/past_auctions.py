"""Works out who got what in a finished auction, from the events of a journal's record."""

from collections.abc import Iterable, Iterator
from typing import Final

from typing_extensions import TypedDict

from strikebook.cluster.controls.past_trades import FillRow, trades_of
from strikebook.cluster.controls.tables import dollars
from strikebook.model import codec
from strikebook.model.events import AuctionSummary, Fill
from strikebook.model.instruments import is_strategy, underlying_of
from strikebook.model.market_events import AuctionEnded, Trade
from strikebook.model.message import Event
from strikebook.model.prices import format_price
from strikebook.model.terms import PRIME, side_name
from strikebook.transport.records import Record

OF_AUCTIONS: Final = (AuctionSummary,)  # a record that has none ends no auction
OF_ALLOCATIONS: Final[frozenset[type]] = frozenset([Fill, Trade, AuctionEnded, AuctionSummary])


class Allocation(FillRow):
    price: str
    trade_id: int
    initiator: bool  # it is the member that began the auction
    with_order: bool  # it traded with the order that began the auction, and not with one that joined it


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


def auctions_in(newest_first: Iterable[Record]) -> Iterator[FinishedAuction]:
    for record in newest_first:
        events = codec.decode_events(record.encoded_events, OF_ALLOCATIONS)
        for summary, allocations in reversed(list(allocations_in(events))):
            yield _finished(summary, allocations, record.time_ns)


def allocations_in(events: list[Event]) -> Iterator[tuple[AuctionSummary, list[Allocation]]]:
    """An auction's trades lie between its AuctionEnded and its AuctionSummary."""
    ended_at: dict[tuple[str, int], int] = {}
    for at, event in enumerate(events):
        if isinstance(event, AuctionEnded):
            ended_at[underlying_of(event.instrument), event.auction_id] = at
        elif isinstance(event, AuctionSummary):
            first = ended_at.get((underlying_of(event.instrument), event.auction_id), at)
            yield event, _allocations(event, events[first:at])


def _allocations(summary: AuctionSummary, events: list[Event]) -> list[Allocation]:
    found: list[Allocation] = []
    for trade in trades_of(events, 0).values():
        others = [each for each in trade["fills"] if each["order_id"] != str(summary.order_id)]
        found += [
            {
                **each,
                "price": trade["price"],
                "trade_id": trade["trade_id"],
                "initiator": each["member"] == summary.member,
                "with_order": len(others) < len(trade["fills"]),
            }
            for each in others
            if trade["instrument"] == summary.instrument
        ]
    return found


def _finished(summary: AuctionSummary, allocations: list[Allocation], time_ns: int) -> FinishedAuction:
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
