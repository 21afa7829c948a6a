"""Picks one day from rows in any order, and sorts it by time on disk, so memory does not grow with the input."""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, time
from pathlib import Path
from typing import Final

from strikebook.cluster.calendar import date_at, end_ns, instant_ns
from strikebook.cluster.listing import MAX_SERIES
from strikebook.errors import InputError
from strikebook.model.instruments import is_stock

UNITS_PER_CENT: Final = 100
MAX_SYMBOLS_AT_VENUES: Final = 1_000_000
CUT_SHORT: Final = "left out last rows that were cut short"
OUT_OF_ORDER: Final = "sorted rows that were out of time order"
TOO_MANY_SERIES: Final = (
    f"has more than the limit of {MAX_SERIES:,} series in a day; choose a class with --underlying"
)
_PROBED: Final = 20_000  # symbols on the days that are not kept

# When it was known; a series or a stock; the venue, or ""; bid, size, ask, size. Prices are units of 0.0001.
Row = tuple[int, str, str, int, int, int, int]


class NotTimedError(InputError):
    """The file has no times, or one quote for each series, so it may be a chain."""


@dataclass
class Reading:
    """What a reader has to tell, besides its rows."""

    source: str = ""
    notes: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)  # of rows, by what was done with them
    days: set[date] = field(default_factory=set)  # that have option quotes
    delay_ns: int = 0  # from each row's time until it was known, where only all the rows together show that
    lone_bars: set[int] = field(default_factory=set)  # the starts, in files that have only one
    zone_assumed: bool = False
    moves: bool = False  # whether any symbol is quoted at two times of one day

    def lines(self) -> list[str]:
        return [*dict.fromkeys(self.notes), *(f"{what}: {n:,}" for what, n in self.counts.items() if n)]


class Day:
    """The day that is `wanted`, or else the first that has an option quote."""

    def __init__(self, path: Path, wanted: date | None, reading: Reading) -> None:
        self.date = wanted
        self.series: set[str] = set()
        self._path = path
        self._wanted = wanted
        self._reading = reading
        self._store = sqlite3.connect("")  # a private file, which SQLite deletes
        self._store.execute("PRAGMA journal_mode = OFF")
        self._store.execute("CREATE TABLE quotes (time, symbol, venue, bid, bid_size, ask, ask_size)")

    def close(self) -> None:
        self._store.close()

    def take(self, rows: Iterable[Row]) -> None:
        self._store.executemany("INSERT INTO quotes VALUES (?, ?, ?, ?, ?, ?, ?)", self._kept(rows))

    def in_order(self) -> Iterator[Row]:
        """Rows with one time keep the order that they had."""
        assert self.date is not None
        return self._store.execute(
            "SELECT time + ?, symbol, venue, bid, bid_size, ask, ask_size FROM quotes "
            "WHERE time >= ? AND time < ? ORDER BY time, rowid",
            (self._reading.delay_ns, *_bounds(self.date)),
        )

    def _kept(self, rows: Iterable[Row]) -> Iterator[Row]:
        latest: dict[tuple[str, str], int] = {}
        probed: dict[tuple[str, date], int] = {}
        start_ns = stop_ns = late = 0
        today = date.min
        for row in rows:
            time_ns = row[0]
            if not start_ns <= time_ns < stop_ns:
                today = date_at(time_ns)
                start_ns, stop_ns = _bounds(today)
            if today != self.date:
                if is_stock(row[1]):
                    if not self._wanted and today < (self.date or date.max):
                        yield row  # its day may yet turn out to be the first
                    continue
                self._reading.days.add(today)
                if self._wanted or today > (self.date or date.max):
                    if len(probed) < _PROBED and probed.setdefault((row[1], today), time_ns) != time_ns:
                        self._reading.moves = True
                    continue
                self.date, self.series, latest, late = today, set(), {}, 0
            before_ns = latest.get(key := row[1:3])
            if before_ns is None:
                self._meet(row[1], today, len(latest))
            elif before_ns != time_ns:
                self._reading.moves = True
                late += time_ns < before_ns
            latest[key] = time_ns
            yield row
        self._reading.counts[OUT_OF_ORDER] += late

    def _meet(self, symbol: str, today: date, met: int) -> None:
        if not is_stock(symbol):
            self.series.add(symbol)
            self._reading.days.add(today)
        if len(self.series) > MAX_SERIES:
            raise InputError(self._path, 0, TOO_MANY_SERIES)
        if met >= MAX_SYMBOLS_AT_VENUES:
            cause = f"has more than the limit of {MAX_SYMBOLS_AT_VENUES:,} pairs of a symbol and a venue"
            raise InputError(self._path, 0, cause)


def _bounds(day: date) -> tuple[int, int]:
    return instant_ns(day, time.min), end_ns(day)
