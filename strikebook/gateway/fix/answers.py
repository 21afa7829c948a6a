"""Writes what is not a report on a known order: rejects, and the answers to requests."""
# Compiled with mypyc.

from typing import Final, final

from strikebook.fix import tags
from strikebook.fix.message import Message
from strikebook.fix.session import Session
from strikebook.fix.writer import Writer
from strikebook.gateway.fix.amendments import IN_ONE_CLASS
from strikebook.gateway.fix.reports import add_cause, status_exec_type
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import REJECTED, MemberState, Order, Request
from strikebook.gateway.refusal import ALREADY_PENDING, UNAVAILABLE, UNSUPPORTED_TYPE
from strikebook.model.events import QuotesPulled
from strikebook.model.refusals import ENTRY
from strikebook.model.terms import TOO_LATE, UNKNOWN_ORDER

TO_CANCEL: Final = "1"
TO_REPLACE: Final = "2"

_MAX_REPEATED_CHARS: Final = 128  # of a value in a message that is being refused
_CANCEL_REJECT_REASONS: Final = {TOO_LATE: 0, UNKNOWN_ORDER: 1, ALREADY_PENDING: 3}
_CANCEL_REJECT_SEE_TEXT: Final = 2
_BUSINESS_REJECT_REASONS: Final = {UNSUPPORTED_TYPE: 3, UNAVAILABLE: 6}
_QUOTE_REJECTED: Final = 5
_QUOTE_REMOVED: Final = 6
_QUOTE_SEE_TEXT: Final = 99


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
        if message.msg_type == "H":
            out.add_raw(b"17=0\x0120=3\x01")
            out.add_char(tags.EXEC_TYPE, status_exec_type(session, REJECTED))
        else:
            out.add_int(tags.EXEC_ID, self._table.take_id())
            out.add_raw(b"20=0\x01")
            out.add_char(tags.EXEC_TYPE, REJECTED)
        out.add_char(tags.ORD_STATUS, REJECTED)
        out.add(
            tags.SYMBOL, message.get(tags.SYMBOL, message.get(tags.LEG_SYMBOL, "NONE"))[:_MAX_REPEATED_CHARS]
        )
        out.add(tags.SIDE, side if side in ("1", "2") else "7")
        out.add(tags.ORDER_QTY, message.get(tags.ORDER_QTY)[:_MAX_REPEATED_CHARS])
        out.add(tags.CROSS_ID, message.get(tags.CROSS_ID)[:_MAX_REPEATED_CHARS])
        out.add_raw(b"14=0\x01151=0\x016=0\x01")
        out.add_time(tags.TRANSACT_TIME, self._table.now_ns)
        out.add_int(tags.ORD_REJ_REASON, reason)
        add_cause(out, ENTRY, text)
        self._send(session, "8")

    def refuse_amendment(
        self, member: MemberState, message: Message, reply_header: bytes, text: str, reason: int
    ) -> None:
        original_id = message.get(tags.ORIG_CL_ORD_ID, "NONE")
        self._begin(reply_header)
        self._add_cancel_reject(
            member.client_ids.get(original_id),
            message.get(tags.CL_ORD_ID)[:_MAX_REPEATED_CHARS],
            original_id[:_MAX_REPEATED_CHARS],
            TO_CANCEL if message.msg_type == "F" else TO_REPLACE,
            reason,
        )
        add_cause(self._out, ENTRY, text)
        self._send(member.session, "9")

    def reject_amendment(
        self, order: Order, client_id: str, response_to: str, rule: str, text: str, reason: int
    ) -> None:
        self._begin(order.reply_header)
        self._add_cancel_reject(order, client_id, order.client_id, response_to, reason)
        add_cause(self._out, rule, text)
        self._send(order.member.session, "9")

    def refuse_business(
        self, session: Session, message: Message, reply_header: bytes, text: str, reason: int
    ) -> None:
        out = self._begin(reply_header)
        out.add_int(tags.REF_SEQ_NUM, message.seq)
        out.add(tags.REF_MSG_TYPE, message.msg_type)
        client_id = message.get(tags.CL_ORD_ID, message.get(tags.QUOTE_ID, "NONE"))
        out.add(tags.BUSINESS_REJECT_REF_ID, client_id[:_MAX_REPEATED_CHARS])
        out.add_int(tags.BUSINESS_REJECT_REASON, _BUSINESS_REJECT_REASONS.get(reason, 0))
        add_cause(out, ENTRY, text)
        self._send(session, "j")

    def answer(self, request: Request) -> None:
        if request.msg_type == "F":
            self._answer_mass_cancel(request)
        else:
            self._answer_maker(request)

    def quotes_pulled(self, member: MemberState, event: QuotesPulled) -> None:
        out = self._out
        out.add_int(tags.QUOTE_STATUS, _QUOTE_REMOVED)
        out.add(tags.SYMBOL, event.underlying)
        out.add(tags.INSTRUMENT, event.instrument)
        add_cause(out, event.rule, "")
        self._send(member.session, "b")

    def _answer_mass_cancel(self, request: Request) -> None:
        out = self._begin(request.reply_header)
        kind = "2" if request.scope in IN_ONE_CLASS else "7"
        out.add(tags.CL_ORD_ID, request.client_id[:_MAX_REPEATED_CHARS])
        out.add(tags.ORDER_ID, str(request.request_id) if request.request_id else "NONE")
        out.add(tags.MASS_CANCEL_REQUEST_TYPE, kind)
        out.add(tags.MASS_CANCEL_RESPONSE, "0" if request.rule else kind)
        if request.scope:
            out.add_int(tags.REQUEST_TYPE, request.scope)
        out.add_int(tags.TOTAL_AFFECTED, request.count)
        add_cause(out, request.rule, request.text)
        self._send(request.member.session, "r")

    def _answer_maker(self, request: Request) -> None:
        out = self._begin(request.reply_header)
        out.add(tags.QUOTE_ID, request.client_id[:_MAX_REPEATED_CHARS])
        rule, text = request.rule, request.text
        if request.rejects and not request.count:
            _, _, rule, text = request.rejects[0]
        if rule and not request.count:
            out.add_int(tags.QUOTE_STATUS, _QUOTE_REJECTED)
            out.add_int(tags.QUOTE_REJECT_REASON, _QUOTE_SEE_TEXT)
        else:
            out.add_int(tags.QUOTE_STATUS, request.scope)
        out.add_int(tags.TOTAL_AFFECTED, request.count)
        add_cause(out, rule, text)
        if request.rejects:
            self._add_rejected_entries(request.rejects)
        self._send(request.member.session, "b")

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
                out.add_int(tags.QUOTE_ENTRY_REJECT_REASON, _QUOTE_SEE_TEXT)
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
        out.add_int(tags.CXL_REJ_REASON, _CANCEL_REJECT_REASONS.get(reason, _CANCEL_REJECT_SEE_TEXT))

    def _begin(self, reply_header: bytes) -> Writer:
        self._out.add_raw(reply_header)
        return self._out

    def _send(self, session: Session, msg_type: str) -> None:
        session.send(msg_type, self._out.take(), self._table.now_ns)
