"""Finds the matchers' journals in a folder, and reads them as one history."""

import heapq
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from strikebook.cluster.layout import Layout
from strikebook.errors import StrikebookError
from strikebook.model.message import Command, Event
from strikebook.model.revisions import REVISION
from strikebook.transport.journal_reader import ARCHIVE, segments
from strikebook.transport.records import Record, read_records

Progress = Callable[[int], object]  # told the bytes of each record read


@dataclass(frozen=True, slots=True)
class Batch:
    """One journal record: commands that a matcher took together, and the events that they caused."""

    matcher: str
    number: int
    time_ns: int
    commands: list[Command]
    events: list[Event]
    revision: int = REVISION  # of the rules that gave the events


@dataclass(frozen=True)
class MatcherJournal:
    """`first` is above 1 if its earliest segments have been taken away."""

    matcher: str
    folder: Path
    first: int
    size_bytes: int

    def records(self, after: int = 0, progress: Progress | None = None) -> Iterator[Record]:
        for record in read_records(self.folder, max(after, self.first - 1)):
            if progress:
                progress(len(record.encoded_events) + sum(map(len, record.encoded_commands)))
            yield record

    def last_time_ns(self) -> int:
        """Reads only the last two segments, of which the very last may be empty."""
        after = sorted(segments(self.folder / ARCHIVE) + segments(self.folder))[-2:][0] - 1
        return max((record.time_ns for record in self.records(after)), default=0)

    def batches(self, progress: Progress | None = None) -> Iterator[Batch]:
        for record in self.records(0, progress):
            yield Batch(
                self.matcher,
                record.number,
                record.time_ns,
                record.commands(),
                record.events(),
                record.revision,
            )


def find_journals(path: Path) -> list[MatcherJournal]:
    """`path` is an exchange's data folder, one matcher's folder in it, or that matcher's journal."""
    if not os.path.isdir(path):
        cause = "is not a folder" if os.path.exists(path) else "does not exist"
        raise StrikebookError(f"{path} {cause}; give the data folder of an exchange, as in `up --dir`")
    if not os.access(path, os.R_OK | os.X_OK):
        raise StrikebookError(f"{path} cannot be read; a data folder is private to the user who ran it")
    root = path.resolve()
    found: dict[str, MatcherJournal] = {}
    for folder in (*sorted(root.glob("data/matcher-*/journal")), root / "journal", root):
        firsts = segments(folder / ARCHIVE) + segments(folder)
        name = folder.parent.name
        if firsts and (
            name.startswith("matcher-") or not (folder.parent.parent.parent / "cluster.json").exists()
        ):
            size = sum(_size(each) for each in folder.rglob("*.journal"))
            # A standby, `matcher-X.host`, holds a copy of matcher-X's journal. The fuller one is read.
            journal = MatcherJournal(name.partition(".")[0], folder, min(firsts), size)
            if journal.matcher not in found or size > found[journal.matcher].size_bytes:
                found[journal.matcher] = journal
    if not found:
        raise StrikebookError(f"there is no matcher's journal in {path}")
    return list(found.values())


def read_batches(journals: list[MatcherJournal], progress: Progress | None = None) -> Iterator[Batch]:
    """In order of time. Each matcher's own order is always kept."""
    return heapq.merge(*(journal.batches(progress) for journal in journals), key=lambda batch: batch.time_ns)


def caveats(path: Path, journals: list[MatcherJournal]) -> list[str]:
    """What of the exchange's history these journals leave out."""
    notes = [
        f"{journal.matcher}'s records before {journal.first:,} are not here; put them back in "
        f"{journal.folder / ARCHIVE} to include them"
        for journal in journals
        if journal.first > 1
    ]
    layout = Layout(path)
    if layout.spec_file.exists():
        here = {journal.matcher for journal in journals}
        notes += [
            f"{name}'s journal is not in this folder"
            for name in layout.load_spec().matchers
            if name not in here
        ]
    return notes


def affiliates(path: Path) -> dict[str, tuple[str, ...]]:
    """Each member's affiliates, as the exchange was last configured."""
    layout = Layout(path)
    members = layout.load_spec().members if layout.spec_file.exists() else {}
    return {name: member.affiliates for name, member in members.items()}


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:  # a running matcher has just archived it
        return 0
