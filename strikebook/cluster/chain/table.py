"""Reads a chain from CSV: one row a series or calls and puts side by side, under any title lines."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Final

from strikebook.cluster.chain import cells
from strikebook.cluster.chain.builder import ChainBuilder, osi_symbol, series_symbol
from strikebook.cluster.chain.header import Columns, read_header
from strikebook.cluster.listing import MAX_SERIES
from strikebook.errors import InputError

_DELIMITERS: Final = ",;\t|"
_MAX_LINES: Final = 2 * MAX_SERIES + 1000  # some exports leave every other line empty
_MAX_TITLE_ROWS: Final = 100
_MAX_CELL_CHARS: Final = 200  # of a cell that is searched for a name, a date or a number
_NOT_TICKER: Final = re.compile(
    r"CALLS?|PUTS?|CHAIN|DATA|QUOTES?|TABLE|BOOK|SHEET|TEST|FILE|MY|NEW|THE|ALL|CSV|USD|ETF|CBOE|E[DS]?T|UTC"
)
_TITLE_TICKERS: Final = (
    r"(?i:symbol|ticker|underlying|for)[:,\s]+([A-Z]{1,5})\b",
    r"\(([A-Z]{1,5})\)",
    r"\b([A-Z]{1,5})\s+(?i:option|chain|quote)",
    r"^([A-Z]{1,5})(?:,|\s\(|$)",
)
# Beside expiry and strike, a symbol is the underlying's, or a vendor's own that begins with it.
_TICKER_OR_VENDOR_SYMBOL: Final = re.compile(r"[.^$_-]?([A-Za-z]{1,6}(?:[./][A-Za-z])?)(?:[ _]*\d{2}[ -~]*)?")
# Such as `SPY.csv`, `SPY_2027-01-15.csv` or `spy_quotedata.csv`, but not `export.csv` or `a.csv`.
_FILE_TICKER: Final = re.compile(r"[A-Z]{1,5}(?![A-Za-z])|[a-z]{1,5}(?=[-_ .]+(?:opt|chain|quote|20\d\d))")

Row = tuple[int, list[str]]


def read_table(text: str, path: Path, underlying: str | None, chain: ChainBuilder) -> None:
    if text.count("\n") > _MAX_LINES:
        raise InputError(path, 0, f"has more than the limit of {_MAX_LINES:,} lines")
    delimiter, titles, halves = _find_header(text, path)
    header, *rows = islice(_rows(text, delimiter, path), len(titles), None)
    title = "\n".join(",".join(filter(None, row))[:_MAX_CELL_CHARS] for row in titles)
    table = _Table(halves, rows, underlying or _underlying_named_by(title, path), chain)
    chain.trading_date = cells.find_date(title)
    for line, row in rows:
        if row == header[1] or _is_remark(row, halves):
            continue
        try:
            if any(row[len(header[1]) :]):
                raise ValueError(f"the row has {len(row)} cells, but the header has {len(header[1])}")
            table.read_row(line, row)
        except ValueError as error:
            raise InputError(path, line, str(error)) from None
    _read_stock_quote(title, chain)


class _Table:
    def __init__(self, halves: list[Columns], rows: list[Row], underlying: str, chain: ChainBuilder) -> None:
        self.halves = halves
        self.underlying = underlying
        self.chain = chain
        self.rows = rows
        self.commas = cells.uses_decimal_commas(self._column("bid", "ask", "strike"))
        self.day_first = cells.day_comes_first(self._column("expiry"))

    def read_row(self, line: int, row: list[str]) -> None:
        for half in self.halves:
            if max(half.index.get("bid", 0), half.index.get("ask", 0)) >= len(row) and half.is_call is None:
                raise ValueError(f"the row ends after {len(row)} cells, before its prices")
            values = _values(row, half)
            own_symbol = len({each.index.get("symbol") for each in self.halves}) > 1
            if own_symbol and "symbol" not in values:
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
        needed = ["expiry", "strike", *(["type"] if is_call is None else [])]
        if missing := [role for role in needed if role not in values]:
            if "symbol" in values and len(missing) > 1:
                raise ValueError(f"{values['symbol'][:40]!r} is not an OSI symbol such as SPY270115C00600000")
            raise ValueError(f"the row has no {' and no '.join(missing)}")
        return series_symbol(
            self._root(values),
            cells.expiry(values["expiry"], self.day_first),
            cells.is_call(values["type"]) if is_call is None else is_call,
            cells.scaled(values["strike"], "strike", 3, self.commas),
        )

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
        return (row[at][:_MAX_CELL_CHARS] for _, row in self.rows for at in indexes if at < len(row))


def _values(row: list[str], half: Columns) -> dict[str, str]:
    found = {role: row[at][:_MAX_CELL_CHARS] for role, at in half.index.items() if at < len(row)}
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
            halves = read_header([cell[:_MAX_CELL_CHARS] for cell in row], titles[-1] if titles else [])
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


def _underlying_named_by(title: str, path: Path) -> str:
    names = [name for form in _TITLE_TICKERS for name in re.findall(form, title, re.MULTILINE)]
    names += [found[0].upper()] if (found := _FILE_TICKER.match(path.stem)) else []
    return next((name for name in names if not _NOT_TICKER.fullmatch(name)), "")


def _read_stock_quote(title: str, chain: ChainBuilder) -> None:
    """Cboe's title has `Bid: 380.87,Ask: 380.88`."""
    quote = re.search(r"Bid:\s*(\d+(?:\.\d+)?),Ask:\s*(\d+(?:\.\d+)?)", title)
    if quote and chain.quotes:
        chain.set_stock(next(iter(chain.quotes)), quote[1], quote[2])
