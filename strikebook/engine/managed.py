"""Managed interest follows the ABBO (Rule 515(c)), and timers end (Rules 515(c)(2) and 529(b)(2))."""
# Compiled with mypyc.

from strikebook.engine.book import BookSide
from strikebook.engine.display import national, nbbo_overlap
from strikebook.engine.handling import end_pause, handle, rest
from strikebook.engine.matching import reach_within_abbo
from strikebook.engine.order import ABSENT, Order, in_time_order
from strikebook.engine.routing import lift_waiting, stop_timer
from strikebook.engine.series import RouteTimer, SeriesBook


def follow_abbo(book: SeriesBook) -> None:
    """Whatever the ABBO has moved is handled again, in time order, keeping its time."""
    book.away_moved = False
    if not (book.bids.managed_count or book.asks.managed_count or book.in_route_timer()):
        return
    crossed = nbbo_overlap(book.bids) > 0  # with what we were displaying when the away market moved
    paused: list[Order] = []
    for near in (book.bids, book.asks):
        timer = near.timer
        if timer is not None and timer.is_pause() and (crossed or timer.exhausted >= -near.far.away):
            paused += lift_waiting(timer)
    moving: list[Order] = []
    for order in in_time_order(_lift(_displaced(book.bids) + _displaced(book.asks))):
        if order.rank == min(order.limit, -order.near.far.away):
            rest(order)  # only its display changes, so it is back in the queue before the others move
        else:
            moving.append(order)
    timed_out: list[int] = []
    for near in (book.bids, book.asks):
        timer = near.timer
        if timer is not None and not timer.is_pause() and (crossed or _can_trade_here(timer)):
            moving += _lift(stop_timer(timer))  # Rule 529(b)(2)(iii)
            timed_out += [near.far.away] if crossed else []
    _handle_again(paused + moving, timed_out)


def end_timer(timer: RouteTimer) -> None:
    """Rule 529(b)(2)(iv): each order is handled in its turn, and those that can route do."""
    if timer.is_pause():
        end_pause(timer)
    else:
        _handle_again(_lift(stop_timer(timer)), [timer.near.far.away])


def _displaced(near: BookSide) -> list[Order]:
    abbo = -near.far.away
    # Managed interest is all at one price, so one order tells whether any has to move.
    moved = near.managed_count > 0 and next(iter(near.managed)).rank != abbo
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


def _handle_again(orders: list[Order], timed_out: list[int]) -> None:
    """`timed_out` holds the away prices for which a Route Timer has just run."""
    for order in in_time_order(orders):
        far = order.near.far
        if order.open:  # the risk manager may have pulled a quote on the way
            handle(order, national(far), far.away if far.away in timed_out else ABSENT)
