"""SesM's packets. Each begins with a length, which leaves out its own two bytes, and a type."""
# Compiled with mypyc.

from struct import Struct
from typing import Any, Final, final

from librt.strings import read_i16_le

VERSION: Final = "1.1"

LOGIN: Final = 0x4C  # L
LOGIN_ANSWER: Final = 0x52  # R
REPLAY_FINISHED: Final = 0x43  # C
SEQUENCED: Final = 0x53  # S
UNSEQUENCED: Final = 0x55  # U
RANGE: Final = 0x41  # A
LOGOUT: Final = 0x58  # X
GOODBYE: Final = 0x47  # G
SESSION_OVER: Final = 0x45  # E
SERVER_HEARTBEAT: Final = 0x30  # 0
CLIENT_HEARTBEAT: Final = 0x31  # 1
TEST: Final = 0x54  # T

# The status of a login.
ACCEPTED: Final = " "
UNKNOWN_USER: Final = "X"
NO_SUCH_SESSION: Final = "S"
BAD_SEQUENCE: Final = "N"
WRONG_VERSION: Final = "I"
WRONG_PROTOCOL: Final = "A"
LOGGED_IN_ALREADY: Final = "L"

# The reason of a goodbye or a logout.
BAD_PACKET: Final = "B"
NO_LOGIN: Final = "L"
CLOSING: Final = "A"
ORDINARY_EXIT: Final = " "

HEARTBEAT_NS: Final = 1_000_000_000
SILENCE_NS: Final = 3 * HEARTBEAT_NS  # after this a peer may be dropped

# What follows the type.
LOGIN_LAYOUT: Final = Struct("<5s5s8s8sBQ")
LOGIN_ANSWER_LAYOUT: Final = Struct("<cBQ")
RANGE_LAYOUT: Final = Struct("<QQ")
SEQUENCE_LAYOUT: Final = Struct("<Q")

_HEADER: Final = Struct("<HB")
_SEQUENCED_HEADER: Final = Struct("<HBQ")
_MAX_TEXT_BYTES: Final = 200


class BadPacketError(Exception):
    """A packet or a message is unknown or ill-formed. It ends the line that it came on."""


@final
class Login:
    """Session 0 is the current one, and sequence 0 asks only for what comes after the login."""

    def __init__(
        self,
        user: str,
        computer: str,
        protocol: str,
        session: int = 0,
        sequence: int = 0,
        version: str = VERSION,
    ) -> None:
        self.user = user
        self.computer = computer
        self.protocol = protocol
        self.session = session
        self.sequence = sequence
        self.version = version

    def encode(self) -> bytes:
        names = padded(self.version, 5), padded(self.user, 5), padded(self.computer, 8)
        return packet(LOGIN, LOGIN_LAYOUT.pack(*names, padded(self.protocol, 8), self.session, self.sequence))


def read_login(body: bytes) -> Login:
    version, user, computer, protocol, session, sequence = fields(LOGIN_LAYOUT, body)
    return Login(text_of(user), text_of(computer), text_of(protocol), session, sequence, text_of(version))


def packet(kind: int, body: bytes = b"") -> bytes:
    return _HEADER.pack(len(body) + 1, kind) + body


def sequenced(sequence: int, message: bytes) -> bytes:
    return _SEQUENCED_HEADER.pack(len(message) + 9, SEQUENCED, sequence) + message


def farewell(kind: int, reason: str, text: str) -> bytes:
    """A goodbye or a logout."""
    return packet(kind, (reason + text).encode("ascii", "replace")[:_MAX_TEXT_BYTES])


def padded(text: str, width: int) -> bytes:
    if len(text) > width or not text.isascii():
        raise ValueError(f"{text[:40]!r} does not fit a field of {width} ASCII characters")
    return text.ljust(width).encode()


def text_of(field: bytes) -> str:
    return field.decode("latin-1").rstrip(" ")


def fields(layout: Struct, data: bytes) -> tuple[Any, ...]:
    """Bytes past the layout's end are skipped."""
    if len(data) < layout.size:
        raise BadPacketError(f"{len(data)} bytes came where {layout.size} are needed")
    return layout.unpack_from(data)


@final
class Framer:
    """Cuts a stream into packets, however TCP has split or joined them."""

    def __init__(self) -> None:
        self.kind = 0  # of the packet whose body `next` last gave
        self._data = b""
        self._at = 0

    def add(self, data: bytes) -> None:
        self._data = self._data[self._at :] + data
        self._at = 0

    def next(self) -> bytes | None:
        data, at = self._data, self._at
        if len(data) - at < 2:
            return None
        length = int(read_i16_le(data, at)) & 0xFFFF
        if not length:
            raise BadPacketError("a packet has no type")
        if len(data) - at < 3:
            return None
        self.kind = data[at + 2]
        if len(data) - at < 2 + length:
            return None
        self._at = at + 2 + length
        return data[at + 3 : self._at]
