"""Priority at one net price on the Strategy Book."""
# Compiled with mypyc.

from typing import Final, cast

from strikebook.engine import rules
from strikebook.engine.allocation import CUSTOMER_TIER, Claim, by_tier
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.book import BookSide
from strikebook.engine.complex.implied import DISPLAYED, implied
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.order import Order
from strikebook.model.terms import AOC, CUSTOMER, IOC, MARKET_MAKER

PRIORITY_INTEREST_TIER: Final = 1
MAKER_TIER: Final = 2
PROFESSIONAL_TIER: Final = 3


def has_priority_in(auction: Auction, order: Order) -> bool:
    """Rule 518(a)(13): a complex standard quote or eQuote of a maker who had priority when the auction began."""
    is_equote = order.origin == MARKET_MAKER and (order.time_in_force == AOC or order.time_in_force == IOC)
    return (order.twin is not None or is_equote) and (
        order.side,
        order.member.name,
    ) in auction.priority_makers


def makers_with_priority(strategy: Strategy) -> set[tuple[int, str]]:
    """Rule 518(a)(13): by side, the makers whose standard quote is at or better than the dcMBBO."""
    makers = set()
    for near in (strategy.bids, strategy.asks):
        for order in near.orders_from(implied(strategy, near.side, DISPLAYED)):
            if order.twin is not None:
                makers.add((near.side, order.member.name))
    return makers


def claim_of(order: Order, has_priority: bool) -> Claim:
    if order.origin == CUSTOMER:
        return Claim(order, order.open, CUSTOMER_TIER, rules.COMPLEX_CUSTOMER)
    if has_priority:
        return Claim(order, order.open, PRIORITY_INTEREST_TIER, rules.COMPLEX_PRIORITY_INTEREST)
    if order.origin == MARKET_MAKER:
        return Claim(order, order.open, MAKER_TIER, rules.COMPLEX_MAKER)
    return Claim(order, order.open, PROFESSIONAL_TIER, rules.COMPLEX_PRO_RATA)


def plan_best_level(near: BookSide, orders: list[Order], quantity: int) -> list[Claim]:
    """`orders` are those at the best price that take part."""
    beats_legs = near.best >= implied(cast(Strategy, near.book), near.side, DISPLAYED)
    plan: list[Claim] = []
    by_tier(
        [claim_of(order, beats_legs and order.twin is not None) for order in orders],
        quantity,
        plan,
    )
    return plan


def first_in_line(orders: list[Order]) -> Order | None:
    """Resting orders are re-evaluated by limit, then Priority Customer, then time."""
    if not orders:
        return None
    return min(orders, key=lambda order: (-order.limit, order.origin != CUSTOMER, order.sequence))
