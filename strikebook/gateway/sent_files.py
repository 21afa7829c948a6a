"""Looks after the sessions' files of sent messages: what has left, what may be let go, and what is damaged."""

import logging
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final

from strikebook.fix.closing import CloseCause
from strikebook.fix.connection import Connection
from strikebook.fix.outbox import PAGE_MESSAGES
from strikebook.fix.store import UnreadableError
from strikebook.gateway.fix.sent_log import SentLog
from strikebook.gateway.fix.sessions import Sessions, SessionState
from strikebook.transport import files

DISCARDED_FOLDER: Final = "discarded"
_PARTS_PER_PERIOD: Final = 4  # so a message outstays the retention period by a quarter of it at most
_log: Final = logging.getLogger(__name__)


class SentFiles:
    def __init__(self, sessions: Sessions) -> None:
        self.discarded_reports = 0
        self._sessions = sessions
        self._folder = Path(sessions.folder)
        self._settled: dict[int, tuple[Connection, int]] = {}  # by log: how far it had sent at the last pass

    def check(self) -> None:
        """After a recovery. A file that has lost its end fails its own session, and no other."""
        for state in self._sessions.all:
            for path, start, end in state.log.files():
                size_bytes = Path(path).stat().st_size if Path(path).exists() else 0
                if size_bytes < end - start:
                    state.log.note_damage(path, f"it has {size_bytes} of its {end - start} bytes")
                elif size_bytes > end - start:  # it was copied later than the journal
                    with suppress(OSError):
                        os.truncate(path, end - start)

    def damaged(self) -> dict[str, str]:
        return {state.session.target: state.log.damage for state in self._sessions.all if state.log.damage}

    def spill(self, states: list[SessionState], at_least_bytes: int = 1) -> None:
        with files.reporting_full_disk(self._folder):
            for state in states:
                state.log.spill(at_least_bytes)

    def sync(self) -> None:
        for state in self._sessions.all:
            for path, start, end in state.log.files():
                # One that is missing has been reset or let go, or else is found when it is needed.
                with suppress(FileNotFoundError, PermissionError):
                    if start < end:
                        files.sync_path(Path(path))
        files.sync_path(self._folder)

    def unused(self) -> list[Path]:
        current = {path for state in self._sessions.all for path, _, _ in state.log.files()}
        return [path for path in self._folder.glob("*.fix") if str(path) not in current and path.is_file()]

    def keep_discarded(self, states: list[SessionState]) -> None:
        """Call before a reset is journaled, so that no crash loses what it cut off. It may be called again."""
        for state in states:
            while state.log.discarded:
                self._keep(state.session.target, state.log.discarded[0])
                del state.log.discarded[0]

    def discarded_path(self, log: SentLog) -> Path:
        """Where a reset would keep what this log has not sent."""
        return self._folder.parent / DISCARDED_FOLDER / f"{log.number}.{log.generation}.fix"

    def let_go(self, now_ns: int, keep_ns: int) -> None:
        """One pass of retention, straight after a commit.

        A part goes only if it had been sent by the last pass, on a connection that is still there and has
        asked for no resend since. A member that finds a gap on logging on thus has the time to ask for it.
        """
        self.spill(self._sessions.all)
        earlier, self._settled = self._settled, {}
        for state in self._sessions.all:
            log, connection = state.log, state.session.connection
            parts = log.parts
            if log.size_bytes > parts[-1][0] and now_ns - parts[-1][2] >= keep_ns // _PARTS_PER_PERIOD:
                parts = (*parts, (log.size_bytes, log.next_out, now_ns))
            was_on, sent_through = earlier.get(log.number, (None, 0))
            if connection is not None:
                self._settled[log.number] = (connection, log.sent_through)
                if connection is was_on and not log.was_read:
                    sent_through = min(sent_through, log.sent_through)
                    while parts[1:] and parts[1][1] <= sent_through + 1 and now_ns - parts[1][2] >= keep_ns:
                        parts = parts[1:]
            log.was_read = False
            if parts != log.parts:
                log.parts = parts
                log.touch()

    def _keep(self, session: str, log: SentLog) -> None:
        count = 0

        def lines() -> Iterator[bytes]:
            nonlocal count
            for raw in unsent(log):
                count += 1
                yield raw + b"\n"

        if next(unsent(log), None) is None and not log.damage:
            return
        with files.reporting_full_disk(self._folder.parent):
            path = self.discarded_path(log)
            folder = files.private_folder(path.parent)
            files.write_atomically(path, lines())
            if log.damage:
                _keep_damaged(log, folder)
        self.discarded_reports += count
        _log.warning(
            "a reset discarded reports that were never sent",
            extra={"session": session, "reports": count, "file": str(path), "damaged": bool(log.damage)},
        )


class Departures:
    """Notes how far each session's messages have been handed to its socket."""

    def __init__(self) -> None:
        self._watched: dict[SessionState, Connection] = {}
        self._moved: set[SentLog] = set()

    def watch(self, states: list[SessionState]) -> None:
        """`states` have changed in this turn."""
        for state in states:
            if state.session.connection is not None:
                self._watched[state] = state.session.connection

    def review(self) -> None:
        """After the turn's output has been written."""
        for state, connection in list(self._watched.items()):
            log = state.log
            if connection.closed and connection.cause not in (CloseCause.LOGGED_OUT, CloseCause.SHUT_DOWN):
                del self._watched[state]
            elif not (connection.has_output() or log.damage):
                if connection.closed or not log.missed_through:  # its next change has it watched again
                    del self._watched[state]
                if not log.missed_through and log.sent_through < log.next_out - 1:
                    log.sent_through = log.next_out - 1
                    self._moved.add(log)

    def record(self) -> None:
        """Has the next commit journal them. After a crash, what left since then counts as never sent."""
        for log in self._moved:
            log.touch()
        self._moved.clear()


def unsent(log: SentLog) -> Iterator[bytes]:
    """Those that can still be read."""
    last = log.missed_through or log.next_out - 1
    for first in range(log.sent_through + 1, last + 1, PAGE_MESSAGES):
        with suppress(UnreadableError):
            yield from log.load(first, min(first + PAGE_MESSAGES - 1, last))


def _keep_damaged(log: SentLog, folder: Path) -> None:
    for path, _, _ in log.files():
        with suppress(FileNotFoundError, FileExistsError, PermissionError):
            (folder / f"{Path(path).name}.damaged").hardlink_to(path)
    files.sync_path(folder)
