"""The opening of a series (Rule 503)."""
# Compiled with mypyc.

from bisect import bisect_left, bisect_right
from itertools import accumulate

from strikebook.engine import rules
from strikebook.engine.allocation import Claim, by_price, paired_off
from strikebook.engine.display import national
from strikebook.engine.execution import cancel_leftovers, trade
from strikebook.engine.handling import handle
from strikebook.engine.order import UNLIMITED, Order, in_time_order
from strikebook.engine.priority import claim_of
from strikebook.engine.protections import self_trade
from strikebook.engine.protections.price import protection_limit
from strikebook.engine.risk import pull_tripped
from strikebook.engine.series import SeriesBook
from strikebook.model.revisions import PROTECTION_OUTLASTS_HALT
from strikebook.model.terms import BUY, OPG, SELL, TRADE_OPENING


def open_series(book: SeriesBook) -> None:
    """The simple opening."""
    self_trade.cancel_crossed(book.orders())
    orders = _lift_all(book)
    if not orders:
        return
    price, volume = _opening_price(book, orders)
    _trade(book, orders, price, volume)
    _arrive_again(orders, 0)


def open_at(book: SeriesBook, price: int, volume: int, through_range: list[Order]) -> None:
    """The end of a full opening. Price protection counts from its price, if anything trades."""
    orders = _lift_all(book)
    _trade(book, orders, price, volume)
    cancel_leftovers(in_time_order(through_range), rules.OPENING_RANGE)
    away = [route.order for route in book.option_class.routes.values() if route.order.book is book]
    _arrive_again(orders + [order for order in away if order.open == 0], price if volume else 0)


def midpoint(book: SeriesBook, low: int, high: int) -> int:
    return min(high, book.option_class.settings.round_to_tick((low + high + 1) // 2, 1))


def _lift_all(book: SeriesBook) -> list[Order]:
    orders = in_time_order(book.orders())
    for order in orders:
        order.near.remove(order)
        if book.state.revision < PROTECTION_OUTLASTS_HALT:
            order.protection_limit = UNLIMITED
    return orders


def _trade(book: SeriesBook, orders: list[Order], price: int, volume: int) -> None:
    """Trades at one price. Then OPG leftovers go."""
    buyers = by_price(claims_at(orders, BUY, price), volume)
    sellers = by_price(claims_at(orders, SELL, price), volume)
    for buyer, seller, quantity in paired_off(buyers, sellers):
        trade(buyer, seller, quantity, price, rules.OPENING, TRADE_OPENING)
    pull_tripped(book.state)
    cancel_leftovers([order for order in orders if order.time_in_force == OPG], rules.OPENING)


def _arrive_again(orders: list[Order], opened_at: int) -> None:
    """In time order. None starts a Liquidity Refresh Pause."""
    for order in orders:
        # Rule 515(c): a limit from before the halt is kept.
        if order.protection_limit == UNLIMITED and (order.open or (order.routed and opened_at)):
            order.protection_limit = protection_limit(order, opened_at)
        if order.open:
            handle(order, national(order.near.far), may_pause=False)


def _opening_price(book: SeriesBook, orders: list[Order]) -> tuple[int, int]:
    """The price that trades the most, within the ABBO and the limits, and its volume, which may be 0.

    Of several it is their midpoint, rounded up to a tick.
    """
    settings = book.option_class.settings
    limits = sorted({abs(order.limit) for order in orders if order.limit != UNLIMITED})
    if not limits:
        return 0, 0
    low = settings.round_to_tick(max(limits[0], book.bids.away), 1)
    high = settings.round_to_tick(min(limits[-1], -book.asks.away), -1)
    if low > high:
        return 0, 0
    # Volume changes only at a limit or a protection limit, so the best prices run from one of these to another.
    protected = {
        settings.round_to_tick(order.side * order.protection_limit, -order.side)
        for order in orders
        if order.protection_limit < order.limit
    }
    turns = sorted(protected.union(limits))
    prices = [low, *turns[bisect_right(turns, low) : bisect_left(turns, high)], high]
    demand = sizes_reaching(orders, BUY, prices)
    supply = sizes_reaching(orders, SELL, prices)
    volumes = [min(demand[at], supply[at]) for at in range(len(prices))]
    most = max(volumes)
    best = [prices[at] for at in range(len(prices)) if volumes[at] == most]
    return midpoint(book, best[0], best[-1]), most


def sizes_reaching(orders: list[Order], side: int, prices: list[int]) -> list[int]:
    """How much of one side would trade at each of the prices."""
    ranked = sorted([(-order.reach(), order.open) for order in orders if order.side == side])
    keys = [entry[0] for entry in ranked]
    totals = [0, *accumulate([entry[1] for entry in ranked])]
    return [totals[bisect_right(keys, -side * price)] for price in prices]


def claims_at(orders: list[Order], side: int, price: int) -> list[Claim]:
    """One side by price and tier, with no entitlement."""
    claims = [claim_of(order) for order in orders if order.side == side and order.reach() >= side * price]
    for claim in claims:
        claim.price = -claim.order.limit
    return claims
