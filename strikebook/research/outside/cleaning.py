"""Turns a day's rows, in time order, into the batches of quotes that away markets could have shown."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Final

from strikebook.cluster.quote_file import Batch, OptionTick, StockTick
from strikebook.model.instruments import is_stock, series_class
from strikebook.model.settings import ClassSettings
from strikebook.model.terms import MAX_PRICE, MAX_SIZE
from strikebook.research.outside.day import UNITS_PER_CENT, Row

AFTER_CLOSE: Final = "left out option quotes after the close"
BEFORE_OPEN: Final = "held until the open, option quotes from before it"
_MAX_STOCK_CENTS: Final = 10**8

_Sides = tuple[int, int, int, int]
_NO_QUOTE: Final = (0, 0, 0, 0)


class Cleaner:
    """A venue that is one of `markets` quotes as itself. The others' best bid and offer are the first market's."""

    def __init__(
        self,
        series: Iterable[str],
        settings: dict[str, ClassSettings],
        markets: list[str],
        counts: Counter[str],
    ) -> None:
        self.rows = 0  # of option quotes that were used
        self.quoting: set[str] = set()  # markets
        self.priced: set[str] = set()  # classes whose stock has a quote
        self._settings = {symbol: settings[series_class(symbol)] for symbol in series}
        self._markets = {name.upper(): name for name in markets}
        self._first = markets[0]
        self._counts = counts
        self._classes: dict[str, list[str]] = {}  # by stock
        for name, each in settings.items():
            for stock in {name, stock_name(each.underlying or name)}:
                self._classes.setdefault(stock, []).append(name)
        self._venues: dict[tuple[str, str], dict[str, _Sides]] = {}
        self._shown: dict[tuple[str, str], _Sides] = {}

    def batches(self, rows: Iterable[Row], open_ns: int, close_ns: int) -> Iterator[Batch]:
        counts, now_ns = self._counts, open_ns
        pending: dict[tuple[str, str], _Sides] = {}  # by market and series; a stock has no market
        for time_ns, symbol, venue, bid, bid_size, ask, ask_size in rows:
            settings = self._settings.get(symbol)
            if time_ns > close_ns:
                counts[AFTER_CLOSE] += settings is not None
                continue
            if time_ns > now_ns:
                yield from self._changes(now_ns, pending)
                now_ns, pending = time_ns, {}
            if settings:
                if time_ns < open_ns:
                    counts[BEFORE_OPEN] += 1
                self.rows += 1
                key = self._markets.get(venue, self._first), symbol
                sides = self._option_sides(settings, bid, bid_size, ask, ask_size)
            elif symbol in self._classes:
                key = "", symbol
                sides = bid // UNITS_PER_CENT, 1, -(-ask // UNITS_PER_CENT), 1
            else:
                unlisted = "stocks that have no series" if is_stock(symbol) else "series that had expired"
                counts[f"left out quotes in {unlisted}"] += 1
                continue
            pending[key] = self._best(key, venue, sides) if venue else sides
        yield from self._changes(now_ns, pending)

    def _option_sides(
        self, settings: ClassSettings, bid: int, bid_size: int, ask: int, ask_size: int
    ) -> _Sides:
        counts = self._counts
        if bid % UNITS_PER_CENT or ask % UNITS_PER_CENT:
            counts["widened to whole cents, quotes in fractions of one"] += 1
        bid, ask = bid // UNITS_PER_CENT, -(-ask // UNITS_PER_CENT)
        if bid > MAX_PRICE or ask > MAX_PRICE:
            counts["left out prices above 1,999.99"] += (bid > MAX_PRICE) + (ask > MAX_PRICE)
        bid, bid_size = (bid, min(bid_size, MAX_SIZE)) if bid_size and 0 < bid <= MAX_PRICE else (0, 0)
        ask, ask_size = (ask, min(ask_size, MAX_SIZE)) if ask_size and 0 < ask <= MAX_PRICE else (0, 0)
        if not (bid and ask):
            counts["kept quotes with one side" if bid or ask else "kept quotes with neither side"] += 1
        if not (settings.on_tick(bid) and settings.on_tick(ask)):
            counts["kept quotes that are off the ticks of their class's `ticks` setting"] += 1
        return bid, bid_size, ask, ask_size

    def _best(self, key: tuple[str, str], venue: str, sides: _Sides) -> _Sides:
        venues = self._venues.setdefault(key, {})
        venues[venue] = sides
        quotes = venues.values()
        bid, ask = max(each[0] for each in quotes), min((each[2] for each in quotes if each[2]), default=0)
        bid_size = sum(each[1] for each in quotes if each[0] == bid)
        ask_size = sum(each[3] for each in quotes if each[2] == ask)
        return bid, min(bid_size, MAX_SIZE), ask, min(ask_size, MAX_SIZE)

    def _changes(self, time_ns: int, pending: dict[tuple[str, str], _Sides]) -> Iterator[Batch]:
        """They are in order of symbol, so that the order of a file's rows and members does not matter."""
        quotes: list[OptionTick] = []
        stocks: list[StockTick] = []
        for key in sorted(pending):
            (market, symbol), sides = key, pending[key]
            bid, _, ask, _ = sides
            if not market:
                if not 0 < bid <= ask < _MAX_STOCK_CENTS:
                    self._counts["left out stock quotes that are crossed or lack a side"] += 1
                elif self._shown.get(key) != (sides := (bid, 0, ask, 0)):
                    self._shown[key] = sides
                    self.priced.update(self._classes[symbol])
                    stocks += [(name, bid, ask) for name in self._classes[symbol]]
                continue
            if 0 < ask <= bid:
                self._counts["withdrew quotes whose bid reaches their offer"] += 1
                sides = _NO_QUOTE
            if self._shown.get(key, _NO_QUOTE) != sides:
                self._shown[key] = sides
                self.quoting.add(market)
                quotes.append((market, symbol, *sides))
        if quotes or stocks:
            yield time_ns, quotes, stocks


def stock_name(ticker: str) -> str:
    """As an option root has it: BRKB for BRK.B, and SPX for ^SPX."""
    return "".join(filter(str.isalnum, ticker.upper()))
