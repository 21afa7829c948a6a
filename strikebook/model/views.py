"""Pictures of the books, for operators and scenarios. They hold hidden prices: never publish them."""

from typing import Final, TypedDict

MAX_ROWS: Final = 1_000  # in one answer from a running matcher
ROUTE_TIMER: Final = "route-timer"


class SideView(TypedDict):
    price: int | None  # the best displayed price
    size: int
    customer_size: int
    firm: bool
    national: int | None  # the NBBO, or a strategy's cNBBO
    implied: int | None  # a strategy's icMBBO; a series' best book price
    implied_displayed: int | None  # a strategy's dcMBBO; a series' best displayed price


class InstrumentView(TypedDict):
    """A strategy is seen in the terms in which it was asked for."""

    bid: SideView
    ask: SideView
    auction_id: int  # 0 when none is running
    route_timer: bool
    status: str  # its class's, or halted if the series or one of its legs is


class OrderView(TypedDict):
    """An open order, or one side of a quote, in its member's terms."""

    order_id: int  # 0 for a quote
    member: str
    instrument: str
    side: int
    quantity: int
    open: int
    routed: int
    price: int | None  # None for a market order
    book_price: int | None  # None while it is off the book
    displayed_price: int | None
    origin: int
    time_in_force: int


class TimerView(TypedDict):
    """A running auction or timer.

    `kind` is prime, cprime, solicitation, complex-auction, exposure, route-timer, refresh-pause, or `opening-`
    and a stage: paused, awaiting-quotes, imbalance or route.
    """

    kind: str
    id: int  # 0 for an opening
    instrument: str
    side: int  # 0 for an opening that has announced nothing
    quantity: int
    price: int | None
    member: str
    responses: int
    deadline_ns: int
