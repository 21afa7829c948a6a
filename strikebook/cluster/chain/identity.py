"""Tells which series a row is, from its symbol and its columns. A row that does not say raises ValueError."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Final

from strikebook.cluster.chain import cells, symbols
from strikebook.cluster.chain.evidence import Values
from strikebook.cluster.chain.header import Columns
from strikebook.cluster.chain.titles import Titles
from strikebook.model.instruments import parse_series

# Before OSI, a symbol was a code for the underlying, then a letter for the month and one for the strike.
_OLD_SYMBOL: Final = re.compile(r"[A-Z]{1,3}[. ][A-X][A-Z]")


@dataclass(frozen=True)
class Identifier:
    titles: Titles
    underlying: str  # for rows that name none
    commas: bool
    day_first: bool | None
    strike_places: int
    counts: Counter[str]

    def series(self, values: Values, half: Columns, is_call: bool | None) -> str:
        """An OSI symbol outweighs the columns, and the columns outweigh a vendor's own symbol."""
        for role in ("symbol", "root", "underlying"):
            if role in values and (series := symbols.osi_symbol(values[role])):
                if not self._agrees(series, values):
                    self.counts[
                        "followed the OSI symbol where the expiry, strike or type differs from it"
                    ] += 1
                return series
        own = symbols.vendor_symbol(values["symbol"]) if "symbol" in values else None
        if own and own.venue:
            values["venue"] = own.venue
        if is_call is None and "type" in values:
            is_call = cells.is_call(values["type"])
        elif is_call is None and "type" not in half.index:
            is_call = self.titles.is_call
        if own and own.series and (is_call is None or not {"expiry", "strike"} <= values.keys()):
            if not self._agrees(own.series, values):
                raise ValueError(f"{values['symbol'][:40]!r} does not match the row's expiry, strike or type")
            return own.series
        expiry, strike = self._expiry(values, half), values.get("strike")
        if expiry is None or strike is None or is_call is None:
            needed = {"expiry": expiry, "strike": strike, "type": is_call}
            missing = [role for role, value in needed.items() if value is None]
            if "symbol" in values and len(missing) > 1:
                raise ValueError(f"{values['symbol'][:40]!r} is not an OSI symbol such as SPY270115C00600000")
            raise ValueError(f"the row has no {' and no '.join(missing)}")
        strike_mills = cells.scaled(strike, "strike", self.strike_places, self.commas)
        return symbols.series_symbol(self._root(values, own, expiry), expiry, is_call, strike_mills)

    def _agrees(self, symbol: str, values: Values) -> bool:
        """A cell that cannot be read contradicts nothing. Some files date an expiry on its Saturday."""
        if not ("strike" in values or "expiry" in values or "type" in values):
            return True
        series = parse_series(symbol)
        if cells.is_type(values.get("type", "")) and cells.is_call(values["type"]) != series.is_call:
            return False
        with suppress(KeyError, ValueError):
            mills = cells.scaled(values["strike"], "strike", 3, self.commas)
            if mills not in (series.strike_mills, series.strike_mills * 1000):
                return False
        with suppress(KeyError, ValueError):
            return abs((cells.expiry(values["expiry"], self.day_first) - series.expiry).days) <= 2
        return True

    def _expiry(self, values: Values, half: Columns) -> date | None:
        if "expiry" not in half.index:
            return self.titles.expiry
        if "expiry" not in values:
            return None
        return self.titles.with_year(values["expiry"]) or cells.expiry(values["expiry"], self.day_first)

    def _root(self, values: Values, own: symbols.VendorSymbol | None, expiry: date) -> str:
        """A root such as SPXW outweighs its underlying, unless it is a code from before OSI."""
        stock = values.get("underlying", "")
        stock = symbols.ticker(stock) or (found.root if (found := symbols.vendor_symbol(stock)) else stock)
        if "root" in values:
            old = expiry < symbols.FIRST_OSI_DAY or _OLD_SYMBOL.fullmatch(values.get("symbol", ""))
            return stock if stock and old else values["root"]
        if own and own.root.startswith(stock):
            return own.root
        if stock:
            return stock
        if "symbol" in values:
            if name := symbols.ticker(values["symbol"]):
                return name
            raise ValueError(f"{values['symbol'][:40]!r} is neither an OSI symbol nor an underlying")
        if not self.underlying:
            raise ValueError("nothing names the underlying; add an `underlying` column or pass --underlying")
        return self.underlying
