"""The sequenced messages of each maker's sessions.

A message is first a row of the tables, and so durable with the rest of its turn. Later it is moved to the
session's file, which holds SesM packets just as they were sent.
"""

import os
import zlib
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import Final, NamedTuple

from strikebook.sesm import packets
from strikebook.sesm.server import Stream
from strikebook.transport import files
from strikebook.transport.tables import Tables

SENT_FOLDER: Final = "sent"
SUFFIX: Final = ".sesm"
RECENT: Final = "recent"  # the table of messages that are not yet in a file
_PAGES: Final = "pages"
_ENDED: Final = "ended"
_PAGE_MESSAGES: Final = 1000


class _Page(NamedTuple):
    first: int
    offset: int
    size_bytes: int
    checksum: int
    last: int


def messages_in(data: bytes) -> Iterator[bytes]:
    """Those of a session's file, or of a page of it."""
    framer = packets.Framer()
    framer.add(data)
    while (body := framer.next()) is not None:
        yield body[packets.SEQUENCE_LAYOUT.size :]


class SentStream(Stream):
    def __init__(self, name: str, path: Path, changed: list["SentStream"]) -> None:
        super().__init__()
        self.name = name
        self.path = path
        self.pages: list[_Page] = []
        self.recent: list[bytes] = []
        self.rows: list[str] = []  # the keys under which the tables hold `recent`
        self.staged = 0  # the last message that the tables have
        self._changed = changed

    def append(self, message: bytes) -> None:
        if self.staged == self.highest:
            self._changed.append(self)
        self.recent.append(message)
        self.highest += 1

    def read(self, first: int, last: int) -> list[bytes]:
        filed = self.highest - len(self.recent)
        if first > filed:
            return self.recent[first - filed - 1 : min(last, first + _PAGE_MESSAGES) - filed]
        page = self.pages[bisect_right(self.pages, first, key=lambda each: each.first) - 1]
        with self.path.open("rb") as file:
            data = os.pread(file.fileno(), page.size_bytes, page.offset)
        if zlib.crc32(data) != page.checksum:
            raise OSError(f"{self.path} is damaged after byte {page.offset}")
        return list(messages_in(data))[first - page.first : last - page.first + 1]


class SentStore:
    def __init__(self, folder: Path, tables: Tables, sync: bool) -> None:
        self.count = 0  # since this process started
        self._folder = files.private_folder(folder / SENT_FOLDER)
        self._tables = tables
        self._sync = sync
        self._streams: dict[str, SentStream] = {}
        self._changed: list[SentStream] = []
        for name, *page in tables[_PAGES].values():
            stream = self.stream(name)
            stream.pages.append(_Page(*page))
            stream.staged = stream.highest = stream.pages[-1].last
        for key, (name, messages) in tables[RECENT].items():
            stream = self.stream(name)
            stream.rows.append(key)
            stream.recent += messages
            stream.staged = stream.highest = stream.highest + len(messages)

    def stream(self, name: str) -> SentStream:
        if name not in self._streams:
            self._streams[name] = SentStream(name, self._folder / f"{name}{SUFFIX}", self._changed)
        return self._streams[name]

    def end(self, stream: SentStream, now_ns: int) -> None:
        """Its file is kept, for as long as `let_go` allows."""
        self._tables.put(_ENDED, stream.name, now_ns)

    def stage(self) -> None:
        """Call before each commit."""
        for stream in self._changed:
            key, count = f"{stream.name} {stream.staged + 1}", stream.highest - stream.staged
            self._tables.put(RECENT, key, (stream.name, tuple(stream.recent[-count:])))
            stream.rows.append(key)
            stream.staged = stream.highest
            self.count += count
        self._changed.clear()

    def spill(self) -> None:
        """Call now and then, straight after a commit. After a DiskFullError it may be called again."""
        for name, stream in list(self._streams.items()):
            ended = name in self._tables[_ENDED]
            if len(stream.recent) >= (1 if ended else _PAGE_MESSAGES):
                self._write(stream)
            if ended:
                for page in stream.pages:
                    self._tables.delete(_PAGES, f"{name} {page.first}")
                del self._streams[name]

    def let_go(self, before_ns: int) -> None:
        """Deletes the files of the sessions that had ended by then."""
        for name, ended_ns in list(self._tables[_ENDED].items()):
            if ended_ns < before_ns and name not in self._streams:
                (self._folder / f"{name}{SUFFIX}").unlink(missing_ok=True)
                self._tables.delete(_ENDED, name)

    def _write(self, stream: SentStream) -> None:
        pages: list[_Page] = []
        offset = stream.pages[-1].offset + stream.pages[-1].size_bytes if stream.pages else 0
        filed = stream.highest - len(stream.recent)
        with files.reporting_full_disk(stream.path), stream.path.open("ab") as file:
            file.truncate(offset)  # a crash may have left pages that the tables do not know
            for at in range(0, len(stream.recent), _PAGE_MESSAGES):
                first, messages = filed + at + 1, stream.recent[at : at + _PAGE_MESSAGES]
                data = b"".join(packets.sequenced(*each) for each in enumerate(messages, first))
                file.write(data)
                pages.append(_Page(first, offset, len(data), zlib.crc32(data), first + len(messages) - 1))
                offset += len(data)
            file.flush()
            if self._sync:
                files.sync_data(file.fileno())
                files.sync_path(self._folder)
        for page in pages:
            self._tables.put(_PAGES, f"{stream.name} {page.first}", (stream.name, *page))
        for key in stream.rows:
            self._tables.delete(RECENT, key)
        stream.pages += pages
        stream.recent, stream.rows = [], []
