"""Sessions whose sequence numbers start from 1 on each trading date."""

import time
from typing import Final

from strikebook.fix import tags
from strikebook.fix.codes import Boolean, MsgType
from strikebook.fix.connection import Connection
from strikebook.fix.message import parse
from strikebook.fix.writer import encode
from strikebook.gateway.fix.sent_log import SentLog
from strikebook.gateway.fix.sessions import Sessions, SessionState
from strikebook.gateway.sent_files import unsent

_ENVELOPE: Final = {
    tags.BEGIN_STRING, tags.BODY_LENGTH, tags.MSG_TYPE, tags.MSG_SEQ_NUM, tags.SENDER_COMP_ID,
    tags.TARGET_COMP_ID, tags.SENDING_TIME, tags.POSS_RESEND, tags.CHECK_SUM,
}  # fmt: skip
_NAMING_A_NUMBER: Final = (MsgType.REJECT, MsgType.BUSINESS_MESSAGE_REJECT)  # it would mean another message


def is_past(state: SessionState, today: str) -> bool:
    return state.dialect.numbers_daily and state.trading_date < today


def end_past_days(sessions: Sessions, today: str) -> None:
    """A session that stayed on could not tell, at its next logon, which date's numbers to use."""
    for state in sessions.all:
        if state.session.logged_on and is_past(state, today):
            state.session.logout(f"the trading date is {today}: log on again from 1", time.time_ns())


def accept_from_one(connection: Connection, state: SessionState, today: str) -> None:
    """The reset and the reports that follow it are in one turn, so a crash keeps both or neither."""
    session, log = state.session, state.log
    log.carried = _unsent_reports(log)
    session.reset_on_logon = True
    connection.accept(session)
    session.reset_on_logon = False
    log.carried = []
    if connection.session is session:
        state.trading_date = today


def _unsent_reports(log: SentLog) -> list[tuple[str, bytes]]:
    """Each is marked PossResend, since one that left just before a crash counts as never sent."""
    reports = []
    for message in map(parse, unsent(log)):
        if message.msg_type not in _NAMING_A_NUMBER:
            fields = [(tag, value) for tag, value in message.pairs() if tag not in _ENVELOPE]
            reports.append((message.msg_type, encode([(tags.POSS_RESEND, Boolean.YES), *fields])))
    return reports
