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
    """Trades at one price. Then OPG leftovers go, and the rest arrives again in time order."""
    self_trade.cancel_crossed(book.orders())
    orders = in_time_order(book.orders())
    if not orders:
        return
    for order in orders:
        order.near.remove(order)
        if book.state.revision < PROTECTION_OUTLASTS_HALT:
            order.protection_limit = UNLIMITED
    price, volume = _opening_price(book, orders)
    buyers = by_price(_claims(orders, BUY, price), volume)
    sellers = by_price(_claims(orders, SELL, price), volume)
    for buyer, seller, quantity in paired_off(buyers, sellers):
        trade(buyer, seller, quantity, price, rules.OPENING, TRADE_OPENING)
    pull_tripped(book.state)
    cancel_leftovers([order for order in orders if order.time_in_force == OPG], rules.OPENING)
    for order in orders:
        if order.open:
            if order.protection_limit == UNLIMITED:  # Rule 515(c): one from before the halt is kept
                order.protection_limit = protection_limit(order)
            handle(order, national(order.near.far))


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
    demand = _sizes_reaching(orders, BUY, prices)
    supply = _sizes_reaching(orders, SELL, prices)
    volumes = [min(demand[at], supply[at]) for at in range(len(prices))]
    most = max(volumes)
    best = [prices[at] for at in range(len(prices)) if volumes[at] == most]
    return min(best[-1], settings.round_to_tick((best[0] + best[-1] + 1) // 2, 1)), most


def _sizes_reaching(orders: list[Order], side: int, prices: list[int]) -> list[int]:
    """How much of one side would trade at each of the prices."""
    ranked = sorted([(-order.reach(), order.open) for order in orders if order.side == side])
    keys = [entry[0] for entry in ranked]
    totals = [0, *accumulate([entry[1] for entry in ranked])]
    return [totals[bisect_right(keys, -side * price)] for price in prices]


def _claims(orders: list[Order], side: int, price: int) -> list[Claim]:
    """One side by price and tier, with no entitlement."""
    claims = [claim_of(order) for order in orders if order.side == side and order.reach() >= side * price]
    for claim in claims:
        claim.price = -claim.order.limit
    return claims
