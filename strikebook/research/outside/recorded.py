"""Reads a recording once, and keeps its day as a file of batches that can be played any number of times."""

import os
import shutil
import sqlite3
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import date
from itertools import takewhile
from pathlib import Path
from typing import Final

from strikebook.cluster.config import Config
from strikebook.cluster.listing import Listing
from strikebook.cluster.quote_file import Batch, read_batches, write_batches
from strikebook.errors import InputError, StrikebookError
from strikebook.model.instruments import parse_series, series_class
from strikebook.model.settings import ClassSettings
from strikebook.research.outside.cleaning import AFTER_CLOSE, Cleaner
from strikebook.research.outside.day import Day, NotTimedError, Reading, Row
from strikebook.research.outside.generated import session
from strikebook.research.outside.market import OutsideMarket, class_settings, simulated_markets

_DAYS_NAMED: Final = 4


class OutOfHoursError(InputError):
    """Most of the quotes come after the close, if their times are New York's."""


class RecordedQuotes:
    """Its files last as long as this object does. A copy in another process only borrows them."""

    def __init__(self) -> None:
        folder = Path(tempfile.mkdtemp(prefix="strikebook-quotes-"))
        self.quotes_file = folder / "quotes"
        self.chain_file = folder / "series.csv"
        weakref.finalize(self, _remove, folder, os.getpid())

    def batches(self, open_ns: int, close_ns: int, seed: int) -> Iterator[Batch]:
        with closing(read_batches(self.quotes_file)) as batches:
            yield from takewhile(lambda batch: batch[0] <= close_ns, batches)


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


def recorded(
    path: Path,
    rows: Iterable[Row],
    reading: Reading,
    wanted: date | None,
    configure: Callable[[Path, date], Config],
    may_be_chain: bool,
) -> OutsideMarket:
    """`configure` gives the config that lists a chain's series on a date."""
    try:
        with closing(Day(path, wanted, reading)) as day:
            day.take(rows)
            if may_be_chain and not reading.moves:
                raise NotTimedError(path, 0, "has no series that is quoted at two times of a day")
            return _market(path, day, reading, configure)
    except (sqlite3.OperationalError, OSError) as error:
        cause = f"cannot sort {path} in the temporary folder: {error}"
        raise StrikebookError(f"{cause}; set TMPDIR to a folder with more room") from None


def _market(
    path: Path, day: Day, reading: Reading, configure: Callable[[Path, date], Config]
) -> OutsideMarket:
    today = day.date
    if today is None or not day.series:
        others = f" on {today}; it has {_named(reading.days)}" if today and reading.days - {today} else ""
        raise InputError(path, 0, f"holds no option quotes{others}")
    series = sorted(symbol for symbol in day.series if parse_series(symbol).expiry >= today)
    if not series:
        raise InputError(path, 0, f"has only series that expired before the day of their quotes, {today}")
    recording = RecordedQuotes()
    recording.chain_file.write_text("\n".join(["symbol", *series, ""]))
    config = replace(configure(recording.chain_file, today), notes=(), summaries=())
    listing = Listing({name: config.listing.classes[name] for name in sorted({*map(series_class, series)})})
    settings = class_settings(config, listing)
    hours, markets = session(today, settings), simulated_markets(config)
    parsed = {name: ClassSettings(each) for name, each in settings.items()}
    cleaner = Cleaner(series, parsed, markets, reading.counts)
    write_batches(recording.quotes_file, cleaner.batches(day.in_order(), *hours))
    if reading.counts[AFTER_CLOSE] > cleaner.rows and (reading.zone_assumed or not cleaner.rows):
        cause = f"has most of its quotes of {today} after the close in New York"
        raise OutOfHoursError(
            path, 0, cause + "; give the zone of its times with --timezone" * reading.zone_assumed
        )
    if not cleaner.quoting:
        raise InputError(path, 0, f"has no option quote with a usable bid or offer on {today}")
    if len(reading.days) > 1:
        reading.notes.append(f"the data has {_named(reading.days)}; choose another with --trading-date")
    if unpriced := [name for name in listing.classes if name not in cleaner.priced]:
        reading.notes.append(f"the data has no stock quotes for {', '.join(unpriced[:8])}")
    quoting = tuple(name for name in markets if name in cleaner.quoting)
    notes = tuple(reading.lines())
    return OutsideMarket(config, listing, quoting, *hours, recording, reading.source, cleaner.rows, notes)


def _named(days: set[date]) -> str:
    if len(days) > _DAYS_NAMED:
        return f"{len(days):,} days from {min(days)} to {max(days)}"
    return f"the day{'s' * (len(days) > 1)} {', '.join(map(str, sorted(days)))}"
