"""Reads a running matcher's journal backwards, for what has happened lately. The matcher does no work for it.

A journal can only be read forwards, so a process remembers where each page of it begins, and which searches a
page has already failed. Asking again then costs little more than reading what is new.
"""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Final, NamedTuple

import msgpack

from strikebook.model.codec import EVENTS
from strikebook.model.message import fields_of
from strikebook.transport.journal_reader import ARCHIVE, JournalReader, segment_name, segments
from strikebook.transport.records import Record, decode_record

MAX_SEGMENTS: Final = 8  # how far back a search goes, unless it must find what it looks for
_MAX_SEARCHES_KEPT: Final = 64  # by each page


class Search(NamedTuple):
    """What a record's bytes must hold. Some records that pass will turn out not to match."""

    any_of: tuple[bytes, ...]
    all_of: tuple[bytes, ...]

    @classmethod
    def of(cls, kinds: tuple[type, ...], *names: str) -> "Search":
        """For an event of one of these kinds, and each of the names that is not empty."""
        header = msgpack.Packer().pack_array_header
        starts = tuple(bytes([EVENTS.index(kind)]) + header(len(fields_of(kind))) for kind in kinds)
        return cls(starts, tuple(name.encode(errors="replace") for name in names if name))

    def or_numbers(self, *numbers: int) -> "Search":
        """A record that holds one of these will do in place of an event."""
        return Search((*self.any_of, *map(msgpack.packb, numbers)), self.all_of)

    def and_number(self, number: int) -> "Search":
        return Search(self.any_of, (*self.all_of, msgpack.packb(number)))

    def may_match(self, payload: bytes) -> bool:
        holds = payload.__contains__
        return any(map(holds, self.any_of)) and all(map(holds, self.all_of))


@dataclass
class _Page:
    offset: int
    first: int  # its first record
    failed: set[Search] = field(default_factory=set)


_pages: Final[dict[tuple[Path, int], list[_Page]]] = {}  # by journal and segment
# Each segment's first record, which changes if the folder is given a new journal.
_beginnings: Final[dict[tuple[Path, int], list[tuple[int, bytes]]]] = {}
_lock: Final = threading.Lock()


class JournalTail:
    def __init__(self, folder: Path, whole: bool = False) -> None:
        self._folder = folder
        self._segments = sorted({*segments(folder), *segments(folder / ARCHIVE)})
        self._reached = self._segments if whole else self._segments[-MAX_SEGMENTS:]

    @property
    def is_whole(self) -> bool:
        """Whether a search goes back to the journal's first record."""
        return self._reached[:1] in ([], [1])

    def newest_first(self, search: Search) -> Iterator[Record]:
        with _lock:
            recent = self._segments[-MAX_SEGMENTS:]
            for key in [key for key in _pages if key[0] == self._folder and key[1] not in recent]:
                del _pages[key], _beginnings[key]
        for segment in reversed(self._reached):
            if not any(
                (each / segment_name(segment)).exists() for each in (self._folder, self._folder / ARCHIVE)
            ):
                return  # it has just been trimmed
            pages = self._pages_of(segment)
            ends = [*(page.first for page in pages[1:]), None]
            for page, end in zip(reversed(pages), reversed(ends), strict=False):
                if search not in page.failed:
                    yield from self._search(segment, page, end, search)

    def _search(self, segment: int, page: _Page, end: int | None, search: Search) -> Iterator[Record]:
        """`end` is the next page's first record. The last page has none, and may still grow."""
        read = self._read(segment, page)
        found = [each for each in read if (end is None or each[0] < end) and search.may_match(each[1])]
        if not found and end is not None:
            if len(page.failed) >= _MAX_SEARCHES_KEPT:
                page.failed.clear()
            page.failed.add(search)
        return (decode_record(number, payload) for number, payload in reversed(found))

    def _read(self, segment: int, page: _Page) -> list[tuple[int, bytes]]:
        return JournalReader(self._folder, segment, page.offset, page.first).read_page() or []

    def _pages_of(self, segment: int) -> list[_Page]:
        key, beginning = (self._folder, segment), self._read(segment, _Page(0, segment))[:1]
        with _lock:
            if _beginnings.get(key) != beginning:
                _pages[key], _beginnings[key] = [], beginning
            pages = _pages[key]
            last = pages.pop() if pages else _Page(0, segment)
            reader = JournalReader(self._folder, segment, last.offset, last.first)
            page = _Page(reader.offset, reader.number)
            while reader.read_page():
                pages.append(page)
                page = _Page(reader.offset, reader.number)
            return list(pages)
