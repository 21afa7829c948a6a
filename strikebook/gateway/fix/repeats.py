"""Messages marked PossResend (97=Y). One that has been acted on is answered again, and never run again."""
# Compiled with mypyc.

from strikebook.fix import tags
from strikebook.fix.codes import Boolean, MsgType
from strikebook.fix.message import Message
from strikebook.gateway.fix.amendments import is_mass_cancel
from strikebook.gateway.fix.answers import Answers
from strikebook.gateway.fix.paired_orders import list_parties
from strikebook.gateway.fix.reports import Reports
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import MemberState


def answer_repeat(
    table: OrderTable,
    reports: Reports,
    answers: Answers,
    member: MemberState,
    message: Message,
    reply_header: bytes,
) -> bool:
    """Whether it is a repeat. This comes before any check, since rights may have changed since the first."""
    if message.char(tags.POSS_RESEND) != ord(Boolean.YES):
        return False
    kind = message.msg_type
    if kind in (MsgType.MASS_QUOTE, MsgType.QUOTE_CANCEL, MsgType.SET_RISK_LIMIT, MsgType.RESET_RISK_LIMIT):
        return _repeat_answer(table, answers, member, kind, message.get(tags.QUOTE_ID), reply_header)
    if kind == MsgType.ORDER_CANCEL_REQUEST and is_mass_cancel(message):
        return _repeat_answer(table, answers, member, kind, message.get(tags.CL_ORD_ID), reply_header)
    client_ids = [message.get(tags.CL_ORD_ID)]
    if kind in (MsgType.NEW_ORDER_CROSS, MsgType.NEW_ORDER_CROSS_MULTILEG):
        client_ids = [party.client_id for party in list_parties(member, message)]
    known = [client_id for client_id in client_ids if client_id in member.client_ids]
    reports.time_ns = table.transact_ns()
    for client_id in known:
        reports.status(member.client_ids[client_id], client_id)
    return bool(known)


def _repeat_answer(
    table: OrderTable, answers: Answers, member: MemberState, kind: str, client_id: str, reply_header: bytes
) -> bool:
    """A request that is still with the matchers gets its one answer when they have given theirs."""
    for request in table.requests.values():
        if request.member is member and request.msg_type == kind and request.client_id == client_id:
            return True
    answered = member.recall(kind, client_id, reply_header)
    if answered is not None:
        answers.answer(answered)
    return answered is not None
