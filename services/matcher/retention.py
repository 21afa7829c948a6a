"""Deletes archived segments of the journal once they are older than `[retention]` allows."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Final

from strikebook.transport import files
from strikebook.transport.journal_reader import ARCHIVE, segment_name, segments
from strikebook.transport.records import read_records

from ..runtime.timers import Clock

PERIOD_S: Final = 1.0
_log: Final = logging.getLogger(__name__)


class Retention:
    """Age is told by the records' own times, which no step of the wall clock changes."""

    def __init__(self, journal_folder: Path, clock: Clock) -> None:
        self._folder = journal_folder
        self._clock = clock
        self._oldest_ended_ns: int | None = None

    def trim(self, keep_ns: int) -> None:
        """One segment a call, oldest first, so that matching barely waits and what is left has no hole."""
        known_ns = self._oldest_ended_ns
        if not keep_ns or (known_ns is not None and self._clock.now_ns() - known_ns <= keep_ns):
            return
        archive = self._folder / ARCHIVE
        archived = segments(archive)
        if not archived:
            return
        path = archive / segment_name(archived[0])
        with suppress(OSError, files.DamageError):  # the operator may be moving them away
            following = (archived[1:] or segments(self._folder))[0]
            record = next(read_records(self._folder, following - 1), None)
            self._oldest_ended_ns = record.time_ns if record else None
            if record and self._clock.now_ns() - record.time_ns > keep_ns:
                path.unlink()
                files.sync_path(archive)
                self._oldest_ended_ns = None
                _log.info("deleted an archived segment", extra={"file": str(path)})
