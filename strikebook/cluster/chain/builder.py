"""Gathers a chain's series, whatever form they were read from. Bad values raise ValueError with a cause."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Final

from strikebook.cluster.chain import cells
from strikebook.cluster.listing import DEFAULT_SIZE, MAX_SERIES, ClassListing, SeriesQuote
from strikebook.model.instruments import MINI_MARK, Series, parse_series, underlying_of
from strikebook.model.terms import MAX_PRICE, MAX_SIZE

# Vendors put `O:`, a dot or a dash before an OSI symbol, and pad its root with spaces or underscores.
_OSI: Final = re.compile(r"(?:O:|[.-])?([A-Z][A-Z0-9]{0,5})[\s_]*([0-9]{6}[CP][0-9]{8})")


@dataclass(frozen=True)
class Chain:
    classes: dict[str, ClassListing]
    trading_date: date | None  # when the prices were taken, if the file says
    notes: tuple[str, ...]  # what was left out, for the user to see


class ChainBuilder:
    def __init__(self) -> None:
        self.quotes: dict[str, SeriesQuote] = {}
        self.trading_date: date | None = None
        self._lines: dict[str, int] = {}
        self._stocks: dict[str, tuple[int, int]] = {}
        self._left_out: Counter[str] = Counter()

    def add(self, line: int, series: str, values: dict[str, str], decimal_commas: bool = False) -> None:
        """`values` may hold the text of `bid`, `bid_size`, `ask` and `ask_size`."""
        bid, ask = (self._side(side, values, decimal_commas) for side in ("bid", "ask"))
        if ask[1] and bid[0] >= ask[0]:
            self._left_out["quotes whose bid reaches their offer"] += 1
            bid = ask = (0, 0)
        quote = SeriesQuote(series, *bid, *ask)
        if self.quotes.setdefault(series, quote) != quote:
            raise ValueError(f"{series} is also on line {self._lines[series]}, with another quote")
        self._lines.setdefault(series, line)
        if len(self.quotes) > MAX_SERIES:
            raise ValueError(f"the chain has more than the limit of {MAX_SERIES:,} series")

    def set_stock(self, series: str, bid: str, ask: str, decimal_commas: bool = False) -> None:
        """The stock's price is an extra: a chain that gives a bad one is still good."""
        with suppress(ValueError):
            bid_cents, ask_cents = (
                round(cells.number(each, "", decimal_commas) * 100) for each in (bid, ask)
            )
            if 0 < bid_cents <= ask_cents < 10**9:
                self._stocks[underlying_of(series)] = (bid_cents, max(ask_cents, bid_cents + 1))

    def finish(self) -> Chain:
        by_class: dict[str, list[SeriesQuote]] = {}
        for series in sorted(self.quotes):
            by_class.setdefault(underlying_of(series), []).append(self.quotes[series])
        classes = {
            name: ClassListing(tuple(quotes), *self._stocks.get(name, (0, 0)))
            for name, quotes in by_class.items()
        }
        notes = tuple(f"left out {what}: {count:,}" for what, count in self._left_out.items())
        if not notes and not any(quote.bid_size or quote.ask_size for quote in self.quotes.values()):
            notes = ("no bid or ask was found in the chain, so it gives the away markets no quotes",)
        return Chain(classes, self.trading_date, notes)

    def _side(self, side: str, values: dict[str, str], decimal_commas: bool) -> tuple[int, int]:
        cents = cells.scaled(values.get(side, "0"), side, 2, decimal_commas)
        size = cells.size(values.get(f"{side}_size", str(DEFAULT_SIZE)), f"{side} size", decimal_commas)
        if cents > MAX_PRICE:
            self._left_out["prices above 1,999.99"] += 1
            return 0, 0
        return (cents, min(size, MAX_SIZE)) if cents and size else (0, 0)


def osi_symbol(text: str) -> str | None:
    """The unpadded symbol, or None if `text` does not have the shape of one."""
    found = _OSI.fullmatch(text.strip().upper())
    return parse_series(found[1] + found[2]).symbol if found else None


def series_symbol(root: str, expiry: date, is_call: bool, strike_mills: int) -> str:
    root = re.sub(r"[./^$_]", "", root.upper())  # OSI writes BRK.B as BRKB, and ^SPX as SPX
    return Series(
        root.removesuffix(MINI_MARK), expiry, is_call, strike_mills, root.endswith(MINI_MARK)
    ).symbol
