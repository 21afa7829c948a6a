"""The only ways in which an order begins, shrinks and ends. Each one tells the member."""
# Compiled with mypyc.

from strikebook.engine import risk
from strikebook.engine.order import Order, client_id_in, index_in
from strikebook.engine.protections import order_limits, risk_monitor, single_side
from strikebook.model.bulk import QuoteFilled
from strikebook.model.events import Accepted, Cancelled, Fill, LegFill, QuotesPulled
from strikebook.model.market_events import Trade


def accept(order: Order) -> None:
    order.sequence = order.book.option_class.next_sequence()
    order.member.adopt(order)
    order.book.state.emit(Accepted(order.order_id))


def renew(order: Order) -> None:
    """Takes an order off the book and gives it a new time, so that it can arrive again."""
    near = order.near
    near.remove(order)
    if near.timer is not None:
        near.timer.members.pop(order, None)
    order.sequence = order.book.option_class.next_sequence()


def shrink(order: Order, size: int) -> None:
    """Lowers the open size at the member's request. The order keeps its place."""
    if size < order.open:
        order.near.reduce(order, order.open - size)
        order.standing = False


def trade(taker: Order, maker: Order, quantity: int, price: int, rule: str, condition: str) -> None:
    """A trade between two orders in a series."""
    book = taker.book
    trade_id = book.option_class.next_trade_id()
    fill(taker, quantity, price, trade_id, rule, ())
    fill(maker, quantity, price, trade_id, rule, ())
    book.state.emit(Trade(book.instrument, trade_id, price, quantity, condition))


def fill(
    order: Order, quantity: int, price: int, trade_id: int, rule: str, legs: tuple[LegFill, ...]
) -> Fill:
    """One side of a trade here. `price` is in the book's terms."""
    order.near.reduce(order, quantity)
    if order.twin is not None:
        risk.count_fill(order, quantity)
        if order.tag:
            order.book.state.emit(
                QuoteFilled(
                    order.member.name, order.book.number, client_id_in(order.tag), index_in(order.tag),
                    order.side, quantity, price, trade_id,
                )
            )  # fmt: skip
    return report_fill(order, quantity, price, trade_id, rule, "", legs)


def report_fill(
    order: Order, quantity: int, price: int, trade_id: int, rule: str, market: str, legs: tuple[LegFill, ...]
) -> Fill:
    leaves = order.open + order.routed
    side = order.side * order.sign
    name = order.member.name
    event = Fill(
        order.order_id, name, order.instrument, side, quantity, price * order.sign,
        leaves, trade_id, rule, order.origin, market, legs,
    )  # fmt: skip
    order.book.state.emit(event)
    limits = order.member.limits
    if limits is not None:
        risk_monitor.count_fill(order, limits, quantity)
        single_side.note_fill(order, limits)
    _forget_if_done(order)
    return event


def cancel(order: Order, rule: str, request_id: int = 0) -> None:
    """Cancels what is here now. Contracts that are away are cancelled if and when they come back."""
    quantity = order.open
    book = order.book
    order.near.reduce(order, quantity)
    if order.twin is not None:
        book.state.emit(QuotesPulled(order.member.name, book.option_class.underlying, rule, order.instrument))
        return
    order.cancel_rule = rule
    book.state.emit(Cancelled(order.order_id, quantity, order.routed, rule, request_id))
    _forget_if_done(order)


def cancel_leftovers(orders: list[Order], rule: str) -> None:
    for order in orders:
        if order.open:
            cancel(order, rule)


def _forget_if_done(order: Order) -> None:
    limits = order.member.limits
    if limits is not None:
        order_limits.note_open(order, limits)
    if order.open == 0 and order.routed == 0 and order.twin is None:
        del order.member.orders[order.order_id]
