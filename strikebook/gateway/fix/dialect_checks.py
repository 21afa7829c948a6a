"""Refuses what Strikebook's own dialect would take, and the member's does not."""
# Compiled with mypyc.

from typing import Final

from strikebook.fix import tags
from strikebook.fix.codes import MsgType, SecurityType, Side
from strikebook.fix.message import Message
from strikebook.gateway.contracts import STRIKE_PLACES
from strikebook.gateway.fix.amendments import is_mass_cancel
from strikebook.gateway.fix.conventions import ALLOCATION_MARK
from strikebook.gateway.fix.narrowing import series_fields
from strikebook.gateway.orders import MemberState, Order
from strikebook.gateway.refusal import UNSUPPORTED_TYPE, RefusalError
from strikebook.model.instruments import parse_series
from strikebook.model.terms import BUY, DUPLICATE_ORDER, UNKNOWN_ORDER, UNSUPPORTED

_OF_SEVERAL_WORDS: Final = (tags.EXEC_INST, tags.COMPLEX_INST)
_REPLACES: Final = (MsgType.ORDER_CANCEL_REPLACE_REQUEST, MsgType.MULTILEG_ORDER_CANCEL_REPLACE)


def check(member: MemberState, message: Message, by_type: dict[str, dict[int, dict[str, str]]]) -> None:
    dialect = member.dialect
    listed = by_type.get(message.msg_type)
    if listed is None:
        raise RefusalError(f"35={message.msg_type} is not in the {dialect.name} dialect", UNSUPPORTED_TYPE)
    for tag, value in message.pairs():
        allowed = listed.get(tag)
        if allowed is not None:
            _check_value(tag, value, allowed, dialect.name)
        elif tag == tags.CL_ORD_ID and message.msg_type != MsgType.ORDER_STATUS_REQUEST:
            _check_client_id(member, value)
    mpids = member.rights.mpids
    if dialect.has_mpids and mpids and message.get(tags.SENDER_SUB_ID) not in mpids:
        raise RefusalError(f"tag {tags.SENDER_SUB_ID} must be one of the member's MPIDs: {', '.join(mpids)}")
    order = member.client_ids.get(message.get(tags.ORIG_CL_ORD_ID))
    if dialect.exact_amendments and order is not None and not order.is_done():
        _check_amendment(order, message)


def _check_value(tag: int, value: str, allowed: dict[str, str], dialect: str) -> None:
    for word in value.split(" ") if tag in _OF_SEVERAL_WORDS else [value]:
        if word not in allowed:
            text = f"{tag}={value[:20]} is not in the {dialect} dialect, which has {', '.join(allowed)}"
            raise RefusalError(text, UNSUPPORTED)


def _check_client_id(member: MemberState, client_id: str) -> None:
    if ALLOCATION_MARK in client_id:
        raise RefusalError("a ClOrdID may not hold the control character STX")
    if (tags.CL_ORD_ID, client_id) in member.used_today:
        raise RefusalError(f"ClOrdID {client_id} is already used", DUPLICATE_ORDER)


def _check_amendment(order: Order, message: Message) -> None:
    if message.msg_type in _REPLACES:
        if message.get(tags.ORIG_CL_ORD_ID) not in (order.client_id, order.replace_id, order.cancel_id):
            text = f"tag {tags.ORIG_CL_ORD_ID} must be the order's latest ClOrdID, {order.client_id}"
            raise RefusalError(text, UNKNOWN_ORDER)
    elif message.msg_type == MsgType.ORDER_CANCEL_REQUEST and not is_mass_cancel(message):
        for tag, value in _description(order).items():
            if message.has(tag) and not _agrees(order, message, tag, value):
                raise RefusalError(f"{tag}={message.get(tag)[:24]} is not the order's, which is {value}")


def _description(order: Order) -> dict[int, str]:
    contract = order.contract
    if contract.is_strategy:  # its legs carry the sides
        return {tags.SYMBOL: contract.underlying, tags.SECURITY_TYPE: SecurityType.MULTILEG}
    return series_fields(contract.instrument) | {tags.SIDE: Side.BUY if order.side == BUY else Side.SELL}


def _agrees(order: Order, message: Message, tag: int, value: str) -> bool:
    """In any spelling that an order may use."""
    given, instrument = message.get(tag), order.contract.instrument
    if tag == tags.SYMBOL:
        return given == value or given.replace(" ", "") == instrument
    if tag == tags.STRIKE_PRICE:
        return message.scaled(tag, STRIKE_PLACES, 0) == parse_series(instrument).strike_mills
    if tag == tags.MATURITY_MONTH_YEAR:
        return given in (value, parse_series(instrument).expiry.strftime("%Y%m%d"))
    return given.lstrip("0") == value.lstrip("0")
