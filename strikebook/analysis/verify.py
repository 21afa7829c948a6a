"""Proves a data folder: the rules give the journaled events, and members were told of no other fills."""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

from strikebook.analysis import sent, sent_mei
from strikebook.analysis.journals import MatcherJournal, Progress
from strikebook.analysis.text import format_time
from strikebook.engine import Engine, snapshot
from strikebook.model import codec
from strikebook.model.events import Fill
from strikebook.model.message import Event
from strikebook.model.rulings import Corrected
from strikebook.transport.files import DamageError
from strikebook.transport.records import Record, read_snapshot_head
from strikebook.transport.snapshots import read_snapshot, snapshot_numbers


@dataclass
class MatcherVerdict:
    """Records up to `after` are not in the folder, and a snapshot stood in for them."""

    matcher: str
    after: int = 0
    records: int = 0
    commands: int = 0
    events: int = 0
    quarantined: int = 0
    failure: str = ""


@dataclass
class Verdict:
    """`fills_reported` is None if the gateways' reports could not be checked against whole journals."""

    matchers: list[MatcherVerdict]
    fills_reported: int | None = None
    unfounded: list[str] = field(default_factory=list)

    @property
    def holds(self) -> bool:
        return not self.unfounded and not any(each.failure for each in self.matchers)


def verify(
    root: Path, journals: list[MatcherJournal], whole: bool, progress: Progress | None = None
) -> Verdict:
    # The reports are read first: on a running exchange each is in a journal before it is in their files.
    unmatched = sent.reported_fills(root) if whole else {}
    over_mei = sent_mei.reported_fills(root) if whole else {}
    reported = len(unmatched) + len(over_mei)
    verdict = Verdict([_verify_matcher(journal, unmatched, over_mei, progress) for journal in journals])
    unmatched |= over_mei
    if whole and verdict.holds:
        verdict.fills_reported = reported
        verdict.unfounded = [f"{path} reports {sent.describe(key)}" for key, path in unmatched.items()]
    return verdict


def _verify_matcher(
    journal: MatcherJournal,
    unmatched: dict[sent.FillKey, Path],
    over_mei: dict[sent.FillKey, Path],
    progress: Progress | None,
) -> MatcherVerdict:
    verdict = MatcherVerdict(journal.matcher)
    try:
        verdict.after, engine = _starting_point(journal)
        for record in journal.records(verdict.after, progress):
            for event in _rerun(engine, record, verdict):
                if isinstance(event, Fill):
                    unmatched.pop(sent.key_of(event), None)
                    for key in sent_mei.keys_of(event) if over_mei else ():
                        over_mei.pop(key, None)
                elif isinstance(event, Corrected):
                    unmatched.pop(sent.key_of(event), None)
            if verdict.failure:
                verdict.failure = (
                    f"record {record.number:,} at {format_time(record.time_ns)}: {verdict.failure}"
                )
                break
    except DamageError as error:
        verdict.failure = str(error)
    return verdict


def _rerun(engine: Engine, record: Record, verdict: MatcherVerdict) -> list[Event]:
    verdict.records += 1
    if record.quarantined:
        verdict.quarantined += 1
        return []
    commands = record.commands()
    try:
        events = [event for command in commands for event in engine.replay(command, record.revision)]
    except Exception as error:
        verdict.failure = f"the engine raises {error!r}"
        return []
    verdict.commands += len(commands) - 1
    verdict.events += len(events)
    # Bytes can differ with no change of meaning, when a release has added a field to an event.
    if codec.encode_events(events) != record.encoded_events:
        for was, now in zip_longest(record.events(), events):
            if was != now:
                verdict.failure = f"it holds {was or 'no more events'}, but the rules give {now or 'no more'}"
                break
    return events


def _starting_point(journal: MatcherJournal) -> tuple[int, Engine]:
    """A new engine or, if the first records have gone, the oldest snapshot that the rest follow on from."""
    if journal.first == 1:
        return 0, Engine()
    folder = journal.folder.parent / "snapshots"
    for number in snapshot_numbers(folder):
        if number >= journal.first - 1:
            with suppress(DamageError):
                chunks = read_snapshot(folder, number)
                read_snapshot_head(next(chunks))
                return number, snapshot.load(chunks)
    raise DamageError(f"it begins at record {journal.first:,}, and there is no snapshot to start from")
