"""Plays a day of quotes on the exchange's clock, and keeps a data folder's record of doing so.

The folder holds the quotes, and a `Playback` that ties their time to the exchange's. Each simulated market
reads both for itself, so one that restarts finds its place from the clock and needs no other process.
"""

import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil
from pathlib import Path
from typing import Final

from strikebook.cluster import stored
from strikebook.cluster.layout import Layout
from strikebook.cluster.quote_file import Batch, OptionTick, StockTick, read_batches
from strikebook.cluster.spec import BROKER, Spec
from strikebook.errors import StrikebookError

SPEEDS: Final = (0.01, 10_000)
_QUOTES_AT_ONCE: Final = 20_000


@dataclass(frozen=True)
class Playback:
    source: str  # what is played, for the user
    from_ns: int  # the data's time when the exchange's is `start_ns`
    start_ns: int  # 0 while it is held at `from_ns`
    speed: float = 1.0

    def data_ns(self, now_ns: int) -> int:
        elapsed_ns = max(now_ns - self.start_ns, 0) if self.start_ns else 0
        return self.from_ns + int(elapsed_ns * self.speed)

    def exchange_ns(self, data_ns: int) -> int:
        """A time by which `data_ns` has been reached, however the division rounds."""
        time_ns = self.start_ns + max(ceil((data_ns - self.from_ns) / self.speed), 0)
        return time_ns + (self.data_ns(time_ns) < data_ns)


class Cursor:
    """A place in a stream of batches."""

    def __init__(self, batches: Iterator[Batch]) -> None:
        self._batches = batches
        self._ahead = next(batches, None)
        self.played_ns = 0  # the time of the last batch taken

    @property
    def next_ns(self) -> int | None:
        """The time of the next batch, or None at the end."""
        return self._ahead[0] if self._ahead else None

    def is_behind(self, data_ns: int) -> bool:
        return self._ahead is not None and self._ahead[0] <= data_ns

    def take(self, data_ns: int) -> tuple[list[OptionTick], list[StockTick]]:
        """The latest of each quote up to that time. A long backlog takes several calls."""
        quotes: dict[tuple[str, str], OptionTick] = {}
        stocks: dict[str, StockTick] = {}
        taken = 0
        while self._ahead and self._ahead[0] <= data_ns and taken < _QUOTES_AT_ONCE:
            self.played_ns, changed, moved = self._ahead
            quotes.update((each[:2], each) for each in changed)
            stocks.update((each[0], each) for each in moved)
            taken += len(changed) + len(moved)
            self._ahead = next(self._batches, None)
        return list(quotes.values()), list(stocks.values())


class PlaybackFolder:
    def __init__(self, layout: Layout) -> None:
        self._folder = layout.state("playback")
        self._playback_file = self._folder / "playback.json"
        self._quotes_file = self._folder / "quotes"
        self.chain_file = self._folder / "series.csv"  # from which later starts and reloads list the series

    def load(self) -> Playback | None:
        return stored.load(self._playback_file, Playback) if self._playback_file.exists() else None

    def save(self, playback: Playback) -> None:
        stored.save(self._playback_file, playback)

    def cursor(self) -> Cursor:
        return Cursor(read_batches(self._quotes_file))

    def install(self, quotes_file: Path, chain_file: Path) -> None:
        self.clear()
        try:
            self._folder.mkdir(0o700, exist_ok=True)
            for given, kept in ((chain_file, self.chain_file), (quotes_file, self._quotes_file)):
                with (
                    given.open("rb") as source,
                    open(os.open(kept, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as copy,
                ):
                    shutil.copyfileobj(source, copy)
                    copy.flush()
                    os.fsync(copy)
        except OSError as error:
            raise StrikebookError(f"cannot copy the quotes to {self._folder}: {error.strerror}") from None

    def clear(self) -> None:
        for path in (self._playback_file, self._quotes_file, *self._folder.glob("*.played")):
            path.unlink(missing_ok=True)

    def hold(self) -> None:
        """Stops the data's time where the markets got to, so that none passes while the exchange is down."""
        if playback := self.load():
            self.save(replace(playback, from_ns=max(playback.from_ns, self.played_ns()), start_ns=0))

    def note_played(self, market: str, data_ns: int) -> None:
        """Written in place and never synced: if it is lost, a little is played again."""
        descriptor = os.open(self._folder / f"{market}.played", os.O_WRONLY | os.O_CREAT, 0o600)
        try:
            os.write(descriptor, data_ns.to_bytes(8, "little"))
        finally:
            os.close(descriptor)

    def played_ns(self) -> int:
        noted = (int.from_bytes(path.read_bytes()[:8], "little") for path in self._folder.glob("*.played"))
        return max(noted, default=0)


def check_speed(speed: float) -> None:
    if not SPEEDS[0] <= speed <= SPEEDS[1]:
        raise StrikebookError(f"the speed must be from {SPEEDS[0]} to {SPEEDS[1]:,}, not {speed:g}")


def stock_quoter(spec: Spec) -> str:
    """The simulated market that plays the stocks: the broker, which then fills at their prices, or any."""
    simulated = [each.serves for each in spec.processes if each.kind == "away"]
    return BROKER if BROKER in simulated else next(iter(simulated), "")
