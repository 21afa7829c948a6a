"""A FIX session: two sequences of numbered messages, which outlive any one connection.

The same class serves an acceptor and an initiator. A received message meets one of three fates by its number:

    the one expected   it is validated, then acted on or rejected; either way its number is used up
    too high           it waits in a bounded queue, and one ResendRequest asks for the gap
    too low            it is dropped if marked as a possible duplicate; otherwise the session logs out

A Logout, a ResendRequest and a SequenceReset that is not a gap fill are acted on whatever their number, since
they are how two sides that disagree get out of it.
"""

# Compiled with mypyc.

from collections.abc import Callable
from typing import TYPE_CHECKING, Final

from mypy_extensions import i64

from strikebook.fix import problems, tags
from strikebook.fix.application import Application as Application  # which was released here
from strikebook.fix.application import Interference
from strikebook.fix.closing import CloseCause
from strikebook.fix.codes import Boolean, MsgType
from strikebook.fix.dictionary import Dictionary
from strikebook.fix.message import FieldError, Message
from strikebook.fix.outbox import Resend
from strikebook.fix.problems import Problem
from strikebook.fix.standard import FIX42, build_dictionary
from strikebook.fix.store import Store
from strikebook.fix.writer import Envelope, Writer, encode

if TYPE_CHECKING:
    from strikebook.fix.connection import Connection

_SESSION_RULES: Final = build_dictionary(FIX42, [], [])  # for a session with no dictionary of its own
_SESSION_RULES.ignore_unknown_tags = True
_REPLY_TAGS: Final = [
    (tags.SENDER_SUB_ID, tags.TARGET_SUB_ID),
    (tags.SENDER_LOCATION_ID, tags.TARGET_LOCATION_ID),
    (tags.ON_BEHALF_OF_COMP_ID, tags.DELIVER_TO_COMP_ID),
    (tags.ON_BEHALF_OF_SUB_ID, tags.DELIVER_TO_SUB_ID),
    (tags.ON_BEHALF_OF_LOCATION_ID, tags.DELIVER_TO_LOCATION_ID),
]


def is_admin(msg_type: str) -> bool:
    if len(msg_type) != 1:
        return False
    code = ord(msg_type[0])
    return ord(MsgType.HEARTBEAT) <= code <= ord(MsgType.LOGOUT) or code == ord(MsgType.LOGON)


class Session:
    def __init__(
        self,
        begin_string: str,
        sender: str,
        target: str,
        store: Store,
        application: Application,
        dictionary: Dictionary | None = None,
    ) -> None:
        self.sender: Final = sender
        self.target: Final = target
        self.store = store
        self.application = application
        self.dictionary = dictionary
        self.context: object = None  # the owner's, to find its own state from a callback
        self.reset_on_logon = False
        # Turns each MsgType and body into those to send. An empty MsgType sends nothing.
        self.rewrite: Callable[[str, bytes], tuple[str, bytes]] | None = None
        self.interference: Interference | None = None
        self.max_clock_skew_s = 120  # 0 turns the check off
        self.max_queued_bytes = 4 * 1024 * 1024
        self.connection: Connection | None = None
        self.logged_on = False
        self.pings_outstanding = 0
        self._pings_sent = 0
        self.envelope = Envelope(begin_string, sender, target)
        self._begin_string = begin_string
        self._version = begin_string.encode("latin1")
        self._sender: Final = sender.encode("latin1", "replace")
        self._target: Final = target.encode("latin1", "replace")
        self._early: dict[int, Message | None] = {}  # None: acted on already, and only its number is left
        self._early_bytes = 0
        self._gap_end = 0  # the last number that the outstanding ResendRequest must bring; 0 if there is none
        self._has_asked = False  # for a resend, on this connection

    @property
    def begin_string(self) -> str:
        return self._begin_string

    @begin_string.setter
    def begin_string(self, value: str) -> None:
        self._begin_string = value
        self._version = value.encode("latin1")
        self.envelope = Envelope(value, self.sender, self.target)

    @property
    def recovering(self) -> bool:
        return self._gap_end != 0

    def send(self, msg_type: str, body: bytes, now_ns: int) -> int:
        """Numbers and stores a message. A peer that is not logged on gets it by resend when it returns."""
        interference = self.interference
        if interference is not None:
            return interference.send(msg_type, body, now_ns)
        return self.send_on(self.connection, msg_type, body, now_ns)

    def send_on(self, connection: "Connection | None", msg_type: str, body: bytes, now_ns: int) -> int:
        """Like `send`, past any interference. With no connection the message is only numbered and stored."""
        rewrite = self.rewrite
        if rewrite is not None:
            msg_type, body = rewrite(msg_type, body)
            if not msg_type:
                return 0
        store = self.store
        seq = store.next_out
        raw = self.envelope.wrap(msg_type, seq, body, now_ns)
        admin = is_admin(msg_type)
        if not admin or msg_type == MsgType.REJECT:
            store.save(seq, raw)
        else:
            store.stir()
        store.next_out = seq + 1
        if connection is not None and (self.logged_on or admin):
            if store.keeps_all and not admin:
                connection.write_stored(raw, store, seq, now_ns)
            else:
                connection.write(raw, now_ns)
        return seq

    def ping(self, now_ns: int) -> None:
        """Sends a TestRequest. Once `pings_outstanding` is 0, the peer has read all before it."""
        if self.logged_on:
            self._pings_sent += 1
            self.pings_outstanding += 1
            self.send(MsgType.TEST_REQUEST, encode([(tags.TEST_REQ_ID, f"PING{self._pings_sent}")]), now_ns)

    def reject(self, message: Message, reason: int, tag: int | None, text: str) -> None:
        """Sends a session-level Reject, addressed to wherever the message came from."""
        connection = self.connection
        if connection is None:
            return
        body = Writer()
        for one, other in _REPLY_TAGS:
            body.add(one, message.get(other)[:64])
            body.add(other, message.get(one)[:64])
        body.add_int(tags.REF_SEQ_NUM, message.seq)
        if tag is not None:
            body.add_int(tags.REF_TAG_ID, tag)
        body.add(tags.REF_MSG_TYPE, message.msg_type[:8])
        if reason <= problems.LAST_FIX42_REASON or self.begin_string != FIX42:
            body.add_int(tags.SESSION_REJECT_REASON, reason)
        body.add(tags.TEXT, text)
        self.send(MsgType.REJECT, body.take(), connection.now_ns)

    def logout(self, text: str, now_ns: int) -> None:
        """Sends a Logout. The connection closes when the peer answers, or shortly after if it does not."""
        if self.connection is not None:
            self.connection.logout(text, now_ns)

    def disconnect(self, reason: str, cause: CloseCause = CloseCause.SHUT_DOWN) -> None:
        if self.connection is not None:
            self.connection.close(reason, cause)

    def reset(self) -> None:
        self.forget_gap()
        self.store.reset()

    def forget_gap(self) -> None:
        self._early.clear()
        self._early_bytes = 0
        self._gap_end = 0
        self._has_asked = False

    def validate(self, message: Message) -> Problem | None:
        if self.dictionary is not None:
            return self.dictionary.validate(message)
        return _SESSION_RULES.validate(message) if is_admin(message.msg_type) else None

    def check_origin(self, message: Message, now_ns: int) -> Problem | None:
        """Whether it is from this peer, to us, and of this moment. Validation reports absent fields."""
        if not (
            message.equals(tags.SENDER_COMP_ID, self._target)
            and message.equals(tags.TARGET_COMP_ID, self._sender)
        ) and (message.get(tags.SENDER_COMP_ID) and message.get(tags.TARGET_COMP_ID)):
            return Problem(problems.BAD_COMP_ID, None, f"this session is from {self.target} to {self.sender}")
        sent_ms = message.time_ms(tags.SENDING_TIME)
        limit_ms = i64(self.max_clock_skew_s) * 1000
        skew_ms = sent_ms - i64(now_ns) // 1_000_000
        if limit_ms and sent_ms >= 0 and (skew_ms > limit_ms or -skew_ms > limit_ms):
            text = f"SendingTime (52) is more than {self.max_clock_skew_s} seconds from the time here, in UTC"
            return Problem(problems.BAD_SENDING_TIME, None, text)
        return None

    def receive(self, connection: "Connection", message: Message) -> None:
        """Takes each message that follows the Logon."""
        self.store.stir()
        if message.seq < 0:
            connection.abort("MsgSeqNum (34) is missing or not a number", CloseCause.BAD_HEADER)
        elif not message.equals(tags.BEGIN_STRING, self._version):
            self._use_number(message)
            connection.logout(
                f"BeginString (8) must be {self.begin_string}", connection.now_ns, CloseCause.BAD_HEADER
            )
        elif (problem := self.check_origin(message, connection.now_ns)) is not None:
            self._use_number(message)
            self._reject_and_logout(connection, message, problem)
        elif not (is_admin(message.msg_type) and self._act_out_of_turn(connection, message)):
            if message.seq == self.store.next_in:
                self._process(connection, message)
            elif message.seq > self.store.next_in:
                self._hold(connection, message.seq, message)
            elif message.poss_dup:
                self._is_sound_duplicate(connection, message)
            else:
                connection.abort(self.too_low(message), CloseCause.SEQ_TOO_LOW)
        if self._gap_end:
            self._catch_up(connection)

    def too_low(self, message: Message) -> str:
        return f"MsgSeqNum too low, expecting {self.store.next_in} but received {message.seq}"

    def count(self, connection: "Connection", message: Message) -> None:
        """Accounts for the number of a message that is acted on whatever its number."""
        if message.seq > self.store.next_in:
            self._hold(connection, message.seq, None)
        else:
            self._use_number(message)

    def _use_number(self, message: Message) -> None:
        if message.seq == self.store.next_in:
            self.store.next_in += 1

    def _act_out_of_turn(self, connection: "Connection", message: Message) -> bool:
        kind = message.msg_type
        if kind == MsgType.LOGOUT:
            # A peer that has been asked for one gap and leaves another is asked at its next logon, as
            # QuickFIX's acceptance tests require. Nor is a gap asked for after our own Logout.
            if self.logged_on and (self.recovering or not self._has_asked):
                self.count(connection, message)
            else:
                self._use_number(message)
            connection.answer_logout(message)
        elif kind == MsgType.RESEND_REQUEST:
            # Theirs is served before ours is sent, or each side would wait for the other.
            repeated = message.poss_dup and message.seq < self.store.next_in
            if not repeated and self._is_valid(message):
                self._resend(connection, message)
            self.count(connection, message)
        elif kind == MsgType.SEQUENCE_RESET and message.char(tags.GAP_FILL_FLAG) != ord(Boolean.YES):
            if self._is_valid(message):
                self._skip_to(message)
        elif (
            kind == MsgType.LOGON
            and message.char(tags.RESET_SEQ_NUM_FLAG) == ord(Boolean.YES)
            and message.seq == 1
            and not message.poss_dup
        ):
            connection.restart_numbers(self, message)
        else:
            return False
        return True

    def _process(self, connection: "Connection", message: Message) -> None:
        self.store.next_in = message.seq + 1
        if not self._is_valid(message):
            return
        if message.poss_dup and not self._is_sound_duplicate(connection, message):
            return
        kind = message.msg_type
        if not is_admin(kind):
            interference = self.interference
            try:
                if interference is None:
                    self.application.on_message(self, message)
                else:
                    interference.receive(message)
            except FieldError as error:
                self.reject(message, problems.BAD_VALUE, error.tag, error.text)
        elif kind == MsgType.HEARTBEAT:
            self._on_heartbeat(message.get(tags.TEST_REQ_ID))
        elif kind == MsgType.TEST_REQUEST:
            self.send(
                MsgType.HEARTBEAT,
                encode([(tags.TEST_REQ_ID, message.get(tags.TEST_REQ_ID))]),
                connection.now_ns,
            )
        elif kind == MsgType.REJECT:
            self.application.on_reject(self, message)
        elif kind == MsgType.SEQUENCE_RESET:
            self._skip_to(message)
        elif kind == MsgType.LOGON and not message.poss_dup:
            self.reject(message, problems.BAD_VALUE, tags.MSG_TYPE, "the session is already logged on")

    def _on_heartbeat(self, test_id: str) -> None:
        for later in range(self.pings_outstanding):
            if test_id == f"PING{self._pings_sent - later}":
                self.pings_outstanding = later
                break

    def _is_valid(self, message: Message) -> bool:
        problem = self.validate(message)
        # Rejects of Rejects could go on for ever.
        if problem is not None and message.msg_type != MsgType.REJECT:
            self.reject(message, problem.reason, problem.tag, problem.text)
        return problem is None

    def _is_sound_duplicate(self, connection: "Connection", message: Message) -> bool:
        if message.msg_type == MsgType.SEQUENCE_RESET:  # many engines leave OrigSendingTime off a gap fill
            return True
        if not message.has(tags.ORIG_SENDING_TIME):
            self.reject(
                message,
                problems.TAG_MISSING,
                tags.ORIG_SENDING_TIME,
                "OrigSendingTime (122) is required with 43=Y",
            )
            return False
        if message.time_ms(tags.ORIG_SENDING_TIME) // 1000 > message.time_ms(tags.SENDING_TIME) // 1000:
            text = "OrigSendingTime (122) is later than SendingTime (52)"
            self._reject_and_logout(connection, message, Problem(problems.BAD_SENDING_TIME, None, text))
            return False
        return True

    def _reject_and_logout(self, connection: "Connection", message: Message, problem: Problem) -> None:
        self.reject(message, problem.reason, problem.tag, problem.text)
        connection.logout(problem.text, connection.now_ns, CloseCause.BAD_HEADER)

    def _skip_to(self, reset: Message) -> None:
        new_seq = reset.integer(tags.NEW_SEQ_NO)
        if new_seq >= self.store.next_in:
            self.store.next_in = new_seq
        else:
            text = f"NewSeqNo (36) is {new_seq}, below the {self.store.next_in} expected"
            self.reject(reset, problems.BAD_VALUE, None, text)

    def _resend(self, connection: "Connection", request: Message) -> None:
        first, asked = request.integer(tags.BEGIN_SEQ_NO), request.integer(tags.END_SEQ_NO)
        if first < 1 or (asked != 0 and asked < first):
            self.reject(
                request, problems.BAD_VALUE, tags.BEGIN_SEQ_NO, f"there is no range from {first} to {asked}"
            )
            return
        newest = self.store.next_out - 1
        connection.resend(Resend(self.store, self.envelope, first, min(asked or newest, newest)))
        self._repeat_ping(connection)

    def _repeat_ping(self, connection: "Connection") -> None:
        """A gap fill in either direction can swallow a TestRequest or its answer."""
        if self.pings_outstanding:
            self.ping(connection.now_ns)

    def _hold(self, connection: "Connection", seq: int, message: Message | None) -> None:
        """Once the queue is full a message is dropped, which is safe: the peer still has it to send again."""
        if seq not in self._early and self._early_bytes < self.max_queued_bytes:
            self._early[seq] = message
            self._early_bytes += _queue_cost(message)
        if not self._gap_end:
            self._request_resend(connection, seq)

    def _request_resend(self, connection: "Connection", seen_seq: int) -> None:
        self._gap_end = seen_seq - 1
        self._has_asked = True
        connection.note_recovery()
        self.send(
            MsgType.RESEND_REQUEST,
            encode([(tags.BEGIN_SEQ_NO, self.store.next_in), (tags.END_SEQ_NO, 0)]),
            connection.now_ns,
        )

    def _catch_up(self, connection: "Connection") -> None:
        store = self.store
        while store.next_in in self._early and not connection.closed:
            message = self._early.pop(store.next_in)
            self._early_bytes -= _queue_cost(message)
            if message is None:
                store.next_in += 1
            else:
                self._process(connection, message)
        if store.next_in > self._gap_end:
            self._gap_end = 0
            self._early = {seq: held for seq, held in self._early.items() if seq > store.next_in}
            self._early_bytes = sum([_queue_cost(held) for held in self._early.values()])
            if self._early:
                self._request_resend(connection, min(self._early))
            else:
                self._repeat_ping(connection)


def _queue_cost(message: Message | None) -> int:
    return 512 if message is None else 512 + len(message.raw) + 8 * message.stop
