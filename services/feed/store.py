"""What the feed keeps on disk: checkpoints of its books and cursors, and the packets for replay.

None of it is on the path of a message, and all of it can be made again from the matchers' journals. It only
shortens a restart, and lets a subscriber replay what was published before one. A checkpoint also holds the state
of each binary channel, whose session goes on from there by its own log.
"""

import logging
import secrets
import shutil
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Final, NamedTuple, Protocol

import msgpack

from strikebook.marketdata.history import History
from strikebook.marketdata.market import load_market
from strikebook.marketdata.tape import Packet, Tape
from strikebook.transport.files import DamageError, DiskFullError, VersionError
from strikebook.transport.journal import Journal
from strikebook.transport.journal_reader import segments
from strikebook.transport.snapshots import SnapshotStore

VERSION: Final = 2  # of a checkpoint. Format 1 has no product numbers, trading dates or binary channels
_PACKETS_VERSION: Final = 1
_CHECKPOINT_S: Final = 10.0
_CHECKPOINT_BYTES: Final = 128 << 20  # of packets, which a restart would have to make again
_RECORD_BYTES: Final = 512 << 10
_SEGMENT_BYTES: Final = 16 << 20
_log: Final = logging.getLogger(__name__)

Cursors = dict[str, int]


class _Saved(NamedTuple):
    tape: Tape
    cursors: Cursors
    runs: int
    channels: dict[str, Any]


class Sessions(Protocol):
    """The binary channels, as a checkpoint sees them."""

    def prepare_checkpoint(self) -> Callable[[], None]:
        """Returns what to call once no restart will begin before this checkpoint."""

    def dump(self) -> dict[str, Any]: ...


class Store:
    """`on_safe` is told the cursors before which no restart will read."""

    def __init__(self, folder: Path, replay_bytes: int, on_safe: Callable[[Cursors], None]) -> None:
        self._on_safe = on_safe
        self._checkpoints = SnapshotStore(folder / "snapshots")
        self._number, saved = self._checkpoints.load(_restore) or (
            0,
            _Saved(Tape(secrets.randbits(53)), {}, 0, {}),
        )
        self.tape = saved.tape
        self.cursors = saved.cursors
        self.runs = saved.runs + 1
        self.saved_channels = saved.channels
        self._sessions: Sessions | None = None
        self._release_checkpointed: Callable[[], None] = lambda: None
        self._release_writing = self._release_checkpointed
        self.history = History(replay_bytes)
        self._records: deque[tuple[int, int]] = deque()  # the number and size of each that replay may need
        self._recorded_bytes = 0
        self._packets = self._open_packets(folder / "replay")
        self._unwritten: list[tuple[str, int, int, bytes]] = []
        self._unwritten_bytes = 0
        self._bytes_since_checkpoint = 0
        self._checkpointed_s = time.monotonic()
        self._checkpointed = dict(self.cursors)
        self._writing: Cursors = {}
        # A new epoch must be on disk before anyone hears of it. An old one can do without this.
        with suppress(*([DiskFullError] if self._number else [])):
            self._checkpoint_now()

    def include(self, sessions: Sessions, any_new: bool) -> None:
        """Checkpoints hold `sessions` from here on. A new one must be on disk before anyone hears of it."""
        self._sessions = sessions
        self.saved_channels = {}
        if any_new:
            self._checkpoint_now()

    def keep(self, packet: Packet) -> None:
        self.history.add(packet)
        self._unwritten.append((packet.topic.name, packet.first, packet.count, packet.data))
        self._unwritten_bytes += len(packet.data)
        if self._unwritten_bytes >= _RECORD_BYTES:
            self._write_packets()

    def tend(self) -> None:
        """Called between batches, a few times a second."""
        if self._checkpoints.poll():
            self._on_safe(self._checkpointed)  # the one before, in case this one turns out bad
            self._release_checkpointed()
            self._checkpointed, self._release_checkpointed = self._writing, self._release_writing
        overdue = time.monotonic() - self._checkpointed_s >= _CHECKPOINT_S
        due = overdue or self._bytes_since_checkpoint >= _CHECKPOINT_BYTES
        if due and self.cursors != self._checkpointed and not self._checkpoints.writing:
            self._begin_checkpoint()
            self._writing = dict(self.cursors)
            self._checkpoints.start(self._number, self._chunks)

    def close(self) -> None:
        self._checkpoints.cancel()
        with suppress(DiskFullError):
            self._checkpoint_now()
        self._packets.close()

    def _checkpoint_now(self) -> None:
        self._begin_checkpoint()
        self._checkpoints.write(self._number, self._chunks())

    def _begin_checkpoint(self) -> None:
        self._write_packets()
        if self._sessions:
            self._release_writing = self._sessions.prepare_checkpoint()
        self._number += 1
        self._bytes_since_checkpoint = 0
        self._checkpointed_s = time.monotonic()

    def _chunks(self) -> Iterator[bytes]:
        yield msgpack.packb(
            {
                "version": VERSION,
                "epoch": self.tape.epoch,
                "cursors": self.cursors,
                "runs": self.runs,
                "trading_dates": self.tape.trading_dates,
                "channels": self._sessions.dump() if self._sessions else self.saved_channels,
            }
        )
        for market in self.tape.markets.values():
            yield msgpack.packb(market.dump())

    def _write_packets(self) -> None:
        """With a full disk these packets are left out, and after a restart a snapshot stands in for them."""
        if self._unwritten and not self._packets.pending:
            record = msgpack.packb((_PACKETS_VERSION, self.tape.epoch, self._unwritten))
            self._note_record(self._packets.append(record), len(record))
        self._bytes_since_checkpoint += self._unwritten_bytes
        self._unwritten.clear()
        self._unwritten_bytes = 0
        with suppress(DiskFullError):
            self._packets.commit()
        if self._records:
            self._packets.discard(self._records[0][0] - 1)

    def _note_record(self, number: int, size: int) -> None:
        self._records.append((number, size))
        self._recorded_bytes += size
        while len(self._records) > 1 and self._recorded_bytes > self.history.limit_bytes:
            self._recorded_bytes -= self._records.popleft()[1]

    def _open_packets(self, folder: Path) -> Journal:
        journal = None
        try:
            journal = Journal(folder, sync=False, segment_bytes=_SEGMENT_BYTES)
            for number, record in journal.read(segments(folder)[0] - 1):
                self._note_record(number, len(record))
                self._load_packets(record)
        except DamageError as error:
            _log.warning("dropped the damaged replay history", extra={"cause": str(error)})
            if journal is not None:
                journal.close()
            shutil.rmtree(folder)
            self._records.clear()
            self._recorded_bytes = 0
            return Journal(folder, sync=False, segment_bytes=_SEGMENT_BYTES)
        return journal

    def _load_packets(self, record: bytes) -> None:
        """Those past the checkpoint are left out: they are about to be made again."""
        version, epoch, packets = msgpack.unpackb(record)
        if (version, epoch) == (_PACKETS_VERSION, self.tape.epoch):
            for name, first, count, data in packets:
                topic = self.tape.topics.get(name)
                if topic is not None and first <= topic.last:
                    self.history.add(Packet(topic, first, count, data))


def _restore(chunks: Iterator[bytes]) -> _Saved:
    header: dict[str, Any] = msgpack.unpackb(next(chunks), use_list=False)
    if header["version"] > VERSION:
        raise VersionError("the feed's checkpoint", header["version"], VERSION)
    tape = Tape(header["epoch"])
    tape.trading_dates = header.get("trading_dates", {})
    for chunk in chunks:
        tape.add(load_market(msgpack.unpackb(chunk, use_list=False)))
    return _Saved(tape, header["cursors"], header["runs"], header.get("channels", {}))
