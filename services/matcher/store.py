"""A matcher's state, and the journal and snapshots from which it can always be made again."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final

from strikebook.cluster.spec import Snapshots
from strikebook.engine import Engine, snapshot
from strikebook.errors import StrikebookError
from strikebook.model import codec
from strikebook.model.bulk import with_tops_unpacked
from strikebook.model.message import Event
from strikebook.transport.files import DamageError, DiskFullError
from strikebook.transport.histogram import Histogram
from strikebook.transport.journal import Journal
from strikebook.transport.records import Record, read_records, read_snapshot_head, snapshot_head
from strikebook.transport.snapshots import SnapshotStore

Producers = dict[str, tuple[int, int]]  # each one's epoch and last command

_RETRY_SNAPSHOT_S: Final = 10.0
_log: Final = logging.getLogger(__name__)


class ReplayError(StrikebookError):
    """This release's engine does not do what the journal says was done."""


class Store:
    def __init__(self, folder: Path, sync: bool, policy: Snapshots) -> None:
        self.journal = Journal(folder / "journal", sync, policy.segment_bytes)
        self.snapshots = SnapshotStore(folder / "snapshots", policy.keep)
        self.engine = Engine()
        self.producers: Producers = {}
        self.snapshot_record = 0
        self.snapshot_failures = 0
        self.snapshot_pause = Histogram()
        self.recovery_s = 0.0
        self._every_commands = policy.every_commands
        self._commands_since_snapshot = 0
        self._writing_record = 0
        self._next_snapshot_s = 0.0
        self._archived_through = 0
        self.recover()

    def recover(self, keep_alive: Callable[[], object] = lambda: None) -> None:
        """Throws the engine away and makes it again from disk. `keep_alive` is called often meanwhile."""
        started_s = time.monotonic()
        self.engine, self.producers = Engine(), {}
        self.snapshot_record = self._commands_since_snapshot = 0
        if loaded := self.snapshots.load(lambda chunks: _restore(chunks, keep_alive)):
            self.snapshot_record, (self.producers, self.engine) = loaded
        if self.snapshot_record > self.journal.last:
            raise DamageError(
                f"{self.journal.folder} has lost records: it ends at record {self.journal.last}, "
                f"but there is a snapshot of record {self.snapshot_record}"
            )
        for record in read_records(self.journal.folder, self.snapshot_record):
            self.replay(record)
            keep_alive()
        self.recovery_s = time.monotonic() - started_s
        _log.info(
            "recovered",
            extra={"snapshot": self.snapshot_record, "record": self.journal.last, "seconds": self.recovery_s},
        )

    def replay(self, record: Record) -> None:
        """Applies a record under the revision of the rules that made it, and insists on the same events."""
        commands = record.commands()
        events: list[Event] = []
        try:
            for command in commands:
                events += self.engine.replay(command, record.revision, packed=True)
        except MemoryError:
            raise
        except Exception as error:
            raise self._replay_error(record, f"the engine raises {error!r}") from error
        # Bytes can differ with no change of meaning, when a release has added a field or packs other tops.
        if commands and codec.encode_events(events) != record.encoded_events:
            events = with_tops_unpacked(events)
            if events != record.events():
                raise self._replay_error(record, _first_difference(record.events(), events))
        self.note(record, len(commands))

    def note(self, record: Record, commands: int) -> None:
        """Takes account of a record whose commands the engine has applied."""
        self.producers.update(record.producers)
        self._commands_since_snapshot += commands

    def keep_house(self) -> None:
        """Called a few times a second, between batches."""
        self.journal.seal()
        outcome = self.snapshots.poll()
        if outcome:
            self.snapshot_record = self._writing_record
        elif outcome is not None:
            self.snapshot_failures += 1
            self.want_snapshot()
            self._next_snapshot_s = time.monotonic() + _RETRY_SNAPSHOT_S
        if (
            self._commands_since_snapshot >= self._every_commands
            and time.monotonic() >= self._next_snapshot_s
        ):
            self.start_snapshot()

    def want_snapshot(self) -> None:
        self._commands_since_snapshot = max(self._commands_since_snapshot, self._every_commands)

    def start_snapshot(self) -> bool:
        started_ns = time.monotonic_ns()
        if self.journal.pending or not self.snapshots.start(self.journal.last, self._chunks):
            return False
        self.snapshot_pause.record(time.monotonic_ns() - started_ns)
        self._writing_record = self.journal.last
        self._commands_since_snapshot = 0
        return True

    def archive(self, confirmed: int) -> None:
        """Sets aside the segments that no restart needs, of those that every peer has finished with."""
        if min(confirmed, self.snapshot_record) > self._archived_through:
            through = min(confirmed, self.snapshots.oldest())
            if through > self._archived_through:
                with suppress(DiskFullError):
                    self.journal.archive(through)
                    self._archived_through = through

    def close(self) -> None:
        """Leaves nothing to replay, so that the next start is quick."""
        self.snapshots.cancel()
        if not self.journal.pending and self.journal.last > self.snapshot_record:
            try:
                self.snapshots.write(self.journal.last, self._chunks())
            except DiskFullError as error:
                _log.error("stopping without a snapshot", extra={"cause": str(error)})
        self.journal.close()

    def _chunks(self) -> Iterator[bytes]:
        self.journal.force()  # a snapshot must never be ahead of its journal, even after a power cut
        yield snapshot_head(self.producers)
        yield from snapshot.dump(self.engine)

    def _replay_error(self, record: Record, cause: str) -> ReplayError:
        return ReplayError(
            f"record {record.number} of {self.journal.folder} does not replay as it was reported: {cause}. "
            "Nothing was changed. Start the release that wrote it and stop that cleanly, which leaves a "
            "snapshot for this one to start from"
        )


def _restore(chunks: Iterator[bytes], keep_alive: Callable[[], object]) -> tuple[Producers, Engine]:
    def rest() -> Iterator[bytes]:
        for chunk in chunks:
            keep_alive()
            yield chunk

    return read_snapshot_head(next(chunks)), snapshot.load(rest())


def _first_difference(recorded: list[Event], replayed: list[Event]) -> str:
    for was, now in zip(recorded, replayed, strict=False):
        if was != now:
            return f"it holds {was!r}, but the engine gives {now!r}"
    return f"it holds {len(recorded)} events, but the engine gives {len(replayed)}"
