"""Why a connection ended, as a type for programs. The text that goes with it is for people.

Standard FIX has no field for this, and an engine that validates would reject one that it does not know. So a
Logout carries CloseCause only to a peer whose Logon had SendCloseCause=Y.
"""

import re
from enum import IntEnum
from typing import Final

from strikebook.fix import tags
from strikebook.fix.message import Message

# For a peer that sends no code: QuickFIX's wording, which most engines share, and an earlier gateway's.
_SEQ_TOO_LOW: Final = re.compile("seqnum too low", re.IGNORECASE)
_TOO_LARGE: Final = re.compile("bytes is over the limit of ([0-9]{1,9})")
_NUMBER: Final = re.compile("[0-9]{1,9}")
_FIRST_CLIENTS_LOGON: Final = re.compile(
    rb"8=FIX\.4\.2\x019=\d+\x0135=A\x0134=1\x0149=[^\x01]+\x0156=[^\x01]+\x0152=[^\x01]+\x01"
    rb"98=0\x01108=10\x01141=Y\x01(554=[^\x01]*\x01)?10=\d{3}\x01"
)


class CloseCause(IntEnum):
    """The numbers go on the wire, so none of them may change."""

    LOGGED_OUT = 1  # also a Logout whose code is not one of these
    SHUT_DOWN = 2
    LOGON_REFUSED = 3
    TOO_MANY_CONNECTIONS = 4
    SEQ_TOO_LOW = 5
    MESSAGE_TOO_LARGE = 6
    GARBLED = 7
    BAD_HEADER = 8
    SENDING_TOO_FAST = 9
    RESEND_TIMEOUT = 10
    # No Logout is sent for these.
    READING_TOO_SLOWLY = 11
    LOGON_TIMEOUT = 12
    HEARTBEAT_TIMEOUT = 13
    CANNOT_CONNECT = 14
    CONNECTION_LOST = 15
    REPLACED = 16


_BY_CODE: Final = {str(cause.value): cause for cause in CloseCause}


def is_from_first_client(logon: Message) -> bool:
    """The first release's Python client sends no SendCloseCause, yet needs a Logout to raise LogonError.

    It is known by the exact layout of its first Logon.
    """
    return _FIRST_CLIENTS_LOGON.fullmatch(logon.raw) is not None


def read_cause(logout: Message, otherwise: CloseCause) -> CloseCause:
    if logout.has(tags.CLOSE_CAUSE):
        return _BY_CODE.get(logout.get(tags.CLOSE_CAUSE), otherwise)
    text = logout.get(tags.TEXT)
    if _SEQ_TOO_LOW.search(text):
        return CloseCause.SEQ_TOO_LOW
    return CloseCause.MESSAGE_TOO_LARGE if _TOO_LARGE.search(text) else otherwise


def read_size_limit(logout: Message) -> int:
    """The most bytes that the peer takes in a message, or 0 if its Logout does not say."""
    if _NUMBER.fullmatch(limit := logout.get(tags.MAX_MESSAGE_SIZE)):
        return int(limit)
    found = _TOO_LARGE.search(logout.get(tags.TEXT))
    return int(found[1]) if found else 0
