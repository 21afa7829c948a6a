"""What becomes of an order or quote in a series (Rule 515): it trades, routes, is managed, rests or goes."""
# Compiled with mypyc.

from mypy_extensions import i64

from strikebook.engine import refresh_pause, routing, rules
from strikebook.engine.book import BookSide
from strikebook.engine.display import national, nbbo_overlap
from strikebook.engine.execution import cancel
from strikebook.engine.matching import reach_within_abbo, size_within, sweep
from strikebook.engine.order import ABSENT, Order
from strikebook.engine.protections import self_trade
from strikebook.engine.risk import pull_tripped
from strikebook.engine.series import RouteTimer
from strikebook.model.terms import FOK


def handle(
    order: Order, facing: int, timed_out: int = ABSENT, was_locked: bool = False, may_pause: bool = True
) -> None:
    """Handles an order that is not on the book.

    `facing` is the far side of the NBBO at its receipt. `timed_out` is an away price for which a Route Timer
    has just run: the order routes there with no second one. `was_locked` is whether the NBBO was locked or
    crossed at its receipt, if an auction has traded since.
    """
    if order.near.timer is not None and not _outlasts_pause(order):
        return
    immediate = order.is_immediate()
    if not immediate and _simply_rests(order):
        rest(order)
        return
    if not order.book.is_open():
        self_trade.cancel_reached(order)
        rest(order)
        return
    if immediate:
        _handle_immediate(order, facing)
    else:
        while _trade_then_route(order, facing, timed_out, was_locked, may_pause):
            facing, was_locked = national(order.near.far), False
    state = order.book.state
    if len(state.tripped):
        pull_tripped(state)


def end_pause(timer: RouteTimer) -> None:
    """Rule 515(c)(2): each order is handled again. It keeps its time and its price protection limit."""
    for order in routing.lift_waiting(timer):
        if order.open:
            handle(order, national(order.near.far))


def rest(order: Order) -> None:
    """Rule 515(c): interest that reaches the ABBO is booked there and displayed a tick back."""
    abbo = -order.near.far.away
    order.near.add(order, min(order.limit, abbo), order.limit >= abbo or order.is_market())


def reaches_nothing(far: BookSide, limit: i64) -> bool:
    """Whether a limit is short of everything that faces it, here and away."""
    return -limit > far.best and -limit > far.away and far.derived_count == 0


def _outlasts_pause(order: Order) -> bool:
    """Whether an order still has to be handled, once it has met any Liquidity Refresh Pause on its side."""
    while order.open and (timer := order.near.timer) is not None and timer.is_pause():
        if refresh_pause.is_ended_by(order):
            end_pause(timer)
        elif order.is_immediate() or order.reach() < timer.exhausted:
            break
        else:
            refresh_pause.join(timer, order)
            return False
    return order.open > 0


def _simply_rests(order: Order) -> bool:
    """Most interest does, and is worth finding out quickly."""
    return reaches_nothing(order.near.far, order.limit) and order.limit < order.protection_limit


def _handle_immediate(order: Order, facing: int) -> None:
    """An IOC takes what it can. An FOK fills whole at the NBBO. Neither routes."""
    if order.near.timer is not None:
        cancel(order, order.near.timer.rule(rules.TIMER_SAME_SIDE))
        return
    reach = reach_within_abbo(order)
    if order.time_in_force == FOK:
        reach = min(reach, -national(order.near.far))
        if size_within(order, reach) < order.open:
            cancel(order, rules.FOK)
            return
    sweep(order, reach, facing)
    if order.open:
        cancel(order, rules.IOC)


def _trade_then_route(order: Order, facing: int, timed_out: int, was_locked: bool, may_pause: bool) -> bool:
    """Trades up to the ABBO and disposes of the rest. Returns whether a rest goes on to the next price."""
    near = order.near
    abbo = -near.far.away
    marketable_away = order.limit >= abbo
    locked = marketable_away and (was_locked or nbbo_overlap(near) >= 0)
    pauses = may_pause and near.book.option_class.settings.refresh_pause_ns != 0
    if pauses and refresh_pause.sweep_to_pause(order, facing):
        return False
    sweep(order, reach_within_abbo(order), facing)
    if order.open == 0:
        return False
    if order.is_market() and not marketable_away and near.far.best == ABSENT:
        cancel(order, rules.MARKET_ORDER)
    elif min(order.limit, abbo) > order.protection_limit:
        cancel(order, rules.PRICE_PROTECTION)
    elif marketable_away:
        if near.timer is None and routing.is_routable(order) and _route(order, locked, timed_out):
            return order.open > 0
        rest(order)
        if near.timer is not None and order.sequence >= near.timer.first_sequence:
            near.timer.members[order] = None  # Rule 529(b)(2)(iii)
    else:
        rest(order)
    return False


def _route(order: Order, locked: bool, timed_out: int) -> bool:
    """Rule 529(b): routes at once, or else starts the Route Timer and returns False."""
    far = order.near.far
    abbo = far.away
    if abbo == timed_out:
        routing.route(order, rules.TIMER_END)
    elif locked:
        routing.route_resting_first(order.near)
        if far.away == abbo:
            routing.route(order, rules.ROUTE_LOCKED)
    elif routing.meets_immediate_tests(order):
        routing.route(order, rules.ROUTE_TESTS_MET)
    else:
        routing.start_timer(order)
        return False
    return True
