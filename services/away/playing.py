"""Plays this market's share of the recorded day in the data folder, if there is one."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Final

from strikebook.cluster.playback import Cursor, Playback, PlaybackFolder, stock_quoter
from strikebook.errors import StrikebookError

from ..runtime import Service
from ..runtime.timers import Timer
from .quoting import Quoter

_LEAST_GAP_NS: Final = 1_000_000  # on the wall clock, so that a market that is behind still takes orders


class Playing:
    def __init__(self, service: Service, market: str, quoter: Quoter) -> None:
        self._service = service
        self._market = market
        self._quoter = quoter
        self._folder = PlaybackFolder(service.layout)
        self._plays_stocks = stock_quoter(service.spec) == market
        self._playback: Playback | None = None
        self._cursor = Cursor(iter(()))
        self._timer: Timer | None = None
        self._fault = ""
        self._stop_at_fault(self._begin)

    def restart(self, withdraw: bool) -> None:
        """Reads the folder again. With `withdraw`, what it played before is no part of what it plays now."""
        if self._timer:
            self._timer.cancel()
        if withdraw:
            self._quoter.withdraw_played()
        self._fault = ""
        self._stop_at_fault(self._begin)

    def details(self) -> dict[str, Any]:
        if self._fault:
            return {"replay": {"fault": self._fault}, "warnings": [f"its replay has stopped: {self._fault}"]}
        if not self._playback:
            return {}
        return {"replay": {"played_ns": self._cursor.played_ns, "ended": self._cursor.next_ns is None}}

    def _begin(self) -> None:
        """A stepped clock is not known until another process tells it, so the place noted comes first."""
        self._playback = playback = self._folder.load()
        if playback:
            self._cursor = self._folder.cursor()
            data_ns = max(playback.data_ns(self._service.clock.now_ns()), self._folder.played_ns())
            self._take(data_ns, whole=True)

    def _play(self) -> None:
        assert self._playback
        clock = self._service.clock
        self._take(self._playback.data_ns(clock.now_ns()), whole=clock.stepped)

    def _take(self, data_ns: int, whole: bool) -> None:
        """The quoter sends only the latest in each series, and only after this turn of the loop."""
        playback, cursor, clock = self._playback, self._cursor, self._service.clock
        assert playback
        while cursor.is_behind(data_ns):
            quotes, stocks = cursor.take(data_ns)
            own = (each[1:] for each in quotes if each[0] == self._market)
            self._quoter.play(own, stocks if self._plays_stocks else ())
            self._service.pulse.beat()
            if not whole:
                break
        with suppress(OSError):
            self._folder.note_played(self._market, cursor.played_ns)
        if cursor.next_ns is None:
            self._service.log.info("the replay has ended, and its last quotes stand")
        elif playback.start_ns:
            soonest_ns = 0 if clock.stepped else clock.now_ns() + _LEAST_GAP_NS
            due_ns = max(playback.exchange_ns(cursor.next_ns), soonest_ns)
            self._timer = clock.call_at(due_ns, lambda: self._stop_at_fault(self._play))

    def _stop_at_fault(self, step: Callable[[], None]) -> None:
        """A damaged file stops the quotes from moving, but the market still takes orders."""
        try:
            step()
        except StrikebookError as error:
            self._fault = str(error)
            self._service.log.error("the replay has stopped", extra={"cause": self._fault})
