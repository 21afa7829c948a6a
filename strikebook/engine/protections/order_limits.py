"""The order monitor's limits on a member's order size, open orders and open contracts (Rule 519)."""
# Compiled with mypyc.

from strikebook.engine import rules
from strikebook.engine.book import Book
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.order import Member, Order
from strikebook.engine.protections.member_limits import Limits
from strikebook.engine.rules import Refusal
from strikebook.model.commands import NewOrder
from strikebook.model.member_settings import counts_as_open, is_equote
from strikebook.model.terms import OVER_LIMIT


def check_order(member: Member, limits: Limits, book: Book, command: NewOrder) -> None:
    if not is_equote(command.origin, command.time_in_force, command.flags):
        check_size(member, command.quantity)
    if counts_as_open(command.origin, command.time_in_force, command.flags):
        _check_room(member, limits, 1, command.quantity * contracts_in(book))


def check_replace(order: Order, limits: Limits, quantity: int) -> None:
    if not is_equote(order.origin, order.time_in_force, order.flags):
        check_size(order.member, quantity)
    if quantity > order.quantity and _is_counted(order):
        _check_room(order.member, limits, 0, (quantity - order.quantity) * contracts_in(order.book))


def check_size(member: Member, quantity: int) -> None:
    most = member.settings.max_order_size
    if 0 < most < quantity:
        raise Refusal(rules.ORDER_SIZE, f"this member's orders may be for {most:,} at most", OVER_LIMIT)


def note_open(order: Order, limits: Limits) -> None:
    """Call it whenever an order's open size may have changed."""
    held = limits.open
    if held is not None and _is_counted(order):
        contracts = (order.open + order.routed) * contracts_in(order.book)
        limits.open_contracts += contracts - held.pop(order.order_id, 0)
        if contracts:
            held[order.order_id] = contracts


def contracts_in(book: Book) -> int:
    """Of one unit."""
    return sum([abs(leg.ratio) for leg in book.legs]) if isinstance(book, Strategy) else 1


def _is_counted(order: Order) -> bool:
    is_single = order.twin is None and not order.paired
    return is_single and counts_as_open(order.origin, order.time_in_force, order.flags)


def _check_room(member: Member, limits: Limits, orders: int, contracts: int) -> None:
    settings = member.settings
    if not settings.limits_open():
        return
    held = limits.open
    if held is None:
        held = limits.open = {}
        limits.open_contracts = 0
        for order in member.orders.values():
            note_open(order, limits)
    open_orders = len(held) + limits.orders_elsewhere
    open_contracts = limits.open_contracts + limits.contracts_elsewhere
    limits.orders_elsewhere = limits.contracts_elsewhere = 0
    most = settings.max_open_orders
    if orders and 0 < most < open_orders + orders:
        raise Refusal(rules.OPEN_ORDERS, f"this member may have {most:,} open orders at most", OVER_LIMIT)
    most = settings.max_open_contracts
    if 0 < most < open_contracts + contracts:
        raise Refusal(
            rules.OPEN_CONTRACTS, f"this member may have {most:,} open contracts at most", OVER_LIMIT
        )
