"""Derived orders (Rule 518(a)(10)): a two-leg order shows in a leg, and completes when that leg trades."""
# Compiled with mypyc.

from typing import cast

from strikebook.engine import rules
from strikebook.engine.book import BookSide
from strikebook.engine.complex import legging
from strikebook.engine.complex.implied import has_leg_in_smat_event, leg_condition
from strikebook.engine.complex.priority import first_in_line
from strikebook.engine.complex.strategy import DerivedOrder, Leg, Strategy
from strikebook.engine.display import shown, shown_by_orders, tick_back
from strikebook.engine.execution import fill
from strikebook.engine.order import ABSENT, Order
from strikebook.engine.protections import self_trade
from strikebook.model.terms import FIRM_QUOTE, MAX_PRICE


def refresh(strategy: Strategy) -> None:
    """Makes, moves and removes the strategy's derived orders. One that is as it was keeps its time."""
    old = list(strategy.derived)
    for derived in old:
        _unlink(derived)
    for parent in _parents(strategy):
        for at in range(2):
            if strategy.legs[at].count == 1:
                derived = _derive(parent, strategy.legs[at], strategy.legs[1 - at])
                if derived.size and _may_show(derived):
                    _place(derived, old)
    for derived in old:
        derived.near.book.touch()


def link(derived: DerivedOrder) -> None:
    derived.near.derived.append(derived)
    derived.near.derived_count += 1
    cast(Strategy, derived.parent.book).derived.append(derived)


def trade_with_best(incoming: Order, reach: int) -> bool:
    """Deals with the best derived order if it is next in line, behind all else at its price."""
    far = incoming.near.far
    derived = _in_priority(far)[0]
    if derived.rank <= far.best or -derived.rank > reach:
        return False
    quantity = min(incoming.open, _size_now(derived))
    if quantity and self_trade.cancel_all(_own_interest(derived, incoming)):
        return True  # what is left of it is priced again
    if quantity:
        _complete(derived, incoming, quantity)
    derived.size -= quantity
    if quantity == 0 or derived.size == 0:
        _unlink(derived)
    far.book.touch()
    return True


def size_within(incoming: Order, reach: int) -> int:
    """What derived orders are sure to fill, allowing for those that count on the same other leg."""
    total = 0
    used: dict[BookSide, int] = {}
    for derived in _in_priority(incoming.near.far):
        if -derived.rank <= reach and not _own_interest(derived, incoming):
            side = derived.parent.side
            other = derived.other
            spare = legging.contracts_at_best(other, side) - used.get(other.near(side), 0)
            size = min(_size_now(derived), spare // other.count)
            used[other.near(side)] = used.get(other.near(side), 0) + size * other.count
            total += size
    return total


def may_derive(strategy: Strategy) -> bool:
    """While a two-leg strategy may leg and is in no auction."""
    if not strategy.option_class.settings.derived or len(strategy.legs) != 2 or strategy.auction is not None:
        return False
    return legging.strategy_may_leg(strategy) and leg_condition(strategy) == FIRM_QUOTE


def _parents(strategy: Strategy) -> list[Order]:
    """The best resting order on each side."""
    if not may_derive(strategy):
        return []
    parents = []
    for near in (strategy.bids, strategy.asks):
        parent = first_in_line([order for order in near.orders_from(near.best) if order.twin is None])
        if parent is not None:
            parents.append(parent)
    return parents


def _derive(parent: Order, leg: Leg, other: Leg) -> DerivedOrder:
    """Works back from the net and the other leg's displayed price. Size 0 if there is none."""
    derived = DerivedOrder(parent, leg, other)
    near = derived.near
    other_best = shown_by_orders(other.near(parent.side).far)
    if other_best == ABSENT:
        return derived
    exact = near.side * (parent.rank + other.count * other_best)
    price = leg.book.option_class.settings.round_to_tick(exact, -near.side)  # in the parent's favour
    if not 0 < price <= MAX_PRICE:
        return derived
    abbo = -near.far.away
    derived.rank = min(near.side * price, abbo)
    derived.displayed = tick_back(near, abbo) if derived.rank == abbo else derived.rank
    # A hidden price is the one that trades.
    net = derived.rank - other.count * other.near(parent.side).far.best
    if derived.rank > near.cap or -net > parent.near.far.cap:  # Rule 532
        return derived
    derived.size = min(parent.open, legging.contracts_at_best(other, parent.side) // other.count)
    return derived


def _may_show(derived: DerivedOrder) -> bool:
    """It matches or beats the displayed best, and locks nothing in the simple book."""
    far = derived.near.far
    best_far = max([far.best, *[each.rank for each in far.derived]])
    return (
        derived.displayed != ABSENT and derived.displayed >= shown(derived.near) and derived.rank < -best_far
    )


def _place(derived: DerivedOrder, old: list[DerivedOrder]) -> None:
    """Books it. If it is exactly one of the `old`, that one is struck off, as nothing has changed."""
    for was in old:
        if was.parent is derived.parent and was.leg is derived.leg and was.rank == derived.rank:
            if derived.size <= was.size:
                derived.sequence = was.sequence
            if derived.size == was.size and derived.displayed == was.displayed:
                old.remove(was)
                link(derived)
                return
    derived.sequence = derived.sequence or derived.leg.book.option_class.next_sequence()
    link(derived)
    derived.near.book.touch()


def _unlink(derived: DerivedOrder) -> None:
    derived.near.derived.remove(derived)
    derived.near.derived_count -= 1
    cast(Strategy, derived.parent.book).derived.remove(derived)


def _in_priority(near: BookSide) -> list[DerivedOrder]:
    return sorted(near.derived, key=lambda derived: (-derived.rank, derived.sequence))


def _own_interest(derived: DerivedOrder, incoming: Order) -> list[Order]:
    """What must go before it trades: a parent that is the taker's own, or the parent's own in the other leg."""
    parent = derived.parent
    if self_trade.covers(incoming) and self_trade.own_among(incoming, [parent]):
        return [parent]
    far = derived.other.near(parent.side).far
    return self_trade.own_from(parent, far, far.best)


def _size_now(derived: DerivedOrder) -> int:
    """The check before each fill: the parent and the other leg must still bear it out."""
    parent = derived.parent
    strategy = cast(Strategy, parent.book)
    if parent.level is None or strategy.auction is not None or has_leg_in_smat_event(strategy):
        return 0
    now = _derive(parent, derived.leg, derived.other)
    return min(now.size, derived.size) if now.rank >= derived.rank else 0


def _complete(derived: DerivedOrder, incoming: Order, units: int) -> None:
    """The derived leg and the other leg trade in one step."""
    parent = derived.parent
    other = derived.other
    net = parent.side * (derived.rank - other.count * other.near(parent.side).far.best)
    trade_id = legging.print_strategy_trade(cast(Strategy, parent.book), net, units)
    first = legging.trade_leg(incoming, units, derived.near.side * derived.rank, rules.DERIVED)
    fill(parent, units, net, trade_id, rules.DERIVED, (first, *legging.take_leg(parent, other, units)))
