"""Puts a matcher together: its core, store, links, control ops, status and metrics."""

import os
from base64 import b64decode, b64encode
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Final

from strikebook.errors import StrikebookError
from strikebook.model import codec
from strikebook.model.system_commands import Tick
from strikebook.transport import frames
from strikebook.transport.hub import LostRecordsError, Peer
from strikebook.transport.link import Link

from ..runtime import Service
from ..runtime.control import Request
from ..runtime.links import PEER_KINDS, Acceptor
from ..runtime.service import Flows
from . import queries, retention
from .arrival import finish_arrival
from .counters import Counters
from .day_keeper import DayKeeper
from .entitlements import enforce_config
from .feed_watch import TICK_S, FeedWatch
from .leader import Leader
from .store import Store

if TYPE_CHECKING:
    from .standby import Standby

_HOUSEKEEPING_S: Final = 0.2


def build(service: Service) -> None:
    MatcherProcess(service)


class MatcherProcess:
    """Without replication it leads at once. With it, it follows until it can take the lease."""

    def __init__(self, service: Service) -> None:
        self._service = service
        # With replication the stream is what is durable, and the local journal is a copy of it.
        sync = service.sync and service.spec.replication is None
        finish_arrival(service.folder)
        self._store = Store(service.folder, sync, service.spec.snapshots)
        self._counters = Counters()
        self._leader: Leader | None = None
        self._standby: Standby | None = None
        self._core: int | None = None
        self._peer_names = [each.name for each in service.spec.processes if each.kind in PEER_KINDS]
        service.on_stop(self._store.close)
        service.loop.call_every(_HOUSEKEEPING_S, self._keep_house)
        trim = retention.Retention(self._store.journal.folder, service.clock).trim
        service.loop.call_every(retention.PERIOD_S, lambda: trim(service.spec.retention.archive_ns))
        service.loop.after_turn(self._turn)
        self._describe()
        self._add_metrics()
        if service.spec.replication is None:
            self._lead()
        else:
            self._standby = _start_standby(service, self._store, self._lead)

    def _lead(self) -> None:
        service = self._service
        replica = self._standby.log if self._standby else None
        leader = self._leader = Leader(
            self._store, self._counters, service.loop, service.clock, replica, service.pulse
        )
        day_keeper = DayKeeper(service, self._store, leader)
        enforce_config(service, self._store, leader)

        def attach(link: Link) -> None:
            link.send(frames.CLOCK_LAYOUT.pack(frames.CLOCK, service.clock.now_ns()))
            leader.hub.attach(link)
            service.loop.watch_link(link, lambda: leader.hub.detach(link))

        acceptor = Acceptor(service.loop, service.layout, service.spec, service.me, attach)
        service.on_stop(acceptor.close)
        if not service.clock.stepped:
            service.loop.call_every(TICK_S, FeedWatch(service.spec, leader).tick)
        service.loop.limit_sleep(leader.sleep_limit_s)
        service.next_deadline_ns = day_keeper.next_deadline_ns
        self._core = _pin(service)

    def _turn(self) -> None:
        if self._leader is None:
            return
        try:
            self._leader.turn()
        except LostRecordsError:
            if self._standby:
                self._standby.log.renew()  # a deposed leader is behind its peers too, and need only restart
            raise

    def _keep_house(self) -> None:
        self._store.keep_house()
        if self._leader:
            confirmed = self._leader.hub.confirmed
            through = min((confirmed.get(name, 0) for name in self._peer_names), default=0)
            self._store.archive(through)
            if self._standby:
                self._standby.note_confirmed(through)

    def _describe(self) -> None:
        service = self._service
        service.ready = lambda: self._leader is not None or bool(self._standby and self._standby.following)
        service.busy = lambda: any(peer.behind() for peer in self._peers().values())
        service.links = self._links
        service.count_flows = self._flows
        service.details = self._details
        service.control.add("submit", self._submit)
        service.control.add("view", lambda request: {"view": self._store.engine.view(request["instrument"])})
        service.control.add("book", lambda request: queries.book(self._store.engine.state, request))
        service.control.add("orders", lambda request: queries.orders(self._store.engine.state, request))
        service.control.add("timers", self._timers)
        service.control.add(
            "lists", lambda request: {"listed": request["name"] in self._store.engine.classes()}
        )
        service.control.add("rulings", self._rulings)
        service.control.add("classes", self._classes)
        service.control.add("snapshot", self._snapshot)

    def _timers(self, request: Request) -> dict[str, Any]:
        return {**queries.timers(self._store.engine.state, request), "now_ns": self._service.clock.now_ns()}

    def _rulings(self, _: object) -> dict[str, int]:
        return {name: each.rulings for name, each in self._store.engine.state.classes.items()}

    def _peers(self) -> dict[str, Peer]:
        peers = self._leader.hub.peers if self._leader else []
        return {peer.name: peer for peer in peers if peer.name and peer.link.open}

    def _links(self) -> dict[str, Link | None]:
        peers = self._peers()
        names = self._peer_names if self._leader else []
        return {name: peers[name].link if name in peers else None for name in names}

    def _flows(self) -> Flows:
        matcher, peers = self._service.me.serves, self._peers()
        sent = {f"{matcher}>{name}": peer.position for name, peer in peers.items()}
        return sent, {f"{name}>{matcher}": peer.applied for name, peer in peers.items()}

    def _leads(self) -> bool:
        return self._leader is not None and (self._standby is None or self._standby.log.holds_lease())

    def _stall(self) -> str:
        return self._leader.hub.stall if self._leader else self._standby.trouble if self._standby else ""

    def _details(self) -> dict[str, Any]:
        engine = self._store.engine
        return {
            "role": "leader" if self._leads() else "standby",
            "underlyings": engine.classes(),
            "series": self._series_count(),
            "open_orders": engine.open_orders(),
            "record": self._store.journal.last,
            "snapshot": self._store.snapshot_record,
            "commands": self._counters.commands.total(),
            "events": self._counters.events.total(),
            "core": self._core,
            "stalled": self._stall(),
            "behind": self._standby.behind if self._standby else "",
        }

    def _series_count(self) -> int:
        engine = self._store.engine
        return sum(len(engine.series(underlying)) for underlying in engine.classes())

    def _submit(self, request: Request) -> dict[str, str]:
        if self._leader is None:
            raise StrikebookError(f"{self._service.name} is a standby; ask the leader")
        commands = codec.decode_commands(b64decode(request["commands"]))
        if any(isinstance(command, Tick) for command in commands):
            raise StrikebookError("only the clock may send a Tick")
        return {"events": b64encode(codec.encode_events(self._leader.submit(commands))).decode()}

    def _classes(self, _: Request) -> dict[str, Any]:
        engine = self._store.engine
        return {
            each: {"settings": engine.settings(each), "series": engine.series(each)}
            for each in engine.classes()
        }

    def _snapshot(self, _: Request) -> dict[str, int]:
        """Starts one. It is on disk once `status` gives this record as its `snapshot`."""
        if not self._store.start_snapshot():
            raise StrikebookError(self._stall() or "a snapshot is already being written")
        return {"record": self._store.journal.last}

    def _add_metrics(self) -> None:
        metrics, store = self._service.metrics, self._store
        self._counters.export(metrics)
        metrics.gauge("matcher_leader", "Whether this process leads its matcher.", self._leads)
        metrics.gauge("matcher_stalled", "Whether it cannot take commands.", lambda: bool(self._stall()))
        metrics.gauge("matcher_open_orders", "Orders that are open.", lambda: store.engine.open_orders())
        metrics.gauge("matcher_series", "Series that are listed.", self._series_count)
        metrics.gauge("matcher_record", "The journal's last record.", lambda: store.journal.last)
        metrics.gauge("matcher_snapshot_record", "The last snapshot's record.", lambda: store.snapshot_record)
        metrics.gauge(
            "matcher_recovery_seconds", "How long the last recovery took.", lambda: store.recovery_s
        )
        metrics.gauge(
            "matcher_peer_lag_records",
            "Records that a peer which has fallen behind has yet to be sent.",
            lambda: {
                name: store.journal.last - peer.position if peer.behind() else 0
                for name, peer in self._peers().items()
            },
            ["peer"],
        )
        metrics.counter(
            "matcher_snapshot_failures", "Snapshots that failed.", lambda: store.snapshot_failures
        )
        metrics.histogram(
            "matcher_snapshot_pause_seconds", "How long matching paused for a snapshot.", store.snapshot_pause
        )


def _start_standby(service: Service, store: Store, lead: Callable[[], None]) -> "Standby":
    try:
        from .standby import Standby
    except ModuleNotFoundError as error:
        raise StrikebookError(f"replication needs `pip install 'strikebook[replication]'`: {error}") from None
    return Standby(service, store, lead)


def _pin(service: Service) -> int | None:
    """Pins the matching thread, and leaves ZeroMQ's own threads free."""
    if service.me.cpu is None:
        return None
    if not hasattr(os, "sched_setaffinity"):
        service.log.info("running unpinned: this system cannot pin a process to a core")
        return None
    cores = sorted(os.sched_getaffinity(0))
    core = cores[service.me.cpu % len(cores)]
    os.sched_setaffinity(0, {core})
    return core
