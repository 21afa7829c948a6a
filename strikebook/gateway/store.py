"""Makes each turn of the gateway durable as one journal record, and recovers from those records.

A record holds everything that the turn did: sequence numbers, orders, the commands for the matchers, the
reports, and how far each matcher's events have been read. Nothing of the turn leaves before its record is
written. So after a crash a message has either had its whole effect, or none and will be resent.
"""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Final

import msgpack

from strikebook.errors import StrikebookError
from strikebook.gateway import records
from strikebook.gateway.fix.order_entry import OrderEntry
from strikebook.gateway.fix.sent_log import SPILL_BYTES
from strikebook.gateway.fix.sessions import Sessions, SessionState
from strikebook.gateway.order_table import IDS_PER_GATEWAY
from strikebook.gateway.records import Record
from strikebook.transport import files
from strikebook.transport.histogram import Histogram
from strikebook.transport.journal import Journal
from strikebook.transport.snapshots import SnapshotStore
from strikebook.transport.stream import MatcherStream

SENT_FOLDER: Final = "sent"
_SEGMENT_BYTES: Final = 16 << 20
_RECOVERY_SPILL_BYTES: Final = 4 << 20
# A snapshot waits for this much journal an order, so that a large book is not written out again and again.
_JOURNAL_BYTES_PER_ORDER: Final = 400
_log: Final = logging.getLogger(__name__)

Assemble = Callable[[Path], tuple[OrderEntry, Sessions]]
Connect = Callable[[str, bytes | None], MatcherStream]


class _Recovery:
    """The state as the records build it up."""

    def __init__(self, order_entry: OrderEntry, sessions: Sessions) -> None:
        self.order_entry = order_entry
        self.sessions = sessions
        self.trading_date = ""
        self.states: dict[str, bytes] = {}
        self.batches: dict[str, list[tuple[int, bytes]]] = {}
        self.cursors: dict[str, int] = {}

    def apply(self, payload: bytes) -> None:
        fields = msgpack.unpackb(payload, use_list=False)
        version, _, trading_date, streams, commands, cursors = fields[:6]
        if version > records.VERSION:
            raise files.VersionError("the gateway's store", version, records.VERSION)
        self.begin_day(trading_date)
        self.states.update(streams)
        for matcher, count, batch in commands:
            self.batches.setdefault(matcher, []).append((count, batch))
        self.cursors.update(cursors)
        records.restore(self.order_entry.table, self.sessions, fields)

    def begin_day(self, trading_date: str) -> None:
        """A new day frees the ClOrdIDs of the orders that are done."""
        if trading_date != self.trading_date:
            self.trading_date = trading_date
            for member in self.order_entry.table.members.values():
                self.order_entry.table.forget(member, 0)

    def resume(self, matcher: str, connect: Connect) -> MatcherStream:
        """The stream drops the commands that its matcher turns out to have."""
        stream = connect(matcher, self.states.get(matcher))
        for count, batch in self.batches.pop(matcher, []):
            stream.send_encoded(count, batch)
        stream.cursor = self.cursors.get(matcher, stream.cursor)
        return stream


class EntryStore:
    """`assemble` makes empty order entry, and is called again if a snapshot turns out bad halfway through."""

    def __init__(
        self,
        folder: Path,
        assemble: Assemble,
        connect: Connect,
        trading_date: str,
        sync: bool,
        snapshot_bytes: int,
    ) -> None:
        self._sent_folder = files.private_folder(folder / SENT_FOLDER)
        self._journal = Journal(folder / "journal", sync, min(_SEGMENT_BYTES, snapshot_bytes))
        self._snapshots = SnapshotStore(folder / "snapshots")
        self._trading_date = trading_date
        self._snapshot_bytes = snapshot_bytes
        self._journaled_bytes = 0  # since the last snapshot
        self._resets = 0
        self.commit_time = Histogram()
        recovery = self._recover(assemble)
        self.order_entry, self.sessions = recovery.order_entry, recovery.sessions
        self._table = self.order_entry.table
        self._links = [(queue, recovery.resume(queue.matcher, connect)) for queue in self._table.queues.all]
        self.streams = [stream for _, stream in self._links]
        self._written: list[SessionState] = []
        self._cursors: list[tuple[str, int]] = []
        self._tidy_sent_files()
        first = self._new_record()
        first.streams = [
            (each.matcher, each.state()) for each in self.streams if each.matcher not in recovery.states
        ]
        self._append(first)
        self._journal.commit()

    def has_changes(self) -> bool:
        return not self._table.changes.is_empty() or self.sessions.has_changes()

    def commit(self, even_cursors: bool = False) -> None:
        """Ends the turn. After a DiskFullError nothing may leave: call it again.

        Events that changed nothing can be read twice without harm, so they alone do not earn a record.
        """
        if self.has_changes() or (even_cursors and self._cursors != self._read_cursors()):
            self._append_turn()
        if self._journal.pending or self._written:
            started_ns = time.monotonic_ns()
            self._journal.commit()
            self._spill(self._written, SPILL_BYTES)
            self._written = []
            self.commit_time.record(time.monotonic_ns() - started_ns)

    def maintain(self) -> None:
        """Call now and then, straight after a commit: keeps the journal, and so the restart, short."""
        for stream, (_, cursor) in zip(self.streams, self._cursors, strict=True):
            stream.confirm(cursor)
        if self._snapshots.poll():
            self._journal.discard(self._snapshots.oldest())
        due_bytes = max(self._snapshot_bytes, _JOURNAL_BYTES_PER_ORDER * len(self._table.orders))
        if self._journaled_bytes >= due_bytes and not self._snapshots.writing:
            self._spill(self.sessions.all)
            if self._snapshots.start(self._journal.last, self._dump):
                self._journaled_bytes = 0
        resets = sum(state.log.generation for state in self.sessions.all)
        if resets != self._resets and not self._snapshots.writing:
            self._resets = resets
            self._remove_old_sent_files()

    def close(self) -> None:
        self._snapshots.cancel()
        self._journal.close()

    def _new_record(self) -> Record:
        record = Record(self._table.next_id, self._trading_date)
        record.cursors = self._cursors = self._read_cursors()
        return record

    def _read_cursors(self) -> list[tuple[str, int]]:
        return [(stream.matcher, stream.cursor) for stream in self.streams]

    def _append_turn(self) -> None:
        record = self._new_record()
        states = self.sessions.take_changed()
        self._written += states
        record.add_changes(self._table.take_changes(), states)
        for queue, stream in self._links:
            if queue.commands:
                for batch in queue.take_batches():
                    record.commands.append(batch)
                    stream.send_encoded(batch[1], batch[2])
        self._append(record)

    def _append(self, record: Record) -> None:
        payload = record.encode()
        self._journaled_bytes += len(payload)
        self._journal.append(payload)

    def _spill(self, states: list[SessionState], at_least_bytes: int = 1) -> None:
        try:
            for state in states:
                state.log.spill(at_least_bytes)
        except OSError as error:
            files.raise_if_full(error, self._sent_folder)
            raise

    def _dump(self) -> Iterable[bytes]:
        """Runs in the snapshot's child. The sent files are synced because their journal will be discarded."""
        self._journal.force()
        for state in self.sessions.all:
            if state.log.file_bytes:
                files.sync_path(Path(state.log.path()))
        files.sync_path(self._sent_folder)
        head = self._new_record()
        head.streams = [(stream.matcher, stream.state()) for stream in self.streams]
        return records.dump(self._table, self.sessions, head)

    def _recover(self, assemble: Assemble) -> _Recovery:
        def restore(chunks: Iterator[bytes]) -> _Recovery:
            restored = _Recovery(*assemble(self._sent_folder))
            for chunk in chunks:
                restored.apply(chunk)
            return restored

        after, recovery = self._snapshots.load(restore) or (0, restore(iter(())))
        if after > self._journal.last:
            raise files.DamageError(f"{self._journal.folder} ends before its snapshot, at record {after}")
        for _, payload in self._journal.read(after):
            recovery.apply(payload)
            self._journaled_bytes += len(payload)
            if self._journaled_bytes % _RECOVERY_SPILL_BYTES < len(payload):
                self._spill(recovery.sessions.all, SPILL_BYTES)
        recovery.begin_day(self._trading_date)
        table = recovery.order_entry.table
        if table.next_id // IDS_PER_GATEWAY != table.gateway_index:
            raise StrikebookError(
                f"this gateway was number {table.next_id // IDS_PER_GATEWAY + 1} in the config, and its order "
                "ids depend on that: put it back in that place, and add new gateways at the end"
            )
        _log.info(
            "recovered",
            extra={"orders": len(table.orders), "records": self._journal.last - after},
        )
        return recovery

    def _tidy_sent_files(self) -> None:
        self._spill(self.sessions.all)
        for state in self.sessions.all:
            path = Path(state.log.path())
            if not state.log.intact or (path.stat().st_size if path.exists() else 0) < state.log.size_bytes:
                raise files.DamageError(
                    f"{path} has lost messages that {state.session.target} may ask for again"
                )
        self._remove_old_sent_files()

    def _remove_old_sent_files(self) -> None:
        current = {state.log.path() for state in self.sessions.all}
        for path in self._sent_folder.iterdir():
            if str(path) not in current:
                path.unlink()
