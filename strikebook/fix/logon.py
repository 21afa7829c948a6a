"""What a Logon says, and what may be wrong with one."""

# Compiled with mypyc.

from typing import Final

from strikebook.fix import tags
from strikebook.fix.codes import Boolean, EncryptMethod
from strikebook.fix.message import Message
from strikebook.fix.session import Session
from strikebook.fix.writer import encode

MAX_HEARTBEAT_S: Final = 3600


def logon_body(heartbeat_s: int, reset: bool) -> bytes:
    return encode(
        [
            (tags.ENCRYPT_METHOD, EncryptMethod.NONE),
            (tags.HEART_BT_INT, heartbeat_s),
            (tags.RESET_SEQ_NUM_FLAG, Boolean.YES if reset else ""),
        ]
    )


def wants_reset(logon: Message) -> bool:
    return logon.char(tags.RESET_SEQ_NUM_FLAG) == ord(Boolean.YES)


def logon_fault(session: Session, logon: Message, asks_reset: bool) -> str:
    if logon.begin_string != session.begin_string:
        return f"BeginString (8) must be {session.begin_string}"
    problem = session.validate(logon)
    if problem is not None:
        return problem.text
    if not 0 <= logon.integer(tags.HEART_BT_INT) <= MAX_HEARTBEAT_S:
        return f"HeartBtInt (108) must be from 0 to {MAX_HEARTBEAT_S} seconds"
    if logon.seq < 1 or (asks_reset and logon.seq != 1):
        return "MsgSeqNum (34) starts from 1, and must be 1 with ResetSeqNumFlag (141)"
    return ""
