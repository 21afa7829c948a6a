"""When an order routes, and where to (Rule 529(b))."""
# Compiled with mypyc.

from typing import cast

from strikebook.engine import rules
from strikebook.engine.book import BookSide
from strikebook.engine.display import display, shown_by_orders
from strikebook.engine.order import UNLIMITED, Order, in_time_order
from strikebook.engine.series import AwayMarket, Route, RouteTimer, SeriesBook
from strikebook.model.events import RouteOrder
from strikebook.model.market_events import RouteNotice, RouteSizes
from strikebook.model.terms import CUSTOMER, DO_NOT_ROUTE, PRO_CUSTOMER


def is_routable(order: Order) -> bool:
    """Rule 529(b): Public Customers' Day and GTC orders, unless marked DNR. No put routes above its cap."""
    if order.near.far.away > order.near.far.cap:
        return False
    public_customer = order.origin == CUSTOMER or order.origin == PRO_CUSTOMER
    return public_customer and order.is_lasting() and not order.flags & DO_NOT_ROUTE


def would_route(order: Order) -> bool:
    return is_routable(order) and order.reach() >= -order.near.far.away


def meets_immediate_tests(order: Order) -> bool:
    """Rule 529(b)(1)(ii), once the order has traded here up to the ABBO, which is therefore the NBBO."""
    far = order.near.far
    here, here_size, _ = display(far)
    away_size = sum([market.size(far.side) for market in _markets_at_abbo(far)])
    one_tick_worse = far.side * order.book.option_class.settings.step(far.side * far.away, order.side)
    return (
        order.limit > -far.away  # (A)
        and here == one_tick_worse  # (B); and so, for a seller, (E)
        and order.open >= 3 * away_size  # (C)
        and 2 * (here_size + away_size) >= order.open  # (D)
        and here_size >= 3 * away_size  # (F)
    )


def route_resting_first(near: BookSide) -> None:
    """Rule 529(b)(1)(i): routable interest at an MBBO that the ABBO locks or crosses goes ahead, by time."""
    abbo = near.far.away
    best = shown_by_orders(near)
    if best < -abbo:
        return
    for resting in in_time_order(near.orders_from(best)):
        if near.far.away == abbo and is_routable(resting):
            route(resting, rules.ROUTE_LOCKED)


def route(order: Order, rule: str, most: int = UNLIMITED) -> None:
    """Rule 529(b)(1)(iii) and (b)(2)(iv): an ISO to each market at the ABBO, as far as they are needed."""
    book = cast(SeriesBook, order.book)
    far = order.near.far
    price = far.side * far.away
    for market in sorted(_markets_at_abbo(far), key=lambda market: (-market.size(far.side), market.name)):
        quantity = min(min(order.open, most), market.size(far.side))
        if quantity == 0:
            break
        order.near.reduce(order, quantity)
        order.routed += quantity
        most -= quantity
        market.consume(far.side, quantity)
        route_id = book.option_class.next_route_id()
        book.option_class.routes[route_id] = Route(order, market.name, quantity, rule)
        book.state.emit(
            RouteOrder(
                route_id, order.order_id, market.name, book.instrument, order.side, quantity, price, rule,
                order.origin,
            )
        )  # fmt: skip
    book.refresh_abbo()


def start_timer(order: Order) -> None:
    """Rule 529(b)(2)(i). By .02, the notice gives the ABBO as it is now."""
    book = order.book
    far = order.near.far
    timer = begin_timer(order, book.option_class.settings.route_timer_ns)
    price = far.side * far.away
    if book.state.products is not None:
        book.state.emit(_sizes(order))
    book.state.emit(
        RouteNotice(
            book.instrument, timer.notice_id, order.side, order.open, price, order.origin, timer.deadline_ns
        )
    )


def begin_timer(order: Order, period_ns: int) -> RouteTimer:
    book = order.book
    timer = order.near.timer = RouteTimer(order.near, order.sequence, book.option_class.next_notice_id())
    book.state.start_timer(timer, period_ns)
    return timer


def stop_timer(timer: RouteTimer) -> list[Order]:
    """Ends a timer and returns the interest that was still on it."""
    timer.running = False
    timer.near.timer = None
    timer.near.book.touch()
    return timer.waiting()


def lift_waiting(timer: RouteTimer) -> list[Order]:
    """Ends a timer, and takes its interest off the book: the initiating order, and then the rest by time."""
    orders = in_time_order([order for order in stop_timer(timer) if order.level is not None])
    for order in orders:
        order.near.remove(order)
    return sorted(orders, key=lambda order: order.sequence != timer.first_sequence)


def stop_timer_if_empty(near: BookSide) -> None:
    """Rule 529(b)(2)(iii): the timer ends once all of its interest has traded or been cancelled."""
    timer = near.timer
    if timer is not None and not any(order.open > 0 for order in timer.members):
        stop_timer(timer)


def size_at_next_price(order: Order, size: int) -> int:
    """How much of `size` our best price could fill. Only what is displayed counts, so nothing is given away."""
    here, here_size, _ = display(order.near.far)
    return min(size, here_size) if order.reach() >= -here else 0


def _sizes(order: Order) -> RouteSizes:
    far = order.near.far
    routed = min(order.open, sum([market.size(far.side) for market in _markets_at_abbo(far)]))
    matched = size_at_next_price(order, order.open - routed)
    must_fill = order.open - routed - matched if order.limit > -far.away else 0
    return RouteSizes(order.book.instrument, matched, routed, must_fill)


def _markets_at_abbo(far: BookSide) -> list[AwayMarket]:
    return [
        market for market in cast(SeriesBook, far.book).live_markets() if market.rank(far.side) == far.away
    ]
