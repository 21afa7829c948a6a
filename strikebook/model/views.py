"""A picture of one instrument, for operators and scenarios. It holds hidden prices: never publish it."""

from typing import TypedDict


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
    status: str
