"""An accepted order meets its book, and first any auction that is running there."""
# Compiled with mypyc.

from strikebook.engine.auctions.interruptions import meet_order
from strikebook.engine.complex import auction as complex_auction
from strikebook.engine.complex import handling as complex_handling
from strikebook.engine.display import national, nbbo_overlap
from strikebook.engine.handling import handle
from strikebook.engine.order import ABSENT, Order
from strikebook.engine.protections import self_trade
from strikebook.engine.series import SeriesBook
from strikebook.model.revisions import LOCK_AT_RECEIPT
from strikebook.model.terms import AUCTION_ONLY, COMPLEX_AUCTION


def arrive(order: Order) -> None:
    if isinstance(order.book, SeriesBook):
        facing = national(order.near.far)
        if order.book.auction is None:
            handle(order, facing)
            return
        was_locked = nbbo_overlap(order.near) >= 0 and order.book.state.revision >= LOCK_AT_RECEIPT
        if _outlasts_auction(order):
            handle(order, facing, ABSENT, was_locked)
    elif order.flags & AUCTION_ONLY or _outlasts_auction(order):
        if complex_auction.join_or_start(order):
            self_trade.cancel_reached(order)
        else:
            complex_handling.handle(order)


def _outlasts_auction(order: Order) -> bool:
    """Whether the order still has to be handled, once any auction that it ends has concluded."""
    auction = order.book.auction
    if auction is not None and auction.kind != COMPLEX_AUCTION:  # nothing ends a Complex Auction early
        meet_order(auction, order)
    return order.open > 0 and order.level is None
