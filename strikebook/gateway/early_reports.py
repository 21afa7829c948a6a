"""Lets reports leave before the gateway has journaled them, where a restart is sure to make them again.

Reports follow from the gateway's state and a matcher's events. If the state is in the gateway's journal and the
events are in the matcher's, only their order among other matchers' events is unrecorded. So the gateway's
journal names one matcher, the lead, whose events a restart applies first. docs/reliability.md has the argument.
"""

import logging
from collections.abc import Collection
from itertools import islice
from pathlib import Path
from typing import Final

from strikebook.errors import StrikebookError
from strikebook.gateway.outcomes import REPORTED, Outcomes
from strikebook.model import codec
from strikebook.transport.journal import sync_segments
from strikebook.transport.records import read_records
from strikebook.transport.stream import EventBatch, MatcherStream

MAX_RECORDS_AHEAD: Final = 1024  # a restart reads this many, so no release may read fewer
_log: Final = logging.getLogger(__name__)


class EarlyReports:
    def __init__(self) -> None:
        self.eligible: Collection[str] = ()  # the matchers whose journal is on this host
        self.lead = ""  # as the latest record names it
        self._through = 0  # the last of the lead's records that a restart would read
        self._allowed = False

    def choose_lead(self, stream: MatcherStream) -> None:
        """For a record with commands for this matcher, whose answer is therefore likely to come next."""
        self.lead = stream.matcher if stream.matcher in self.eligible and stream.caught_up else ""

    def note_record(self, cursors: list[tuple[str, int]]) -> None:
        self._allowed = False
        for matcher, cursor in cursors:
            if matcher == self.lead:
                self._through = cursor + MAX_RECORDS_AHEAD

    def note_batch(self, batch: EventBatch, all_durable: bool) -> None:
        """Call it before the batch is applied."""
        self._allowed = (
            (self._allowed or all_durable)
            and batch.matcher == self.lead
            and batch.number <= self._through
            and batch.matcher in self.eligible
        )

    def take_allowed(self) -> bool:
        """Whether what is waiting may leave now. Ask once the matchers are read, before anything else is done."""
        allowed, self._allowed = self._allowed, False
        return allowed


def report_again(outcomes: Outcomes, matcher: str, journal: Path, cursor: int) -> int:
    """Applies the lead's records that may have been reported early, and returns the last one's number.

    They are read from its folder, so the gateway starts whether or not the matcher does.
    """
    try:
        records = list(islice(read_records(journal, cursor), MAX_RECORDS_AHEAD))
        sync_segments(journal)  # the matcher may have died between a write and its sync
    except (StrikebookError, OSError) as error:
        _log.error("cannot read what may have been reported", extra={"peer": matcher, "cause": str(error)})
        return cursor
    for record in records:
        events = codec.decode_events(record.encoded_events, frozenset(REPORTED))
        outcomes.apply(matcher, record.time_ns, events)
    return cursor + len(records)
