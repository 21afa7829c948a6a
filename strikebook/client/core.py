"""One member's side of order entry: bytes in, bytes out, and no socket or clock.

Only the first logon resets the sequence numbers. Each later one carries on from them, so FIX's own resend
brings back the reports that were missed, and delivers the requests that never arrived, exactly once.
"""

from collections import deque
from typing import Final

from strikebook.client.blotter import Blotter
from strikebook.client.bodies import Body
from strikebook.client.errors import InvalidRequestError
from strikebook.client.orders import Handle
from strikebook.fix import tags
from strikebook.fix.application import Application
from strikebook.fix.closing import CloseCause
from strikebook.fix.codes import Boolean, MsgType
from strikebook.fix.connection import Connection
from strikebook.fix.message import Message, parse
from strikebook.fix.session import Session
from strikebook.fix.standard import FIX42
from strikebook.fix.store import MemoryStore
from strikebook.fix.timestamps import format_timestamp
from strikebook.fix.writer import encode, frame

MAX_IN_FLIGHT: Final = 20_000  # requests without an answer; the store keeps far more, so all can be resent
_HEARTBEAT_S: Final = 10
_MAX_UNSENT_BYTES: Final = 256 << 20
_LARGEST_MESSAGE_BYTES: Final = 1_000_000  # no gateway can be set to take more
_HEADER_BYTES: Final = 256


class _Sent(MemoryStore):
    """A gateway hangs up on a message over its size limit. Resending that would repeat it for ever."""

    def __init__(self, inbox: deque[Message]) -> None:
        super().__init__(5 * MAX_IN_FLIGHT)
        self.max_bytes = _LARGEST_MESSAGE_BYTES
        self._inbox = inbox

    def load(self, first: int, last: int) -> list[bytes]:
        kept = super().load(first, last)
        for raw in kept:
            if len(raw) > self.max_bytes:
                refusal = [
                    (tags.MSG_TYPE, MsgType.REJECT),
                    (tags.REF_SEQ_NUM, str(parse(raw).seq)),
                    (tags.TEXT, self.too_large()),
                ]
                self._inbox.append(parse(frame(FIX42, encode(refusal))))
        return [raw for raw in kept if len(raw) <= self.max_bytes]

    def too_large(self) -> str:
        return f"it is over the limit of {self.max_bytes} bytes a message; send it in parts"


class Core(Application):
    def __init__(self, member: str, password: str, comp_id: str) -> None:
        self.inbox: deque[Message] = deque()  # received, and not yet shown to the blotter
        self._sent = _Sent(self.inbox)
        self.session = Session(FIX42, member, comp_id, self._sent, self)
        self.session.max_clock_skew_s = 0  # to reject a report for its time would be to lose it for good
        self.blotter = Blotter()
        self.logons = 0
        self.cause: CloseCause | None = None  # why the last connection ended
        self.reason = ""  # the same in words
        self.refused = False  # whether that was the gateway's answer to its Logon
        self._logon_fields = encode([(tags.PASSWORD, password), (tags.SEND_CLOSE_CAUSE, Boolean.YES)])

    @property
    def ready(self) -> bool:
        return self.session.logged_on and not self.session.recovering

    def connect(self, now_ns: int) -> Connection:
        """A new connection with its Logon queued, for the owner to join to a socket."""
        connection = Connection(self, now_ns)
        connection.max_output_bytes = _MAX_UNSENT_BYTES
        connection.initiate(self.session, now_ns, _HEARTBEAT_S, self.logons == 0, self._logon_fields)
        return connection

    def submit(self, handle: Handle, body: Body, now_ns: int) -> None:
        msg_type, fields = body
        if len(fields) + _HEADER_BYTES > self._sent.max_bytes:
            raise InvalidRequestError(f"{handle.describe()} was not sent: {self._sent.too_large()}")
        stamped = b"%d=%b\x01%b" % (tags.TRANSACT_TIME, format_timestamp(now_ns), fields)
        self.blotter.expect(handle, self.session.send(msg_type, stamped, now_ns))

    def read_inbox(self) -> None:
        while self.inbox:
            self.blotter.apply(self.inbox.popleft())

    def on_logon(self, session: Session) -> None:
        self.logons += 1

    def on_message(self, session: Session, message: Message) -> None:
        self.inbox.append(message)

    def on_reject(self, session: Session, message: Message) -> None:
        self.inbox.append(message)

    def on_close(self, connection: Connection) -> None:
        self.cause, self.reason, self.refused = connection.cause, connection.reason, connection.refused
        if connection.peer_max_message_bytes:
            self._sent.max_bytes = connection.peer_max_message_bytes
