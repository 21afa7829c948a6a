"""The MEI gateway's turn: read, pass quotes on at once, store what is sequenced, and only then send."""

from typing import Any, Final

from strikebook.cluster.spec import Spec
from strikebook.gateway.mei.store import Store
from strikebook.sesm.packets import CLOSING
from strikebook.transport.files import DiskFullError
from strikebook.transport.tables import SNAPSHOT_EVERY_CHANGES

from ..runtime import Service
from ..runtime.descriptors import allow_descriptors
from ..runtime.encryption import member_tls
from .endpoint import Endpoint
from .line_controls import LineControls

_UPKEEP_PERIOD_S: Final = 0.25
_SPARE_DESCRIPTORS: Final = 1024  # for the store and the links


class MeiProcess:
    def __init__(self, service: Service) -> None:
        spec = service.spec
        assert spec.mei is not None
        self._service = service
        snapshot_every = min(spec.snapshots.every_commands, SNAPSHOT_EVERY_CHANGES)
        self._store = Store(service.folder, spec.matchers, service.clock.now_ns, service.sync, snapshot_every)
        tls = None
        if spec.mei.client_ca:
            assert spec.tls is not None
            tls = member_tls(spec.tls, spec.mei.client_ca)
        self._endpoints = [
            Endpoint(service, each, spec.mei.ports[each.matcher], tls) for each in self._store.ports
        ]
        self._allow_connections()
        self._upkeep_due = False
        self._stall = ""  # why nothing can be made durable, if so
        self._controls = LineControls(service, self._endpoints, self._take_turn)
        service.loop.after_turn(self._take_turn)
        service.loop.call_every(_UPKEEP_PERIOD_S, self._ask_for_upkeep)
        service.ready = self._is_ready
        service.busy = lambda: any(each.port.commands for each in self._endpoints)
        service.details = self._details
        service.on_stop(self._stop)
        service.on_reload(self._reload)
        self._add_metrics(service)

    def _ask_for_upkeep(self) -> None:
        self._upkeep_due = True

    def _take_turn(self) -> None:
        upkeep, self._upkeep_due = self._upkeep_due, False
        if not self._stall:
            for each in self._endpoints:
                if not each.port.commit_first:
                    each.send_commands()
        if upkeep or not self._stall:
            self._set_stall(self._commit(upkeep))
        for each in self._endpoints:
            if self._stall:
                each.turn_everyone_away(self._stall)
                continue
            each.send_commands()
            each.send_messages()
            if each.port.commands:  # a line failed as it was written to
                self._service.loop.again()

    def _commit(self, upkeep: bool) -> str:
        """Returns why it could not."""
        try:
            self._store.commit(even_cursors=upkeep)
            if upkeep:
                for each in self._endpoints:
                    each.stream.confirm(each.port.cursor)
                self._store.sent.spill()
                if keep_ns := self._service.spec.retention.sent_ns:
                    self._store.sent.let_go(self._service.clock.now_ns() - keep_ns)
        except DiskFullError as error:
            return str(error)
        return ""

    def _set_stall(self, cause: str) -> None:
        if bool(cause) != bool(self._stall):
            for each in self._endpoints:
                each.stream.paused = bool(cause)
            if cause:
                self._service.log.error("serving no maker until there is room", extra={"cause": cause})
            else:
                self._service.log.info("the disk has room again")
        self._stall = cause

    def _allow_connections(self) -> None:
        allow_descriptors(self._service.spec.limits.connections * len(self._endpoints) + _SPARE_DESCRIPTORS)

    def _reload(self, _: Spec) -> None:
        self._allow_connections()
        for each in self._endpoints:
            each.configure(self._service.spec)
        self._controls.follow_config()

    def _stop(self) -> None:
        for each in self._endpoints:
            for line in each.listener.lines():
                line.goodbye(CLOSING, "the exchange is stopping")
        self._take_turn()
        for each in self._endpoints:
            each.listener.close()
        self._store.close()

    def _is_ready(self) -> bool:
        return not self._stall and all(
            each.port.sessions and each.stream.caught_up for each in self._endpoints
        )

    def _count_lines(self) -> int:
        return sum(maker.line is not None for port in self._store.ports for maker in port.makers.values())

    def _details(self) -> dict[str, Any]:
        return {
            "sessions": self._count_lines(),
            "makers": sum(len(port.makers) for port in self._store.ports),
            "quote_entries": self._store.counters.entries,
            "reports": self._store.sent.count,
            "stalled": self._stall,
        }

    def _add_metrics(self, service: Service) -> None:
        counters, counter, gauge = self._store.counters, service.metrics.counter, service.metrics.gauge
        counter(
            "mei_requests",
            "Requests from makers.",
            lambda: {"qq": counters.bulk_quotes} | counters.requests,
            ["type"],
        )
        counter("mei_quote_entries", "Sides of quotes in valid bulk quotes.", lambda: counters.entries)
        counter("mei_refused_quote_entries", "Those that were refused.", lambda: counters.refused_entries)
        counter("mei_sequenced_messages", "Sequenced messages made.", lambda: self._store.sent.count)
        counter("mei_protections", "Times that protection engaged.", lambda: counters.protections, ["reason"])
        counter(
            "mei_logins",
            "Logins.",
            lambda: {"accepted": counters.logins, "refused": counters.refused_logins},
            ["outcome"],
        )
        counter(
            "mei_bad_messages",
            "Unknown or short messages, each of which ended a line.",
            lambda: counters.bad_messages,
        )
        gauge("mei_lines", "Lines that are logged in.", self._count_lines)
        gauge("mei_stalled", "Whether a full disk has stopped the MEI gateway.", lambda: bool(self._stall))
