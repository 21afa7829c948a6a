"""Legging: a complex order trades with the simple book, all legs or none, in whole units."""
# Compiled with mypyc.

from typing import Final, cast

from strikebook.engine import rules
from strikebook.engine.complex.implied import BOOK, implied
from strikebook.engine.complex.strategy import Leg, Strategy
from strikebook.engine.display import national
from strikebook.engine.execution import fill
from strikebook.engine.order import ABSENT, Order
from strikebook.engine.priority import plan_level
from strikebook.engine.protections import self_trade
from strikebook.model.events import LegFill
from strikebook.model.market_events import Trade
from strikebook.model.terms import MAX_SIZE, TRADE_LEGGING

MAX_LEGGING_LEGS: Final = 3


def strategy_may_leg(strategy: Strategy) -> bool:
    """Two or three conforming option legs; but not two calls, two puts or three legs on one side."""
    legs = strategy.legs
    if strategy.shares or not strategy.conforming or len(legs) > MAX_LEGGING_LEGS:
        return False
    one_sided = all(leg.ratio > 0 for leg in legs)  # the first leg is always bought
    barred = one_sided and (len(legs) == MAX_LEGGING_LEGS or legs[0].book.is_call == legs[1].book.is_call)
    return strategy.option_class.settings.legging and not barred


def may_leg(order: Order) -> bool:
    """Quotes may not. Nor may responses, which never meet the open market."""
    return order.twin is None and strategy_may_leg(cast(Strategy, order.book))


def units_at_best(strategy: Strategy, side: int) -> int:
    """How many whole units the legs' best prices hold for an order on `side`. None outside a Rule 532 bound."""
    if strategy.bounded and implied(strategy, -side, BOOK) > strategy.on(-side).cap:
        return 0
    units = MAX_SIZE
    for leg in strategy.legs:
        units = min(units, contracts_at_best(leg, side) // leg.count)
    return units


def contracts_at_best(leg: Leg, side: int) -> int:
    """None where the leg's best price is through its NBBO, or above a put's cap."""
    near = leg.near(side)
    far = near.far
    return 0 if far.best == ABSENT or far.best < far.away or -far.best > near.cap else far.size_at_best()


def units_of_others(order: Order) -> int:
    """How many whole units the legs' best prices hold, without the member's own interest."""
    units = MAX_SIZE
    for leg in cast(Strategy, order.book).legs:
        far = leg.near(order.side).far
        units = min(units, (far.size_at_best() - self_trade.own_size_from(order, far, far.best)) // leg.count)
    return units


def cancel_own(order: Order) -> bool:
    """Clears the legs' best prices of the member's own interest. Returns whether there was any."""
    found = False
    for leg in cast(Strategy, order.book).legs:
        if self_trade.cancel_at_best(order, leg.near(order.side).far):
            order.book.touch()
            found = True
    return found


def leg_in(order: Order, units: int) -> None:
    strategy = cast(Strategy, order.book)
    net = -order.side * implied(strategy, -order.side, BOOK)
    trade_id = print_strategy_trade(strategy, net, units)
    legs: list[LegFill] = []
    for leg in strategy.legs:
        legs += take_leg(order, leg, units)
    fill(order, units, net, trade_id, rules.LEGGING, tuple(legs))


def print_strategy_trade(strategy: Strategy, net: int, units: int) -> int:
    trade_id = strategy.option_class.next_trade_id()
    strategy.state.emit(Trade(strategy.instrument, trade_id, net, units, TRADE_LEGGING))
    return trade_id


def take_leg(order: Order, leg: Leg, units: int) -> list[LegFill]:
    """Trades one leg at its best price, shared out as any simple order would be."""
    far = leg.near(order.side).far
    price = far.side * far.best
    plan = plan_level(far.top(), units * leg.count, order.quantity * leg.count, "", national(far))
    return [trade_leg(claim.order, claim.quantity, price, claim.rule) for claim in plan]


def trade_leg(simple: Order, quantity: int, price: int, rule: str) -> LegFill:
    """Fills and prints the simple order's side. Returns the complex order's."""
    book = simple.book
    trade_id = book.option_class.next_trade_id()
    fill(simple, quantity, price, trade_id, rule, ())
    book.state.emit(Trade(book.instrument, trade_id, price, quantity, TRADE_LEGGING))
    return book.instrument, -simple.side, quantity, price, trade_id
