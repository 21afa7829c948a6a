"""What the gateway says of itself, in its status and its metrics."""

from collections.abc import Callable
from typing import Any

from strikebook.fix.network import Network
from strikebook.gateway.counters import KINDS
from strikebook.gateway.store import EntryStore

from ..runtime.metrics import Metrics
from .logons import Logons


class Monitoring:
    """`stall` gives the reason why nothing can be made durable, if there is one."""

    def __init__(self, store: EntryStore, network: Network, logons: Logons, stall: Callable[[], str]) -> None:
        self._store = store
        self._order_entry = store.order_entry
        self._table = store.order_entry.table
        self._network = network
        self._logons = logons
        self._stall = stall

    def details(self) -> dict[str, Any]:
        return {
            "sessions": sum(self._count_sessions().values()),
            "open_orders": self._count_open_orders(),
            "remembered_ids": sum(len(each.retired) for each in self._table.members.values()),
            "messages": sum(self._order_entry.counters.messages.values()),
            "reports": self._order_entry.reports.sent,
            "illegal_transitions": self._order_entry.counters.illegal_transitions,
            "trading_date": self._store.trading_date(),
            "discarded_reports": self._store.sent_files.discarded_reports,
            "damaged_sessions": self._store.sent_files.damaged(),
            "snapshot_failing": self._store.snapshot_failing,
            "stalled": self._stall(),
        }

    def _count_sessions(self) -> dict[str, int]:
        kinds = [state.is_drop_copy for state in self._store.sessions.all if state.session.logged_on]
        return {"order_entry": kinds.count(False), "drop_copy": kinds.count(True)}

    def _count_open_orders(self) -> int:
        return sum(member.open_orders for member in self._table.members.values())

    def export(self, metrics: Metrics) -> None:
        counters = self._order_entry.counters
        counter, gauge, histogram = metrics.counter, metrics.gauge, metrics.histogram
        counter(
            "gateway_messages",
            "Application messages from members.",
            lambda: {KINDS[msg_type]: count for msg_type, count in counters.messages.items()},
            ["kind"],
        )
        counter(
            "gateway_reports", "Execution reports on accepted orders.", lambda: self._order_entry.reports.sent
        )
        counter("gateway_rejects", "Messages that were refused.", lambda: counters.rejects, ["reason"])
        counter("gateway_logons", "Logons.", lambda: self._logons.outcomes, ["outcome"])
        gauge("fix_sessions", "Sessions that are logged on.", self._count_sessions, ["kind"])
        gauge("gateway_connections", "Open connections.", lambda: len(self._network.connections()))
        gauge(
            "gateway_paused_connections", "Connections being slowed.", lambda: len(self._order_entry.paused)
        )
        gauge("gateway_open_orders", "Members' open orders.", self._count_open_orders)
        gauge("gateway_stalled", "Whether a full disk has stopped the gateway.", lambda: bool(self._stall()))
        histogram("gateway_ack_seconds", "From reading an order to its acceptance.", counters.acknowledgement)
        histogram("gateway_commit_seconds", "Writing and syncing one turn.", self._store.commit_time)
        self._export_failures(metrics)

    def _export_failures(self, metrics: Metrics) -> None:
        store, counter, gauge = self._store, metrics.counter, metrics.gauge
        counter("gateway_snapshot_failures", "Snapshots that failed.", lambda: store.snapshot_failures)
        gauge("gateway_snapshot_failing", "Whether the last snapshot failed.", lambda: store.snapshot_failing)
        counter(
            "gateway_discarded_reports",
            "Reports that a sequence reset discarded before they were sent.",
            lambda: store.sent_files.discarded_reports,
        )
        counter(
            "gateway_illegal_transitions",
            "Events that an order's state did not allow.",
            lambda: store.order_entry.counters.illegal_transitions,
        )
        gauge(
            "gateway_damaged_sessions",
            "Sessions whose sent messages are damaged.",
            lambda: len(store.sent_files.damaged()),
        )
