"""A private copy of one matcher's engine, kept up from its snapshots and journal.

The engine is deterministic, so the copy has every book as the matcher has it, and the matcher is never asked.
It moves only when someone looks.
"""

import asyncio
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Final

from strikebook.engine import Engine, snapshot
from strikebook.errors import StrikebookError
from strikebook.transport.files import DamageError
from strikebook.transport.journal_reader import ARCHIVE, JournalReader, segments
from strikebook.transport.records import Record, decode_record, read_snapshot_head
from strikebook.transport.snapshots import read_snapshot, snapshot_numbers

from .activity import Activity
from .errors import unavailable
from .prices import Prices

_HISTORY_SEGMENTS: Final = 2  # the tape and the auctions are read from this many, at the journal's end
_TURN_S: Final = 0.02  # other requests are answered between turns
_READ_AHEAD_RECORDS: Final = 2_000
_LEAP_RECORDS: Final = 5_000  # a snapshot that is so far ahead is quicker to load than to reach


class Replica:
    def __init__(self, folder: Path) -> None:
        self._journal = folder / "journal"
        self._snapshots = folder / "snapshots"
        self._lock = asyncio.Lock()
        self._forget()

    def _forget(self) -> None:
        self.engine = Engine()
        self.activity = Activity()
        self.prices = Prices()
        self._applied = 0  # the engine's last record
        self._tried = 0  # the newest snapshot that has been loaded, or found damaged
        self._reader: JournalReader | None = None
        self._unread: deque[tuple[int, bytes]] = deque()
        self._end_seen_s = 0.0  # all that had been journaled by then has been read

    async def catch_up(self, patience_s: float) -> bool:
        """Takes in all that had been journaled when it was called, or else as much as it can and returns False."""
        called_s = time.monotonic()
        while True:
            async with self._lock:
                try:
                    if await self._turn(called_s):
                        return True
                except (StrikebookError, OSError) as error:
                    self._forget()
                    raise unavailable(f"the journal cannot be read: {error}") from None
                except Exception:
                    self._forget()  # a record that was half applied must never be shown
                    raise
            if time.monotonic() > called_s + patience_s:
                return False
            await asyncio.sleep(0)

    async def _turn(self, called_s: float) -> bool:
        """It reads ahead to find the journal's end, and then makes for that, however much is written meanwhile."""
        reader = await self._take_shortcuts()
        while self._end_seen_s < called_s and len(self._unread) < _READ_AHEAD_RECORDS:
            looked_s = time.monotonic()
            if (page := reader.read_page()) is None:
                self._end_seen_s = looked_s
            else:
                self._unread.extend(page)
        stop = time.monotonic() + _TURN_S
        while self._unread and time.monotonic() < stop:
            self._take(decode_record(*self._unread.popleft()))
        return self._end_seen_s >= called_s and not self._unread

    async def _take_shortcuts(self) -> JournalReader:
        recent = segments(self._journal)[-_HISTORY_SEGMENTS:]
        if self._reader is None or len(recent) < _HISTORY_SEGMENTS or self._reader.segment < recent[0]:
            recent = sorted({*recent, *segments(self._journal / ARCHIVE)})[-_HISTORY_SEGMENTS:]
        first = min(recent, default=1)
        newest = max(snapshot_numbers(self._snapshots), default=0)
        if self._reader and newest > self._tried and self._reader.number < min(first, newest):
            self._forget()
        if self._reader is None or newest > max(self._tried, self._applied + _LEAP_RECORDS):
            if loaded := await asyncio.to_thread(self._load_snapshot):
                self._applied, self.engine = loaded
            self._tried = newest
        if self._reader is None:
            self._reader = JournalReader.starting_after(self._journal, min(self._applied, first - 1))
        return self._reader

    def _load_snapshot(self) -> tuple[int, Engine] | None:
        for number in sorted(snapshot_numbers(self._snapshots), reverse=True):
            if number > self._applied:
                with suppress(DamageError, FileNotFoundError):  # the matcher discards old ones
                    chunks = read_snapshot(self._snapshots, number)
                    read_snapshot_head(next(chunks))
                    return number, snapshot.load(chunks)
        return None

    def _take(self, record: Record) -> None:
        self.activity.note(record)
        if record.number > self._applied:
            self.prices.sample_before(record.time_ns, self.engine)
            for command in record.commands():
                self.prices.note(command, self.engine.replay(command, record.revision, packed=True))
            self._applied = record.number
