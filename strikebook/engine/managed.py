"""Managed interest follows the ABBO (Rule 515(c)), and the Route Timer ends (Rule 529(b)(2))."""
# Compiled with mypyc.

from strikebook.engine.book import BookSide
from strikebook.engine.display import national, nbbo_overlap
from strikebook.engine.handling import handle
from strikebook.engine.matching import reach_within_abbo
from strikebook.engine.order import ABSENT, Order, in_time_order
from strikebook.engine.routing import stop_timer
from strikebook.engine.series import RouteTimer, SeriesBook


def follow_abbo(book: SeriesBook) -> None:
    """Whatever the ABBO has moved is handled again, in time order, keeping its time."""
    book.away_moved = False
    if not (len(book.bids.managed) or len(book.asks.managed) or book.in_route_timer()):
        return
    moving = _lift(_displaced(book.bids)) + _lift(_displaced(book.asks))
    for near in (book.bids, book.asks):
        if near.timer is not None and _can_trade_here(near.timer):
            moving += _lift(stop_timer(near.timer))
    _handle_again(moving, ABSENT)
    for near in (book.bids, book.asks):
        if near.timer is not None and nbbo_overlap(near) > 0:
            end_timer(near.timer)  # Rule 529(b)(2)(iii): the NBBO is crossed


def end_timer(timer: RouteTimer) -> None:
    """Rule 529(b)(2)(iv): each order is handled in its turn, and those that can route do."""
    _handle_again(_lift(stop_timer(timer)), timer.near.far.away)


def _displaced(near: BookSide) -> list[Order]:
    abbo = -near.far.away
    # Managed interest is all at one price, so one order tells whether any has to move.
    moved = len(near.managed) > 0 and next(iter(near.managed)).rank != abbo
    displaced = list(near.managed) if moved else []
    if near.timer is not None:
        displaced += [order for order in near.timer.waiting() if not order.managed and order.rank >= abbo]
    return displaced


def _can_trade_here(timer: RouteTimer) -> bool:
    """Rule 529(b)(2)(iii): the new ABBO lets some of the timer's interest trade with our book."""
    return any(reach_within_abbo(order) >= -timer.near.far.best for order in timer.waiting())


def _lift(orders: list[Order]) -> list[Order]:
    booked = [order for order in orders if order.level is not None]
    for order in booked:
        order.near.remove(order)
    return booked


def _handle_again(orders: list[Order], timed_out: int) -> None:
    for order in in_time_order(orders):
        if order.open:  # the risk manager may have pulled a quote on the way
            handle(order, national(order.near.far), timed_out)
