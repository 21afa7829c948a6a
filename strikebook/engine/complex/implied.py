"""What the legs' markets imply for a strategy: its net prices, and whether it may trade. All are ranks."""
# Compiled with mypyc.

from typing import Final

from strikebook.engine.book import BookSide
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.display import shown_by_orders
from strikebook.engine.order import ABSENT, UNLIMITED
from strikebook.engine.series import SeriesBook
from strikebook.model.prices import SHARES_PER_LOT, STOCK_UNITS_PER_CENT
from strikebook.model.terms import FIRM_QUOTE, LEG_IN_SMAT_EVENT, NOT_TRADING, WIDE_LEG

# Which prices of the legs to use. Derived orders are left out of all three.
BOOK: Final = 0  # the icMBBO, Rule 518(a)(12)
DISPLAYED: Final = 1  # the dcMBBO, Rule 518(a)(9)
NATIONAL: Final = 2  # the cNBBO

MAX_LEG_WIDTH: Final = 500
SHARE_UNITS_PER_NET_CENT: Final = SHARES_PER_LOT * STOCK_UNITS_PER_CENT  # stock counts per 100 shares


def implied(strategy: Strategy, side: int, source: int) -> int:
    """The legs' ranks, weighted by ratio. One missing price makes it ABSENT."""
    net = stock_rank(strategy, side)
    if net == ABSENT:
        return ABSENT
    for leg in strategy.legs:
        near = leg.near(side)
        rank = _best_priced(near) if source == BOOK else shown_by_orders(near)
        if source == NATIONAL:
            rank = max(rank, near.away)
        if rank == ABSENT:
            return ABSENT
        net += leg.count * rank
    return net


def implied_away(strategy: Strategy, side: int) -> int:
    """The ixABBO: prices the strategy at each away market by itself, and takes the best."""
    stock = stock_rank(strategy, side)
    best = ABSENT
    for market in strategy.legs[0].book.live_markets():
        net = stock
        for leg in strategy.legs:
            quote = leg.book.away_market(market.name)
            rank = ABSENT if quote is None else quote.rank(leg.near(side).side)
            net = ABSENT if ABSENT in (net, rank) else net + leg.count * rank
        best = max(best, net)
    return best


def has_customer_in_implied(strategy: Strategy, side: int) -> bool:
    """Whether a Priority Customer is part of this side of the icMBBO, which must be present."""
    return any(leg.near(side).has_customer_at(leg.near(side).best) for leg in strategy.legs)


def leg_condition(strategy: Strategy) -> str:
    """FIRM_QUOTE if the legs let the strategy trade, and otherwise why not."""
    if not strategy.is_open():
        return NOT_TRADING
    worst = FIRM_QUOTE if _stock_has_price(strategy) else WIDE_LEG
    for leg in strategy.legs:
        condition = condition_of_leg(leg.book)
        if condition == LEG_IN_SMAT_EVENT:
            return condition
        if condition == WIDE_LEG:
            worst = condition
    return worst


def condition_of_leg(book: SeriesBook) -> str:
    if book.in_smat_event():
        return LEG_IN_SMAT_EVENT
    if not _has_price(book):
        return WIDE_LEG
    return WIDE_LEG if _is_wide(shown_by_orders(book.bids), shown_by_orders(book.asks)) else FIRM_QUOTE


def condition_of_prices(book: SeriesBook, bid: int, ask: int) -> str:
    """What a leg in no SMAT Event would be, with these as its best ranks and both displayed."""
    if bid == ABSENT and ask == ABSENT:
        return FIRM_QUOTE if _has_away_price(book) else WIDE_LEG
    return WIDE_LEG if _is_wide(bid, ask) else FIRM_QUOTE


def has_leg_in_smat_event(strategy: Strategy) -> bool:
    return any(leg.book.in_smat_event() for leg in strategy.legs)


def every_leg_has_price(strategy: Strategy) -> bool:
    return all(_has_price(leg.book) for leg in strategy.legs) and _stock_has_price(strategy)


def _is_wide(bid: int, ask: int) -> bool:
    return bid != ABSENT and ask != ABSENT and -ask - bid > MAX_LEG_WIDTH


def _has_price(book: SeriesBook) -> bool:
    return book.bids.best != ABSENT or book.asks.best != ABSENT or _has_away_price(book)


def _has_away_price(book: SeriesBook) -> bool:
    return book.bids.away != ABSENT or book.asks.away != ABSENT


def _stock_has_price(strategy: Strategy) -> bool:
    return strategy.shares == 0 or strategy.option_class.stock_bid + strategy.option_class.stock_ask > 0


def _best_priced(near: BookSide) -> int:
    """A market order that waits for the opening has no price."""
    if near.best != UNLIMITED:
        return near.best
    return near.levels[-2].rank if len(near.levels) > 1 else ABSENT


def stock_rank(strategy: Strategy, side: int) -> int:
    """The stock leg's part of the net at its NBBO, rounded to a penny on the passive side."""
    shares = side * strategy.shares
    if shares == 0:
        return 0
    price = strategy.option_class.stock_bid if shares > 0 else strategy.option_class.stock_ask
    return shares * price // SHARE_UNITS_PER_NET_CENT if price else ABSENT
