"""A peer's end of its stream with one matcher: commands applied once, and events delivered once.

Commands are numbered within an epoch, and held until the matcher says that it has journaled them. Events
come by journal record, from the cursor on. Each new link starts by comparing those numbers, so it does not
matter which end died or what was in flight.
"""
# Compiled with mypyc.

import os
import time
from collections import deque
from collections.abc import Callable
from typing import Final, cast

import msgpack

from strikebook.model import codec
from strikebook.model.message import Command, Event
from strikebook.transport import frames
from strikebook.transport.files import VersionError
from strikebook.transport.link import Link

MAX_BACKLOG_COMMANDS: Final = 200_000
MAX_BACKLOG_BYTES: Final = 64 << 20
DOWN_GRACE_S: Final = 3.0  # a restart or a takeover is usually over by then
STUCK_GRACE_S: Final = 5.0
_COMMANDS_PER_FRAME: Final = 256
_WINDOW_FRAMES: Final = 1024
_BYTES_PER_TURN: Final = 128 << 10
_STATE_VERSION: Final = 1


class EventBatch:
    """The events of one journal record.

    A record `is_history` if it was there before a new stream's first link. A batch `ends_gap` if the
    records up to it could not be read.
    """

    def __init__(self, matcher: str, number: int, time_ns: int, events: list[Event]) -> None:
        self.matcher = matcher
        self.number = number
        self.time_ns = time_ns
        self.events = events
        self.is_history = False
        self.ends_gap = False


class _Held:
    """A COMMANDS frame that the matcher may not have yet."""

    def __init__(self, last: int, frame: bytes) -> None:
        self.last = last
        self.frame = frame


class MatcherStream:
    """`state` is an earlier `state()`. Without one, a new epoch begins and commands count from 1."""

    def __init__(
        self,
        name: str,
        matcher: str,
        on_batch: Callable[[EventBatch], object],
        state: bytes | None = None,
        kinds: tuple[type, ...] | None = None,
    ) -> None:
        self.name = name
        self.matcher = matcher
        self.connected = False
        self.paused = False
        self.sent = 0
        self.applied = 0
        self.cursor = 0
        self.may_skip_history = False  # if it is new, and the matcher's first records are gone
        self.fault = ""  # why this stream can never resume
        self.link: Link | None = None
        self._on_batch = on_batch
        self._kinds = None if kinds is None else frozenset(kinds)
        self._epoch = int.from_bytes(os.urandom(7), "little")
        self._queue: list[Command] = []
        self._unsent: deque[_Held] = deque()
        self._in_flight: deque[_Held] = deque()
        self._held_bytes = 0
        self._released = 0  # the last command that `flush` has let go
        self._confirmed = 0
        self._confirm_due = False
        self._record_at_welcome = 0
        self._history_through = 0
        self._skipping = False
        self._clock_offset_ns = 0  # the matcher's clock, less this process's monotonic one
        self._stall = ""
        self._trouble = ""
        self._healthy_at = time.monotonic()
        self._applied_at_check = 0
        if state is not None:
            self._restore(state)

    @property
    def caught_up(self) -> bool:
        return self.connected and self.cursor >= self._record_at_welcome

    def send(self, command: Command) -> int:
        """Numbers a command. It leaves at the next `flush`."""
        self._queue.append(command)
        self.sent += 1
        if len(self._queue) == _COMMANDS_PER_FRAME:
            self._hold_queue()
        return self.sent

    def send_encoded(self, count: int, encoded: bytes) -> int:
        """The same as `count` calls of `send`, for a caller that has already encoded the commands."""
        self._hold_queue()
        self.sent += count
        self._hold_latest(count, encoded)
        return self.sent

    def rouse(self) -> None:
        """Lets the matcher wake up while the commands for it are still being journaled."""
        if self.link is not None:
            self.link.rouse()

    def flush(self) -> None:
        if self._released != self.sent:
            self._hold_queue()
            self._released = self.sent
            self._transmit()

    def confirm(self, number: int) -> None:
        """Promises never to ask again for records up to `number`, so that they may be archived."""
        if number > self._confirmed:
            self._confirmed = number
            self._confirm_due = True

    def show_life(self) -> None:
        """Has the next `check` repeat the last confirmation, so that the matcher hears from an idle peer."""
        self._confirm_due = True

    def age_ns(self, time_ns: int) -> int:
        """How long ago the matcher's clock showed `time_ns`. No wall clock comes into it."""
        now_ns = time.monotonic_ns()
        self._clock_offset_ns = max(self._clock_offset_ns, time_ns - now_ns)
        return now_ns + self._clock_offset_ns - time_ns

    def refusal(self) -> str:
        """Why new orders for this matcher should be refused just now, or nothing."""
        if self._trouble or self._stall:
            return self._trouble or self._stall
        if self.sent - self.applied > MAX_BACKLOG_COMMANDS or self._held_bytes > MAX_BACKLOG_BYTES:
            return f"{self.matcher} is overloaded"
        return ""

    def state(self) -> bytes:
        self._hold_queue()
        held = [(each.last, each.frame) for each in [*self._in_flight, *self._unsent]]
        return cast(
            bytes, msgpack.packb((_STATE_VERSION, self._epoch, self.sent, self.applied, self.cursor, held))
        )

    def attach(self, link: Link) -> None:
        self.link = link
        kinds = self._kinds
        numbers = None if kinds is None else [at for at, kind in enumerate(codec.EVENTS) if kind in kinds]
        hello = (
            frames.VERSION,
            self.name,
            self._epoch,
            self.applied,
            self.cursor,
            numbers,
            self.may_skip_history,
        )
        link.send(bytes([frames.HELLO]) + msgpack.packb(hello))

    def detach(self) -> None:
        self.link = None
        self.connected = False
        self._stall = ""
        while self._in_flight:
            self._unsent.appendleft(self._in_flight.pop())

    def pump(self) -> None:
        """Hands over what has come, up to a turn's worth, and sends what there is now room for."""
        link = self.link
        if link is None:
            return
        budget = _BYTES_PER_TURN
        while budget > 0 and not (self.paused and self.connected):
            message = link.receive()
            if message is None:
                break
            budget -= len(message)
            self._take(message)
        link.paused = self.paused and self.connected
        self._transmit()

    def check(self, now_s: float, down_hint: str) -> None:
        """Called a few times a second, so that `refusal` need not read a clock."""
        moving = self.applied >= self._released or self.applied != self._applied_at_check
        self._applied_at_check = self.applied
        if self.fault:
            self._trouble = self.fault
        elif self.connected and (moving or self.paused or self._stall):
            self._healthy_at = now_s
            self._trouble = ""
        elif now_s - self._healthy_at > (STUCK_GRACE_S if self.connected else DOWN_GRACE_S):
            self._trouble = f"{self.matcher} {'is not answering' if self.connected else down_hint}"
        link = self.link
        if self._confirm_due and self.connected and link is not None:
            self._confirm_due = not link.send(frames.CONFIRM_LAYOUT.pack(frames.CONFIRM, self._confirmed))

    def _take(self, message: bytes) -> None:
        kind = message[0]
        if kind == frames.EVENTS:
            header = frames.EVENTS_LAYOUT.unpack_from(message)
            self._forget_through(header[3])
            number: int = header[1]
            if number > self.cursor:
                payload = message[frames.EVENTS_HEADER_BYTES :]
                events = codec.decode_events(payload, self._kinds) if payload else []
                self.cursor = number
                batch = EventBatch(self.matcher, number, header[2], events)
                if number <= self._history_through:
                    batch.is_history = True
                    batch.ends_gap = self._skipping
                self._on_batch(batch)
        elif kind == frames.WELCOME:
            header = frames.WELCOME_LAYOUT.unpack_from(message)
            self._skipping = len(message) > frames.WELCOME_LAYOUT.size
            self._resume(header[1], header[2])
        elif kind == frames.CLOCK:
            self._clock_offset_ns = frames.CLOCK_LAYOUT.unpack(message)[1] - time.monotonic_ns()
        elif kind == frames.STALL:
            self._stall = message[1:].decode()

    def _resume(self, applied: int, last_record: int) -> None:
        if applied > self.sent:
            self.fault = (
                f"{self.name} has lost part of its store: it remembers sending {self.sent} commands to "
                f"{self.matcher}, which has journaled {applied}"
            )
            return
        self._forget_through(applied)
        if not (self.cursor or applied):
            self._history_through = last_record
        self._record_at_welcome = last_record
        self._confirm_due = self._confirmed > 0
        self._healthy_at = time.monotonic()
        self._trouble = ""
        self.connected = True

    def _forget_through(self, applied: int) -> None:
        if applied > self.applied:
            self.applied = applied
            while self._in_flight and self._in_flight[0].last <= applied:
                self._held_bytes -= len(self._in_flight.popleft().frame)
            while self._unsent and self._unsent[0].last <= applied:
                self._held_bytes -= len(self._unsent.popleft().frame)

    def _hold_queue(self) -> None:
        if self._queue:
            self._hold_latest(len(self._queue), codec.encode_commands(self._queue))
            self._queue = []

    def _hold_latest(self, count: int, encoded: bytes) -> None:
        if count and self.sent > self.applied:
            header = frames.COMMANDS_LAYOUT.pack(frames.COMMANDS, self.sent - count + 1, self.sent)
            self._hold(self.sent, header + encoded)

    def _hold(self, last: int, frame: bytes) -> None:
        self._unsent.append(_Held(last, frame))
        self._held_bytes += len(frame)

    def _transmit(self) -> None:
        link = self.link
        if link is None or not self.connected:
            return
        while self._unsent and len(self._in_flight) < _WINDOW_FRAMES:
            held = self._unsent[0]
            if held.last > self._released or not link.send(held.frame):
                return
            self._in_flight.append(self._unsent.popleft())

    def _restore(self, state: bytes) -> None:
        fields = msgpack.unpackb(state)
        if fields[0] > _STATE_VERSION:
            raise VersionError(f"the stored stream to {self.matcher}", fields[0], _STATE_VERSION)
        self._epoch, self.sent, self.applied, self.cursor = fields[1], fields[2], fields[3], fields[4]
        for last, frame in fields[5]:
            self._hold(last, frame)
