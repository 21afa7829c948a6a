"""Makes each turn of the gateway durable as one journal record, and recovers from those records.

A record holds everything that the turn did: sequence numbers, orders, the commands for the matchers, the
reports, and how far each matcher's events have been read. Nothing of the turn leaves before its record is
written, but for early reports. So after a crash a message has either had its whole effect, or none and will be
resent.
"""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Final

from strikebook.errors import StrikebookError
from strikebook.gateway import records
from strikebook.gateway.early_reports import EarlyReports
from strikebook.gateway.fix.order_entry import OrderEntry
from strikebook.gateway.fix.sent_log import SPILL_BYTES
from strikebook.gateway.fix.sessions import Sessions, SessionState
from strikebook.gateway.order_table import IDS_PER_GATEWAY
from strikebook.gateway.records import Record
from strikebook.gateway.recovery import Connect, Recovery
from strikebook.gateway.sent_files import Departures, SentFiles
from strikebook.transport import files
from strikebook.transport.histogram import Histogram
from strikebook.transport.journal import Journal
from strikebook.transport.snapshots import SnapshotStore
from strikebook.transport.stream import EventBatch

SENT_FOLDER: Final = "sent"
_SEGMENT_BYTES: Final = 16 << 20
_RECOVERY_SPILL_BYTES: Final = 4 << 20
# A snapshot waits for this much journal an order, so that a large book is not written out again and again.
_JOURNAL_BYTES_PER_ORDER: Final = 400
_log: Final = logging.getLogger(__name__)

Assemble = Callable[[Path], tuple[OrderEntry, Sessions]]


class EntryStore:
    """`assemble` makes empty order entry, and is called again if a snapshot turns out bad halfway through.

    `journal_of` gives the folder of a matcher's journal. Early reports need it.
    """

    def __init__(
        self,
        folder: Path,
        assemble: Assemble,
        connect: Connect,
        trading_date: str,
        sync: bool,
        snapshot_bytes: int,
        journal_of: Callable[[str], Path] | None = None,
    ) -> None:
        self._sent_folder = files.private_folder(folder / SENT_FOLDER)
        self._journal = Journal(folder / "journal", sync, min(_SEGMENT_BYTES, snapshot_bytes))
        self._snapshots = SnapshotStore(folder / "snapshots")
        self._snapshot_bytes = snapshot_bytes
        self._journaled_bytes = 0  # since the last snapshot
        self._files_in_use: list[tuple[int, int]] = []
        self.snapshot_failures = 0
        self.snapshot_failing = False
        self.departures = Departures()
        self.early = EarlyReports()
        self.commit_time = Histogram()
        recovery = self._recover(assemble)
        self.order_entry, self.sessions = recovery.order_entry, recovery.sessions
        self._table = self.order_entry.table
        self._trading_date = recovery.trading_date or trading_date  # the last that the config moved it to
        for queue in self._table.queues.all:
            self._table.dates.setdefault(queue.matcher, self.trading_date())
        recovery.send_delayed_reports()
        reported_again = journal_of is not None and recovery.report_again(journal_of)
        self._links = [(queue, recovery.resume(queue.matcher, connect)) for queue in self._table.queues.all]
        self.streams = [stream for _, stream in self._links]
        self._changed: list[SessionState] = []  # held over while the disk is full
        self._written: list[SessionState] = []
        self._cursors: list[tuple[str, int]] = []
        # What is known of matchers that have left the config goes into each snapshot, for when they return.
        self._absent_states = [each for each in recovery.states.items() if self._is_absent(each[0])]
        self._absent_cursors = list(recovery.cursors.items())
        self._absent_commands = [(name, *each) for name, held in recovery.batches.items() for each in held]
        self.sent_files = SentFiles(self.sessions)
        self.sent_files.spill(self.sessions.all)
        self.sent_files.check()
        self._remove_unused_files()
        if reported_again:
            self._append_turn()
        self._begin_day(trading_date)
        first = self._new_record()
        first.days = [(matcher, each, ()) for matcher, each in self._table.dates.items()]
        first.classes = self._place(recovery.placement, self._table.queues.placement)
        first.streams = [
            (each.matcher, each.state()) for each in self.streams if each.matcher not in recovery.states
        ]
        self._append(first)
        self._journal.commit()

    def trading_date(self) -> str:
        """The latest that the config or any matcher has given. It never goes back."""
        return max([self._trading_date, *self._table.dates.values()])

    def reconfigure(self, trading_date: str, placement: dict[str, str]) -> None:
        """Between turns. It ends the turn so far, whose orders belong to the earlier date."""
        self.commit()
        self._begin_day(trading_date)
        record = self._new_record()
        if placement != self._table.queues.placement:
            record.classes = self._place(self._table.queues.placement, placement)
        self._append(record)
        self.commit()

    def has_changes(self) -> bool:
        return not self._table.changes.is_empty() or self.sessions.has_changes() or bool(self._changed)

    def note_batch(self, batch: EventBatch) -> None:
        """Call it before a batch's events are applied."""
        self.early.note_batch(batch, not (self.has_changes() or self._journal.pending))

    def commit(self, even_cursors: bool = False) -> None:
        """Ends the turn. After a DiskFullError nothing may leave: call it again.

        Events that changed nothing can be read twice without harm, so they alone do not earn a record.
        """
        if self.has_changes() or (even_cursors and self._cursors != self._read_cursors()):
            self._append_turn()
        if self._journal.pending or self._written:
            started_ns = time.monotonic_ns()
            self._journal.commit()
            self.sent_files.spill(self._written, SPILL_BYTES)
            self._written = []
            self.commit_time.record(time.monotonic_ns() - started_ns)

    def maintain(self) -> None:
        """Call now and then, straight after a commit: keeps the journal, and so the restart, short."""
        for stream, (_, cursor) in zip(self.streams, self._cursors, strict=True):
            stream.confirm(cursor)
        written = self._snapshots.poll()
        if written is not None:
            self._note_snapshot(written)
        if written:
            self._journal.discard(self._snapshots.oldest())
        due_bytes = max(self._snapshot_bytes, _JOURNAL_BYTES_PER_ORDER * len(self._table.orders))
        if self._journaled_bytes >= due_bytes and not self._snapshots.writing:
            self.sent_files.spill(self.sessions.all)
            self._journaled_bytes = 0
            if not self._snapshots.start(self._journal.last, self._dump):
                self._note_snapshot(False)
        in_use = [(state.log.generation, state.log.parts[0][0]) for state in self.sessions.all]
        if in_use != self._files_in_use and not self._snapshots.writing:
            self._files_in_use = in_use
            self._remove_unused_files()

    def close(self) -> None:
        self._snapshots.cancel()
        self._journal.close()

    def _begin_day(self, trading_date: str) -> None:
        if trading_date > self.trading_date():
            self._trading_date = trading_date
            self._table.begin_day()

    def _note_snapshot(self, written: bool) -> None:
        self.snapshot_failing = not written
        self.snapshot_failures += not written

    def _is_absent(self, matcher: str) -> bool:
        return self._table.queues.is_absent(matcher)

    def _place(self, earlier: dict[str, str], placement: dict[str, str]) -> object:
        queues = self._table.queues
        departed = queues.departed | {
            name: (matcher, self._table.next_id) for name, matcher in earlier.items()
        }
        queues.departed = {name: each for name, each in departed.items() if name not in placement}
        self._table.place(placement)
        return placement, queues.departed

    def _new_record(self) -> Record:
        record = Record(self._table.next_id, self._trading_date)
        self._cursors = self._read_cursors()
        record.cursors = self._cursors + self._absent_cursors
        return record

    def _read_cursors(self) -> list[tuple[str, int]]:
        return [(stream.matcher, stream.cursor) for stream in self.streams]

    def _append_turn(self) -> None:
        self._changed += [state for state in self.sessions.take_changed() if state not in self._changed]
        self.sent_files.keep_discarded(self._changed)
        states, self._changed = self._changed, []
        record = self._new_record()
        self._written += states
        self.departures.watch(states)
        record.add_changes(self._table.take_changes(), states)
        for queue, stream in self._links:
            if queue.commands:
                self.early.choose_lead(stream)
                for batch in queue.take_batches():
                    record.commands.append(batch)
                    stream.send_encoded(batch[1], batch[2])
        for queue in self._table.queues.absent.values():
            batches = queue.take_batches()
            record.commands += batches
            self._absent_commands += batches
        self._append(record)

    def _append(self, record: Record) -> None:
        record.lead = self.early.lead
        self.early.note_record(record.cursors)
        payload = record.encode()
        self._journaled_bytes += len(payload)
        self._journal.append(payload)

    def _dump(self) -> Iterable[bytes]:
        """Runs in the snapshot's child. The sent files are synced because their journal will be discarded."""
        self._journal.force()
        self.sent_files.sync()
        head = self._new_record()
        head.streams = [(stream.matcher, stream.state()) for stream in self.streams] + self._absent_states
        head.lead = self.early.lead
        head.commands = self._absent_commands
        head.classes = (self._table.queues.placement, self._table.queues.departed)
        return records.dump(self._table, self.sessions, head)

    def _recover(self, assemble: Assemble) -> Recovery:
        def restore(chunks: Iterator[bytes]) -> Recovery:
            restored = Recovery(*assemble(self._sent_folder))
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
                SentFiles(recovery.sessions).spill(recovery.sessions.all, SPILL_BYTES)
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

    def _remove_unused_files(self) -> None:
        """The record that gave a file up must outlast a power cut, whatever the durability."""
        unused = self.sent_files.unused()
        if unused:
            self._journal.force()
        for path in unused:
            path.unlink()
