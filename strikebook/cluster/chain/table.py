"""Reads a chain from CSV: one row a series or calls and puts side by side, under any title lines."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Final

from strikebook.cluster.chain import cells
from strikebook.cluster.chain.builder import ChainBuilder, osi_symbol, series_symbol
from strikebook.cluster.chain.header import Columns, read_header
from strikebook.cluster.chain.titles import Headings, stock_quote_in, trading_date_in, underlying_named_by
from strikebook.cluster.listing import MAX_SERIES
from strikebook.errors import InputError

_DELIMITERS: Final = ",;\t|"
_MAX_LINES: Final = 2 * MAX_SERIES + 1000  # some exports leave every other line empty
_MAX_TITLE_ROWS: Final = 100
# Beside expiry and strike, a symbol is the underlying's, or a vendor's own that begins with it.
_TICKER_OR_VENDOR_SYMBOL: Final = re.compile(r"[.^$_-]?([A-Za-z]{1,6}(?:[./][A-Za-z])?)(?:[ _]*\d{2}[ -~]*)?")

Row = tuple[int, list[str]]


def read_table(text: str, path: Path, underlying: str | None, chain: ChainBuilder) -> None:
    if text.count("\n") > _MAX_LINES:
        raise InputError(path, 0, f"has more than the limit of {_MAX_LINES:,} lines")
    delimiter, titles, halves = _find_header(text, path)
    header, *rows = islice(_rows(text, delimiter, path), len(titles), None)
    title = "\n".join(",".join(filter(None, row))[: cells.MAX_CHARS] for row in titles)
    headings = Headings(titles, title, path)
    table = _Table(halves, rows, underlying or underlying_named_by(title, path), headings, chain)
    chain.trading_date = trading_date_in(title)
    for line, row in rows:
        if row == header[1]:
            continue
        if _is_remark(row, halves):
            headings.note(row)
            continue
        try:
            if any(row[len(header[1]) :]):
                raise ValueError(f"the row has {len(row)} cells, but the header has {len(header[1])}")
            table.read_row(line, row)
        except ValueError as error:
            raise InputError(path, line, str(error)) from None
    if chain.quotes and (stock := stock_quote_in(title)):
        chain.set_stock(next(iter(chain.quotes)), *stock)


class _Table:
    def __init__(
        self, halves: list[Columns], rows: list[Row], underlying: str, headings: Headings, chain: ChainBuilder
    ) -> None:
        self.halves = halves
        self.underlying = underlying
        self.headings = headings
        self.chain = chain
        self.rows = rows
        self.commas = cells.uses_decimal_commas(self._column("bid", "ask", "strike"))
        self.day_first = cells.day_comes_first(self._column("expiry"))

    def read_row(self, line: int, row: list[str]) -> None:
        for half in self.halves:
            if max(half.index.get("bid", 0), half.index.get("ask", 0)) >= len(row) and half.is_call is None:
                raise ValueError(f"the row ends after {len(row)} cells, before its prices")
            values = _values(row, half)
            if self._each_half_has("symbol") and "symbol" not in values:
                if "ask" not in values:
                    continue  # this strike has only the other side
                raise ValueError(f"the {'call' if half.is_call else 'put'} has prices but no symbol")
            series = self._series(values, half.is_call)
            if sizes := re.fullmatch(r"([\d,]+)\s*[xX*/\u00d7]\s*([\d,]+)", values.get("sizes", "")):
                values = {"bid_size": sizes[1], "ask_size": sizes[2]} | values
            self.chain.add(line, series, values, self.commas)
            if "quote_date" in values and not self.chain.trading_date:
                self.chain.trading_date = cells.find_date(values["quote_date"])
            if "stock_price" in values:
                self.chain.set_stock(series, values["stock_price"], values["stock_price"], self.commas)

    def _series(self, values: dict[str, str], is_call: bool | None) -> str:
        for role in ("symbol", "underlying"):
            if series := osi_symbol(values.get(role, "")):
                return series
        if "type" in values and (is_call is None or self._each_half_has("type")):
            is_call = cells.is_call(values["type"])
        elif is_call is None and "type" not in self.halves[0].index:
            is_call = self.headings.is_call
        expiry, strike = self._expiry(values), values.get("strike")
        if expiry is None or strike is None or is_call is None:
            needed = {"expiry": expiry, "strike": strike, "type": is_call}
            missing = [role for role, value in needed.items() if value is None]
            if "symbol" in values and len(missing) > 1:
                raise ValueError(f"{values['symbol'][:40]!r} is not an OSI symbol such as SPY270115C00600000")
            raise ValueError(f"the row has no {' and no '.join(missing)}")
        return series_symbol(
            self._root(values), expiry, is_call, cells.scaled(strike, "strike", 3, self.commas)
        )

    def _expiry(self, values: dict[str, str]) -> date | None:
        if "expiry" not in self.halves[0].index:
            return self.headings.expiry
        if "expiry" not in values:
            return None
        return self.headings.with_year(values["expiry"]) or cells.expiry(values["expiry"], self.day_first)

    def _each_half_has(self, role: str) -> bool:
        return len({half.index.get(role) for half in self.halves}) > 1

    def _root(self, values: dict[str, str]) -> str:
        if "underlying" in values:
            return values["underlying"]
        if "symbol" in values:
            if symbol := _TICKER_OR_VENDOR_SYMBOL.fullmatch(values["symbol"]):
                return symbol[1]
            raise ValueError(f"{values['symbol'][:40]!r} is neither an OSI symbol nor an underlying")
        if not self.underlying:
            raise ValueError("nothing names the underlying; add an `underlying` column or pass --underlying")
        return self.underlying

    def _column(self, *roles: str) -> Iterator[str]:
        indexes = [half.index[role] for half in self.halves for role in roles if role in half.index]
        return (row[at][: cells.MAX_CHARS] for _, row in self.rows for at in indexes if at < len(row))


def _values(row: list[str], half: Columns) -> dict[str, str]:
    found = {role: row[at][: cells.MAX_CHARS] for role, at in half.index.items() if at < len(row)}
    return {role: text for role, text in found.items() if not cells.is_blank(text)}


def _rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    """The rows that are not empty, each with its line."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            tidy = [cell.strip().removeprefix('="').strip("\"'\u200b\ufeff") for cell in row]
            if any(tidy):
                yield reader.line_num, tidy
    except csv.Error as error:
        raise InputError(path, reader.line_num, f"is not CSV: {error}") from None


def _find_header(text: str, path: Path) -> tuple[str, list[list[str]], list[Columns]]:
    """The delimiter, the rows above the header, and the header's meaning."""
    best: tuple[str, list[list[str]], list[Columns]] | None = None
    most_roles = 0
    for delimiter in _DELIMITERS:
        titles: list[list[str]] = []
        for _, row in islice(_rows(text, delimiter, path), _MAX_TITLE_ROWS):
            halves = read_header([cell[: cells.MAX_CHARS] for cell in row], titles[-1] if titles else [])
            # A title such as `Symbol,SPY` looks like a header too; the real one names more.
            if halves and len(halves[0].index) > most_roles:
                best, most_roles = (delimiter, titles.copy(), halves), len(halves[0].index)
            titles.append(row)
    if not best:
        cause = "has no header row that names a symbol column, or expiry, strike and type columns"
        raise InputError(path, 1, cause)
    return best


def _is_remark(row: list[str], halves: list[Columns]) -> bool:
    """A comment, a total, or a lone cell: a note at the foot, or a heading over one expiry's rows."""
    first, *others = filter(None, row)
    if first.startswith("#") or re.fullmatch(r"(grand |sub)?totals?:?|sum", first.lower()):
        return True
    only_symbols = len(halves[0].index) == 1
    return not others and not only_symbols and not re.fullmatch(r"[A-Z]{1,6} *\d{2}[\dCP]*", first)
