"""The steps of a logon, for an initiator and for an acceptor.

A connection touches a session only once the application has accepted it and its Logon has passed every check.
A peer's engine counts each Logout that it is sent, so a refusal is either silent or numbered in the session.
"""
# Compiled with mypyc.

from typing import TYPE_CHECKING

from strikebook.fix import tags
from strikebook.fix.closing import CloseCause, is_from_first_client
from strikebook.fix.codes import Boolean, MsgType
from strikebook.fix.connection_states import ACTIVE, AUTHENTICATING, LOGON_SENT
from strikebook.fix.logon import logon_body, logon_fault, wants_reset
from strikebook.fix.message import Message
from strikebook.fix.session import Session
from strikebook.fix.writer import Envelope

if TYPE_CHECKING:
    from strikebook.fix.connection import Connection


def initiate(
    connection: "Connection", session: Session, heartbeat_s: int, reset: bool, fields: bytes
) -> None:
    session.disconnect("replaced by a new connection", CloseCause.REPLACED)
    connection.state = LOGON_SENT
    _attach(connection, session, heartbeat_s)
    if reset:
        session.reset()
    body = logon_body(heartbeat_s, reset) + fields
    connection.own_logon_seq = session.send(MsgType.LOGON, body, connection.now_ns)


def take_first_message(connection: "Connection", message: Message) -> None:
    session = connection.session
    if message.msg_type != MsgType.LOGON:
        connection.close("the first message must be a Logon", CloseCause.LOGON_REFUSED)
    elif session is not None:
        _take_reply(connection, session, message)
    else:
        connection.pending_logon = message
        connection.peer_wants_cause = message.char(tags.SEND_CLOSE_CAUSE) == ord(Boolean.YES)
        connection.state = AUTHENTICATING
        if connection.no_room:
            refuse(connection, connection.no_room, CloseCause.TOO_MANY_CONNECTIONS)
        else:
            connection.application.on_logon_request(connection, message)


def accept(connection: "Connection", session: Session) -> bool:
    """Returns whether the pending Logon has passed every check, and been answered."""
    logon = connection.pending_logon
    if logon is None:
        return False
    problem = session.check_origin(logon, connection.now_ns)
    if problem is not None or not _may_take(connection, session):
        text = "the session is already logged on" if problem is None else problem.text
        refuse(connection, text, CloseCause.LOGON_REFUSED)
        return False
    asks_reset = wants_reset(logon)
    fault = logon_fault(session, logon, asks_reset)
    if fault:
        refuse_in(connection, session, fault, CloseCause.LOGON_REFUSED)
        return False
    resets = asks_reset or session.reset_on_logon
    if logon.seq < session.store.next_in and not resets:
        refuse_in(connection, session, session.too_low(logon), CloseCause.SEQ_TOO_LOW)
        return False
    connection.pending_logon = None
    if connection.session is session:
        _answer_reset(connection, session, logon)
        return True
    connection.state = ACTIVE
    _attach(connection, session, logon.integer(tags.HEART_BT_INT))
    if resets:
        session.reset()
    session.send(MsgType.LOGON, logon_body(connection.heartbeats.interval_s, asks_reset), connection.now_ns)
    connection.begin(session, logon)
    return True


def refuse(connection: "Connection", text: str, cause: CloseCause) -> None:
    """With no session to answer in, this is done in silence (FIX test case 1S).

    Only a peer that asks for the cause and for a reset is told `text`: it has no count to be upset.
    """
    logon = connection.pending_logon
    if logon is None:
        return
    reason = text or "the logon was refused"
    if connection.session is not None:
        connection.abort(reason, cause)
        return
    if text and wants_reset(logon) and (connection.peer_wants_cause or is_from_first_client(logon)):
        envelope = Envelope(
            logon.begin_string, logon.get(tags.TARGET_COMP_ID)[:64], logon.get(tags.SENDER_COMP_ID)[:64]
        )
        _write_refusal(connection, envelope, 1, text, cause)
    connection.close(reason, cause)


def refuse_in(connection: "Connection", session: Session, text: str, cause: CloseCause) -> None:
    if connection.pending_logon is None or connection.session is not None or session.connection is not None:
        refuse(connection, text, cause)
        return
    _write_refusal(connection, session.envelope, session.store.next_out, text, cause)
    session.store.next_out += 1
    session.store.stir()
    connection.close(text, cause)


def restart_numbers(connection: "Connection", session: Session, logon: Message) -> None:
    """An acceptor authenticates a Logon in mid-connection like any other."""
    if connection.state != ACTIVE:
        return
    if connection.own_logon_seq:
        _answer_reset(connection, session, logon)
    else:
        connection.pending_logon = logon
        connection.application.on_logon_request(connection, logon)


def _take_reply(connection: "Connection", session: Session, logon: Message) -> None:
    problem = session.validate(logon) or session.check_origin(logon, connection.now_ns)
    if problem is not None:
        connection.close(f"bad Logon from the acceptor: {problem.text}", CloseCause.LOGON_REFUSED)
        return
    if wants_reset(logon):
        session.store.next_in = 1
    connection.state = ACTIVE
    if logon.seq < session.store.next_in:
        connection.abort(session.too_low(logon), CloseCause.SEQ_TOO_LOW)
        return
    if session.store.next_out > connection.own_logon_seq + 1:
        # This shows the peer the gap left by what was sent meanwhile.
        session.send(MsgType.HEARTBEAT, b"", connection.now_ns)
    connection.begin(session, logon)


def _may_take(connection: "Connection", session: Session) -> bool:
    return session.connection is None if connection.session is None else connection.session is session


def _attach(connection: "Connection", session: Session, heartbeat_s: int) -> None:
    connection.session = session
    session.connection = connection
    session.forget_gap()
    connection.heartbeats.set_interval(heartbeat_s)


def _answer_reset(connection: "Connection", session: Session, logon: Message) -> None:
    connection.abandon_resends()
    session.reset()
    session.send(MsgType.LOGON, logon_body(connection.heartbeats.interval_s, True), connection.now_ns)
    session.count(connection, logon)


def _write_refusal(
    connection: "Connection", envelope: Envelope, seq: int, text: str, cause: CloseCause
) -> None:
    body = connection.logout_body(text, cause)
    connection.write(envelope.wrap(MsgType.LOGOUT, seq, body, connection.now_ns), connection.now_ns)
    connection.logout_sent = True
