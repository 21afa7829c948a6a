"""The Liquidity Refresh Pause (Rule 515(c)(2)): the Route Timer's other policy.

Makers may quote again before an order that has taken all of their size goes on to a worse price.
"""
# Compiled with mypyc.

from strikebook.engine.display import national, nbbo_overlap, shown
from strikebook.engine.matching import reach_within_abbo, sweep
from strikebook.engine.order import Order
from strikebook.engine.protections import self_trade
from strikebook.engine.routing import begin_timer, size_at_next_price
from strikebook.engine.series import RouteTimer
from strikebook.model.market_events import LiquidityNotice
from strikebook.model.terms import ISO, MARKET_MAKER, REFRESH_PAUSE


def sweep_to_pause(order: Order, facing: int) -> bool:
    """Trades a Day or GTC order price by price. Returns whether it has paused at one."""
    book, far = order.book, order.near.far
    if order.origin == MARKET_MAKER or book.auction is not None or book.in_route_timer():
        return False
    if nbbo_overlap(far) > 0:
        return False
    while order.open and -far.best <= reach_within_abbo(order):
        rank = -far.best
        sweep(order, rank - 1, facing)  # derived orders at better prices
        if order.open == 0 or self_trade.cancel_at_best(order, far):
            continue
        quoted = shown(far) > far.away and any(each.twin is not None for each in far.top().orders())
        sweep(order, rank, facing)
        if quoted and order.open and order.limit > rank:
            _start(order, rank)
            return True
    return False


def is_ended_by(order: Order) -> bool:
    """Of interest on the pause's own side. The NBO counts our offer, firm or not."""
    return order.flags & ISO != 0 or order.limit >= -national(order.near.far)


def join(timer: RouteTimer, order: Order) -> None:
    order.near.add(order, timer.exhausted, False)
    timer.members[order] = None


def _start(order: Order, exhausted: int) -> None:
    book = order.book
    timer = begin_timer(order, book.option_class.settings.refresh_pause_ns)
    timer.exhausted = exhausted
    join(timer, order)
    book.state.emit(
        LiquidityNotice(
            book.instrument, timer.notice_id, REFRESH_PAUSE, order.side, order.side * exhausted,
            size_at_next_price(order, order.open), 0, order.open, order.open, order.origin, timer.deadline_ns,
        )
    )  # fmt: skip
