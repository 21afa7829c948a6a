"""Reads a table of timed quotes. The chain reader settles its columns and series; this adds times and stocks."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, tzinfo
from functools import lru_cache
from math import gcd
from operator import itemgetter
from pathlib import Path
from typing import Final

from strikebook.cluster import calendar
from strikebook.cluster.chain import cells
from strikebook.cluster.chain.header import Columns, read_header
from strikebook.cluster.chain.table import Table
from strikebook.cluster.listing import DEFAULT_SIZE
from strikebook.errors import InputError
from strikebook.model.instruments import is_stock, series_class
from strikebook.model.prices import NS_PER_SECOND
from strikebook.research.outside.amounts import Amounts
from strikebook.research.outside.day import (
    CUT_SHORT,
    TOO_MANY_SERIES,
    NotTimedError,
    Reading,
    Row,
)
from strikebook.research.outside.sample import IDENTITY, Sample
from strikebook.research.outside.sheets import Sheet, Source
from strikebook.research.outside.times import TimeReader, find_times

_CACHED: Final = 1 << 14
_CACHED_SERIES: Final = 250_000
_VENUE_NAMES: Final = ("market", "venue", "exchange", "exch", "mic")
_CLOSE: Final = re.compile(r"close(bid|ask)(?:price)?(size)?|(bid|ask)close(?:price)?")
_REMARKS: Final = "passed over headings, totals and remarks"


def read_timed(
    sources: list[Source],
    wanted: date | None,
    underlying: str,
    zone: tzinfo | None,
    reading: Reading,
    may_be_chain: bool,
) -> Iterator[Row]:
    """Raises NotTimedError, if the file has given no sign of being more than a chain, or else InputError."""
    try:
        for source in sources:
            with source.read(Reading()) as sheet:
                reader = _Reader(source.name, sheet, wanted, underlying, zone, reading)
            with source.read(reading) as sheet:
                yield from reader.rows(sheet)
        _settle_bars(sources[0].name, reading)
    except InputError as fault:
        if reading.moves or not may_be_chain:
            raise
        raise NotTimedError(fault.path, fault.line, fault.cause) from None


def _settle_bars(path: Path, reading: Reading) -> None:
    """A file with one bar does not show its length, but a file for each bar does."""
    if reading.lone_bars and not reading.delay_ns:
        first_ns = min(reading.lone_bars)
        reading.delay_ns = gcd(*(start_ns - first_ns for start_ns in reading.lone_bars))
        if not reading.delay_ns:
            cause = "has bars of one start time, so their end is not known; give it in a `bar_end` column"
            raise InputError(path, 0, cause)
    if reading.delay_ns:
        reading.notes.append(
            f"took each time for the start of a bar, so its quote is known {reading.delay_ns / NS_PER_SECOND:g} s "
            "later; a column named `bar_end` is taken as it is"
        )


class _Reader:
    def __init__(
        self,
        path: Path,
        sheet: Sheet,
        wanted: date | None,
        underlying: str,
        zone: tzinfo | None,
        reading: Reading,
    ) -> None:
        line, self._header = sheet.header
        self._path, self._underlying, self._reading, self._wanted = path, underlying, reading, wanted
        plain = [re.sub("[^a-z]", "", cell.lower()) for cell in self._header]
        closes = [_CLOSE.fullmatch(name) for name in plain]
        header = [
            each.expand(r"\1\2\3") if each else cell for each, cell in zip(closes, self._header, strict=True)
        ]
        self._sample = sample = Sample(header, sheet.rows)
        rows = [row for _, row in sample.rows]
        halves = read_header(header, [], rows)
        taken = {at for half in halves for role, at in half.index.items() if role != "quote_date"}
        times = find_times(header, rows, taken)
        if not times:
            raise InputError(path, line, "has no column of times, such as `time` or `timestamp`")
        self._times = times
        reading.moves |= any(one[times.at] != other[times.at] for one, other in sample.repeats)
        self._table = table = Table(
            sheet.titles, (line, header), iter(sample.rows), path, underlying, sheet.delimiter
        )
        if not all({"bid", "ask"} <= half.index.keys() for half in table.halves):
            raise InputError(path, line, "has no `bid` and `ask` columns")
        self._venue_at = next((plain.index(name) for name in _VENUE_NAMES if name in plain), None)
        self._are_bars = times.says_start or (any(closes) and not times.says_end)
        self._zone_is_given = bool(zone or times.zone)
        self._clock = TimeReader(times.zone or zone, self._day_first(rows), self._default_day)
        self._amounts = Amounts(table, rows, line)
        self._named: list[dict[object, tuple[str, str]]] = [{} for _ in table.halves]
        self._describe(header)
        if not underlying and (last := sample.row_past_the_limit()):
            self._check_one_day(rows[0], last)

    def rows(self, sheet: Sheet) -> Iterator[Row]:
        table, counts, width = self._table, self._reading.counts, len(self._header)
        time_at, date_at = self._times.at, self._times.date_at
        read_time = lru_cache(_CACHED)(self._clock.read)
        price = lru_cache(_CACHED)(self._amounts.price)
        halves = [self._half(number, price) for number in range(len(table.halves))]
        first_ns = bar_ns = 0
        for line, row in sheet.rows:
            if len(row) != width or not row[0] or not row[-1] or row[0][0] == "#" or row == self._header:
                if row == self._header or table.is_remark(row):
                    counts[_REMARKS] += 1
                    continue
                if len(row) < width and self._is_last(row, line, sheet):
                    counts[CUT_SHORT] += 1
                    break
                if any(row[width:]):
                    raise InputError(
                        self._path, line, f"the row has {len(row)} cells, but the header has {width}"
                    )
            try:
                time_ns = read_time(row[time_at], None if date_at is None else row[date_at])
                for half in halves:
                    yield from half(line, row, time_ns)
            except ValueError as error:
                if not table.is_remark(row):
                    raise InputError(self._path, line, str(error)) from None
                counts[_REMARKS] += 1
                continue
            if self._are_bars:
                first_ns = first_ns or time_ns
                bar_ns = gcd(bar_ns, time_ns - first_ns)
        counts.update(table.counts)
        self._finish(first_ns, bar_ns)

    def _check_one_day(self, *rows: list[str]) -> None:
        """Too many series lie between these rows. If they are of one day, there is no need to read on."""
        at, date_at = self._times.at, self._times.date_at
        with suppress(ValueError):
            times = (self._clock.read(row[at], None if date_at is None else row[date_at]) for row in rows)
            days = {*map(calendar.date_at, times), *filter(None, [self._wanted])}
            if len(days) == 1:
                self._reading.moves = True  # no chain may be this large either
                raise InputError(self._path, 0, TOO_MANY_SERIES)

    def _is_last(self, row: list[str], line: int, sheet: Sheet) -> bool:
        """Some programs drop a row's empty last cells, so a short row with all that is needed is filled out."""
        needed = [at for half in self._table.halves for at in half.index.values()]
        if len(row) > max(*needed, self._times.at, self._times.date_at or 0, self._venue_at or 0) + 1:
            row += [""] * (len(self._header) - len(row))
            return False
        if next(sheet.rows, None):
            raise InputError(
                self._path, line, f"the row has {len(row)} cells, but the header has {len(self._header)}"
            )
        return True

    def _half(
        self, number: int, price: Callable[[str, str], int]
    ) -> Callable[[int, list[str], int], list[Row]]:
        """Reads one series of a row, and its stock's quote if that has changed."""
        half, named, venue_at = self._table.halves[number], self._named[number], self._venue_at
        index = half.index
        identity = itemgetter(*[index[role] for role in IDENTITY if role in index])
        bid_at, ask_at = index["bid"], index["ask"]
        size_at = [index.get(role, index.get("sizes")) for role in ("bid_size", "ask_size")]
        written_sizes = itemgetter(*[bid_at if at is None else at for at in size_at])
        sizes = lru_cache(_CACHED)(lambda texts: self._amounts.sizes(texts, size_at))
        roles = (
            ("stock_bid", "stock_ask") if {"stock_bid", "stock_ask"} <= index.keys() else ("stock_price",) * 2
        )
        stock_at = [index[role] for role in roles if role in index and not number]
        stocks: dict[str, tuple[int, str, str]] = {}

        def read(line: int, row: list[str], time_ns: int) -> list[Row]:
            if (found := named.get(key := identity(row))) is None:
                if len(named) > _CACHED_SERIES:
                    named.clear()
                found = named[key] = self._name(line, row, half)
            symbol, venue = found
            if not symbol:
                return []
            if venue_at is not None:
                venue = row[venue_at][: cells.MAX_CHARS].upper()
            bid_size, ask_size = sizes(written_sizes(row))
            quotes = [
                (
                    time_ns,
                    symbol,
                    venue,
                    price(row[bid_at], "bid"),
                    bid_size,
                    price(row[ask_at], "ask"),
                    ask_size,
                )
            ]
            if stock_at and not is_stock(symbol):
                stock, (bid, ask) = series_class(symbol), (row[at] for at in stock_at)
                if stocks.get(stock) != (time_ns, bid, ask):
                    stocks[stock] = time_ns, bid, ask
                    quotes.append(
                        (time_ns, stock, "", price(bid, "stock's price"), 1, price(ask, "stock's price"), 1)
                    )
            return quotes

        return read

    def _name(self, line: int, row: list[str], half: Columns) -> tuple[str, str]:
        """The series or stock, and the venue in its symbol. One that is not wanted has no name."""
        if stock := self._sample.stock(row):
            return stock, ""
        entry = self._table.entry(line, row, half)
        if entry is None or self._underlying not in ("", series_class(entry.series)):
            return "", ""
        return entry.series, entry.values.get("venue", "")

    def _day_first(self, rows: list[list[str]]) -> bool | None:
        """If the file does not tell, the date that was asked for may."""
        at = self._times.at if self._times.date_at is None else self._times.date_at
        written = {row[at].partition(" ")[0] for row in rows}
        asked = {
            order
            for text in written
            for order in (False, True)
            if self._wanted and cells.readings(text)[order] == self._wanted
        }
        orders = (
            self._table.day_first,
            cells.day_comes_first(written),
            asked.pop() if len(asked) == 1 else None,
        )
        return next((order for order in orders if order is not None), None)

    def _default_day(self) -> date:
        in_name = re.sub(r"(?i)exp[a-z]*[-_ ]*[\d-]+|\d{6}[CP]\d+", "", self._path.stem)
        stated: set[date] = set()
        with suppress(ValueError):
            stated = self._table.titles.trading_dates({date.max}, self._table.day_first)
        day = self._wanted or (stated.pop() if len(stated) == 1 else cells.find_date(in_name))
        if day is None:
            raise ValueError("the times have no date; add a `date` column, or give --trading-date")
        return day

    def _describe(self, header: list[str]) -> None:
        table, times = self._table, self._times
        when = ", ".join(repr(header[at][:40]) for at in (times.date_at, times.at) if at is not None)
        taken = {
            "times": when,
            "series": table.columns_of("symbol") or table.columns_of(*IDENTITY),
            "quotes": table.columns_of("bid", "ask", "bid_size", "ask_size", "sizes"),
            "the stock": table.columns_of("stock_bid", "stock_ask") or table.columns_of("stock_price"),
            "venues": "" if self._venue_at is None else repr(header[self._venue_at]),
        }
        self._reading.notes.append(
            "took " + "; ".join(f"{what} from {where}" for what, where in taken.items() if where)
        )
        self._reading.notes += table.notes
        if not table.columns_of("bid_size", "ask_size", "sizes"):
            self._reading.notes.append(f"the data has no sizes, so each is {DEFAULT_SIZE}")

    def _finish(self, first_ns: int, bar_ns: int) -> None:
        reading = self._reading
        if self._clock.zoneless and not self._zone_is_given:
            reading.zone_assumed = True
            reading.notes.append("the times name no zone, so they are New York's; --timezone gives another")
        if bar_ns:
            reading.delay_ns = max(reading.delay_ns, bar_ns)
        elif first_ns:
            reading.lone_bars.add(first_ns)
