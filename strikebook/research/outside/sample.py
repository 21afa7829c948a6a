"""Looks through the first rows of timed quotes for the evidence that settles how all of them are read."""

from collections.abc import Iterator
from operator import itemgetter
from typing import Final

from strikebook.cluster.chain import cells, symbols
from strikebook.cluster.chain.header import Columns, read_header
from strikebook.cluster.chain.rows import Row
from strikebook.cluster.listing import MAX_SERIES

_NAMING: Final = ("symbol", "root", "underlying")
IDENTITY: Final = (*_NAMING, "expiry", "strike", "type")
_ROWS: Final = 500
_ROWS_SEARCHED: Final = 20_000  # for different series, since a file may give one series' whole day first
_TICKER_CHARS: Final = 8


class Sample:
    """Rows of as many series as can soon be found, or else of stocks."""

    def __init__(self, header: list[str], rows: Iterator[Row]) -> None:
        self._index = next(iter(read_header(header, [])), Columns({})).index
        self._places = [at for role, at in self._index.items() if role in IDENTITY]
        self._rest = (each for each in rows if len(each[1]) >= len(header) and each[1] != header)
        self.repeats: list[tuple[list[str], list[str]]] = []  # pairs of rows of one symbol
        options: list[Row] = []
        stocks: list[Row] = []
        seen: dict[tuple[str, ...], tuple[list[str], bool]] = {}
        searched = 0
        for line, row in self._rest:
            key = tuple(row[at] for at in self._places)
            first, of_stock = seen.get(key) or (row, bool(self.stock(row)))
            kept = stocks if of_stock else options
            if len(kept) < _ROWS * (1 + (first is row and not of_stock)):
                kept.append((line, row))
                seen[key] = first, of_stock
                self.repeats += [] if first is row else [(first, row)]
            searched += bool(options)
            if searched >= _ROWS_SEARCHED or len(options) == 2 * _ROWS:
                break
        self.rows = options or stocks

    def stock(self, row: list[str]) -> str | None:
        """A stock's row has a ticker where a series would be named, and no strike."""
        found = ((role, row[at]) for role, at in self._index.items() if at < len(row))
        texts = {role: text for role, text in found if not cells.is_blank(text)}
        tickers = [symbols.ticker(texts[role]) for role in _NAMING if role in texts]
        if texts.get("strike", "").strip("0.,") or cells.is_type(texts.get("type", "")) or not all(tickers):
            return None
        return None if any(map(symbols.is_osi, row)) else next(iter(tickers), None)

    def row_past_the_limit(self) -> list[str] | None:
        """Counts on for as long as most rows are new series, which is much quicker than naming each."""
        naming = itemgetter(*self._places, self._places[0])
        seen = {naming(row) for _, row in self.rows if not self.stock(row)}
        for count, (_, row) in enumerate(self._rest):
            if len("".join((key := naming(row))[1:])) > _TICKER_CHARS:
                seen.add(key)
            if len(seen) > MAX_SERIES:
                return row
            if count > 2 * len(seen):
                break
        return None
