"""The faults that a test may give one FIX session. A session with none has no Faults, and pays for none."""

from collections import deque
from collections.abc import Callable
from typing import Final, Protocol

from strikebook.fix import tags
from strikebook.fix.application import Interference
from strikebook.fix.codes import Boolean, MsgType
from strikebook.fix.message import Message, parse
from strikebook.fix.outbox import Resend
from strikebook.fix.session import is_admin
from strikebook.gateway.fix.order_entry import ORDER_TYPES, OrderEntry
from strikebook.gateway.fix.sessions import SessionState
from strikebook.gateway.fix.withheld import Waiting, Withheld
from strikebook.model.prices import format_duration

# Of held requests, and of delayed reports. Past either, the oldest is let through.
MAX_WAITING: Final = 10_000
MAX_WAITING_BYTES: Final = 8 << 20


class Clock(Protocol):
    """The exchange's."""

    def now_ns(self) -> int: ...

    def due_ns(self) -> int: ...

    def call_at(self, time_ns: int, callback: Callable[[], object]) -> object: ...


class Faults(Interference):
    """Calls `on_due` when it has reports to send. The owner then calls `send_due`, within a turn."""

    def __init__(
        self, state: SessionState, order_entry: OrderEntry, clock: Clock, on_due: Callable[[], None]
    ) -> None:
        self.rejects: deque[tuple[int, str]] = deque()  # for each of the next orders, a code and a text
        self.delay_ns = 0
        self.holding = False
        self.to_lose = 0
        self.silent = False
        state.withheld = self.withheld = state.withheld or Withheld()
        self._state = state
        self._session = state.session
        self._order_entry = order_entry
        self._clock = clock
        self._on_due = on_due
        self._due_ns: deque[int] = deque()  # of each delayed report
        self._alarm_ns = 0  # when the clock will next call, if it will

    def describe(self) -> list[str]:
        """Empty once it has nothing left to do."""
        held, delayed = len(self.withheld.requests.messages), len(self._due_ns)
        codes = ", ".join(dict.fromkeys(str(code) for code, _ in self.rejects))
        faults = [
            (self.rejects, f"rejects the next {_some(len(self.rejects), 'order')} with code {codes}"),
            (self.holding or held, f"holds requests ({held:,} waiting)"),
            (self.delay_ns, f"delays reports by {format_duration(self.delay_ns)} ({delayed:,} waiting)"),
            (self.to_lose, f"loses the next {_some(self.to_lose, 'report')}"),
            (self.silent, "sends no heartbeats"),
        ]
        return [text for applies, text in faults if applies]

    def clear(self) -> None:
        self.rejects.clear()
        self.to_lose = 0
        self.silent = False
        self.set_delay(0)
        self.release()

    def receive(self, message: Message) -> None:
        requests = self.withheld.requests
        if not (self.holding or requests.messages):
            self._act_on(message)
            return
        requests.add(message.raw)
        while _is_full(requests):
            self._act_on(parse(requests.take()))

    def release(self, count: int | None = None) -> int:
        """Acts on the oldest `count` held requests. Without a count it acts on all, and holds no more."""
        requests = self.withheld.requests
        self.holding = self.holding and count is not None
        released = min(len(requests.messages), count or MAX_WAITING)
        for _ in range(released):
            self._act_on(parse(requests.take()))
        self._state.log.touch()
        if released and self._session.connection is None:  # they were sent before it disconnected
            self._order_entry.cancel_on_disconnect(self._order_entry.table.members[self._state.member])
        return released

    def send(self, msg_type: str, body: bytes, now_ns: int) -> int:
        connection = self._session.connection
        if self.silent and msg_type == MsgType.HEARTBEAT and connection is not None:
            connection.skip_heartbeat(now_ns)
            return 0
        if is_admin(msg_type):
            return self._session.send_on(connection, msg_type, body, now_ns)
        if not self.delay_ns:
            return self._send_report(msg_type, body, now_ns)
        self.withheld.add_report(msg_type, body)
        self._state.log.touch()
        self._due_ns.append(self._clock.now_ns() + self.delay_ns)
        self._set_alarm()
        while _is_full(self.withheld.reports):
            self._send_oldest()
        return 0

    def set_delay(self, delay_ns: int) -> None:
        """Reports keep their order, so none that is waiting is left later than a new one would be."""
        self.delay_ns = delay_ns
        latest_ns = self._clock.now_ns() + delay_ns
        self._due_ns = deque(min(due_ns, latest_ns) for due_ns in self._due_ns)
        while self._due_ns and not delay_ns:
            self._send_oldest()
        self._set_alarm()

    def send_due(self) -> None:
        now_ns = self._clock.due_ns()
        while self._due_ns and self._due_ns[0] <= now_ns:
            self._send_oldest()
        if self._alarm_ns <= now_ns:
            self._alarm_ns = 0
        self._set_alarm()

    def _set_alarm(self) -> None:
        """For the oldest report alone, so that a long delay does not pile up timers."""
        if self._due_ns and not 0 < self._alarm_ns <= self._due_ns[0]:
            self._alarm_ns = self._due_ns[0]
            self._clock.call_at(self._alarm_ns, self._on_due)

    def _send_oldest(self) -> None:
        self._due_ns.popleft()
        self._state.log.touch()
        self._send_report(*self.withheld.take_report(), self._order_entry.table.now_ns)

    def _send_report(self, msg_type: str, body: bytes, now_ns: int) -> int:
        session = self._session
        if not (self.to_lose and session.logged_on):
            return session.send_on(session.connection, msg_type, body, now_ns)
        seq = session.send_on(None, msg_type, body, now_ns)
        if seq:
            self.to_lose -= 1
            self._state.log.missed_through = seq  # so a reset sets it aside, unless it has been asked for
            self._state.traffic.note(f"message {seq} was lost on purpose", now_ns)
        return seq

    def _act_on(self, message: Message) -> None:
        is_new_order = message.msg_type in ORDER_TYPES and message.get(tags.POSS_RESEND) != Boolean.YES
        if self.rejects and is_new_order:
            code, text = self.rejects.popleft()
            self._order_entry.turn_down(self._session, message, text, code)
        else:
            self._order_entry.on_message(self._session, message)


def skip_numbers(state: SessionState, count: int) -> int:
    """Returns the first. No message has them, so a resend fills the gap."""
    first = state.log.next_out
    state.log.next_out += count
    state.log.stir()
    return first


def repeat_last(state: SessionState, as_duplicate: bool, now_ns: int) -> int:
    """Sends the last number again, and returns it. A session message is not kept, so another stands for it."""
    session, seq = state.session, state.log.next_out - 1
    connection = session.connection
    assert connection is not None
    if as_duplicate:
        connection.resend(Resend(state.log, session.envelope, seq, seq))
    else:
        kept = state.log.load(seq, seq) or [session.envelope.wrap(MsgType.HEARTBEAT, seq, b"", now_ns)]
        connection.write(kept[0], now_ns)
    return seq


def _is_full(waiting: Waiting) -> bool:
    return len(waiting.messages) > MAX_WAITING or waiting.size_bytes > MAX_WAITING_BYTES


def _some(count: int, thing: str) -> str:
    return thing if count == 1 else f"{count:,} {thing}s"
