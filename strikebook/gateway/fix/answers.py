"""Writes what is not a report on a known order: rejects, and the answers to requests."""
# Compiled with mypyc.

from typing import Final, final

from strikebook.fix import tags
from strikebook.fix.codes import (
    BusinessRejectReason,
    CxlRejReason,
    CxlRejResponseTo,
    MassCancelRequestType,
    MassCancelResponse,
    MsgType,
    QuoteAckStatus,
    QuoteEntryRejectReason,
    QuoteRejectReason,
    Side,
)
from strikebook.fix.message import Message
from strikebook.fix.session import Session
from strikebook.fix.writer import Writer, encode
from strikebook.gateway.contracts import SERIES_TAGS
from strikebook.gateway.fix.amendments import IN_ONE_CLASS
from strikebook.gateway.fix.reports import NEW_EXECUTION, STATUS_ANSWER, add_cause, status_exec_type
from strikebook.gateway.order_states import REJECTED
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import MemberState, Order, Request
from strikebook.gateway.refusal import ALREADY_PENDING, UNAVAILABLE, UNSUPPORTED_TYPE
from strikebook.model.events import QuotesPulled
from strikebook.model.instruments import underlying_of
from strikebook.model.member_messages import MonitorNotice, SideBlocked
from strikebook.model.member_settings import MONITOR_RULE, describe_notice
from strikebook.model.prices import NS_PER_MS
from strikebook.model.refusals import ENTRY
from strikebook.model.terms import BUY, TOO_LATE, UNKNOWN_ORDER

_MAX_REPEATED_CHARS: Final = 128  # of a value in a message that is being refused
_CANCEL_REJECT_REASONS: Final = {
    TOO_LATE: CxlRejReason.TOO_LATE,
    UNKNOWN_ORDER: CxlRejReason.UNKNOWN_ORDER,
    ALREADY_PENDING: CxlRejReason.ALREADY_PENDING,
}
_BUSINESS_REJECT_REASONS: Final = {
    UNSUPPORTED_TYPE: BusinessRejectReason.UNSUPPORTED_MESSAGE_TYPE,
    UNAVAILABLE: BusinessRejectReason.MATCHER_UNAVAILABLE,
}
_NOTHING_DONE: Final = encode([(tags.CUM_QTY, 0), (tags.LEAVES_QTY, 0), (tags.AVG_PX, 0)])


@final
class Answers:
    def __init__(self, table: OrderTable) -> None:
        self._table = table
        self._out = Writer()

    def refuse_order(
        self,
        session: Session,
        message: Message,
        reply_header: bytes,
        client_id: str,
        side: str,
        text: str,
        reason: int,
    ) -> None:
        """For an order that never reached a matcher, or a status request about one that is not known."""
        out = self._begin(reply_header)
        out.add(tags.ORDER_ID, "NONE")
        out.add(tags.CL_ORD_ID, client_id[:_MAX_REPEATED_CHARS])
        if message.msg_type == MsgType.ORDER_STATUS_REQUEST:
            out.add_raw(STATUS_ANSWER)
            out.add_char(tags.EXEC_TYPE, status_exec_type(session, REJECTED))
        else:
            out.add_int(tags.EXEC_ID, self._table.take_id())
            out.add_raw(NEW_EXECUTION)
            out.add_char(tags.EXEC_TYPE, REJECTED)
        out.add_char(tags.ORD_STATUS, REJECTED)
        out.add(
            tags.SYMBOL, message.get(tags.SYMBOL, message.get(tags.LEG_SYMBOL, "NONE"))[:_MAX_REPEATED_CHARS]
        )
        if session.rewrite is None:
            out.add(tags.SIDE, side if side in (Side.BUY, Side.SELL) else Side.UNDISCLOSED)
        else:  # which keeps whatever of these its dialect allows
            out.add(tags.SIDE, side)
            for tag in SERIES_TAGS[1:]:
                out.add(tag, message.get(tag)[:_MAX_REPEATED_CHARS])
        out.add(tags.ORDER_QTY, message.get(tags.ORDER_QTY)[:_MAX_REPEATED_CHARS])
        out.add(tags.CROSS_ID, message.get(tags.CROSS_ID)[:_MAX_REPEATED_CHARS])
        out.add_raw(_NOTHING_DONE)
        out.add_time(tags.TRANSACT_TIME, self._table.transact_ns())
        out.add_int(tags.ORD_REJ_REASON, reason)
        add_cause(out, ENTRY, text)
        self._send(session, MsgType.EXECUTION_REPORT)

    def refuse_amendment(
        self, member: MemberState, message: Message, reply_header: bytes, text: str, reason: int
    ) -> None:
        original_id = message.get(tags.ORIG_CL_ORD_ID, "NONE")
        self._begin(reply_header)
        self._add_cancel_reject(
            member.client_ids.get(original_id),
            message.get(tags.CL_ORD_ID)[:_MAX_REPEATED_CHARS],
            original_id[:_MAX_REPEATED_CHARS],
            CxlRejResponseTo.CANCEL
            if message.msg_type == MsgType.ORDER_CANCEL_REQUEST
            else CxlRejResponseTo.REPLACE,
            reason,
        )
        add_cause(self._out, ENTRY, text)
        self._send(member.session, MsgType.ORDER_CANCEL_REJECT)

    def reject_amendment(
        self, order: Order, client_id: str, response_to: str, rule: str, text: str, reason: int
    ) -> None:
        self._begin(order.reply_header)
        self._add_cancel_reject(order, client_id, order.client_id, response_to, reason)
        add_cause(self._out, rule, text)
        self._send(order.member.session, MsgType.ORDER_CANCEL_REJECT)

    def refuse_business(
        self, session: Session, message: Message, reply_header: bytes, text: str, reason: int
    ) -> None:
        out = self._begin(reply_header)
        out.add_int(tags.REF_SEQ_NUM, message.seq)
        out.add(tags.REF_MSG_TYPE, message.msg_type)
        client_id = message.get(tags.CL_ORD_ID, message.get(tags.QUOTE_ID, "NONE"))
        out.add(tags.BUSINESS_REJECT_REF_ID, client_id[:_MAX_REPEATED_CHARS])
        out.add_int(
            tags.BUSINESS_REJECT_REASON, _BUSINESS_REJECT_REASONS.get(reason, BusinessRejectReason.OTHER)
        )
        add_cause(out, ENTRY, text)
        self._send(session, MsgType.BUSINESS_MESSAGE_REJECT)

    def answer(self, request: Request) -> None:
        if request.msg_type == MsgType.ORDER_CANCEL_REQUEST:
            self._answer_mass_cancel(request)
        else:
            self._answer_maker(request)

    def quotes_pulled(self, member: MemberState, event: QuotesPulled) -> None:
        out = self._out
        out.add_int(tags.QUOTE_STATUS, QuoteAckStatus.REMOVED_FROM_MARKET)
        out.add(tags.SYMBOL, event.underlying)
        out.add(tags.INSTRUMENT, event.instrument)
        add_cause(out, event.rule, "")
        self._send(member.session, MsgType.QUOTE_ACKNOWLEDGEMENT)

    def side_blocked(self, member: MemberState, event: SideBlocked) -> None:
        out = self._out
        out.add_int(tags.QUOTE_STATUS, QuoteAckStatus.REMOVED_FROM_MARKET)
        out.add(tags.SYMBOL, underlying_of(event.instrument))
        out.add(tags.SIDE, Side.BUY if event.side == BUY else Side.SELL)
        out.add(tags.INSTRUMENT, event.instrument)
        add_cause(out, event.rule, "this side is blocked until it is reset")
        self._send(member.session, MsgType.QUOTE_ACKNOWLEDGEMENT)

    def monitor_notice(self, member: MemberState, event: MonitorNotice, time_ns: int) -> None:
        out = self._out
        out.add(tags.RISK_COUNTED, event.kind)
        out.add_time(tags.TRANSACT_TIME, time_ns)
        out.add(tags.RISK_ACTION, event.action)
        out.add_int(tags.RISK_COUNT, event.count)
        out.add_int(tags.RISK_MAXIMUM, event.maximum)
        out.add_int(tags.RISK_WINDOW, event.window_ns // NS_PER_MS)
        text = describe_notice((event.kind, event.maximum, event.window_ns, event.action), event.count)
        add_cause(out, MONITOR_RULE, text)
        self._send(member.session, MsgType.RISK_NOTICE)

    def _answer_mass_cancel(self, request: Request) -> None:
        out = self._begin(request.reply_header)
        kind = MassCancelRequestType.CLASS if request.scope in IN_ONE_CLASS else MassCancelRequestType.ALL
        out.add(tags.CL_ORD_ID, request.client_id[:_MAX_REPEATED_CHARS])
        out.add(tags.ORDER_ID, str(request.request_id) if request.request_id else "NONE")
        out.add(tags.MASS_CANCEL_REQUEST_TYPE, kind)
        out.add(tags.MASS_CANCEL_RESPONSE, MassCancelResponse.REJECTED if request.rule else kind)
        if request.scope:
            out.add_int(tags.REQUEST_TYPE, request.scope)
        out.add_int(tags.TOTAL_AFFECTED, request.count)
        add_cause(out, request.rule, request.text)
        self._send(request.member.session, MsgType.ORDER_MASS_CANCEL_REPORT)

    def _answer_maker(self, request: Request) -> None:
        out = self._begin(request.reply_header)
        out.add(tags.QUOTE_ID, request.client_id[:_MAX_REPEATED_CHARS])
        rule, text = request.rule, request.text
        if request.rejects and not request.count:
            _, _, rule, text = request.rejects[0]
        if rule and not request.count:
            out.add_int(tags.QUOTE_STATUS, QuoteAckStatus.REJECTED)
            out.add_int(tags.QUOTE_REJECT_REASON, QuoteRejectReason.SEE_TEXT)
        else:
            out.add_int(tags.QUOTE_STATUS, request.scope)
        out.add_int(tags.TOTAL_AFFECTED, request.count)
        add_cause(out, rule, text)
        if request.rejects:
            self._add_rejected_entries(request.rejects)
        self._send(request.member.session, MsgType.QUOTE_ACKNOWLEDGEMENT)

    def _add_rejected_entries(self, rejects: list[tuple[str, str, str, str]]) -> None:
        out = self._out
        sets: dict[str, list[tuple[str, str, str]]] = {}
        for set_id, entry_id, rule, text in rejects:
            sets.setdefault(set_id, []).append((entry_id, rule, text))
        out.add_int(tags.NO_QUOTE_SETS, len(sets))
        for set_id, entries in sets.items():
            out.add(tags.QUOTE_SET_ID, set_id)
            out.add_int(tags.NO_QUOTE_ENTRIES, len(entries))
            for entry_id, rule, text in entries:
                out.add(tags.QUOTE_ENTRY_ID, entry_id)
                out.add_int(tags.QUOTE_ENTRY_REJECT_REASON, QuoteEntryRejectReason.SEE_TEXT)
                out.add(tags.ENTRY_RULE, rule)
                out.add(tags.ENTRY_TEXT, text)

    def _add_cancel_reject(
        self, order: Order | None, client_id: str, original_id: str, response_to: str, reason: int
    ) -> None:
        out = self._out
        out.add(tags.ORDER_ID, "NONE" if order is None else str(order.order_id))
        out.add(tags.CL_ORD_ID, client_id)
        out.add(tags.ORIG_CL_ORD_ID, original_id)
        out.add_char(tags.ORD_STATUS, REJECTED if order is None else order.status())
        out.add(tags.CXL_REJ_RESPONSE_TO, response_to)
        out.add_int(tags.CXL_REJ_REASON, _CANCEL_REJECT_REASONS.get(reason, CxlRejReason.SEE_TEXT))

    def _begin(self, reply_header: bytes) -> Writer:
        self._out.add_raw(reply_header)
        return self._out

    def _send(self, session: Session, msg_type: str) -> None:
        session.send(msg_type, self._out.take(), self._table.now_ns)
