"""How far a complex order may go: the collar (Rule 518 .05(f)), ixABBO protection and the icMBBO."""
# Compiled with mypyc.

from typing import Final, cast

from strikebook.engine import rules
from strikebook.engine.book import BookSide
from strikebook.engine.complex.implied import BOOK, NATIONAL, has_customer_in_implied, implied, implied_away
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.order import ABSENT, UNLIMITED, Order
from strikebook.model.settings import OFF
from strikebook.model.terms import IXABBO

AT_OPENING: Final = UNLIMITED + 1  # in place of an MPC Price that has yet to be assigned


def collar(near: BookSide) -> int:
    """The MPC Price of an order received now. With no opposite cNBBO there is none."""
    option_class = near.book.option_class
    if not near.book.is_open():
        return AT_OPENING
    facing = implied(cast(Strategy, near.book), -near.side, NATIONAL)
    return UNLIMITED if facing == ABSENT else -facing + option_class.settings.mpc


def protect(order: Order) -> None:
    """Fixes an order's MPC Price and its strategy price protection (Rule 532), which the first never passes."""
    settings = order.book.option_class.settings
    order.protection_limit = collar(order.near)
    order.strategy_limit = UNLIMITED
    if settings.strategy_protection != OFF and order.is_lasting() and order.protection_limit < UNLIMITED:
        order.strategy_limit = order.protection_limit - settings.mpc + settings.strategy_protection
        order.protection_limit = min(order.protection_limit, order.strategy_limit)


def protection_rule(order: Order) -> str:
    """What cancels an order that would go beyond its protection limit."""
    return rules.STRATEGY_PROTECTION if order.protection_limit == order.strategy_limit else rules.COLLAR


def may_be_exposed(order: Order) -> bool:
    """Rule 518(e): whether a cLEP Auction takes the place of the collar's cancel."""
    settings = order.book.option_class.settings
    if settings.clep_period_ns == 0 or settings.mpc == 0 or not order.is_lasting():
        return False
    if order.was_market() and order.strategy_limit == UNLIMITED:
        return False
    return order.protection_limit < order.strategy_limit


def assign_waiting_collars(strategy: Strategy) -> None:
    if strategy.is_open():
        for order in strategy.orders():
            if order.protection_limit == AT_OPENING:
                assign_collar(order)


def assign_collar(resting: Order) -> None:
    """An order received in a halt gets its MPC Price at the opening. It is held there while it has its turn."""
    near = resting.near
    protect(resting)
    if resting.rank > resting.protection_limit:
        near.remove(resting)
        near.add(resting, resting.protection_limit, True)


def beyond_either_collar(near: BookSide, rank: int) -> bool:
    return rank > collar(near) or -rank > collar(near.far)


def strictly_inside(near: BookSide, rank: int) -> bool:
    """At least 0.01 inside both the icMBBO and the Strategy Book."""
    strategy = cast(Strategy, near.book)
    bid = max(near.best, implied(strategy, near.side, BOOK))
    offer = -max(near.far.best, implied(strategy, -near.side, BOOK))
    return bid < rank < offer


def reach(order: Order) -> int:
    """Rule 518(c)(1)(vi): never beyond its limit or MPC Price, nor the ixABBO if it asked for that."""
    return min(order.reach(), _away_cap(order))


def implied_cap(near: BookSide) -> int:
    """The opposite icMBBO, or 0.01 back from it if a Priority Customer is part of it."""
    strategy = cast(Strategy, near.book)
    facing = implied(strategy, -near.side, BOOK)
    if facing == ABSENT or not strategy.is_open():  # a halted book's prices may be crossed
        return UNLIMITED
    return -facing - 1 if has_customer_in_implied(strategy, -near.side) else -facing


def booking_rank(order: Order, cap: int) -> int:
    """Where an order would be booked but for the collar, given its side's `implied_cap`."""
    return min(min(order.limit, cap), _away_cap(order))


def _away_cap(order: Order) -> int:
    return -implied_away(cast(Strategy, order.book), -order.side) if order.flags & IXABBO else UNLIMITED
