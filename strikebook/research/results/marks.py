"""What an instrument is worth now: the midpoint of the outside market, which nobody in the run can move."""

from collections import defaultdict
from collections.abc import Sequence

from strikebook.research.outside.stream import OptionTick, StockTick
from strikebook.research.results.money import MICROS_PER_CENT


class Marks:
    """Holds each away market's latest quotes and no history. Marks are in micros."""

    def __init__(self, stocks: dict[str, str]) -> None:
        """`stocks` gives the underlying of each class whose own symbol is another."""
        self.stocks: dict[str, int] = {}
        self._underlyings = stocks
        self._quotes: defaultdict[str, dict[str, OptionTick]] = defaultdict(dict)  # by market, then series
        self._last: dict[str, int] = {}  # the midpoint just before a side was withdrawn
        self._traded: dict[str, int] = {}

    def update(self, ticks: Sequence[OptionTick], stocks: Sequence[StockTick]) -> None:
        quotes = self._quotes
        for tick in ticks:
            if not (tick[3] and tick[5]) and (last := self.midpoint(tick[1])) is not None:
                self._last[tick[1]] = last
            quotes[tick[0]][tick[1]] = tick
        for name, bid, ask in stocks:
            self.stocks[self._underlyings.get(name, name)] = (bid + ask) * MICROS_PER_CENT // 2

    def note_trade(self, instrument: str, price_micros: int) -> None:
        self._traded[instrument] = price_micros

    def midpoint(self, instrument: str) -> int | None:
        """While a side is missing the last midpoint stands, as far as the other side allows.

        If there was none, no bid counts as zero, and a bid alone is its own midpoint.
        """
        bid = ask = 0
        for quotes in self._quotes.values():
            if tick := quotes.get(instrument):
                if tick[3] and tick[2] > bid:
                    bid = tick[2]
                if tick[5] and (not ask or tick[4] < ask):
                    ask = tick[4]
        last = self._last.get(instrument)
        if (bid and ask) or (last is None and (bid or ask)):
            return (bid + (ask or bid)) * MICROS_PER_CENT // 2
        if last is None:
            return self.stocks.get(instrument)
        return min(last, ask * MICROS_PER_CENT) if ask else max(last, bid * MICROS_PER_CENT)

    def of(self, instrument: str) -> int:
        """The mark of something that has traded. If it was never quoted outside, that is its last price."""
        midpoint = self.midpoint(instrument)
        return self._traded[instrument] if midpoint is None else midpoint
