"""Cancels, mass cancels and replaces: 35=F, 35=G and 35=AC.

An order is looked up only among its own member's ClOrdIDs, so no message can name another member's.
Cancels are queued even for a matcher that is unavailable: it applies them as soon as it is back.
"""
# Compiled with mypyc.

from typing import Final

from strikebook.fix import tags
from strikebook.fix.codes import Boolean, MsgType, RequestType
from strikebook.fix.message import Fields, Message
from strikebook.gateway.contracts import read_class, read_strategy_side
from strikebook.gateway.fix.narrowing import read_fields
from strikebook.gateway.fix.new_orders import (
    ECHOED_OF_COMPLEX,
    ECHOED_OF_LEG,
    ECHOED_OF_SIMPLE,
    read_time_in_force,
)
from strikebook.gateway.fix.readers import (
    check_no_size_terms,
    read_id,
    read_limit,
    read_number,
    read_side,
    require,
    unsupported,
)
from strikebook.gateway.order_states import PENDING_CANCEL
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import CANCEL_REQUEST, REPLACE_REQUEST, MemberState, Order, Request
from strikebook.gateway.refusal import ALREADY_PENDING, RefusalError
from strikebook.model.commands import Cancel, MassCancel, Replace
from strikebook.model.terms import ANY_TIME_IN_FORCE, DAY, GTC, TOO_LATE, UNKNOWN_ORDER

# By RequestType: the time in force that it cancels.
_IN_EVERY_CLASS: Final = {
    RequestType.ALL: ANY_TIME_IN_FORCE,
    RequestType.GTC: GTC,
    RequestType.DAY: DAY,
    RequestType.FIRM: ANY_TIME_IN_FORCE,
}
IN_ONE_CLASS: Final = {
    RequestType.CLASS_ALL: ANY_TIME_IN_FORCE,
    RequestType.CLASS_GTC: GTC,
    RequestType.CLASS_DAY: DAY,
}
# What else describes an order. A replace may repeat these or leave them out.
_FIXED: Final = sorted({*ECHOED_OF_SIMPLE, *ECHOED_OF_COMPLEX} - {tags.TIME_IN_FORCE, tags.ORIGIN})
_FIXED_WORDS: Final = (tags.EXEC_INST, tags.COMPLEX_INST, tags.EXEC_BROKER)


def is_mass_cancel(message: Message) -> bool:
    return message.has(tags.REQUEST_TYPE) and message.get(tags.REQUEST_TYPE).strip("0") != ""


def enter_cancel(table: OrderTable, member: MemberState, message: Message) -> Order:
    require(message, tags.ORIG_CL_ORD_ID, "to cancel one order")
    order = _find_open(member, message)
    client_id = read_id(message, tags.CL_ORD_ID)
    table.check_unused(member, client_id)

    order.cancel_id = client_id
    member.client_ids[client_id] = order
    table.touch(order)
    order.contract.queue.commands.append(Cancel(order.order_id, member.name, CANCEL_REQUEST))
    return order


def enter_replace(table: OrderTable, member: MemberState, message: Message) -> None:
    order = _find_open(member, message)
    if order.replace_id:
        raise RefusalError("a replace of the order is already pending", ALREADY_PENDING)
    _check_same_terms(table, order, message)
    check_no_size_terms(message)
    client_id = read_id(message, tags.CL_ORD_ID)
    quantity = read_number(message, tags.ORDER_QTY)
    price = read_limit(message)
    table.check_unused(member, client_id)
    queue = order.contract.queue
    queue.check_available()

    order.replace_id = client_id
    member.client_ids[client_id] = order
    table.touch(order)
    queue.commands.append(Replace(order.order_id, member.name, quantity, price, REPLACE_REQUEST, client_id))


def enter_mass_cancel(table: OrderTable, member: MemberState, message: Message, reply_header: bytes) -> None:
    scope = message.integer(tags.REQUEST_TYPE, 0)
    if scope in IN_ONE_CLASS:
        require(message, tags.SYMBOL, "to cancel in one class")
        underlying, time_in_force = read_class(message, tags.SYMBOL), IN_ONE_CLASS[scope]
    elif scope in _IN_EVERY_CLASS:
        underlying, time_in_force = "", _IN_EVERY_CLASS[scope]
    else:
        raise unsupported(message, tags.REQUEST_TYPE, "0, or 31 to 37")
    request = Request(member, message.msg_type, read_id(message, tags.CL_ORD_ID), scope, reply_header)
    request_id = table.open_request(request)
    mpid = read_fields(reply_header).get(tags.TARGET_SUB_ID, "")
    if member.dialect.has_mpids and mpid and scope != RequestType.FIRM:
        _cancel_for_mpid(table, request, mpid, underlying, time_in_force)
        return
    for queue in table.queues.reaching(underlying):
        request.awaited += 1
        queue.commands.append(MassCancel(member.name, underlying, time_in_force, request_id))
    for queue in table.queues.absent.values():  # the answer cannot wait for these
        queue.commands.append(MassCancel(member.name, underlying, time_in_force))


def _cancel_for_mpid(
    table: OrderTable, request: Request, mpid: str, underlying: str, time_in_force: int
) -> None:
    """A matcher knows no MPID, so it is sent a cancel for each order. One that it refuses goes unreported."""
    member = request.member
    for client_id, order in member.client_ids.items():
        if (
            client_id == order.client_id
            and not order.is_done()
            and underlying in ("", order.contract.underlying)
            and time_in_force in (ANY_TIME_IN_FORCE, order.time_in_force)
            and read_fields(order.reply_header).get(tags.TARGET_SUB_ID) == mpid
        ):
            order.contract.queue.commands.append(Cancel(order.order_id, member.name, 0))
            request.count += 1
    request.awaited = 1
    table.count_answer(request)


def _find_open(member: MemberState, message: Message) -> Order:
    order = member.client_ids.get(message.get(tags.ORIG_CL_ORD_ID))
    if order is None:
        raise RefusalError("no order has that ClOrdID", UNKNOWN_ORDER)
    if order.is_done():
        raise RefusalError("the order is no longer open", TOO_LATE)
    if order.cancel_id or order.state == PENDING_CANCEL:
        raise RefusalError("a cancel of the order is already pending", ALREADY_PENDING)
    return order


def _check_same_terms(table: OrderTable, order: Order, message: Message) -> None:
    if message.msg_type == MsgType.MULTILEG_ORDER_CANCEL_REPLACE:
        contract = table.contracts.strategy(message.group(tags.NO_LEGS))
        side = read_strategy_side(message)
    else:
        contract = table.contracts.series(message)
        side = read_side(message, tags.SIDE)
    if contract.instrument != order.contract.instrument:
        changed = "instrument"
    elif side != order.side:
        changed = "side"
    elif read_time_in_force(message) != order.time_in_force:
        changed = "time in force"
    elif message.integer(tags.ORIGIN, order.origin) != order.origin:
        changed = "origin"
    elif order.legs is None and message.copy(ECHOED_OF_SIMPLE) == order.echo:
        return
    else:
        changed = _changed_field(order.echo, message, _FIXED) or _changed_leg_field(order, message)
    if changed:
        raise RefusalError(f"a replace may change the size and the price, but not the {changed}")


def _changed_leg_field(order: Order, message: Message) -> str:
    if order.legs is not None:
        for at, fields in enumerate(message.group(tags.NO_LEGS)):
            changed = _changed_field(order.legs[at].echo, fields, ECHOED_OF_LEG)
            if changed:
                return f"{changed} in leg {at + 1}"
    return ""


def _changed_field(echo: bytes, fields: Fields, fixed: list[int]) -> str:
    given = fields.copy(fixed)
    if given:
        held = _values(echo)
        for tag, value in _values(given).items():
            if value != held.get(tag, ""):
                return f"value of tag {tag}"
    return ""


def _values(encoded: bytes) -> dict[int, str]:
    """By tag, in one spelling where there are several."""
    values: dict[int, str] = {}
    for tag, value in read_fields(encoded).items():
        if tag != tags.SOLICITED or value == Boolean.YES:
            values[tag] = " ".join(sorted(value.upper().split(" "))) if tag in _FIXED_WORDS else value
    return values
