"""What ends an auction early: Rule 515A(a)(2)(ii), (b)(2)(ii) and .12(d). Nothing here changes anything."""
# Compiled with mypyc.

from typing import Final, cast

from strikebook.engine import rules
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.auctions.market import Market
from strikebook.engine.book import BookSide
from strikebook.engine.complex import implied, limits
from strikebook.engine.complex.pricing import LegMarket, leg_market
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.display import displayed_rank, shown
from strikebook.engine.order import Member, Order
from strikebook.engine.series import SeriesBook
from strikebook.model.revisions import MOVED_BID_ENDS_AUCTION
from strikebook.model.terms import BUY, SOLICITATION

TIMER_END: Final = "(A)"
MARKETABLE_END: Final = "(B)"
IMPROVED_END: Final = "(C)"
RESPONSE_END: Final = "(D)"
QUOTE_LOCK_END: Final = "(E)"
HALTED_END: Final = "(F)"


def ending(auction: Auction, letter: str) -> str:
    return (rules.SOLICIT_ENDINGS if auction.kind == SOLICITATION else rules.PRIME_ENDINGS) + letter


def ending_by_order(market: Market, order: Order) -> str:
    """(B) and (C). Returns the letter, or nothing if the auction runs on."""
    auction = market.auction
    far = order.near.far
    displayed = market.displayed(far)
    if (order.limit >= -displayed and displayed == market.national(far)) or market.would_route(order):
        return MARKETABLE_END
    if order.near is auction.near:
        return MARKETABLE_END if order.limit >= auction.best_offer() else ""
    return IMPROVED_END if -order.limit < auction.worst_response() else ""


def ending_by_response(market: Market, response: Order) -> str:
    """(D): a response at the best bid."""
    auction = market.auction
    at_bid = -response.limit == market.displayed(auction.near)
    return RESPONSE_END if at_bid and -response.reach() <= auction.stop else ""


def ending_by_moved_bid(auction: Auction) -> str:
    """(D) again: managed interest in a series has risen to a response."""
    if auction.revision < MOVED_BID_ENDS_AUCTION:
        return ""
    return RESPONSE_END if auction.best_response() <= shown(auction.near) else ""


def ending_by_quote(market: Market, maker: Member, bid: int, ask: int) -> str:
    """(E): a quote that locks another's interest. One that reaches a response or the stop counts as (B)."""
    auction = market.auction
    book = auction.book
    if bid >= -_best_of_others(market, book.asks, maker) or ask >= -_best_of_others(market, book.bids, maker):
        return QUOTE_LOCK_END
    return MARKETABLE_END if (bid if auction.near.side == BUY else ask) >= auction.best_offer() else ""


def ending_by_legs(auction: Auction, before: LegMarket, now: LegMarket) -> str:
    """Rule 515A .12(d): the paragraph under which a change in the legs ends a cPRIME, or nothing."""
    strategy = cast(Strategy, auction.book)
    side = auction.near.side
    if implied.has_leg_in_smat_event(strategy) or not implied.every_leg_has_price(strategy):
        return rules.CPRIME_LEG_END
    if -now.implied(-side) <= auction.stop:
        return rules.CPRIME_IMPLIED_END
    # A bid that is held back by the ixABBO moves with the legs too.
    bids = [now.implied(side), *[limits.reach(order) for order in auction.near.managed]]
    if max(bids) >= auction.best_offer():
        return rules.CPRIME_LEG_END
    watched = [auction.stop]
    if not strategy.conforming:
        watched += [price for price in (auction.best_offer(), -auction.near.far.best) if price < auction.stop]
    for price in watched:
        if now.prices_for(side * price) is None and before.prices_for(side * price) is not None:
            if strategy.conforming:
                return rules.CPRIME_LEG_END
            by_nbbo = leg_market(strategy, ignore_away=True).prices_for(side * price) is not None
            return rules.CPRIME_NBBO_END if by_nbbo else rules.CPRIME_CUSTOMER_END
    return ""


def _best_of_others(market: Market, near: BookSide, maker: Member) -> int:
    """A side of the MBBO without the maker's own quote, which the new one replaces."""
    best = market.beyond_book(near)
    in_series = isinstance(near.book, SeriesBook)
    for level in reversed(near.levels):
        if level.rank <= best:
            break
        for order in level.orders():
            if order.twin is None or order.member is not maker:
                best = max(best, displayed_rank(order) if in_series else order.rank)
                if best == level.rank:
                    break
    return best
