"""The gateway's turn: read the matchers and the members, make all that it changed durable, then send.

Reports that a restart would make again from a matcher's journal are sent first.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Final

from strikebook.cluster.spec import Spec
from strikebook.errors import StrikebookError
from strikebook.fix.network import Network
from strikebook.gateway.outcomes import REPORTED
from strikebook.gateway.store import EntryStore
from strikebook.transport.files import DiskFullError
from strikebook.transport.stream import EventBatch

from ..runtime import Service
from ..runtime.descriptors import allow_descriptors
from ..runtime.encryption import admitted_keys, member_tls
from .assembly import assemble
from .logons import Logons
from .logouts import Logouts, log_everyone_out
from .monitoring import Monitoring
from .pacing import Pacing
from .password_checks import PasswordChecks
from .reloading import reload
from .session_controls import SessionControls

_UPKEEP_PERIOD_S: Final = 0.25
_RETENTION_PERIOD_S: Final = 10.0  # also how long a member has to ask for a gap, once it has logged on
_JOURNAL_BYTES_PER_COMMAND: Final = 100  # turns the matchers' snapshot interval into the gateway's
_SPARE_DESCRIPTORS: Final = 4096  # for the store, the links, and ZeroMQ peers that have yet to speak
_MAX_SNAPSHOT_BYTES: Final = 100 << 20


class GatewayProcess:
    def __init__(self, service: Service) -> None:
        spec = service.spec
        self._service = service
        self._store = EntryStore(
            service.folder,
            partial(assemble, spec, service.name),
            lambda matcher, state: service.connect(matcher, self._on_batch, state, REPORTED),
            spec.trading_date,
            service.sync,
            min(spec.snapshots.every_commands * _JOURNAL_BYTES_PER_COMMAND, _MAX_SNAPSHOT_BYTES),
            lambda matcher: service.layout.state(matcher) / "journal",
        )
        self._order_entry = self._store.order_entry
        self._table = self._order_entry.table
        if not service.clock.stepped:  # a stepped one stands still, so each matcher knows the time
            self._table.exchange_time_ns = service.clock.now_ns
        self._links = list(zip(self._table.queues.all, self._store.streams, strict=True))
        for stream in self._store.streams:
            stream.may_skip_history = True
        self._pacing = Pacing(self._order_entry, self._store.streams)
        self._checks = PasswordChecks(self._call_from_thread, spec.limits.connections)
        self._logons = Logons(spec, service.name, self._store.sessions, self._checks)
        self._order_entry.authenticate = self._logons.authenticate
        self._order_entry.on_session_end = self._logons.note_end
        self._logouts = Logouts(self._store.streams)
        self._order_entry.on_leaving = self._logouts.add
        self._network = Network(spec.limits.connections, spec.limits.message_bytes)
        self._readable = False
        self._upkeep_due = False
        self._stall = ""  # why nothing can be made durable, if so
        self._retention_due_s = 0.0
        self._stepped = service.clock.stepped
        self._controls = SessionControls(service, self._store, self._prepare_to_change)
        for member in self._table.members.values():  # every connection ended when the last process did
            self._order_entry.cancel_on_disconnect(member)
        allow_descriptors(spec.limits.connections + _SPARE_DESCRIPTORS)
        self._allow_early_reports()
        self._listen()
        self._join(service)
        monitoring = Monitoring(self._store, self._network, self._logons, lambda: self._stall)
        monitoring.export(service.metrics)
        service.details = monitoring.details

    def _allow_early_reports(self) -> None:
        """Not with a member that has moved away: what it is told depends on more than the store holds."""
        spec, me = self._service.spec, self._service.me
        moved = any(member.rights.moved for member in self._table.members.values())
        allowed = spec.replication is None and not moved
        self._store.early.eligible = {
            each for each in spec.matchers if allowed and spec.process(each).host == me.host
        }

    def _listen(self) -> None:
        spec = self._service.spec
        me = spec.gateways[self._service.name]
        tls = member_tls(spec.tls) if spec.tls else None
        address = me.tcp
        try:
            self._network.listen_tcp(address.listen, address.port, self._order_entry, tls)
            address = me.zmq
            keys = admitted_keys(spec, "fix")
            if keys is None or keys:
                secret = spec.curve.secret.encode() if spec.curve else None
                self._network.listen_zmq(address.bind_url, self._order_entry, secret, keys)
        except OSError as error:
            raise StrikebookError(
                f"cannot listen on {address.listen}:{address.port}: {error.strerror}"
            ) from None

    def _join(self, service: Service) -> None:
        service.loop.watch(self._network.fileno(), self._note_readable)
        service.loop.after_turn(self._take_turn)
        service.loop.limit_sleep(self._sleep_limit_s)
        service.loop.call_every(_UPKEEP_PERIOD_S, self._ask_for_upkeep)
        service.ready = lambda: not self._stall and all(stream.caught_up for _, stream in self._links)
        service.busy = self._is_busy
        service.last_sent = self._last_sent
        service.on_stop(self._stop)
        service.on_reload(self._reload)

    def _reload(self, earlier: Spec) -> None:
        spec = self._service.spec
        self._prepare_to_change()
        reload(self._store, self._service.name, earlier, spec)
        self._controls.follow_config()
        self._allow_early_reports()
        self._logons.set_spec(spec)
        self._network.max_connections = spec.limits.connections
        self._network.set_max_message_bytes(spec.limits.message_bytes)
        allow_descriptors(spec.limits.connections + _SPARE_DESCRIPTORS)

    def _prepare_to_change(self) -> None:
        if self._stall:
            raise StrikebookError(self._stall)
        self._prepare_to_read()

    def _call_from_thread(self, answer_logon: Callable[[], None]) -> None:
        """Accepting a logon reads the messages that came behind it."""

        def call() -> None:
            self._prepare_to_read()
            answer_logon()

        self._service.loop.call_from_thread(call)

    def _on_batch(self, batch: EventBatch) -> None:
        if batch.events:
            self._store.note_batch(batch)
        if batch.is_history:
            self._read_clocks()
            self._order_entry.outcomes.apply_history(batch.matcher, batch.time_ns, batch.events)
            if batch.ends_gap:
                self._table.avoid_unread_ids(batch.number)
        elif batch.events:
            self._read_clocks()
            self._order_entry.outcomes.apply(batch.matcher, batch.time_ns, batch.events)

    def _read_clocks(self) -> None:
        self._table.now_ns = time.time_ns()
        self._table.monotonic_ns = time.monotonic_ns()
        if self._stepped:
            self._table.stepped_ns = self._service.clock.now_ns()

    def _note_readable(self) -> None:
        self._readable = True

    def _ask_for_upkeep(self) -> None:
        self._upkeep_due = True

    def _sleep_limit_s(self) -> float:
        if self._stall:
            return _UPKEEP_PERIOD_S
        return 0.0 if self._store.has_changes() else self._network.timeout_s()

    def _take_turn(self) -> None:
        if self._store.early.take_allowed() and not self._stall:
            self._network.flush()
        upkeep, self._upkeep_due = self._upkeep_due, False
        if self._stall and not upkeep:
            return
        if self._controls.due and not self._stall:
            self._controls.take_turn()
        if not self._stall and (self._readable or not self._network.timeout_s()):
            self._read_members()
        if upkeep:
            self._store.departures.record()
            self._logons.end_past_days()
            self._controls.retire_faults()
        try:
            self._store.commit(even_cursors=upkeep)
            if upkeep:
                self._store.maintain()
                self._pacing.age()
                self._apply_retention()
        except DiskFullError as error:
            self._set_stall(str(error))
            return
        if self._stall:
            self._set_stall("")
        for _, stream in self._links:
            stream.flush()
        self._pacing.review()
        self._network.flush()
        self._logouts.review()
        self._store.departures.review()

    def _apply_retention(self) -> None:
        keep_ns = self._service.spec.retention.sent_ns
        if keep_ns and time.monotonic() >= self._retention_due_s:
            self._retention_due_s = time.monotonic() + _RETENTION_PERIOD_S
            self._store.sent_files.let_go(self._service.clock.now_ns(), keep_ns)

    def _read_members(self) -> None:
        self._readable = False
        self._prepare_to_read()
        self._network.poll()
        for queue, stream in self._links:
            if queue.commands:
                stream.rouse()

    def _prepare_to_read(self) -> None:
        self._read_clocks()
        for queue, stream in self._links:
            queue.trouble = stream.refusal()
            if not stream.sent and not stream.caught_up:  # its journal shows which order ids are taken
                queue.trouble = queue.trouble or f"{queue.matcher} is unavailable"

    def _set_stall(self, cause: str) -> None:
        """While stalled nothing is read, so memory stays as it is, and nothing is sent."""
        if bool(cause) != bool(self._stall):
            self._service.loop.watch(self._network.fileno(), None if cause else self._note_readable)
            for _, stream in self._links:
                stream.paused = bool(cause)
            if cause:
                self._service.log.error("acknowledging nothing until there is room", extra={"cause": cause})
            else:
                self._service.log.info("the disk has room again")
        self._stall = cause

    def _is_busy(self) -> bool:
        return (
            self._readable
            or self._checks.running
            or self._controls.due
            or self._store.has_changes()
            or not self._network.timeout_s()
        )

    def _last_sent(self, name: str) -> int | None:
        member = self._table.members.get(name)
        return None if member is None else member.session.store.next_out - 1

    def _stop(self) -> None:
        if not self._stall:
            log_everyone_out(self._network, self._take_last_turn)
            self._store.departures.record()
            with suppress(DiskFullError):
                self._store.commit()
        self._network.close()
        self._store.close()

    def _take_last_turn(self) -> None:
        self._note_readable()
        self._take_turn()
