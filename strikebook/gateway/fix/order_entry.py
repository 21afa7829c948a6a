"""The gateway's FIX application: hands each message to its translation, and answers refusals."""
# Compiled with mypyc.

import logging
from collections.abc import Callable
from typing import Final, final

from strikebook.fix import tags
from strikebook.fix.application import Application
from strikebook.fix.codes import BusinessRejectReason, MsgType, Side
from strikebook.fix.connection import Connection
from strikebook.fix.message import FieldError, Message
from strikebook.fix.session import Session
from strikebook.fix.writer import Writer, encode
from strikebook.gateway import shared_limits
from strikebook.gateway.counters import Counters
from strikebook.gateway.fix import amendments, dialect_checks, new_orders, paired_orders, quoting, repeats
from strikebook.gateway.fix.answers import Answers
from strikebook.gateway.fix.conventions import ALLOCATION_MARK
from strikebook.gateway.fix.readers import MAX_ID_CHARS
from strikebook.gateway.fix.reports import Reports
from strikebook.gateway.fix.sent_log import SentLog
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import MemberState, Request
from strikebook.gateway.outcomes import Outcomes
from strikebook.gateway.refusal import OVER_RATE, UNAVAILABLE, UNSUPPORTED_TYPE, RefusalError
from strikebook.model.commands import Disconnect
from strikebook.model.prices import NS_PER_SECOND
from strikebook.model.refusals import ENTRY
from strikebook.model.terms import SEE_TEXT, UNKNOWN_ORDER

MESSAGES_PER_TURN: Final = 2048
ORDER_TYPES: Final = frozenset(
    [
        MsgType.NEW_ORDER_SINGLE,
        MsgType.NEW_ORDER_MULTILEG,
        MsgType.NEW_ORDER_CROSS,
        MsgType.NEW_ORDER_CROSS_MULTILEG,
    ]
)
_log: Final = logging.getLogger(__name__)
_REPLY_TAGS: Final = [
    (tags.SENDER_SUB_ID, tags.TARGET_SUB_ID),
    (tags.TARGET_SUB_ID, tags.SENDER_SUB_ID),
    (tags.ON_BEHALF_OF_COMP_ID, tags.DELIVER_TO_COMP_ID),
    (tags.ON_BEHALF_OF_SUB_ID, tags.DELIVER_TO_SUB_ID),
]


def _refuse_logon(connection: Connection, logon: Message) -> None:
    connection.refuse("logons are not accepted here")


def _confirm_logout(connection: Connection) -> None:
    connection.confirm_logout()


def _ignore_end(session: Session, reason: str) -> None:
    pass


@final
class OrderEntry(Application):
    """A session's `context` is its MemberState. Its owner checks passwords, through `authenticate`."""

    def __init__(self, table: OrderTable, messages_per_second: int, quotes_per_message: int) -> None:
        self.table = table
        self.counters = Counters()
        self.reports = Reports(table)
        self._answers = Answers(table)
        self.outcomes = Outcomes(table, self.reports, self._answers, self.counters)
        self.authenticate: Callable[[Connection, Message], None] = _refuse_logon
        self.on_session_end: Callable[[Session, str], None] = _ignore_end
        self.on_leaving: Callable[[Connection], None] = _confirm_logout
        self.paused: list[Connection] = []  # for the owner to resume
        self._messages_per_second = messages_per_second
        self._quotes_per_message = quotes_per_message
        self._reply_header = Writer()

    def set_limits(self, messages_per_second: int, quotes_per_message: int) -> None:
        self._messages_per_second = messages_per_second
        self._quotes_per_message = quotes_per_message

    def on_logon_request(self, connection: Connection, logon: Message) -> None:
        self.authenticate(connection, logon)

    def on_logon(self, session: Session) -> None:
        log = session.store
        if isinstance(log, SentLog):
            for msg_type, body in log.carried:
                session.send(msg_type, body, self.table.now_ns)
            log.carried = []

    def on_logout_request(self, connection: Connection) -> None:
        self.on_leaving(connection)

    def on_logout(self, session: Session, reason: str) -> None:
        member = session.context
        if isinstance(member, MemberState) and session is member.session:
            self.cancel_on_disconnect(member)
        self.on_session_end(session, reason)

    def cancel_on_disconnect(self, member: MemberState) -> None:
        if member.cancel_on_disconnect:
            self.table.set_cancel_on_disconnect(member, False)
            for queue in [*self.table.queues.all, *self.table.queues.absent.values()]:
                queue.commands.append(Disconnect(member.name, member.rights.cancel_on_disconnect))

    def on_message(self, session: Session, message: Message) -> None:
        member = session.context
        assert isinstance(member, MemberState)
        if message.msg_type == MsgType.BUSINESS_MESSAGE_REJECT:
            return  # answering the member's own reject could start a loop
        reply_header = self._read_reply_header(message)
        try:
            self._admit(member, session, message.msg_type)
            if not repeats.answer_repeat(
                self.table, self.reports, self._answers, member, message, reply_header
            ):
                shares = len(self.table.queues.all) > 1 and member.rights.settings.has_limits()
                lengths = shared_limits.queue_lengths(self.table) if shares else None
                self._enter(member, message, reply_header)
                if lengths is not None:
                    shared_limits.share_entry(self.table, member, lengths)
        except RefusalError as refusal:
            self._refuse(member, session, message, reply_header, refusal.text, refusal.reason)
        except FieldError as error:
            self._refuse(member, session, message, reply_header, error.text, SEE_TEXT)
        except (ValueError, LookupError, ArithmeticError):
            # A translation changes nothing until it has read everything. Were this to stop the gateway, the
            # member would send the message again after each restart, and keep everyone else out.
            _log.exception("could not read a message", extra={"member": member.name, "seq": message.seq})
            self._refuse(member, session, message, reply_header, "the gateway could not read this", SEE_TEXT)

    def turn_down(self, session: Session, message: Message, text: str, reason: int) -> None:
        """Refuses a message unread."""
        member = session.context
        assert isinstance(member, MemberState)
        self._refuse(member, session, message, self._read_reply_header(message), text, reason)

    def _admit(self, member: MemberState, session: Session, msg_type: str) -> None:
        if session is not member.session:
            raise RefusalError("a drop copy only receives", UNSUPPORTED_TYPE)
        count = self.counters.messages.get(msg_type)
        if count is None:
            raise RefusalError(f"35={msg_type} is not a message that the exchange takes", UNSUPPORTED_TYPE)
        self.counters.messages[msg_type] = count + 1
        now_ns = self.table.monotonic_ns
        self._share_turn(member, now_ns)
        if now_ns >= member.window_ends_ns:
            member.window_ends_ns = now_ns + NS_PER_SECOND
            member.window_messages = 0
        member.window_messages += 1
        if member.window_messages > self._messages_per_second:
            raise RefusalError(f"a member may send {self._messages_per_second} messages a second", OVER_RATE)

    def _share_turn(self, member: MemberState, now_ns: int) -> None:
        """Everyone's answers wait for the end of the turn, so no member may make it long."""
        if member.turn_ns != now_ns:
            member.turn_ns = now_ns
            member.turn_messages = 0
        member.turn_messages += 1
        member.recent_messages += 1
        if member.turn_messages >= MESSAGES_PER_TURN:
            self.pause(member)

    def pause(self, member: MemberState) -> None:
        connection = member.session.connection
        if connection is not None and not connection.paused:
            connection.paused = True
            self.paused.append(connection)

    def _enter(self, member: MemberState, message: Message, reply_header: bytes) -> None:
        table = self.table
        kind = message.msg_type
        input_values = member.dialect.input_values
        if input_values is not None:
            dialect_checks.check(member, message, input_values)
        if kind == MsgType.NEW_ORDER_SINGLE:
            new_orders.enter_simple(table, member, message, reply_header)
        elif kind == MsgType.ORDER_CANCEL_REQUEST:
            self._cancel(member, message, reply_header)
        elif kind in (MsgType.ORDER_CANCEL_REPLACE_REQUEST, MsgType.MULTILEG_ORDER_CANCEL_REPLACE):
            amendments.enter_replace(table, member, message)
        elif kind == MsgType.MASS_QUOTE:
            request = quoting.enter_mass_quote(table, member, message, reply_header, self._quotes_per_message)
            if not request.awaited:
                self._answers.answer(request)
        elif kind == MsgType.NEW_ORDER_MULTILEG:
            new_orders.enter_complex(table, member, message, reply_header)
        elif kind in (MsgType.NEW_ORDER_CROSS, MsgType.NEW_ORDER_CROSS_MULTILEG):
            paired_orders.enter_pair(table, member, message, reply_header)
        elif kind == MsgType.QUOTE_CANCEL:
            quoting.enter_quote_cancel(table, member, message, reply_header, self._quotes_per_message)
        elif kind == MsgType.RESET_RISK_LIMIT and message.has(tags.INSTRUMENT):
            quoting.enter_side_reset(table, member, message, reply_header)
        elif kind in (MsgType.SET_RISK_LIMIT, MsgType.RESET_RISK_LIMIT):
            quoting.enter_risk_request(table, member, message, reply_header)
        elif not self._report_status(member, message.get(tags.CL_ORD_ID)):
            raise RefusalError("no order has that ClOrdID", UNKNOWN_ORDER)

    def _cancel(self, member: MemberState, message: Message, reply_header: bytes) -> None:
        if amendments.is_mass_cancel(message):
            amendments.enter_mass_cancel(self.table, member, message, reply_header)
            return
        order = amendments.enter_cancel(self.table, member, message)
        trouble = order.contract.queue.trouble
        if trouble:
            self.reports.time_ns = self.table.transact_ns()
            self.reports.cancel_queued(order, f"{trouble}; the cancel is queued")

    def _report_status(self, member: MemberState, client_id: str) -> bool:
        known = [client_id] if client_id in member.client_ids else []
        if not known and (tags.CL_ORD_ID, client_id) in member.used_today:  # a split contra
            known = [each for each in member.client_ids if each.startswith(client_id + ALLOCATION_MARK)]
        self.reports.time_ns = self.table.transact_ns()
        for each in known:
            self.reports.status(member.client_ids[each], each)
        return bool(known)

    def _refuse(
        self,
        member: MemberState,
        session: Session,
        message: Message,
        reply_header: bytes,
        text: str,
        reason: int,
    ) -> None:
        kind = message.msg_type
        self.counters.count_reject(reason)
        if kind == MsgType.EXECUTION_REPORT and not message.has(tags.CL_ORD_ID):
            session.send(
                MsgType.BUSINESS_MESSAGE_REJECT, reply_header + _unsupported(message, text), self.table.now_ns
            )
        elif reason in (UNAVAILABLE, OVER_RATE, UNSUPPORTED_TYPE):
            self._answers.refuse_business(session, message, reply_header, text, reason)
        elif kind in ORDER_TYPES or kind == MsgType.ORDER_STATUS_REQUEST:
            for client_id, side in _refused_orders(member, message):
                self._answers.refuse_order(session, message, reply_header, client_id, side, text, reason)
        elif kind in (MsgType.ORDER_CANCEL_REPLACE_REQUEST, MsgType.MULTILEG_ORDER_CANCEL_REPLACE) or (
            kind == MsgType.ORDER_CANCEL_REQUEST and not amendments.is_mass_cancel(message)
        ):
            self._answers.refuse_amendment(member, message, reply_header, text, reason)
        else:
            request = Request(
                member,
                kind,
                message.get(tags.CL_ORD_ID if kind == MsgType.ORDER_CANCEL_REQUEST else tags.QUOTE_ID),
                0,
                reply_header,
            )
            request.rule = ENTRY
            request.text = text
            self._answers.answer(request)

    def _read_reply_header(self, message: Message) -> bytes:
        """The header fields that take an answer back to the desk or client that the message came from."""
        found = False
        for given, returned in _REPLY_TAGS:
            if message.has(given):
                found = True
                self._reply_header.add(returned, message.get(given)[:MAX_ID_CHARS])
        return self._reply_header.take() if found else b""


def _unsupported(message: Message, text: str) -> bytes:
    """A reject in standard fields alone. An engine that sends us reports has not loaded our dictionary."""
    return encode(
        [
            (tags.REF_SEQ_NUM, message.seq),
            (tags.REF_MSG_TYPE, message.msg_type),
            (tags.BUSINESS_REJECT_REASON, BusinessRejectReason.UNSUPPORTED_MESSAGE_TYPE),
            (tags.TEXT, text),
        ]
    )


def _refused_orders(member: MemberState, message: Message) -> list[tuple[str, str]]:
    """The ClOrdID and Side of each order in a message."""
    kind = message.msg_type
    side = (
        message.get(tags.STRATEGY_SIDE, Side.BUY)
        if kind in (MsgType.NEW_ORDER_MULTILEG, MsgType.NEW_ORDER_CROSS_MULTILEG)
        else message.get(tags.SIDE)
    )
    if kind not in (MsgType.NEW_ORDER_CROSS, MsgType.NEW_ORDER_CROSS_MULTILEG):
        return [(message.get(tags.CL_ORD_ID), side)]
    other_side = Side.SELL if side == Side.BUY else Side.BUY
    parties = paired_orders.list_parties(member, message)
    named = [(party.client_id, side if party.is_agency else other_side) for party in parties]
    return named or [(message.get(tags.CROSS_ID), side)]
