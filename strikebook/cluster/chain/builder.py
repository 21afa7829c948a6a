"""Gathers a table's entries into a chain, choosing among its dates and among rows for one series."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from typing import Final, NamedTuple

from strikebook.cluster.chain import cells
from strikebook.cluster.chain.evidence import Values
from strikebook.cluster.chain.names import SERIES_ROLES
from strikebook.cluster.chain.symbols import osi_symbol, series_symbol
from strikebook.cluster.chain.table import Entry, Table
from strikebook.cluster.listing import DEFAULT_SIZE, MAX_SERIES, ClassListing, SeriesQuote
from strikebook.errors import InputError
from strikebook.model.instruments import parse_series, series_class
from strikebook.model.terms import MAX_PRICE, MAX_SIZE

__all__ = ["TOO_MANY_SERIES", "Chain", "build_chain", "osi_symbol", "series_symbol"]

TOO_MANY_SERIES: Final = f"the chain has more than the limit of {MAX_SERIES:,} series"
_NO_SIDE: Final = (0, 0)
# Why a row loses to another for the same series, in the order of `_merits`.
_LOSERS: Final = (
    "rows with one exchange's quote, for the composite",
    "rows for an adjusted contract, for the one of 100 shares",
    "rows with an earlier time, for the latest",
    "rows with no open interest, for a twin that has some",
)


@dataclass(frozen=True)
class Chain:
    classes: dict[str, ClassListing]
    trading_date: date | None  # when the prices were taken, if the file says
    notes: tuple[str, ...]  # what was left out or chosen, for the user to see
    summary: str = field(default="", compare=False)  # what was taken from where


class _Row(NamedTuple):
    line: int
    quote: SeriesQuote
    values: Values
    flaws: tuple[str, ...]  # why a side of it was left out


_Day = dict[str, list[_Row]]  # the rows of each series


def build_chain(table: Table, wanted: date | None) -> Chain:
    """`wanted` picks among the dates of a file that has several. Raises InputError."""
    days: dict[date | None, _Day] = {}
    written: str | None = ""
    for entry in table.entries():
        if entry.values.get("quote_date") != written:
            written = entry.values.get("quote_date")
            of_day = days.setdefault(table.quote_day(entry.values), {})
        of_day.setdefault(entry.series, []).append(_row(entry, table))
    if not days:
        raise InputError(table.path, 0, "holds no series")
    day, listed = _one_day(days, wanted, table)
    if len(listed) > MAX_SERIES:
        raise InputError(table.path, 0, TOO_MANY_SERIES)
    by_class: dict[str, list[_Row]] = {}
    for series in sorted(listed):
        row = _best(listed[series], table)
        by_class.setdefault(series_class(series), []).append(row)
        for flaw in row.flaws:
            table.counts[f"left out {flaw}"] += 1

    taken = {"series": table.columns_of(*_naming_roles(next(iter(listed.values()))[0].values))}
    taken["quotes"] = table.columns_of("bid", "ask", "bid_size", "ask_size")
    stocks, taken["the stock's price"] = _stocks(by_class, table)
    if day:
        taken[f"the date {day}"] = table.columns_of("quote_date")
    elif day := _title_date(listed, table):
        taken[f"the date {day}"] = "the title"
    classes = {
        name: ClassListing(tuple(row.quote for row in rows), *stocks.get(name, (0, 0)))
        for name, rows in by_class.items()
    }
    notes = [*table.notes, *(f"{what}: {count:,}" for what, count in table.counts.items())]
    rows = (row for each in by_class.values() for row in each)
    if not any(row.quote.bid_size or row.quote.ask_size or row.flaws for row in rows):
        notes.append("no bid or ask was found in the chain, so it gives the away markets no quotes")
    sources = "; ".join(f"{what} from {where}" for what, where in taken.items() if where)
    lacks = "" if stocks else "; it has no stock price"
    return Chain(classes, day, tuple(notes), f"{table.path.name} gave {len(listed):,} {sources}{lacks}")


def _naming_roles(values: Values) -> tuple[str, ...]:
    if osi_symbol(values.get("symbol", "")):
        return ("symbol",)
    return SERIES_ROLES


def _row(entry: Entry, table: Table) -> _Row:
    get, commas = entry.values.get, table.commas
    try:
        bid = _side("bid", get("bid", "0"), get("bid_size"), commas)
        ask = _side("ask", get("ask", "0"), get("ask_size"), commas)
    except ValueError as error:
        raise InputError(table.path, entry.line, str(error)) from None
    flaws: tuple[str, ...] = ()
    if bid is None or ask is None:
        flaws = ("prices above 1,999.99",) * [bid, ask].count(None)
        bid, ask = bid or _NO_SIDE, ask or _NO_SIDE
    elif ask[1] and bid[0] >= ask[0]:
        flaws = ("quotes whose bid reaches their offer",)
        bid = ask = _NO_SIDE
    return _Row(entry.line, SeriesQuote(entry.series, *bid, *ask), entry.values, flaws)


@lru_cache(maxsize=8192)
def _side(side: str, price: str, size: str | None, commas: bool) -> tuple[int, int] | None:
    """Cents and contracts, or None for a price that is too high."""
    cents = cells.scaled(price, side, 2, commas)
    contracts = cells.size(size, f"{side} size", commas) if size else DEFAULT_SIZE
    if cents > MAX_PRICE:
        return None
    return (cents, min(contracts, MAX_SIZE)) if cents and contracts else _NO_SIDE


def _one_day(days: dict[date | None, _Day], wanted: date | None, table: Table) -> tuple[date | None, _Day]:
    """Dates are snapshots only if some series comes under two. Otherwise each is when its quote last moved."""
    dated = sorted(day for day in days if day)
    undated = days.get(None, {})
    unread = next(
        (rows[0].values["quote_date"] for rows in undated.values() if "quote_date" in rows[0].values), ""
    )
    if not dated and len(cells.possible_dates(unread)) > 1:
        table.notes.append(_in_doubt(cells.possible_dates(unread)))
    merged = {series: rows for day in dated for series, rows in days[day].items()}
    if len(merged) == sum(len(days[day]) for day in dated):
        return max(dated, default=None), undated | merged
    span = f"{len(dated):,} dates, from {dated[0]} to {dated[-1]}"
    if wanted and wanted < dated[0]:
        raise InputError(table.path, 0, f"has {span}, and none by the trading date, {wanted}")
    chosen = max(day for day in dated if not wanted or day <= wanted)
    table.notes.append(f"took {chosen} of the chain's {span}; --trading-date picks another")
    if undated:
        table.counts["left out series on rows with no date"] = len(undated)
    return chosen, days[chosen]


def _best(rows: list[_Row], table: Table) -> _Row:
    if len(rows) == 1:
        return rows[0]
    best = max(rows, key=_merits)
    merits = _merits(best)
    for row in rows:
        reasons = (why for why, its, most in zip(_LOSERS, _merits(row), merits, strict=True) if its != most)
        if reason := next(reasons, None):
            table.counts[f"left out {reason}"] += 1
        elif row.quote != best.quote:
            place = "on line" if table.delimiter else "option"
            cause = f"{row.quote.series} is also {place} {best.line}, with another quote"
            raise InputError(table.path, row.line, cause)
    return best


def _merits(row: _Row) -> tuple[float, ...]:
    values = row.values
    return (
        "venue" not in values,
        values.get("multiplier", "100").partition(".")[0] == "100",
        _seconds(row),
        bool(values.get("open_interest", "").strip("0.,")),
    )


def _seconds(row: _Row) -> float:
    return cells.seconds_of(row.values.get("quote_date", ""))


def _stocks(by_class: dict[str, list[_Row]], table: Table) -> tuple[dict[str, tuple[int, int]], str]:
    """Each class's stock quote, and where they came from. A title's goes to every root of its underlying."""
    stocks: dict[str, tuple[int, int]] = {}
    source = ""
    for name, rows in by_class.items():
        several = len({row.values.get("quote_date") for row in rows}) > 1
        latest = sorted(rows, key=_seconds, reverse=True) if several else rows
        for bid, ask in (("stock_bid", "stock_ask"), ("stock_price", "stock_price")):
            priced = (row.values for row in latest if bid in row.values and ask in row.values)
            quotes = (_stock_quote(values[bid], values[ask], table.commas) for values in priced)
            if quote := next(filter(None, quotes), None):
                stocks[name], source = quote, table.columns_of(bid, ask)
                break
    written = None if stocks else table.titles.stock_quote()
    if written and (quote := _stock_quote(*written, cells.uses_decimal_commas(written))):
        stems = (table.titles.underlying, min(by_class, key=len))
        for stem in filter(None, stems):
            family = [name for name in by_class if name.startswith(stem)]
            if family and (stem == table.titles.underlying or len(family) == len(by_class)):
                return dict.fromkeys(family, quote), "the title"
    return stocks, source


def _stock_quote(bid: str, ask: str, commas: bool) -> tuple[int, int] | None:
    """The stock's price is an extra: a chain that gives a bad one is still good."""
    with suppress(ValueError):
        bid_cents, ask_cents = (round(cells.number(each, "", commas) * 100) for each in (bid, ask))
        if 0 < bid_cents <= ask_cents < 10**9:
            return bid_cents, max(ask_cents, bid_cents + 1)
    return None


def _title_date(listed: _Day, table: Table) -> date | None:
    one_of_each_expiry = {series[-15:-9]: series for series in listed}
    expiries = {parse_series(series).expiry for series in one_of_each_expiry.values()}
    days = table.titles.trading_dates(expiries, table.day_first)
    if len(days) > 1:
        table.notes.append(_in_doubt(days))
    return days.pop() if len(days) == 1 else None


def _in_doubt(days: set[date]) -> str:
    return f"the chain's date may be {min(days)} or {max(days)}, so it was not used; --trading-date gives it"
