"""What becomes of a complex order or quote (Rule 518(c)(2)): it trades, legs, rests or goes."""
# Compiled with mypyc.

from typing import cast

from strikebook.engine import rules
from strikebook.engine.complex import legging, limits, sleep
from strikebook.engine.complex.implied import BOOK, implied, leg_condition
from strikebook.engine.complex.pricing import leg_market
from strikebook.engine.complex.priority import plan_best_level
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.complex.trades import trade_at
from strikebook.engine.execution import cancel
from strikebook.engine.order import ABSENT, Order
from strikebook.engine.protections import self_trade
from strikebook.engine.risk import pull_tripped
from strikebook.model.terms import AUCTION_ONLY, COMPLEX_AUCTION, FIRM_QUOTE, FOK, IXABBO, TRADE_COMPLEX


def in_free_trading(strategy: Strategy) -> bool:
    """Rule 518(a)(11) and (18). A cPRIME leaves the Strategy Book trading, as a PRIME does a series."""
    auction = strategy.auction
    return (auction is None or auction.kind != COMPLEX_AUCTION) and leg_condition(strategy) == FIRM_QUOTE


def handle(order: Order) -> None:
    """Handles an order that is not on the book."""
    strategy = cast(Strategy, order.book)
    if order.flags & AUCTION_ONLY:
        cancel(order, rules.AUCTION_ONLY)
        return
    free = in_free_trading(strategy)
    if not free and not order.is_immediate():
        self_trade.cancel_reached(order)
    reach = limits.reach(order)
    if order.time_in_force == FOK and free:
        reach, size = size_at_best(order, reach)
        if size < order.open:
            cancel(order, rules.FOK)
            return
    take(order, reach)
    if order.open == 0:
        return
    rank = limits.booking_rank(order, limits.implied_cap(order.near))
    if order.is_immediate():
        cancel(order, rules.COMPLEX_IMMEDIATE if free else rules.SMAT_EVENT)
    elif order.origin not in strategy.option_class.settings.complex_origins:
        cancel(order, rules.COMPLEX_ORIGIN)
    elif rank > order.protection_limit and not limits.may_be_exposed(order):
        cancel(order, limits.protection_rule(order))
    else:
        if rank > order.protection_limit:  # re-evaluation exposes it there
            rank = order.protection_limit
            strategy.touch()
        order.near.add(order, rank, rank < order.limit)
        if order.flags & IXABBO:  # behind the best price it touches nothing, yet it must follow the ixABBO
            sleep.rouse(strategy)


def take(order: Order, reach: int) -> None:
    """Trades as far as `reach`, with the Strategy Book or the legs, whichever is the better price.

    A net price with valid leg prices is never worse than legging, so the Strategy Book is tried first.
    """
    strategy = cast(Strategy, order.book)
    while order.open and in_free_trading(strategy):
        if not trade_with_best_level(order, reach):
            units = min(order.open, _legging_units(order, reach))
            if units == 0:
                return
            if not legging.cancel_own(order):
                legging.leg_in(order, units)
        if order.time_in_force != FOK:  # an FOK has counted on every quote that it saw
            pull_tripped(strategy.state)


def size_at_best(order: Order, reach: int) -> tuple[int, int]:
    """The best price at which an order can trade within `reach`, and how much there is at it."""
    strategy = cast(Strategy, order.book)
    far = order.near.far
    rank = leg_market(strategy).nearest(order.side, -far.best, reach)
    if rank == ABSENT:
        return min(reach, -implied(strategy, far.side, BOOK)), _sure_units(order, reach)
    size = sum([resting.open for resting in far.orders_from(-rank)])
    return rank, size - self_trade.own_size_from(order, far, -rank) + _sure_units(order, rank)


def trade_with_best_level(order: Order, reach: int, only_earlier: bool = False) -> bool:
    """At the resting price or, if that has no valid leg prices, the nearest within `reach` that has."""
    far = order.near.far
    if -far.best > reach:
        return False
    legs = leg_market(cast(Strategy, order.book))
    rank = legs.nearest(order.side, -far.best, reach)
    if rank == ABSENT:
        return False
    resting = far.top().orders()
    if only_earlier:
        resting = [each for each in resting if each.sequence < order.sequence]
    if self_trade.covers(order) and self_trade.cancel_all(self_trade.own_among(order, resting)):
        return True
    for claim in plan_best_level(far, resting, order.open):
        trade_at(legs, order, claim.order, claim.quantity, rank, claim.rule, TRADE_COMPLEX)
    return True


def _sure_units(order: Order, reach: int) -> int:
    units = _legging_units(order, reach)
    return legging.units_of_others(order) if units and self_trade.covers(order) else units


def _legging_units(order: Order, reach: int) -> int:
    strategy = cast(Strategy, order.book)
    if -implied(strategy, -order.side, BOOK) > reach or not legging.may_leg(order):
        return 0
    return legging.units_at_best(strategy, order.side)
