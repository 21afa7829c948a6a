"""What is in the books, and cancelling one order."""

from typing import Annotated, Final, cast

from typing_extensions import TypedDict

from strikebook.cluster.controls.arguments import (
    DEFAULT_LIMIT,
    InClass,
    InInstrument,
    Instrument,
    Limit,
    OfMember,
)
from strikebook.cluster.controls.declaration import ACTION, QUERY, Means, declared
from strikebook.cluster.controls.processes import Processes
from strikebook.cluster.controls.tables import ORIGIN_NAMES, TIME_IN_FORCE_NAMES, dollars, table
from strikebook.errors import StrikebookError
from strikebook.model.events import Cancelled
from strikebook.model.instruments import underlying_of
from strikebook.model.prices import format_price
from strikebook.model.system_commands import CancelByOperator
from strikebook.model.terms import OPEN, side_name
from strikebook.model.views import MAX_ROWS, InstrumentView, OrderView

_MAX_ORDER_ID: Final = (1 << 63) - 1


class Level(TypedDict):
    price: str
    size: int
    customer_size: int  # of Priority Customers


class Depth(TypedDict):
    instrument: str
    status: str  # open, halted, closed, or opening while it waits for a full opening
    bids: list[Level]  # displayed, and the best first
    asks: list[Level]
    national_bid: str | None  # the NBBO, or a strategy's cNBBO
    national_ask: str | None
    auction_id: int | None
    route_timer: bool


class OrderRow(TypedDict):
    order_id: str  # FIX's OrderID, which may be too large for JavaScript's numbers; empty for a quote
    member: str
    instrument: str
    side: str
    quantity: int
    open: int  # here
    routed: int  # at away markets
    price: str | None  # its limit; None for a market order
    book_price: str | None  # where it can trade; None while it is in an auction or away
    displayed_price: str | None
    origin: str
    time_in_force: str


class Orders(TypedDict):
    orders: list[OrderRow]
    more: bool  # others may match too


class CancelledOrder(TypedDict):
    order_id: str
    member: str
    instrument: str
    cancelled: int
    routed: int  # these are cancelled if they come back


def _depth_text(answer: Depth) -> str:
    def cells(levels: list[Level], at: int) -> list[object]:
        if at >= len(levels):
            return ["", "", ""]
        return [levels[at]["price"], f"{levels[at]['size']:,}", f"{levels[at]['customer_size']:,}"]

    bids, asks = answer["bids"], answer["asks"]
    head = f"{answer['instrument']} is {answer['status']}."
    head += f" The national market is {answer['national_bid'] or '-'} to {answer['national_ask'] or '-'}."
    head += f" Auction {answer['auction_id']} is running." if answer["auction_id"] else ""
    head += " A Route Timer is running." if answer["route_timer"] else ""
    rows = [cells(bids, at)[::-1] + cells(asks, at) for at in range(max(len(bids), len(asks)))]
    headings = [">CUSTOMER", ">SIZE", ">BID", ">ASK", ">SIZE", ">CUSTOMER"]
    return "\n".join([head, *(table(headings, rows) if rows else ["Nothing is displayed."])])


def _order_row(order: OrderView) -> OrderRow:
    return {
        "order_id": str(order["order_id"] or ""),
        "member": order["member"],
        "instrument": order["instrument"],
        "side": side_name(order["side"]),
        "quantity": order["quantity"],
        "open": order["open"],
        "routed": order["routed"],
        "price": dollars(order["price"]),
        "book_price": dollars(order["book_price"]),
        "displayed_price": dollars(order["displayed_price"]),
        "origin": ORIGIN_NAMES[order["origin"]],
        "time_in_force": TIME_IN_FORCE_NAMES[order["time_in_force"]],
    }


def _orders_text(answer: Orders) -> str:
    headings = [
        "ORDER",
        "MEMBER",
        "SIDE",
        ">OPEN",
        ">AWAY",
        ">OF",
        "INSTRUMENT",
        ">LIMIT",
        ">BOOKED",
        ">SHOWN",
        "ORIGIN",
        "TIF",
    ]
    rows = [
        [
            each["order_id"] or "quote", each["member"], each["side"], each["open"], each["routed"],
            each["quantity"], each["instrument"], each["price"] or "market", each["book_price"],
            each["displayed_price"], each["origin"], each["time_in_force"],
        ]
        for each in answer["orders"]
    ]  # fmt: skip
    more = ["There may be more: raise --limit, or give --member or --instrument."] * answer["more"]
    return "\n".join([*table(headings, rows), *more] if rows else more or ["No open order matches."])


def _cancelled_text(answer: CancelledOrder) -> str:
    done = "Cancelled {cancelled:,} of {member}'s order {order_id} in {instrument}.".format_map(answer)
    away = f" {answer['routed']:,} at away markets will be cancelled if they come back."
    return done + (away if answer["routed"] else "")


def _read_order_id(written: str | int) -> int:
    text = str(written)
    if not (text.isascii() and text.isdigit() and len(text) < 20 and 0 < int(text) <= _MAX_ORDER_ID):
        raise ValueError(f"{text[:40]!r} is not an OrderID; `orders` shows them, and so does FIX tag 37")
    return int(text)


_OrderId = Annotated[
    int, Means("As `orders` and FIX tag 37 give it.", metavar="ORDER_ID", written=str, read=_read_order_id)
]


class BookControls(Processes):
    def view(self, instrument: str) -> InstrumentView | None:
        answer = self.request(self._leader_of(underlying_of(instrument)), "view", instrument=instrument)
        return cast(InstrumentView | None, answer["view"])

    @declared(QUERY, "GET /api/book/{instrument}", text=_depth_text, example="SPY270115C00600000 --depth 5")
    def book(
        self,
        instrument: Instrument,
        depth: Annotated[int, Means("How many prices on each side.", least=1, most=MAX_ROWS)] = 10,
    ) -> Depth:
        """Show the displayed depth of a series or a strategy, beside the national market."""
        leader = self._leader_of(underlying_of(instrument))
        answer = self.request(leader, "book", instrument=instrument, depth=depth)
        view: InstrumentView = answer["view"]
        bids, asks = (
            [
                Level(price=format_price(cents), size=size, customer_size=own)
                for cents, size, own in answer[side]
            ]
            for side in ("bids", "asks")
        )
        return {
            "instrument": instrument,
            "status": "opening" if view["status"] == OPEN and answer["waits"] else view["status"],
            "bids": bids,
            "asks": asks,
            "national_bid": dollars(view["bid"]["national"]),
            "national_ask": dollars(view["ask"]["national"]),
            "auction_id": view["auction_id"] or None,
            "route_timer": view["route_timer"],
        }

    @declared(
        QUERY, "GET /api/orders", text=_orders_text, example="--member broker1 --class SPY", private=True
    )
    def orders(
        self,
        member: OfMember = "",
        underlying: InClass = "",
        instrument: InInstrument = "",
        limit: Limit = DEFAULT_LIMIT,
    ) -> Orders:
        """Show open orders, with the prices at which they are booked and displayed.

        They come by member, newest first. Those of one instrument come by price and in their queue, with quotes.
        """
        found, more = self._orders(0, member, underlying, instrument, limit)
        return {"orders": [_order_row(each) for each in found[:limit]], "more": more or len(found) > limit}

    @declared(ACTION, "POST /api/orders/{order_id}/cancel", text=_cancelled_text, example="17", private=True)
    def cancel(self, order_id: _OrderId) -> CancelledOrder:
        """Cancel one order. Its member gets an unsolicited cancel."""
        found, _ = self._orders(order_id, "", "", "", 1) if order_id else ([], False)
        if not found:
            here = " on this host" if len(self.leaders()) < len(self.spec.matchers) else ""
            raise StrikebookError(f"the order is unknown or no longer open{here}")
        member, instrument = found[0]["member"], found[0]["instrument"]
        events = self.submit(underlying_of(instrument), [CancelByOperator(order_id, member)])
        done = next(each for each in events if isinstance(each, Cancelled) and each.order_id == order_id)
        return {
            "order_id": str(order_id),
            "member": member,
            "instrument": instrument,
            "cancelled": done.quantity,
            "routed": done.leaves,
        }

    def _orders(
        self, order_id: int, member: str, underlying: str, instrument: str, limit: int
    ) -> tuple[list[OrderView], bool]:
        wanted = {"order_id": order_id, "member": member, "underlying": underlying, "instrument": instrument}
        leaders = self._leaders_for(underlying, instrument, member)
        answers = [self.request(leader, "orders", 10.0, limit=limit, **wanted) for leader in leaders]
        return [row for each in answers for row in each["orders"]], any(each["more"] for each in answers)
