"""The cLEP Auction (Rule 518(e)): the Complex Auction's policy for an order held back by its MPC Price."""
# Compiled with mypyc.

from typing import cast

from strikebook.engine.allocation import Claim
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.complex import limits
from strikebook.engine.complex.implied import NATIONAL, implied, leg_condition
from strikebook.engine.complex.pricing import LegMarket
from strikebook.engine.complex.priority import makers_with_priority
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.order import ABSENT, Order
from strikebook.model.market_events import LiquidityNotice
from strikebook.model.terms import COMPLEX_AUCTION, EXPOSURE, FIRM_QUOTE


def new_auction(order: Order, price: int) -> Auction:
    """A Complex Auction of either policy, which has yet to begin."""
    strategy = cast(Strategy, order.book)
    auction = Auction(COMPLEX_AUCTION, order, [], price)
    auction.first_national = implied(strategy, -order.side, NATIONAL)
    auction.priority_makers = makers_with_priority(strategy)
    return auction


def expose(order: Order) -> None:
    """The order is booked at its MPC Price. It waits there while its strategy cannot hold an auction."""
    strategy = cast(Strategy, order.book)
    if strategy.auction is not None or leg_condition(strategy) != FIRM_QUOTE:
        return
    auction = new_auction(order, order.protection_limit)
    auction.is_exposure = True
    auction.auction_id = strategy.option_class.next_notice_id()
    period_ns = strategy.option_class.settings.clep_period_ns
    matched = min(order.open, sum([each.open for each in order.near.far.orders_from(-auction.stop)]))
    strategy.state.emit(
        LiquidityNotice(
            strategy.instrument, auction.auction_id, EXPOSURE, order.side, order.side * auction.stop,
            matched, 0, order.open - matched, 0, order.origin, strategy.state.now_ns + period_ns,
        )
    )  # fmt: skip
    auction.begin(period_ns)


def clearing_price(
    auction: Auction, legs: LegMarket, buyers: list[Claim], sellers: list[Claim]
) -> tuple[int, int]:
    """The start price, or the nearest lower one with valid leg prices that a seller reaches; and its volume."""
    furthest = max([ABSENT, *[-claim.price for claim in sellers]])
    if furthest < -auction.stop:
        return 0, 0
    sold_at = legs.nearest(-auction.near.side, -auction.stop, furthest)
    if sold_at == ABSENT:
        return 0, 0
    demand = sum([claim.size for claim in buyers if -claim.price >= auction.stop])
    return -sold_at, min(demand, sum([claim.size for claim in sellers if -claim.price >= sold_at]))


def step(auction: Auction, held: list[Order]) -> list[Order]:
    """Moves on the MPC Price of what was exposed and is left. Returns what that has taken off the book."""
    near = auction.near
    booked = list(near.managed)
    lifted: list[Order] = []
    for order in booked + held:
        exposed = order.open > 0 and order.near is near and order.protection_limit == auction.stop
        if exposed and limits.may_be_exposed(order):
            mpc = near.book.option_class.settings.mpc
            order.protection_limit = min(auction.stop + mpc, order.strategy_limit)
            if order.level is not None:
                near.remove(order)
                lifted.append(order)
    return lifted
