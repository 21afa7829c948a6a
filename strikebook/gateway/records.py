"""The stored form of the gateway's state: a turn's changes in the journal, and all of it in a snapshot.

Both are msgpack arrays of rows that overwrite what came before, so one reader serves both. They hold
outcomes, never inputs: recovery translates nothing again, so it cannot vary with the release or the config.

Version 2 adds to the ends of version 1's arrays: answered requests, the classes' matchers, the matchers' dates,
and of each session how far it has been sent and the parts of its log. Version 3 adds the lead matcher, and a
short row for an order that has had a whole one. Version 4 adds the ids that are used for the day, and each
session's dialect and the trading date of its numbers. Version 5 adds what a test's faults keep back in a session.
"""
# Compiled with mypyc.

from collections.abc import Iterator
from typing import Any, Final, cast, final

import msgpack

from strikebook.gateway.answered import Answer
from strikebook.gateway.fix.sessions import Sessions, SessionState
from strikebook.gateway.fix.withheld import Withheld
from strikebook.gateway.order_states import NEW
from strikebook.gateway.order_table import Changes, OrderTable
from strikebook.gateway.orders import Leg, MemberState, Order, Request

VERSION: Final = 5
_ROWS_PER_CHUNK: Final = 4096
_SHORT_ROW: Final = 13
_pack: Final = msgpack.Packer().pack

Row = tuple[Any, ...]


@final
class Record:
    def __init__(self, next_id: int, trading_date: str) -> None:
        self.next_id = next_id
        self.trading_date = trading_date
        self.streams: list[tuple[str, bytes]] = []  # matcher, the whole state of the stream to it
        self.commands: list[tuple[str, int, bytes]] = []  # as CommandQueue.take_batches gives them
        self.cursors: list[tuple[str, int]] = []  # matcher, the last of its records that has been reported
        self.sessions: list[object] = []
        self.members: list[object] = []
        self.accepted: list[int] = []
        self.orders: list[object] = []
        self.retired: list[tuple[int, str]] = []
        self.requests: list[object] = []
        self.answered: list[tuple[str, str, Answer]] = []
        self.days: list[tuple[str, str, tuple[str, ...]]] = []
        self.classes: object = None  # where they have changed, as CommandQueues' placement and departed
        self.lead: str | None = None  # see early_reports
        self.used_today: list[tuple[str, int, str]] = []

    def add_changes(self, changes: Changes, states: list[SessionState]) -> None:
        self.sessions = [
            _session_row(state, state.log.size_bytes, state.log.take_fresh(), False) for state in states
        ]
        self.members = [(member.name, member.cancel_on_disconnect) for member in changes.members]
        self.accepted = changes.accepted
        self.orders = [_change_row(order) for order in changes.orders]
        self.retired = changes.retired
        self.requests = [_request_row(request) for request in changes.requests]
        self.answered = changes.answered
        self.days = changes.days
        self.used_today = changes.used_today

    def encode(self) -> bytes:
        fields = [
            VERSION, self.next_id, self.trading_date, self.streams, self.commands, self.cursors,
            self.sessions, self.members, self.accepted, self.orders, self.retired, self.requests,
            self.answered, self.classes, self.days, self.lead, self.used_today,
        ]  # fmt: skip
        return cast(bytes, _pack(fields))


def dump(table: OrderTable, sessions: Sessions, head: Record) -> Iterator[bytes]:
    """The whole state, between turns and with every sent message in its file."""
    head.sessions = [_session_row(state, state.log.size_bytes, b"", True) for state in sessions.all]
    head.members = [(member.name, member.cancel_on_disconnect) for member in table.members.values()]
    head.requests = [_request_row(request) for request in table.requests.values()]
    head.days = [(matcher, trading_date, ()) for matcher, trading_date in table.dates.items()]
    yield head.encode()
    orders = list(table.orders.values())
    for at in range(0, len(orders), _ROWS_PER_CHUNK):
        chunk = Record(head.next_id, head.trading_date)
        chunk.orders = [_order_row(order) for order in orders[at : at + _ROWS_PER_CHUNK]]
        yield chunk.encode()
    for member in table.members.values():
        chunk = Record(head.next_id, head.trading_date)
        chunk.retired = [(member.client_ids[client_id].order_id, client_id) for client_id in member.retired]
        chunk.used_today = [(member.name, tag, value) for tag, value in member.used_today]
        chunk.answered = [
            (member.name, msg_type, answer)
            for msg_type, answered in member.answered.items()
            for answer in answered.answers
        ]
        yield chunk.encode()


def restore(table: OrderTable, sessions: Sessions, fields: Row) -> None:
    """Applies a decoded record, apart from what concerns the streams."""
    table.next_id = fields[1]
    for row in fields[6]:
        _restore_session(sessions, row)
    for name, cancel_on_disconnect in fields[7]:
        table.members[name].cancel_on_disconnect = cancel_on_disconnect
    # An order's own row, where there is one, is from the end of the turn, and so must come after this.
    for order_id in fields[8]:
        accepted = table.orders.get(order_id)
        if accepted is not None:
            accepted.state = NEW
            accepted.text = ""
    for row in fields[9]:
        _restore_order(table, row)
    for order_id, client_id in fields[10]:
        order = table.orders[order_id]
        order.member.client_ids[client_id] = order
        table.retire(order, client_id)
    for row in fields[11]:
        _restore_request(table, row)
    for name, msg_type, answer in fields[12] if fields[0] > 1 else ():
        table.members[name].remember(msg_type, answer)
    for name, tag, value in fields[16] if fields[0] > 3 else ():
        table.members[name].used_today.add((tag, value))
    table.changes.days.extend(fields[14] if fields[0] > 1 else ())
    table.take_changes()


def sent_messages(fields: Row) -> list[bytes]:
    """What a decoded record added to each session's sent messages, as plain FIX."""
    return [row[5] for row in fields[6]]


def _session_row(state: SessionState, offset: int, data: bytes, whole: bool) -> object:
    log = state.log
    withheld = state.withheld
    version = state.session.begin_string
    return (
        state.member,
        state.is_drop_copy,
        version,
        log.generation,
        offset,
        data,
        log.next_in,
        log.next_out,
        log.sent_through,
        log.missed_through,
        log.parts,
        state.dialect.name,
        state.trading_date,
        None if withheld is None else withheld.row(whole),
    )


def _restore_session(sessions: Sessions, row: Row) -> None:
    session = sessions.session(row[0], row[1])
    sessions.set_version(session, row[2])
    log = sessions.log_of(session)
    if len(row) > 11:
        sessions.set_dialect(session, row[11])
        sessions.state_of(session).trading_date = row[12]
    if len(row) > 13 and row[13] is not None:
        state = sessions.state_of(session)
        withheld = state.withheld = state.withheld or Withheld()
        withheld.restore(row[13])
    log.restore(row[3], row[4], row[5], row[6], row[7])
    if len(row) > 8:
        log.sent_through = row[8]
        log.missed_through = row[9]
        log.parts = row[10]
    else:  # version 1 does not say what was sent
        log.sent_through = row[7] - 1


def _order_row(order: Order) -> object:
    contract = order.contract
    legs = order.legs
    leg_rows = None if legs is None else [(x.symbol, x.ratio, x.echo, x.filled, x.notional) for x in legs]
    return (
        order.order_id, order.member.name, order.client_id, contract.instrument, contract.fields,
        order.side, order.quantity, order.price, order.time_in_force, order.origin, order.reply_header, order.echo,
        order.text, leg_rows, order.state, order.filled, order.notional, order.leaves, order.cancel_id,
        order.cancel_taken, order.replace_id, order.cancel_rule, order.retired,
    )  # fmt: skip


def _change_row(order: Order) -> object:
    if not order.stored or order.legs is not None or order.text:
        order.stored = True
        return _order_row(order)
    return (
        order.order_id, order.client_id, order.quantity, order.price, order.state, order.filled, order.notional,
        order.leaves, order.cancel_id, order.cancel_taken, order.replace_id, order.cancel_rule, order.retired,
    )  # fmt: skip


def _restore_order(table: OrderTable, row: Row) -> None:
    order = table.orders.get(row[0])
    if order is None:
        order = _new_order(table, table.members[row[1]], row)
    if len(row) == _SHORT_ROW:
        order.text = ""
        _restore_progress(order, row[1:])
    else:
        order.text = row[12]
        order.legs = None if row[13] is None else [_restore_leg(leg) for leg in row[13]]
        _restore_progress(order, (row[2], row[6], row[7], *row[14:]))


def _restore_progress(order: Order, values: Row) -> None:
    member = order.member
    for pending_id in (order.cancel_id, order.replace_id):
        if pending_id and member.client_ids.get(pending_id) is order:
            del member.client_ids[pending_id]
    order.client_id = values[0]
    order.quantity = values[1]
    order.price = values[2]
    order.state = values[3]
    order.filled = values[4]
    order.notional = values[5]
    order.leaves = values[6]
    order.cancel_id = values[7]
    order.cancel_taken = values[8]
    order.replace_id = values[9]
    order.cancel_rule = values[10]
    if values[11] and not order.retired:
        order.retired = True
        member.open_orders -= 1
    for client_id in (order.client_id, order.cancel_id, order.replace_id):
        if client_id:
            member.client_ids[client_id] = order


def _new_order(table: OrderTable, member: MemberState, row: Row) -> Order:
    order = Order(member, row[2], table.contracts.spelled(row[3], row[4]), row[5], row[6], row[7])
    order.order_id = row[0]
    order.time_in_force = row[8]
    order.origin = row[9]
    order.reply_header = row[10]
    order.echo = row[11]
    order.stored = True
    table.orders[order.order_id] = order
    member.open_orders += 1
    return order


def _restore_leg(row: Row) -> Leg:
    leg = Leg(row[0], row[1], row[2])
    leg.filled = row[3]
    leg.notional = row[4]
    return leg


def _request_row(request: Request) -> object:
    if not request.awaited:
        return (request.request_id,)
    return (
        request.request_id, request.member.name, request.msg_type, request.client_id, request.scope,
        request.reply_header, request.awaited, request.count, request.entry_ids, request.rejects, request.rule,
        request.text,
    )  # fmt: skip


def _restore_request(table: OrderTable, row: Row) -> None:
    earlier = table.requests.pop(row[0], None)
    if earlier is not None:
        earlier.member.open_requests -= 1
    if len(row) > 1:
        request = table.requests[row[0]] = Request(table.members[row[1]], row[2], row[3], row[4], row[5])
        request.request_id = row[0]
        request.awaited = row[6]
        request.count = row[7]
        request.entry_ids = {matcher: list(entry_ids) for matcher, entry_ids in row[8].items()}
        request.rejects = list(row[9])
        request.rule = row[10]
        request.text = row[11]
        request.member.open_requests += 1
