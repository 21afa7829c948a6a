"""An incoming order trades with the simple book: best price first, at the resting book price."""
# Compiled with mypyc.

from strikebook.engine import rules
from strikebook.engine.complex import derived
from strikebook.engine.execution import trade
from strikebook.engine.order import Order
from strikebook.engine.priority import plan_level
from strikebook.engine.protections import self_trade
from strikebook.model.terms import CUSTOMER, ISO, TRADE_AUTOMATIC, TRADE_ISO


def reach_within_abbo(order: Order) -> int:
    """Only an ISO may trade through an away market."""
    return order.reach() if order.flags & ISO else min(order.reach(), -order.near.far.away)


def sweep(incoming: Order, reach: int, facing: int) -> None:
    """Trades as far as `reach`. `facing` is the far side of the NBBO at the order's receipt."""
    far = incoming.near.far
    while incoming.open:
        if far.derived_count and derived.trade_with_best(incoming, reach):
            continue
        if -far.best > reach:
            return
        if self_trade.cancel_at_best(incoming, far):
            continue
        price = far.side * far.best
        directed = incoming.directed if incoming.origin == CUSTOMER else ""
        condition = TRADE_ISO if incoming.flags & ISO else TRADE_AUTOMATIC
        timer = far.timer
        for claim in plan_level(far.top(), incoming.open, incoming.quantity, directed, facing):
            rule = claim.rule
            if timer is not None and claim.order in timer.members:
                rule = timer.rule(rules.TIMER_TRADE)
            trade(incoming, claim.order, claim.quantity, price, rule, condition)


def size_within(incoming: Order, reach: int) -> int:
    """How much a sweep as far as `reach` is sure to get."""
    far = incoming.near.far
    size = derived.size_within(incoming, reach) - self_trade.own_size_from(incoming, far, -reach)
    far.unpack_from(-reach)
    for level in reversed(far.booked):
        if -level.rank > reach:
            break
        size += level.size
    return size
