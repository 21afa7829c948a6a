"""An unrelated order or quote arrives during an auction. If it ends it, the auction concludes first."""
# Compiled with mypyc.

from strikebook.engine.auctions import endings
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.auctions.conclusion import conclude
from strikebook.engine.auctions.market import market_of
from strikebook.engine.display import national
from strikebook.engine.handling import handle
from strikebook.engine.matching import reach_within_abbo
from strikebook.engine.order import Member, Order
from strikebook.engine.routing import would_route
from strikebook.model.terms import COMPLEX_AUCTION, SOLICITATION


def meet_order(auction: Auction, order: Order) -> None:
    letter = endings.ending_by_order(market_of(auction), order)
    if not letter:
        return
    # A Solicitation has no midpoint: the only way for this order to take part is to rest in time.
    if auction.kind == SOLICITATION and order.near is not auction.near and _rests_without_trading(order):
        handle(order, national(order.near.far))
    conclude(auction, endings.ending(auction, letter), order)


def meet_quote(auction: Auction, maker: Member, bid: int, ask: int) -> None:
    """The new quote takes no part. The maker's last one, still on the book, does."""
    if auction.kind != COMPLEX_AUCTION:
        letter = endings.ending_by_quote(market_of(auction), maker, bid, ask)
        if letter:
            conclude(auction, endings.ending(auction, letter), maker)


def meet_moved_bid(auction: Auction) -> None:
    """The displayed prices of a series' managed interest may have moved."""
    letter = endings.ending_by_moved_bid(auction)
    if letter:
        conclude(auction, endings.ending(auction, letter))


def _rests_without_trading(order: Order) -> bool:
    return order.is_lasting() and not would_route(order) and reach_within_abbo(order) < -order.near.far.best
