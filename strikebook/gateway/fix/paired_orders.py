"""Paired orders: 35=s and 35=As. The agency and each allocation of the contra is an order."""
# Compiled with mypyc.

from typing import Final, final

from strikebook.fix import tags
from strikebook.fix.codes import AutoMatch, CrossType, ExecInst, MsgType, OrdType
from strikebook.fix.definitions import tags_of
from strikebook.fix.message import Fields, Message
from strikebook.gateway.contracts import read_strategy_side
from strikebook.gateway.fix.conventions import ALLOCATION_MARK
from strikebook.gateway.fix.new_orders import describe, read_flags, read_leg_echoes, read_solicited
from strikebook.gateway.fix.readers import (
    check_no_size_terms,
    read_cents,
    read_id,
    read_number,
    read_side,
    require,
    unsupported,
)
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import MemberState, Order
from strikebook.gateway.refusal import RefusalError
from strikebook.model import terms
from strikebook.model.commands import PairedOrder
from strikebook.model.terms import DUPLICATE_ORDER, MAX_CONTRAS, OVER_LIMIT

_KINDS: Final = {
    str(CrossType.PRIME): terms.PRIME,
    str(CrossType.SOLICITATION): terms.SOLICITATION,
    str(CrossType.CUSTOMER_CROSS): terms.CUSTOMER_CROSS,
    str(CrossType.QCC): terms.QCC,
}
_INSTRUCTIONS: Final = {
    ExecInst.LAST_PRIORITY: terms.LAST_PRIORITY,
    ExecInst.INTERMARKET_SWEEP: terms.ISO,
    ExecInst.CANCEL_ON_DISCONNECT: terms.CANCEL_ON_DISCONNECT,
}
_ECHOED_OF_PAIR: Final = tags_of("CrossID CrossType ExecInst AutoMatch AutoMatchLimit Solicited AgencyLimit")
_ECHOED_OF_SIDE: Final = tags_of("AllocAccount Miax9732")
_ECHOED_OF_ALLOCATION: Final = tags_of(
    "CustomerOrFirm Miax9946 Account OpenClose CoveredOrUncovered ClearingFirm ClearingAccount "
    "IndividualAllocID OrderCapacity Miax9372 Miax9449"
)


@final
class Party:
    """One allocation of one side."""

    def __init__(self, client_id: str, is_agency: bool, side: Fields, allocation: Fields) -> None:
        self.client_id = client_id
        self.is_agency = is_agency
        self.side = side
        self.allocation = allocation

    def account(self) -> str:
        return self.allocation.get(tags.ACCOUNT, self.side.get(tags.ALLOC_ACCOUNT))


def list_parties(member: MemberState, message: Message) -> list[Party]:
    """Whom a paired order's reports go to, agency first. It refuses nothing, so that refusals can use it."""
    parties = []
    for at, side in enumerate(_sides(message)[:2]):
        client_id = side.get(tags.CL_ORD_ID)
        allocations = side.group(tags.NO_ALLOCS)
        if at == 1 and 1 < len(allocations) <= MAX_CONTRAS:
            for number, each in enumerate(allocations):
                own_id = each.get(tags.INDIVIDUAL_ALLOC_ID, f"{client_id}.{number + 1}")
                if member.dialect.contras_share_id:
                    own_id = client_id + ALLOCATION_MARK + each.get(tags.INDIVIDUAL_ALLOC_ID, str(number + 1))
                parties.append(Party(own_id, False, side, each))
        else:
            parties.append(Party(client_id, at == 0, side, allocations[0] if allocations else side))
    return parties


def enter_pair(table: OrderTable, member: MemberState, message: Message, reply_header: bytes) -> None:
    kind = _KINDS.get(message.get(tags.CROSS_TYPE))
    if kind is None:
        raise unsupported(
            message, tags.CROSS_TYPE, "2 (PRIME), 3 (Solicitation), 4 (Customer Cross) or 6 (QCC)"
        )
    if message.get(tags.ORD_TYPE) not in (OrdType.MARKET, OrdType.LIMIT):
        raise unsupported(message, tags.ORD_TYPE, "1 (market) or 2 (limit)")
    check_no_size_terms(message)
    stop = read_cents(message, tags.PRICE)
    parties = list_parties(member, message)
    orders = _read_orders(table, member, message, parties, stop, reply_header)
    agency = orders[0]
    flags = read_flags(message, tags.EXEC_INST, _INSTRUCTIONS) | read_solicited(message)
    flags |= terms.NOTICE_GIVEN if member.rights.notice_given else 0
    flags |= terms.AUTO_MATCH if message.has(tags.AUTO_MATCH) else 0
    auto_match_limit = _read_auto_match_limit(message)
    limit = read_cents(message, tags.AGENCY_LIMIT) if message.has(tags.AGENCY_LIMIT) else None
    for order in orders:
        table.check_unused(member, order.client_id)
    table.check_room(member, len(orders))
    daily_ids = _daily_ids(table, member, message, parties)
    if member.dialect.exact_crosses and auto_match_limit is not None:
        _check_improves(agency.side, stop, auto_match_limit)
    agency.contract.queue.check_available()

    for tag, value in daily_ids:
        table.use_for_today(member, tag, value)
    for order in orders:
        table.add(order)
    agency.contract.queue.commands.append(
        PairedOrder(
            agency.order_id,
            member.name,
            agency.contract.instrument,
            agency.side,
            agency.quantity,
            stop,
            kind,
            tuple([(contra.order_id, contra.quantity, contra.origin) for contra in orders[1:]]),
            agency.origin,
            flags,
            limit,
            auto_match_limit,
            agency.client_id,
            tuple([party.account() for party in parties[1:]]),
        )
    )


def _read_orders(
    table: OrderTable,
    member: MemberState,
    message: Message,
    parties: list[Party],
    stop: int,
    reply_header: bytes,
) -> list[Order]:
    sides = _sides(message)
    _check_shape(sides)
    legs = message.group(tags.NO_LEGS)
    if message.msg_type == MsgType.NEW_ORDER_CROSS_MULTILEG:
        contract = table.contracts.strategy(legs)
        agency_side = read_strategy_side(message)
    else:
        contract = table.contracts.series(message)
        agency_side = read_side(sides[0], tags.SIDE)
        if read_side(sides[1], tags.SIDE) == agency_side:
            raise RefusalError("the agency and its contra must be on opposite sides")
    orders = []
    for party in parties:
        side = agency_side if party.is_agency else -agency_side
        quantity = read_number(party.allocation, tags.ALLOC_QTY)
        order = Order(member, party.client_id, contract, side, quantity, stop)
        echo = message.copy(_ECHOED_OF_PAIR) + party.side.copy(_ECHOED_OF_SIDE)
        describe(order, party.allocation, reply_header, echo + party.allocation.copy(_ECHOED_OF_ALLOCATION))
        if contract.is_strategy:
            order.add_legs(read_leg_echoes(legs))
        orders.append(order)
    quantity = read_number(message, tags.ORDER_QTY)
    if orders[0].quantity != quantity or sum([contra.quantity for contra in orders[1:]]) != quantity:
        raise RefusalError(f"the allocations of each side must add up to OrderQty, {quantity}")
    if len({order.client_id for order in orders}) != len(orders):
        raise RefusalError("each side and allocation needs an id of its own", DUPLICATE_ORDER)
    return orders


def _daily_ids(
    table: OrderTable, member: MemberState, message: Message, parties: list[Party]
) -> list[tuple[int, str]]:
    """The ids, by tag, that this pair uses up and that name no one order."""
    ids: list[tuple[int, str]] = []
    if member.dialect.exact_crosses:
        cross_id = read_id(message, tags.CROSS_ID)
        if (tags.CROSS_ID, cross_id) in member.used_today:
            raise RefusalError(f"CrossID {cross_id} is already used today", DUPLICATE_ORDER)
        ids.append((tags.CROSS_ID, cross_id))
    if member.dialect.contras_share_id and len(parties) > 2:
        shared_id = parties[1].side.get(tags.CL_ORD_ID)
        if shared_id == parties[0].client_id:
            raise RefusalError("each side needs an id of its own", DUPLICATE_ORDER)
        table.check_unused(member, shared_id)
        ids.append((tags.CL_ORD_ID, shared_id))
    return ids


def _check_improves(agency_side: int, stop: int, auto_match_limit: int) -> None:
    if (stop - auto_match_limit) * agency_side <= 0:
        raise RefusalError(f"tag {tags.AUTO_MATCH_LIMIT} must be better for the agency than tag {tags.PRICE}")


def _sides(message: Message) -> list[Fields]:
    return message.group(
        tags.NO_ORDERS if message.msg_type == MsgType.NEW_ORDER_CROSS_MULTILEG else tags.NO_SIDES
    )


def _check_shape(sides: list[Fields]) -> None:
    if len(sides) != 2:
        raise RefusalError("a paired order has two sides: the agency, then its contra")
    if len(sides[0].group(tags.NO_ALLOCS)) != 1:
        raise RefusalError("the agency side has exactly one allocation")
    contras = sides[1].group(tags.NO_ALLOCS)
    if not 1 <= len(contras) <= MAX_CONTRAS:
        raise RefusalError(f"the contra has from 1 to {MAX_CONTRAS} allocations", OVER_LIMIT)
    for side in sides:
        read_id(side, tags.CL_ORD_ID)
    for contra in contras:
        read_id(contra, tags.INDIVIDUAL_ALLOC_ID)


def _read_auto_match_limit(message: Message) -> int | None:
    mode = message.get(tags.AUTO_MATCH)
    if mode == str(AutoMatch.LIMITED):
        require(message, tags.AUTO_MATCH_LIMIT, f"with {tags.AUTO_MATCH}=2")
        return read_cents(message, tags.AUTO_MATCH_LIMIT)
    if mode not in ("", str(AutoMatch.NO_LIMIT)):
        raise unsupported(message, tags.AUTO_MATCH, "1 (no limit) or 2 (limited)")
    if message.has(tags.AUTO_MATCH_LIMIT):
        raise RefusalError(f"tag {tags.AUTO_MATCH_LIMIT} needs {tags.AUTO_MATCH}=2")
    return None
