"""The matching loop: take a batch, apply it, journal it, and only then tell anyone."""

import logging
import math
import time
from collections import deque
from typing import Final, NamedTuple, Protocol

from strikebook.cluster.pulse import Pulse
from strikebook.errors import StrikebookError
from strikebook.model import codec
from strikebook.model.message import Command, Event
from strikebook.model.refusals import refusal
from strikebook.model.system_commands import BlockMember, Halt, Tick
from strikebook.transport.files import DiskFullError
from strikebook.transport.hub import Hub, Parcel
from strikebook.transport.records import Record

from ..runtime import Loop
from ..runtime.timers import Clock
from . import hangs, quarantine
from .counters import Counters
from .held import HeldCommands
from .store import Store

OPERATOR: Final = ""  # the producer of commands that come by the control socket, which are not numbered
_DISK_RETRY_S: Final = 0.25
_log: Final = logging.getLogger(__name__)


class Replica(Protocol):
    """Where records must be safe before they are told, when that is more than the local disk."""

    def append(self, number: int, payload: bytes) -> None: ...

    def renew(self) -> None: ...


class _Job(NamedTuple):
    """One record's worth of commands."""

    parcels: list[Parcel]
    poisoned: bool = False


class Leader:
    def __init__(
        self,
        store: Store,
        counters: Counters,
        loop: Loop,
        clock: Clock,
        replica: Replica | None,
        pulse: Pulse | None = None,
    ) -> None:
        self.hub = Hub(store.journal, store.producers)
        self._store = store
        self._counters = counters
        self._loop = loop
        self._clock = clock
        self._replica = replica
        self._jobs: deque[_Job] = deque()
        self._uncommitted: tuple[Record, list[Event]] | None = None
        self._answer: list[Event] = []
        self._deadline_ns = store.engine.next_deadline_ns()
        clock.move_to(store.engine.now_ns)
        self._stepped_to_ns = store.engine.now_ns
        self._pulse = pulse
        self._wary = pulse if pulse and pulse.follows_hang else None
        if self._wary:
            loop.call_later(hangs.WARY_S, self._stop_being_wary)
        # A standby that took over would not know of them, so a replicated matcher makes no such promise.
        self._held = None if replica else HeldCommands(store.journal.folder.with_name("held"))
        if self._held and self._held.commands:
            self.enter(list(self._held.commands))
            self._release_held()

    def turn(self) -> None:
        parcels = self.hub.collect()
        if parcels or (not self.hub.stall and self._time_has_moved()):
            self._jobs.append(_Job(parcels))
            self._work()
        if self.hub.serve_laggards():
            self._loop.again()

    def next_deadline_ns(self) -> int | None:
        return None if self.hub.stall else self._deadline_ns

    def sleep_limit_s(self) -> float:
        deadline_ns = self.next_deadline_ns()
        return math.inf if deadline_ns is None else self._clock.seconds_until(deadline_ns)

    def enter(self, commands: list[Command], producer: str = OPERATOR, epoch: int = 0) -> None:
        """Journals and applies commands that did not come over a link: now, or when a stall ends."""
        self._jobs.append(
            _Job([Parcel(producer, epoch, len(commands), commands, codec.encode_commands(commands))])
        )
        self._work()

    def submit(self, commands: list[Command], producer: str = OPERATOR, epoch: int = 0) -> list[Event]:
        """Enters commands and returns their own events, or raises if the matcher is stalled.

        A stalled matcher does take a halt or a kill switch. It has no events yet, and nothing trades before it.
        """
        stops = producer == OPERATOR and bool(commands) and all(map(self._stops_trading, commands))
        if self.hub.stall:
            if not (stops and self._hold(commands)):
                raise StrikebookError(self.hub.stall)
            self.enter(commands)
            return []
        self._answer = []
        self.enter(commands, producer, epoch)
        if self._uncommitted and stops and self._hold(commands):
            return []
        if self._uncommitted:
            raise StrikebookError(f"{self.hub.stall}; the request will take effect once there is room")
        if self.hub.stall:
            raise StrikebookError(self.hub.stall)
        return self._answer

    def _stops_trading(self, command: Command) -> bool:
        if isinstance(command, Halt):
            return not command.underlying or command.underlying in self._store.engine.classes()
        return isinstance(command, BlockMember) and command.blocked

    def _hold(self, commands: list[Command]) -> bool:
        held = self._held
        return held is not None and held.add([each for each in commands if each not in held.commands])

    def _release_held(self) -> None:
        if self._held and self._held.commands and not self.hub.stall:
            self._held.clear()

    def _stop_being_wary(self) -> None:
        self._wary = None

    def _keep_alive(self) -> None:
        if self._pulse:
            self._pulse.beat()
        if self._replica:
            self._replica.renew()

    def _time_has_moved(self) -> bool:
        """A stepped clock's every move is journaled, so that a restart keeps it."""
        if self._clock.stepped and self._clock.now_ns() > self._stepped_to_ns:
            return True
        return self._deadline_ns is not None and self._clock.now_ns() >= self._deadline_ns

    def _work(self) -> None:
        while self._jobs and not self.hub.stall:
            job = self._jobs.popleft()
            if job.poisoned:
                self._quarantine(job.parcels)
            else:
                self._apply(job.parcels)

    def _apply(self, parcels: list[Parcel]) -> None:
        started_ns = time.monotonic_ns()
        now_ns = self._clock.now_ns()
        apply: hangs.Apply = self._store.engine.apply_packed
        if self._wary:
            apply = hangs.warily(apply, self._wary)
        applied = -1  # the Tick comes first
        try:
            events = list(apply(Tick(now_ns)))
            timer_events = len(events)
            applied = 0
            for parcel in parcels:
                for command in parcel.commands:
                    events += apply(command)
                    applied += 1
            encoded = codec.encode_events(events)
            deadline_ns = self._store.engine.next_deadline_ns()
        except MemoryError:
            raise
        except Exception:
            _log.exception("the engine raised")
            self._isolate(parcels, applied)
            return
        self._counters.stages["engine"].record(time.monotonic_ns() - started_ns)
        if self._deadline_ns is not None and now_ns >= self._deadline_ns:
            self._counters.timer_lateness.record(now_ns - self._deadline_ns)
        self._deadline_ns, self._stepped_to_ns = deadline_ns, now_ns
        if parcels and parcels[0].producer == OPERATOR:
            self._answer += events[timer_events:]
        self._record(parcels, now_ns, events, encoded, quarantined=False)
        self._counters.stages["batch"].record(time.monotonic_ns() - started_ns, applied)

    def _isolate(self, parcels: list[Parcel], applied: int) -> None:
        """The engine may be half changed, so it is made again. Then the batch is run around the culprit."""
        self._store.recover(self._keep_alive)
        self._store.want_snapshot()  # so that another such command costs less
        total = quarantine.count(parcels)
        if applied < 0 or total == 0:
            self._stall(quarantine.stall_reason("a timer"))
            return
        if applied == total and total > 1:  # the fault showed only afterwards, so halve the suspects
            spans = [(0, total // 2, False), (total // 2, total, False)]
        else:
            culprit = min(applied, total - 1)
            spans = [(0, culprit, False), (culprit, culprit + 1, True), (culprit + 1, total, False)]
        jobs = [_Job(quarantine.cut(parcels, start, stop), poisoned) for start, stop, poisoned in spans]
        self._jobs.extendleft(job for job in reversed(jobs) if job.parcels)

    def _quarantine(self, parcels: list[Parcel]) -> None:
        command = parcels[0].commands[0]
        if not quarantine.is_request(command):  # it is not acknowledged, so its sender keeps it
            if parcels[0].producer == OPERATOR:
                self._hold([command])
            self._stall(quarantine.stall_reason(f"a fact, {type(command).__name__},"), repr(command)[:2000])
            return
        _log.error("refused a command that makes the engine raise", extra={"command": repr(command)[:2000]})
        self._counters.quarantined += 1
        events = refusal(command, quarantine.TEXT)
        if parcels[0].producer == OPERATOR:
            self._answer += events
        self._record(parcels, self._clock.now_ns(), events, codec.encode_events(events), quarantined=True)

    def _record(
        self, parcels: list[Parcel], now_ns: int, events: list[Event], encoded: bytes, quarantined: bool
    ) -> None:
        journal = self._store.journal
        producers = {each.producer: (each.epoch, each.last) for each in parcels if each.producer != OPERATOR}
        commands = [each.encoded for each in parcels]
        record = Record(journal.last + 1, now_ns, producers, commands, encoded, quarantined)
        payload = record.encode()
        if self._replica:
            started_ns = time.monotonic_ns()
            self._replica.append(record.number, payload)
            self._counters.stages["replicate"].record(time.monotonic_ns() - started_ns)
        journal.append(payload)
        self._commit(record, events)
        self._store.note(record, 1 + self._counters.count(parcels, events))

    def _commit(self, record: Record, events: list[Event]) -> bool:
        started_ns = time.monotonic_ns()
        try:
            self._store.journal.commit()
        except DiskFullError as error:
            self._uncommitted = record, events
            self._stall("the matcher's disk is full", cause=str(error))
            self._loop.call_later(_DISK_RETRY_S, lambda: self._retry_commit(record, events))
            return False
        committed_ns = time.monotonic_ns()
        self.hub.publish(record, events)
        self._counters.stages["journal"].record(committed_ns - started_ns)
        self._counters.stages["publish"].record(time.monotonic_ns() - committed_ns)
        return True

    def _retry_commit(self, record: Record, events: list[Event]) -> None:
        if self._commit(record, events):
            _log.info("the disk has room again")
            self._uncommitted = None
            self.hub.set_stall("")
            self._work()
            self._release_held()

    def _stall(self, reason: str, cause: str = "") -> None:
        if reason != self.hub.stall:
            _log.critical(reason, extra={"cause": cause} if cause else None)
            self.hub.set_stall(reason)
