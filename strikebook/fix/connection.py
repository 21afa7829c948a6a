"""One connection's life: the logon, the heartbeats and the logout. Bytes in, bytes out, and no clock.

    acceptor:   AWAITING_LOGON -> AUTHENTICATING -> ACTIVE -> LOGGING_OUT -> CLOSED
    initiator:  LOGON_SENT ----------------------> ACTIVE -> LOGGING_OUT -> CLOSED

Any state may go straight to CLOSED. A connection touches a session only once the application has accepted it
and its Logon has passed every check. A peer's engine counts each Logout that it is sent, so a refusal is either
silent or numbered in the session.

A peer's Logout is confirmed last: after the gap before it, the application's answers, and any resend.
"""

# Compiled with mypyc.

from typing import Final

from strikebook.fix import tags
from strikebook.fix.closing import CloseCause, is_from_first_client, read_cause, read_size_limit
from strikebook.fix.codes import Boolean, MsgType
from strikebook.fix.framing import MAX_MESSAGE_BYTES, Framer, TooLargeError
from strikebook.fix.heartbeats import NEVER_NS, Heartbeats
from strikebook.fix.logon import logon_body, logon_fault, wants_reset
from strikebook.fix.message import LARGEST_MESSAGE_BYTES, GarbledError, Message
from strikebook.fix.outbox import Outbox, Resend
from strikebook.fix.session import Application, Session
from strikebook.fix.store import Store, UnreadableError
from strikebook.fix.traffic import Traffic
from strikebook.fix.writer import Envelope, encode

AWAITING_LOGON: Final = 0
AUTHENTICATING: Final = 1
LOGON_SENT: Final = 2
ACTIVE: Final = 3
LOGGING_OUT: Final = 4
CLOSED: Final = 5

LOGON_TIMEOUT_NS: Final = 10_000_000_000
LOGOUT_TIMEOUT_NS: Final = 2_000_000_000
OWED_TIMEOUT_NS: Final = 10_000_000_000  # how long answers and resends may hold up a Logout's confirmation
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
        self._framer = Framer(max_message_bytes)
        self._outbox = Outbox()
        self._traffic: Traffic | None = None
        self._logon: Message | None = None  # while it is being authenticated, nothing more is read
        self._logon_seq = 0  # of our own, if we are the initiator
        self._peer_logout: Message | None = None  # not yet confirmed
        self._peer_logout_ns = 0
        self._answers_requested = False
        self._answered = False
        self._damage = ""  # why the store could not be read
        self._peer_wants_cause = False
        self._paused = False
        self._resumed = False
        self._dispatching = False
        self._garbled = 0
        self._heartbeats = Heartbeats(now_ns)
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
            if self._logon is not None:
                traffic.received(self._logon, self.now_ns)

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
            while self.state != CLOSED and self._logon is None and not self._paused:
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
        self._heartbeats.received_ns = self.now_ns
        self._garbled = 0
        traffic = self._traffic
        if traffic is not None:
            traffic.received(message, self.now_ns)
        if self._heartbeats.testing:
            self._heartbeats.testing = False
            self.ask_for_attention()  # heartbeats resume, so the deadline has come nearer
        session = self.session
        if session is not None and self.state >= ACTIVE:
            session.receive(self, message)
            if self._peer_logout is not None:
                self._review_logout(session)
        elif session is not None and message.msg_type == MsgType.LOGOUT:
            self.refused = True
            self._close_as_told(message, "the logon was refused", CloseCause.LOGON_REFUSED)
        elif message.msg_type != MsgType.LOGON:
            self.close("the first message must be a Logon", CloseCause.LOGON_REFUSED)
        elif session is not None:
            self._on_logon_reply(session, message)
        else:
            self._logon = message
            self._peer_wants_cause = message.char(tags.SEND_CLOSE_CAUSE) == ord(Boolean.YES)
            self.state = AUTHENTICATING
            if self.no_room:
                self.refuse(self.no_room, CloseCause.TOO_MANY_CONNECTIONS)
            else:
                self.application.on_logon_request(self, message)

    def initiate(
        self, session: Session, now_ns: int, heartbeat_s: int = 30, reset: bool = False, fields: bytes = b""
    ) -> None:
        """Sends a Logon, with `fields` such as a password. `reset` starts both sides again from 1."""
        session.disconnect("replaced by a new connection", CloseCause.REPLACED)
        self.now_ns = now_ns
        self.state = LOGON_SENT
        self._framer = Framer(LARGEST_MESSAGE_BYTES)  # an answer can be much longer than its request
        self._attach(session, heartbeat_s)
        reset = reset or session.reset_on_logon
        if reset:
            session.reset()
        self._logon_seq = session.send(
            MsgType.LOGON, logon_body(self._heartbeats.interval_s, reset) + fields, now_ns
        )

    def _on_logon_reply(self, session: Session, logon: Message) -> None:
        problem = session.validate(logon) or session.check_origin(logon, self.now_ns)
        if problem is not None:
            self.close(f"bad Logon from the acceptor: {problem.text}", CloseCause.LOGON_REFUSED)
            return
        if wants_reset(logon):
            session.store.next_in = 1
        self.state = ACTIVE
        if logon.seq < session.store.next_in:
            self.abort(session.too_low(logon), CloseCause.SEQ_TOO_LOW)
            return
        if session.store.next_out > self._logon_seq + 1:
            session.send(
                MsgType.HEARTBEAT, b"", self.now_ns
            )  # shows the peer the gap left by what was sent meanwhile
        self._begin(session, logon)

    def accept(self, session: Session) -> None:
        """The application vouches that the peer is this session's. Its Logon may still be refused."""
        logon = self._logon
        if logon is None:
            return
        problem = session.check_origin(logon, self.now_ns)
        if problem is not None or not self._may_take(session):
            self.refuse("the session is already logged on" if problem is None else problem.text)
            return
        asks_reset = wants_reset(logon)
        refusal = logon_fault(session, logon, asks_reset)
        if refusal:
            self.refuse_in(session, refusal)
            return
        if logon.seq < session.store.next_in and not (asks_reset or session.reset_on_logon):
            self.refuse_in(session, session.too_low(logon), CloseCause.SEQ_TOO_LOW)
            return
        self._logon = None
        if self.session is session:
            self._answer_reset(session, logon)
        else:
            self.state = ACTIVE
            self._attach(session, logon.integer(tags.HEART_BT_INT))
            if asks_reset or session.reset_on_logon:
                session.reset()
            session.send(MsgType.LOGON, logon_body(self._heartbeats.interval_s, asks_reset), self.now_ns)
            self._begin(session, logon)
        self._dispatch()

    def _may_take(self, session: Session) -> bool:
        return session.connection is None if self.session is None else self.session is session

    def refuse(self, text: str, cause: CloseCause = CloseCause.LOGON_REFUSED) -> None:
        """Ends a logon that has no session to be answered in. That is done in silence (FIX test case 1S).

        Only a peer that asks for the cause and for a reset is told `text`: it has no count to be upset.
        """
        logon = self._logon
        if logon is None:
            return
        reason = text or "the logon was refused"
        if self.session is not None:
            self.abort(reason, cause)
            return
        if text and wants_reset(logon) and (self._peer_wants_cause or is_from_first_client(logon)):
            envelope = Envelope(
                logon.begin_string, logon.get(tags.TARGET_COMP_ID)[:64], logon.get(tags.SENDER_COMP_ID)[:64]
            )
            self._write_refusal(envelope, 1, text, cause)
        self.close(reason, cause)

    def refuse_in(self, session: Session, text: str, cause: CloseCause = CloseCause.LOGON_REFUSED) -> None:
        """Ends an authenticated logon with a Logout that takes the session's next number."""
        if self._logon is None or self.session is not None or session.connection is not None:
            self.refuse(text, cause)
            return
        self._write_refusal(session.envelope, session.store.next_out, text, cause)
        session.store.next_out += 1
        session.store.stir()
        self.close(text, cause)

    def _write_refusal(self, envelope: Envelope, seq: int, text: str, cause: CloseCause) -> None:
        body = self._logout_body(text, cause)
        self.write(envelope.wrap(MsgType.LOGOUT, seq, body, self.now_ns), self.now_ns)
        self.logout_sent = True

    def restart_numbers(self, session: Session, logon: Message) -> None:
        """Takes a Logon that asks for a reset in mid-connection. An acceptor authenticates it like any other."""
        if self.state != ACTIVE:
            return
        if self._logon_seq:
            self._answer_reset(session, logon)
        else:
            self._logon = logon
            self.application.on_logon_request(self, logon)

    def _answer_reset(self, session: Session, logon: Message) -> None:
        self._outbox.abandon_resends()
        session.reset()
        session.send(MsgType.LOGON, logon_body(self._heartbeats.interval_s, True), self.now_ns)
        session.count(self, logon)

    def _attach(self, session: Session, heartbeat_s: int) -> None:
        self.session = session
        session.connection = self
        session.forget_gap()
        self._heartbeats.set_interval(heartbeat_s)

    def _logout_body(self, text: str, cause: CloseCause) -> bytes:
        fields: list[tuple[int, str | int]] = [(tags.TEXT, text)]
        if self._peer_wants_cause:
            fields.append((tags.CLOSE_CAUSE, cause.value))
            if cause is CloseCause.MESSAGE_TOO_LARGE:
                fields.append((tags.MAX_MESSAGE_SIZE, self._framer.max_bytes))
        return encode(fields)

    def _begin(self, session: Session, logon: Message) -> None:
        self._state_deadline_ns = NEVER_NS
        self.ask_for_attention()
        session.logged_on = True
        session.count(self, logon)
        session.application.on_logon(session)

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
            self._heartbeats.sent_ns = now_ns
            self._on_output()

    def write(self, raw: bytes, now_ns: int) -> None:
        self._outbox.add(raw)
        self._heartbeats.sent_ns = now_ns
        self._on_output()

    def skip_heartbeat(self, now_ns: int) -> None:
        self._heartbeats.sent_ns = now_ns

    def resend(self, resend: Resend) -> None:
        self._outbox.add_resend(resend)
        self._on_output()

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
            self._logon = None
            self.cause = cause
            self.reason = text
            self.logout_sent = True
            self._state_deadline_ns = now_ns + LOGOUT_TIMEOUT_NS
            session.logged_on = False
            session.send(MsgType.LOGOUT, self._logout_body(text, cause), now_ns)
            if self._peer_logout is not None:  # the peer has had its say already
                self.peer_closes = True
                self.close(text, cause)
        elif self.state != LOGGING_OUT:
            self.close(text, cause)

    def answer_logout(self, logout: Message) -> None:
        if self.state == ACTIVE:
            if self._peer_logout is None:
                self._peer_logout = logout
                self._peer_logout_ns = self.now_ns
                self.ask_for_attention()
        elif self.reason:  # it answers ours
            self.close(self.reason, self.cause or CloseCause.LOGGED_OUT)
        else:
            self._close_as_told(logout, "logged out", CloseCause.LOGGED_OUT)

    def confirm_logout(self) -> None:
        """The application has sent all that it owes a peer that is logging out."""
        self._answered = True
        self.ask_for_attention()
        if self.session is not None and self._peer_logout is not None:
            self._review_logout(self.session)

    def _review_logout(self, session: Session) -> None:
        logout = self._peer_logout
        if logout is None or self.state != ACTIVE:
            return
        overdue = self.now_ns >= self._logout_deadline_ns()
        if self._answers_requested:
            if overdue:
                self.logout("", self.now_ns)
        elif overdue or not session.recovering or logout.seq < session.store.next_in:
            self._answers_requested = True
            session.application.on_logout_request(self)

    def _logout_deadline_ns(self) -> int:
        """When the peer's Logout stops waiting: for its gap, then for answers, then for a resend to be read."""
        if not self._answers_requested:
            return max(self._peer_logout_ns, self._heartbeats.received_ns) + LOGOUT_TIMEOUT_NS
        if not self._answered:
            return self._peer_logout_ns + OWED_TIMEOUT_NS
        return max(self._peer_logout_ns, self._taken_ns) + OWED_TIMEOUT_NS if self._outbox.has_pages() else 0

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
            self._close_as_told(logout, "logged out", CloseCause.LOGGED_OUT)
            return
        self.state = CLOSED
        self.cause = cause
        self.reason = reason
        self._logon = None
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
        self._heartbeats.follow_clock_step(step_ns, now_ns)
        self._taken_ns = min(self._taken_ns + step_ns, now_ns)
        self._peer_logout_ns = min(self._peer_logout_ns + step_ns, now_ns)
        self._state_deadline_ns = shifted(self._state_deadline_ns, step_ns, now_ns + LOGON_TIMEOUT_NS)
        self._recovery_deadline_ns = shifted(self._recovery_deadline_ns, step_ns, now_ns + RESEND_TIMEOUT_NS)

    def deadline_ns(self) -> int:
        """When `tick` next has something to do."""
        if self.state != ACTIVE:
            return NEVER_NS if self.state == CLOSED else self._state_deadline_ns
        if self._damage:
            return 0
        if self._peer_logout is not None:
            return self._logout_deadline_ns()
        return min(
            self._recovery_deadline_ns, min(self._heartbeats.hear_by_ns(), self._heartbeats.speak_by_ns())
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
            self._heartbeats.received_ns = now_ns
            self.note_recovery()
        if now_ns >= self._heartbeats.hear_by_ns():
            if self._heartbeats.testing:
                self.close("no answer to a TestRequest", CloseCause.HEARTBEAT_TIMEOUT)
                return
            self._heartbeats.begin_test(now_ns)
            session.send(MsgType.TEST_REQUEST, encode([(tags.TEST_REQ_ID, "TEST")]), now_ns)
        elif now_ns >= self._heartbeats.speak_by_ns():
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
