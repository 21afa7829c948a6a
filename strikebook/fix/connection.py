"""One connection's life: the logon, the heartbeats and the logout. Bytes in, bytes out, and no clock.

`connection_states` has its states. The steps of a logon are in `handshake`, and `logout` says how long a peer's
Logout may wait. It is confirmed last: after the gap before it, the application's answers, and any resend.
"""

# Compiled with mypyc.

from typing import Final

from strikebook.fix import handshake, tags
from strikebook.fix.application import Application
from strikebook.fix.closing import CloseCause, read_cause, read_size_limit
from strikebook.fix.codes import MsgType
from strikebook.fix.connection_states import ACTIVE, AWAITING_LOGON, CLOSED, LOGGING_OUT
from strikebook.fix.framing import MAX_MESSAGE_BYTES, Framer, TooLargeError
from strikebook.fix.heartbeats import NEVER_NS, Heartbeats
from strikebook.fix.logout import LOGOUT_TIMEOUT_NS, PeerLogout
from strikebook.fix.message import LARGEST_MESSAGE_BYTES, GarbledError, Message
from strikebook.fix.outbox import Outbox, Resend
from strikebook.fix.session import Session
from strikebook.fix.store import Store, UnreadableError
from strikebook.fix.traffic import Traffic
from strikebook.fix.writer import encode

LOGON_TIMEOUT_NS: Final = 10_000_000_000
RESEND_TIMEOUT_NS: Final = 30_000_000_000
STALLED_READER_NS: Final = 2_000_000_000
MAX_GARBLED_IN_A_ROW: Final = 100


class Connection:
    def __init__(
        self,
        application: Application,
        now_ns: int,
        peer: str = "",
        max_message_bytes: int = MAX_MESSAGE_BYTES,
    ) -> None:
        self.application = application
        self.peer = peer
        self.transport = ""
        self.now_ns = now_ns
        self.state = AWAITING_LOGON
        self.session: Session | None = None
        self.cause: CloseCause | None = None  # why it ended, or is logging out
        self.reason = ""  # the same in words
        self.peer_max_message_bytes = 0  # known once the peer has logged out over it
        self.no_room = ""  # if set, why its Logon will be refused
        self.logout_sent = False
        self.peer_closes = False  # its Logout was confirmed, and the transport is the peer's to close
        self.refused = False  # our Logon was answered by a Logout, whose text is the reason
        self.max_output_bytes = 16 * 1024 * 1024
        self.max_input_bytes = 4 * 1024 * 1024  # held while paused or authenticating
        # The owner of many connections shares one list among them, and empties it, to learn which need it.
        self.attention: list[Connection] = []
        self.wants_attention = False
        self.heartbeats = Heartbeats(now_ns)
        # These three are for `handshake`.
        self.pending_logon: Message | None = None  # while it is being authenticated, nothing more is read
        self.own_logon_seq = 0  # of the Logon that an initiator sent
        self.peer_wants_cause = False
        self._framer = Framer(max_message_bytes)
        self._outbox = Outbox()
        self._traffic: Traffic | None = None
        self._peer_logout: PeerLogout | None = None
        self._damage = ""  # why the store could not be read
        self._paused = False
        self._resumed = False
        self._dispatching = False
        self._garbled = 0
        self._state_deadline_ns = now_ns + LOGON_TIMEOUT_NS
        self._taken_ns = now_ns  # when the peer last had room
        self._recovery_deadline_ns = NEVER_NS
        self._recovery_seq = 0

    @property
    def closed(self) -> bool:
        return self.state == CLOSED

    @property
    def paused(self) -> bool:
        """While paused, input waits unread. The next `receive` after that, even of no bytes, takes it up."""
        return self._paused

    @paused.setter
    def paused(self, value: bool) -> None:
        if value != self._paused:
            self._paused = value
            self._resumed = not value
            self.ask_for_attention()

    def record_in(self, traffic: Traffic) -> None:
        """Keeps its messages there, from the Logon that is being authenticated on."""
        if self._traffic is None:
            self._traffic = traffic
            traffic.note(f"connected from {self.peer}", self.now_ns)
            if self.pending_logon is not None:
                traffic.received(self.pending_logon, self.now_ns)

    def take_resumed(self) -> bool:
        """True once after each pause has ended."""
        resumed = self._resumed
        self._resumed = False
        return resumed

    def has_output(self) -> bool:
        return self._outbox.size_bytes > 0

    def take_output(self, now_ns: int) -> bytes:
        """Whole messages, about 64 KB at a time. Take more only when the peer has room."""
        self._taken_ns = now_ns
        try:
            output = self._outbox.take(now_ns)
        except UnreadableError as error:
            # A gap fill would hide the loss. The Logout is left to `tick`, so that its number is committed.
            self._outbox.clear()
            self._damage = str(error)
            return b""
        traffic = self._traffic
        if traffic is not None:
            traffic.sent(output, now_ns)
        return output

    def receive(self, data: bytes, now_ns: int) -> None:
        if self.state == CLOSED:
            return
        self.now_ns = now_ns
        self._framer.feed(data)
        self._dispatch()
        if self._framer.buffered() > self.max_input_bytes:
            self.abort(
                f"sending too fast: more than {self.max_input_bytes} bytes are waiting to be read",
                CloseCause.SENDING_TOO_FAST,
            )

    def _dispatch(self) -> None:
        if self._dispatching:
            return
        self._dispatching = True
        try:
            while self.state != CLOSED and self.pending_logon is None and not self._paused:
                try:
                    message = self._framer.next()
                except GarbledError as error:
                    self._on_garbled(error)
                    continue
                if message is None:
                    break
                self._on_message(message)
        finally:
            self._dispatching = False

    def _on_garbled(self, error: GarbledError) -> None:
        self._garbled += 1
        if self._traffic is not None:
            self._traffic.note(f"skipped a garbled message: {error}", self.now_ns)
        if isinstance(error, TooLargeError):
            self.abort(str(error), CloseCause.MESSAGE_TOO_LARGE)
        elif self.state < ACTIVE or self._garbled >= MAX_GARBLED_IN_A_ROW:
            self.abort(str(error), CloseCause.GARBLED)

    def _on_message(self, message: Message) -> None:
        self.heartbeats.received_ns = self.now_ns
        self._garbled = 0
        traffic = self._traffic
        if traffic is not None:
            traffic.received(message, self.now_ns)
        if self.heartbeats.testing:
            self.heartbeats.testing = False
            self.ask_for_attention()  # heartbeats resume, so the deadline has come nearer
        session = self.session
        if session is not None and self.state >= ACTIVE:
            session.receive(self, message)
            if self._peer_logout is not None:
                self._review_logout(session)
        elif session is not None and message.msg_type == MsgType.LOGOUT:
            self.refused = True
            self._close_as_told(message, "the logon was refused", CloseCause.LOGON_REFUSED)
        else:
            handshake.take_first_message(self, message)

    def initiate(
        self, session: Session, now_ns: int, heartbeat_s: int = 30, reset: bool = False, fields: bytes = b""
    ) -> None:
        """Sends a Logon, with `fields` such as a password. `reset` starts both sides again from 1."""
        self.now_ns = now_ns
        self._framer = Framer(LARGEST_MESSAGE_BYTES)  # an answer can be much longer than its request
        handshake.initiate(self, session, heartbeat_s, reset or session.reset_on_logon, fields)

    def accept(self, session: Session) -> None:
        """The application vouches that the peer is this session's. Its Logon may still be refused."""
        if handshake.accept(self, session):
            self._dispatch()

    def refuse(self, text: str, cause: CloseCause = CloseCause.LOGON_REFUSED) -> None:
        """Ends a logon that has no session to be answered in."""
        handshake.refuse(self, text, cause)

    def refuse_in(self, session: Session, text: str, cause: CloseCause = CloseCause.LOGON_REFUSED) -> None:
        """Ends an authenticated logon with a Logout that takes the session's next number."""
        handshake.refuse_in(self, session, text, cause)

    def restart_numbers(self, session: Session, logon: Message) -> None:
        """Takes a Logon that asks for a reset in mid-connection."""
        handshake.restart_numbers(self, session, logon)

    def begin(self, session: Session, logon: Message) -> None:
        """Both sides have logged on."""
        self._state_deadline_ns = NEVER_NS
        self.ask_for_attention()
        session.logged_on = True
        session.count(self, logon)
        session.application.on_logon(session)

    def logout_body(self, text: str, cause: CloseCause) -> bytes:
        fields: list[tuple[int, str | int]] = [(tags.TEXT, text)]
        if self.peer_wants_cause:
            fields.append((tags.CLOSE_CAUSE, cause.value))
            if cause is CloseCause.MESSAGE_TOO_LARGE:
                fields.append((tags.MAX_MESSAGE_SIZE, self._framer.max_bytes))
        return encode(fields)

    def write_stored(self, raw: bytes, store: Store, seq: int, now_ns: int) -> None:
        """For a message that `store` can always give back. A peer that is reading may be any way behind."""
        outbox = self._outbox
        if outbox.size_bytes == 0:
            self._taken_ns = now_ns
        if outbox.size_bytes < self.max_output_bytes // 2 and not outbox.has_backlog():
            self.write(raw, now_ns)
        elif now_ns - self._taken_ns > STALLED_READER_NS:
            self._drop_slow_reader()
        else:
            outbox.add_stored(store, seq)
            self.heartbeats.sent_ns = now_ns
            self._on_output()

    def write(self, raw: bytes, now_ns: int) -> None:
        self._outbox.add(raw)
        self.heartbeats.sent_ns = now_ns
        self._on_output()

    def skip_heartbeat(self, now_ns: int) -> None:
        self.heartbeats.sent_ns = now_ns

    def resend(self, resend: Resend) -> None:
        self._outbox.add_resend(resend)
        self._on_output()

    def abandon_resends(self) -> None:
        self._outbox.abandon_resends()

    def _on_output(self) -> None:
        self.ask_for_attention()
        if self._outbox.size_bytes > self.max_output_bytes:
            self._drop_slow_reader()

    def _drop_slow_reader(self) -> None:
        waiting = self._outbox.size_bytes
        self._outbox.clear()  # it is all in the store, for when the peer comes back and asks
        self.close(
            f"reading too slowly: {waiting} bytes or more were waiting to be sent",
            CloseCause.READING_TOO_SLOWLY,
        )

    def ask_for_attention(self) -> None:
        if not self.wants_attention:
            self.wants_attention = True
            self.attention.append(self)

    def logout(self, text: str, now_ns: int, cause: CloseCause = CloseCause.LOGGED_OUT) -> None:
        session = self.session
        if self.state == ACTIVE and session is not None:
            self.state = LOGGING_OUT
            self.pending_logon = None
            self.cause = cause
            self.reason = text
            self.logout_sent = True
            self._state_deadline_ns = now_ns + LOGOUT_TIMEOUT_NS
            session.logged_on = False
            session.send(MsgType.LOGOUT, self.logout_body(text, cause), now_ns)
            if self._peer_logout is not None:  # the peer has had its say already
                self.peer_closes = True
                self.close(text, cause)
        elif self.state != LOGGING_OUT:
            self.close(text, cause)

    def answer_logout(self, logout: Message) -> None:
        if self.state == ACTIVE:
            if self._peer_logout is None:
                self._peer_logout = PeerLogout(logout, self.now_ns)
                self.ask_for_attention()
        elif self.reason:  # it answers ours
            self.close(self.reason, self.cause or CloseCause.LOGGED_OUT)
        else:
            self._close_as_told(logout, "logged out", CloseCause.LOGGED_OUT)

    def confirm_logout(self) -> None:
        """The application has sent all that it owes a peer that is logging out."""
        self.ask_for_attention()
        logout, session = self._peer_logout, self.session
        if logout is not None and session is not None:
            logout.answered = True
            self._review_logout(session)

    def _review_logout(self, session: Session) -> None:
        logout = self._peer_logout
        if logout is None or self.state != ACTIVE:
            return
        overdue = self.now_ns >= self._logout_deadline_ns(logout)
        if logout.answers_requested:
            if overdue:
                self.logout("", self.now_ns)
        elif overdue or not session.recovering or logout.message.seq < session.store.next_in:
            logout.answers_requested = True
            session.application.on_logout_request(self)

    def _logout_deadline_ns(self, logout: PeerLogout) -> int:
        resending = logout.answered and self._outbox.has_pages()
        return logout.deadline_ns(self.heartbeats.received_ns, self._taken_ns, resending)

    def _close_as_told(self, logout: Message, default_text: str, default_cause: CloseCause) -> None:
        self.peer_max_message_bytes = read_size_limit(logout)
        self.close(logout.get(tags.TEXT) or default_text, read_cause(logout, default_cause))

    def abort(self, reason: str, cause: CloseCause = CloseCause.SHUT_DOWN) -> None:
        """Says why, if logged on, and closes without waiting for an answer."""
        self.logout(reason, self.now_ns, cause)
        self.close(reason, cause)

    def close(self, reason: str, cause: CloseCause = CloseCause.SHUT_DOWN) -> None:
        """Ends the connection. What was already queued may still be taken and sent."""
        if self.state == CLOSED:
            return
        logout, self._peer_logout = self._peer_logout, None
        if logout is not None:
            self._close_as_told(logout.message, "logged out", CloseCause.LOGGED_OUT)
            return
        self.state = CLOSED
        self.cause = cause
        self.reason = reason
        self.pending_logon = None
        self._outbox.abandon_resends()
        self.ask_for_attention()
        if self._traffic is not None:
            self._traffic.note(f"closing the connection: {reason}", self.now_ns)
        session = self.session
        if session is not None:
            session.connection = None
            session.logged_on = False
            session.pings_outstanding = 0
            session.forget_gap()
            session.application.on_logout(session, reason)
        self.application.on_close(self)

    def note_recovery(self) -> None:
        """A ResendRequest has gone out, or is being answered: the peer has a while to send more."""
        self._recovery_deadline_ns = self.now_ns + RESEND_TIMEOUT_NS
        self._recovery_seq = self.session.store.next_in if self.session is not None else 0

    def follow_clock_step(self, step_ns: int, now_ns: int) -> None:
        """The wall clock was set. Each timer keeps the time that it had left."""
        self.now_ns = now_ns
        self.heartbeats.follow_clock_step(step_ns, now_ns)
        self._taken_ns = min(self._taken_ns + step_ns, now_ns)
        logout = self._peer_logout
        if logout is not None:
            logout.received_ns = min(logout.received_ns + step_ns, now_ns)
        self._state_deadline_ns = shifted(self._state_deadline_ns, step_ns, now_ns + LOGON_TIMEOUT_NS)
        self._recovery_deadline_ns = shifted(self._recovery_deadline_ns, step_ns, now_ns + RESEND_TIMEOUT_NS)

    def deadline_ns(self) -> int:
        """When `tick` next has something to do."""
        if self.state != ACTIVE:
            return NEVER_NS if self.state == CLOSED else self._state_deadline_ns
        if self._damage:
            return 0
        if self._peer_logout is not None:
            return self._logout_deadline_ns(self._peer_logout)
        return min(
            self._recovery_deadline_ns, min(self.heartbeats.hear_by_ns(), self.heartbeats.speak_by_ns())
        )

    def tick(self, now_ns: int) -> None:
        self.now_ns = now_ns
        session = self.session
        if self.state != ACTIVE or session is None:
            if now_ns < self._state_deadline_ns:
                return
            if self.logout_sent:
                self.close(self.reason or "logged out", self.cause or CloseCause.LOGGED_OUT)
            else:
                self.close("no logon within 10 seconds", CloseCause.LOGON_TIMEOUT)
            return
        if self._damage:
            self.abort(self._damage)
            return
        if self._peer_logout is not None:
            self._review_logout(session)
            return
        if self._paused:  # the silence is of our own making
            self.heartbeats.received_ns = now_ns
            self.note_recovery()
        if now_ns >= self.heartbeats.hear_by_ns():
            if self.heartbeats.testing:
                self.close("no answer to a TestRequest", CloseCause.HEARTBEAT_TIMEOUT)
                return
            self.heartbeats.begin_test(now_ns)
            session.send(MsgType.TEST_REQUEST, encode([(tags.TEST_REQ_ID, "TEST")]), now_ns)
        elif now_ns >= self.heartbeats.speak_by_ns():
            session.send(MsgType.HEARTBEAT, b"", now_ns)
        if not session.recovering:
            self._recovery_deadline_ns = NEVER_NS
        elif session.store.next_in != self._recovery_seq:
            self.note_recovery()
        elif now_ns >= self._recovery_deadline_ns:
            self.abort(
                f"no answer to the ResendRequest for message {self._recovery_seq}", CloseCause.RESEND_TIMEOUT
            )


def shifted(deadline_ns: int, step_ns: int, latest_ns: int) -> int:
    return NEVER_NS if deadline_ns == NEVER_NS else min(deadline_ns + step_ns, latest_ns)
