"""Reads rows of quotes as a stream: one row a series or calls and puts side by side, under any titles."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import Final, NamedTuple

from strikebook.cluster.chain import cells, evidence, symbols
from strikebook.cluster.chain.evidence import Values
from strikebook.cluster.chain.header import Columns, read_header
from strikebook.cluster.chain.identity import Identifier
from strikebook.cluster.chain.rows import DELIMITERS, Row, split_rows
from strikebook.cluster.chain.titles import Titles
from strikebook.errors import InputError

_MAX_TITLE_ROWS: Final = 100
_MAX_TITLE_LINES: Final = 1000  # with the empty ones
_SAMPLE_ROWS: Final = 1000
_MAX_SAMPLE_CELLS: Final = 1_000_000
_SIZES: Final = re.compile(r"([\d,]+)\s*[xX*/\u00d7]\s*([\d,]+)")
_TOTAL: Final = re.compile(r"(grand |sub)?totals?:?|sum", re.IGNORECASE)


class Entry(NamedTuple):
    """One series on one row."""

    line: int
    series: str
    values: Values  # with `venue` too, where the symbol's suffix names one exchange
    row: list[str]


class Table:
    """The first rows settle how all of them are read. Faults raise InputError."""

    def __init__(
        self,
        titles: list[list[str]],
        header: Row,
        rows: Iterator[Row],
        path: Path,
        underlying: str | None,
        delimiter: str = "",
    ) -> None:
        line, self.header = header
        self.path = path
        self.delimiter = delimiter  # empty where the rows were not lines of text
        self.titles = Titles(titles, path)
        self.notes: list[str] = []  # the choices that were made
        self.counts: Counter[str] = Counter()  # what was passed over or overruled, so far
        ahead = list(islice(rows, _SAMPLE_ROWS))
        body = [row for _, row in ahead if row != self.header]
        several = [row for row in body if sum(map(bool, row)) > 1]
        self.halves = read_header(self.header, titles[-1] if titles else [], several or body)
        if not self.halves:
            raise InputError(path, line, "names no symbol, and no expiry and strike")
        samples = self._samples(ahead)
        prices = (each.get(role, "") for each in chain(*samples) for role in ("bid", "ask", "strike"))
        self.commas = cells.uses_decimal_commas(prices)
        self.day_first = self._settle_dates(list(chain(*samples)), ahead, rows)
        self.rows = chain(ahead, rows)  # all that are below the header; `entries` uses them up
        try:
            self._settle_sides(samples)
            strike_places = self._settle_strikes(samples)
        except ValueError as error:
            raise InputError(path, line, str(error)) from None
        named = underlying or self.titles.underlying
        self._identifier = Identifier(
            self.titles, named, self.commas, self.day_first, strike_places, self.counts
        )

    def entries(self) -> Iterator[Entry]:
        width = len(self.header)
        for line, row in self.rows:
            if row == self.header:
                continue
            if self.is_remark(row):
                self.titles.note(row)
                self.counts["passed over headings, totals and remarks"] += 1
                continue
            try:
                if len(row) > width and any(row[width:]):
                    raise ValueError(f"the row has {len(row)} cells, but the header has {width}")
                for half in self.halves:
                    if entry := self.entry(line, row, half):
                        yield entry
            except ValueError as error:
                raise InputError(self.path, line, str(error)) from None

    def quote_day(self, values: Values) -> date | None:
        """The day of a row's prices, if it gives one that can be read only one way."""
        return cells.quote_day(values["quote_date"], self.day_first) if "quote_date" in values else None

    def columns_of(self, *roles: str) -> str:
        """The names of the columns that were taken for these roles, for the user to see."""
        names = (
            self.header[half.index[role]] for half in self.halves for role in roles if role in half.index
        )
        return ", ".join(repr(name[:40]) for name in dict.fromkeys(names))

    def entry(self, line: int, row: list[str], half: Columns) -> Entry | None:
        """One half of one row, or None if that side is empty. Raises ValueError."""
        if half.is_call is None and max(half.index.get("bid", 0), half.index.get("ask", 0)) >= len(row):
            raise ValueError(f"the row ends after {len(row)} cells, before its prices")
        values = _values(row, half)
        is_call = half.is_call
        if is_call is not None:
            lacking = [
                role for role in ("symbol", "strike", "expiry") if role not in values and self._own(role)
            ]
            if lacking and "ask" not in values and "symbol" not in values:
                return None  # this row has only the other side
            if "symbol" in lacking:
                raise ValueError(f"the {'call' if is_call else 'put'} has prices but no symbol")
            if "type" in values and self._own("type"):
                is_call = None
        if "sizes" in values and (sizes := _SIZES.fullmatch(values["sizes"])):
            values = {"bid_size": sizes[1], "ask_size": sizes[2]} | values
        return Entry(line, self._identifier.series(values, half, is_call), values, row)

    def _own(self, role: str) -> bool:
        """Whether each side has a column of its own for `role`."""
        return self.halves[0].index.get(role) != self.halves[-1].index.get(role)

    def _samples(self, rows: list[Row]) -> list[list[Values]]:
        """Each half's cells. `heading` tells apart the rows under different headings, and the halves."""
        samples: list[list[Values]] = [[] for _ in self.halves]
        heading = 0
        for line, row in rows:
            if row == self.header or self.is_remark(row):
                heading = line
                continue
            for half, sample in zip(self.halves, samples, strict=True):
                sample.append(_values(row, half) | {"heading": f"{heading} {half.is_call}"})
        return samples

    def _settle_dates(self, sample: list[Values], ahead: list[Row], rows: Iterator[Row]) -> bool | None:
        """Reads further ahead for as long as the dates could be in either order."""
        while (order := evidence.day_comes_first(sample)) is None:
            texts = {values.get(role, "") for values in sample for role in ("expiry", "quote_date")}
            in_doubt = any(len(cells.possible_dates(text)) > 1 for text in texts)
            room = _MAX_SAMPLE_CELLS // len(self.header) - len(ahead)
            more = list(islice(rows, max(min(len(ahead), room), 0))) if in_doubt else []
            if not more:
                break
            ahead += more
            sample += chain(*self._samples(more))
        return order

    def _settle_sides(self, samples: list[list[Values]]) -> None:
        if (
            len(self.halves) != 2
            or not self.halves[0].by_position
            or self._own("symbol")
            or self._own("type")
        ):
            return
        for role in ("type", "symbol"):
            texts = (values.get(role, "") for values in samples[0])
            if any(map(cells.is_type if role == "type" else symbols.names_a_series, texts)):
                raise ValueError(
                    f"each row is one series, by its {self.columns_of(role)}, but has two bids and two asks; "
                    "remove or rename one pair"
                )
        if evidence.left_is_calls(samples[0], samples[1], self.commas) is False:
            self.halves = [replace(half, is_call=not half.is_call) for half in self.halves]
            self.notes.append("took the left side for the puts, because its prices rise with the strike")

    def _settle_strikes(self, samples: list[list[Values]]) -> int:
        """How many places to shift a strike by, to have it in thousandths."""
        sample = list(chain(*samples))
        try:
            in_thousandths = evidence.strikes_in_thousandths(sample, self.commas)
        except ValueError:
            if all(symbols.names_a_series(values.get("symbol", "")) for values in sample):
                return 3
            raise
        if in_thousandths:
            self.notes.append(f"read {self.columns_of('strike')} as thousandths of a dollar")
        elif in_thousandths is None and not self.columns_of("symbol"):
            self.notes.append(f"read {self.columns_of('strike')} as dollars, though no price confirms it")
        return 0 if in_thousandths else 3

    def is_remark(self, row: list[str]) -> bool:
        """A comment, a total, or a lone cell: a note at the foot, or a heading over one expiry's rows."""
        if not self.delimiter:
            return False
        first, *others = filter(None, row)
        if first.startswith("#") or _TOTAL.fullmatch(first):
            return True
        only_symbols = len(self.halves[0].index) == 1
        return not others and not only_symbols and not re.fullmatch(r"[A-Z]{1,6} *\d{2}[\dCP]*", first)


def open_table(lines: Iterable[str], path: Path, underlying: str | None = None) -> Table:
    """`underlying` is for rows that name none."""
    titles, header, rows, delimiter = split_table(lines, path)
    return Table(titles, header, rows, path, underlying, delimiter)


def split_table(lines: Iterable[str], path: Path) -> tuple[list[list[str]], Row, Iterator[Row], str]:
    """Lines of CSV as the rows above the header, the header, the rows below it, and the delimiter."""
    lines = iter(lines)
    head: list[str] = []
    filled = 0
    while filled < _MAX_TITLE_ROWS and len(head) < _MAX_TITLE_LINES and (line := next(lines, "")):
        head.append(line)
        filled += bool(line.strip(DELIMITERS + " \n"))
    delimiter, title_count = _find_header(head, path)
    rows = split_rows(chain(head, lines), delimiter, path)
    titles = [row for _, row in islice(rows, title_count)]
    return titles, next(rows), rows, delimiter


def _find_header(head: list[str], path: Path) -> tuple[str, int]:
    """The delimiter, and how many rows are above the header."""
    best, most_roles = None, 0
    faults = []
    for delimiter in DELIMITERS:
        try:
            for count, (_, row) in enumerate(split_rows(head, delimiter, path)):
                # A title such as `Symbol,SPY` looks like a header too; the real one names more.
                if (halves := read_header(row, [])) and len(halves[0].index) > most_roles:
                    best, most_roles = (delimiter, count), len(halves[0].index)
        except InputError as fault:
            faults.append(fault)
    if best:
        return best
    cause = "has no header row that names a symbol column, or expiry, strike and type columns"
    if any(line.startswith(("{", "[{", "[\n")) for line in head):
        cause = "looks like JSON with something before it; remove the lines above its first bracket"
    raise faults[0] if faults else InputError(path, 1, cause)


def _values(row: list[str], half: Columns) -> Values:
    values = {}
    for role, at in half.index.items():
        text = row[at][: cells.MAX_CHARS] if at < len(row) else ""
        if text and (text[-1] in "0123456789" or not cells.is_blank(text)):
            values[role] = text
    return values
