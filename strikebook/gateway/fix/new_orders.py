"""Simple and complex orders: 35=D and 35=AB."""
# Compiled with mypyc.

from typing import Final

from strikebook.fix import tags
from strikebook.fix.codes import Boolean, ComplexInst, ExecBroker, ExecInst
from strikebook.fix.definitions import tags_of
from strikebook.fix.message import Fields, Message
from strikebook.gateway.contracts import Contract, read_strategy_side
from strikebook.gateway.fix.readers import (
    check_no_size_terms,
    read_id,
    read_limit,
    read_number,
    read_side,
    unsupported,
)
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import MemberState, Order
from strikebook.gateway.refusal import RefusalError
from strikebook.model import terms
from strikebook.model.commands import NewOrder
from strikebook.model.terms import OVER_LIMIT

MAX_ECHO_BYTES: Final = 1024
_PROTECTION_OFF: Final = -1
_ECHOED: Final = tags_of(
    "Account ExecInst TimeInForce ExecBroker AllocAccount ClientID CustomerOrFirm ClearingFirm "
    "ClearingAccount MaxPriceLevels DirectedTo Solicited AuctionID Miax9449 Miax9732"
)
ECHOED_OF_SIMPLE: Final = _ECHOED + tags_of("OpenClose CoveredOrUncovered")
ECHOED_OF_COMPLEX: Final = _ECHOED + tags_of("OrderCapacity ComplexInst Miax9372")
ECHOED_OF_LEG: Final = tags_of("LegRefID LegPositionEffect LegCoveredOrUncovered Miax9624 Miax9564 Miax9565")
_INSTRUCTIONS: Final = {
    ExecInst.INTERMARKET_SWEEP: terms.ISO,
    ExecInst.CANCEL_ON_DISCONNECT: terms.CANCEL_ON_DISCONNECT,
}
_COMPLEX_INSTRUCTIONS: Final = {
    ComplexInst.AUCTION_ON_ARRIVAL: terms.AUCTION_ON_ARRIVAL,
    ComplexInst.AUCTION_ONLY: terms.AUCTION_ONLY,
    ComplexInst.IXABBO_PROTECTION: terms.IXABBO,
}
_ORIGINS: Final = frozenset(terms.ORIGINS.values())
_TIMES_IN_FORCE: Final = frozenset(terms.TIMES_IN_FORCE.values())


def enter_simple(table: OrderTable, member: MemberState, message: Message, reply_header: bytes) -> None:
    contract = table.contracts.series(message)
    order = _read_order(member, message, contract, read_side(message, tags.SIDE), reply_header)
    _enter(table, order, message, 0)


def enter_complex(table: OrderTable, member: MemberState, message: Message, reply_header: bytes) -> None:
    legs = message.group(tags.NO_LEGS)
    order = _read_order(
        member, message, table.contracts.strategy(legs), read_strategy_side(message), reply_header
    )
    order.add_legs(read_leg_echoes(legs))
    _enter(table, order, message, read_flags(message, tags.COMPLEX_INST, _COMPLEX_INSTRUCTIONS))


def _read_order(
    member: MemberState, message: Message, contract: Contract, side: int, reply_header: bytes
) -> Order:
    check_no_size_terms(message)
    client_id = read_id(message, tags.CL_ORD_ID)
    order = Order(
        member, client_id, contract, side, read_number(message, tags.ORDER_QTY), read_limit(message)
    )
    order.time_in_force = read_time_in_force(message)
    describe(
        order,
        message,
        reply_header,
        message.copy(ECHOED_OF_COMPLEX if contract.is_strategy else ECHOED_OF_SIMPLE),
    )
    return order


def _enter(table: OrderTable, order: Order, message: Message, flags: int) -> None:
    member = order.member
    flags |= read_flags(message, tags.EXEC_INST, _INSTRUCTIONS) | read_solicited(message)
    if message.has(tags.EXEC_BROKER) and message.get(tags.EXEC_BROKER).upper() == ExecBroker.DO_NOT_ROUTE:
        flags |= terms.DO_NOT_ROUTE
    if order.time_in_force == terms.GTC:
        if member.dialect.disconnect_spares_gtc:
            flags &= ~terms.CANCEL_ON_DISCONNECT
    elif member.rights.cancel_on_disconnect or member.logon_asked_to_cancel:
        flags |= terms.CANCEL_ON_DISCONNECT
    protection = _read_protection(message)
    directed = read_id(message, tags.DIRECTED_TO)
    auction_id = read_number(message, tags.AUCTION_ID)
    table.check_unused(member, order.client_id)
    table.check_room(member, 1)
    queue = order.contract.queue
    queue.check_available()

    table.add(order)
    if flags & terms.CANCEL_ON_DISCONNECT:
        table.set_cancel_on_disconnect(member, True)
    queue.commands.append(
        NewOrder(
            order.order_id,
            member.name,
            order.contract.instrument,
            order.side,
            order.quantity,
            order.price,
            order.origin,
            order.time_in_force,
            flags,
            protection,
            directed,
            auction_id,
            order.client_id,
        )
    )


def describe(order: Order, fields: Fields, reply_header: bytes, echo: bytes) -> None:
    """Gives an order its origin, which the member must be entitled to, and the fields that it echoes."""
    order.origin = fields.char(tags.ORIGIN) - ord("0")
    if order.origin not in _ORIGINS:
        raise unsupported(fields, tags.ORIGIN, "0, 1, 2, 4, 5 or 8")
    if order.origin == terms.MARKET_MAKER:
        order.member.check_assigned(order.contract.underlying)
    order.reply_header = reply_header
    order.echo = echo
    order.text = fields.get(tags.TEXT)
    _check_echo(len(echo) + len(order.text) + len(order.contract.fields) - len(order.contract.instrument))


def read_leg_echoes(legs: list[Fields]) -> list[bytes]:
    echoes = [leg.copy(ECHOED_OF_LEG) for leg in legs]
    _check_echo(sum([len(echo) for echo in echoes]))
    return echoes


def _check_echo(size_bytes: int) -> None:
    if size_bytes > MAX_ECHO_BYTES:
        raise RefusalError(
            f"the fields that reports repeat may take {MAX_ECHO_BYTES} bytes at most", OVER_LIMIT
        )


def read_time_in_force(fields: Fields) -> int:
    value = fields.char(tags.TIME_IN_FORCE) - ord("0")
    if value not in _TIMES_IN_FORCE:
        raise unsupported(
            fields, tags.TIME_IN_FORCE, "0 (Day), 1 (GTC), 2 (OPG), 3 (IOC), 4 (FOK) or 9 (AOC)"
        )
    return value


def read_flags(fields: Fields, tag: int, meanings: dict[str, int]) -> int:
    flags = 0
    if fields.has(tag):
        for letter in fields.get(tag).split(" "):
            if letter not in meanings:
                raise unsupported(fields, tag, f"any of {', '.join(meanings)}, with a space between")
            flags |= meanings[letter]
    return flags


def read_solicited(fields: Fields) -> int:
    return terms.SOLICITED if fields.char(tags.SOLICITED) == ord(Boolean.YES) else 0


def _read_protection(fields: Fields) -> int:
    if not fields.has(tags.MAX_PRICE_LEVELS):
        return terms.CLASS_PROTECTION
    if fields.integer(tags.MAX_PRICE_LEVELS, 0) == _PROTECTION_OFF:
        return terms.NO_PROTECTION
    return read_number(fields, tags.MAX_PRICE_LEVELS)
