"""The log of one channel of the binary feeds, which is written before anything is sent.

A channel may interleave several matchers, so their journals alone could not give its sequence numbers again.
A record is [version, cursors, ledger or nil, {feed: datagrams}], where the cursors say how far the matchers'
journals have been told. After a restart the channel passes over the batches up to them.
"""

import logging
import secrets
import shutil
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Final, NamedTuple

import msgpack

from strikebook.marketdata import mach, wire
from strikebook.marketdata.binary import BinaryFeeds
from strikebook.transport.files import DamageError, DiskFullError, VersionError, write_atomically
from strikebook.transport.journal import Journal
from strikebook.transport.journal_reader import JournalReader

VERSION: Final = 1
_MARK_BYTES: Final = 256 << 10  # between marks, and so the most that one step of a gap fill reads
_EPOCH_FILE: Final = "epoch"  # tells this log from any that an older checkpoint knew
_log: Final = logging.getLogger(__name__)

Datagrams = dict[str, list[bytes]]
Saved = dict[str, Any]


class _Mark(NamedTuple):
    """A place in the log, and the last number of each feed before it."""

    segment: int
    offset: int
    record: int
    lasts: tuple[int, ...]


class BinaryLog:
    """Call `resume`, and `start_afresh` if it fails. With `whole_session`, `read` can give any message of it."""

    def __init__(self, folder: Path, feeds: BinaryFeeds, sync: bool, whole_session: bool) -> None:
        self.feeds = feeds
        self.cursors: dict[str, int] = {}
        self.held_bytes = 0  # that wait for room on the disk
        self._folder = folder
        self._sync = sync
        self._whole_session = whole_session
        self._held: list[Datagrams] = []
        self._marks: list[_Mark] = []
        self._marked_session = 0
        self._unmarked_bytes = 0
        self._epoch = b""
        with suppress(FileNotFoundError):
            self._epoch = (folder / _EPOCH_FILE).read_bytes()
        try:
            self._journal = Journal(folder, sync)
        except DamageError as error:
            self._note_damage(error)
            self._journal = self._empty_journal()

    def resume(self, saved: Saved) -> bool:
        """Goes on from an earlier `dump`, through all that was logged after it."""
        for feed, channel in self.feeds.channels.items():
            channel.load(saved["channels"][feed])
        if saved["epoch"] != self._epoch or self._journal.last < saved["record"]:
            return False
        self.feeds.load_ledger(saved["ledger"])
        self.cursors = dict(saved["cursors"])
        self._marks = [_Mark(*each) for each in saved["marks"]]
        self._marked_session = saved["marked_session"]
        try:
            reader = JournalReader.starting_after(self._folder, saved["record"])
            before = self._mark_at(reader)
            while (page := reader.read_page()) is not None:
                for _, record in page:
                    self._recall(record)
                before = self._mark(before, reader) if page else before
        except DamageError as error:
            self._note_damage(error)
            return False
        return True

    def start_afresh(self, cursors: dict[str, int]) -> None:
        """The caller begins a session next."""
        self._journal.close()
        self._journal = self._empty_journal()
        self._epoch = secrets.token_hex(8).encode()
        write_atomically(self._folder / _EPOCH_FILE, self._epoch)
        self.cursors = dict(cursors)
        self._marks = []
        self._marked_session = 0

    def commit(self) -> list[Datagrams]:
        """Logs what has been said, and returns what may be sent. With a full disk, it all waits."""
        said = {feed: channel.take() for feed, channel in self.feeds.channels.items()}
        ledger = self.feeds.take_changed_ledger()
        if ledger or any(said.values()):
            record = wire.pack((VERSION, self.cursors, ledger, said))
            self._journal.append(record)
            self._held.append(said)
            self.held_bytes += len(record)
        if not self._held:
            return []
        before = self._mark_at(self._journal.follow())
        try:
            self._journal.commit()
        except DiskFullError:
            return []
        self._unmarked_bytes += self.held_bytes
        self._mark(before, self._journal.follow())
        logged, self._held, self.held_bytes = self._held, [], 0
        return logged

    def dump(self) -> Saved:
        """Between commits. If it runs ahead of a log that has no room, `resume` refuses it."""
        return {
            "epoch": self._epoch,
            "record": self._journal.last + len(self._held),
            "cursors": self.cursors,
            "ledger": self.feeds.ledger(),
            "channels": {feed: channel.dump() for feed, channel in self.feeds.channels.items()},
            "marks": self._marks,
            "marked_session": self._marked_session,
        }

    def unneeded(self) -> int:
        """The last record that a `dump` made now has no use for."""
        return self._marks[0].record - 1 if self._marks else 0

    def discard(self, through: int) -> None:
        self._journal.discard(through)

    def step_end(self, feed: str, first: int) -> int:
        """The last message that one `read` from `first` gives."""
        following = self._mark_before(feed, first) + 1
        if following < len(self._marks):
            return self._marks[following].lasts[wire.FEEDS.index(feed)]
        return self.feeds.channels[feed].last

    def read(self, feed: str, first: int, last: int) -> list[bytes]:
        """Messages of this session from `first` on, as they were sent. Raises OSError."""
        last = min(last, self.step_end(feed, first))
        found: list[bytes] = []
        try:
            for datagram in self._datagrams(feed, self._marks[self._mark_before(feed, first)]):
                for sequence, kind, session, message in mach.packets_in(datagram):
                    if kind == mach.DATA and session == self.feeds.session and first <= sequence <= last:
                        found.append(message)
                        if sequence == last:
                            return found
        except DamageError as error:
            _log.warning("a gap fill found the log damaged", extra={"cause": str(error)})
            raise OSError(str(error)) from None
        return found

    def close(self) -> None:
        self._journal.close()

    def _datagrams(self, feed: str, mark: _Mark) -> Iterator[bytes]:
        reader = JournalReader(self._folder, mark.segment, mark.offset, mark.record)
        while (page := reader.read_page()) is not None:
            for _, record in page:
                yield from _fields_of(record)[3][feed]

    def _recall(self, record: bytes) -> None:
        _, self.cursors, ledger, said = _fields_of(record)
        if ledger:
            self.feeds.load_ledger(ledger)
        for feed, datagrams in said.items():
            for datagram in datagrams:
                self.feeds.channels[feed].recall(datagram)
        self._unmarked_bytes += len(record)

    def _mark(self, before: _Mark, reader: JournalReader) -> _Mark:
        """The records from `before` up to `reader` have just been logged or recalled."""
        after = self._mark_at(reader)
        if self._marked_session != self.feeds.session:
            self._marked_session = self.feeds.session
            self._marks = [before._replace(lasts=(0,) * len(wire.FEEDS))]
        if self._unmarked_bytes >= _MARK_BYTES:
            self._unmarked_bytes = 0
            if not self._whole_session:
                self._marks.clear()
            self._marks.append(after)
        return after

    def _mark_at(self, reader: JournalReader) -> _Mark:
        lasts = tuple(channel.last for channel in self.feeds.channels.values())
        return _Mark(reader.segment, reader.offset, reader.number, lasts)

    def _mark_before(self, feed: str, first: int) -> int:
        at = wire.FEEDS.index(feed)
        return bisect_left(self._marks, first, key=lambda mark: mark.lasts[at]) - 1

    def _note_damage(self, error: DamageError) -> None:
        _log.warning("dropped the damaged log of a binary feed", extra={"cause": str(error)})
        self._epoch = b""

    def _empty_journal(self) -> Journal:
        shutil.rmtree(self._folder)
        return Journal(self._folder, self._sync)


def _fields_of(record: bytes) -> tuple[Any, ...]:
    fields: tuple[Any, ...] = msgpack.unpackb(record, use_list=False)
    if fields[0] > VERSION:
        raise VersionError("the log of a binary feed", fields[0], VERSION)
    return fields
