"""Brings one simulated away market of a live cluster up to the model's quotes, however slow it is to answer."""

import time
from collections.abc import Sequence
from itertools import islice
from typing import Final

from strikebook.cluster.control import Control
from strikebook.cluster.listing import ClassListing, Listing, SeriesQuote, opening_quotes
from strikebook.cluster.playback import stock_quoter
from strikebook.cluster.quote_file import OptionTick, StockTick
from strikebook.transport.control import NoAnswerError

_QUOTES_A_REQUEST: Final = 1000
_PATIENCE_S: Final = 2.0
_PROBE_S: Final = 0.25
_PROBE_EVERY_S: Final = 1.0


class MarketLine:
    """A quote is owed until the market has answered for it. One left behind would cross the other markets."""

    def __init__(self, control: Control, process: str, market: str) -> None:
        self._control = control
        self._process = process
        self._market = market
        self._quotes: dict[str, OptionTick] = {}
        self._stocks: dict[str, StockTick] = {}
        self._owed: dict[str, OptionTick] = {}
        self._owes_stocks = False
        self._pid = 0
        self._probe_s: float | None = None  # when to try again, if it has not answered

    def owe(self, quotes: Sequence[OptionTick], stocks: Sequence[StockTick]) -> None:
        spec = self._control.spec
        if quotes and self._market in spec.away_markets:
            latest = {each[1]: each for each in quotes}
            self._quotes |= latest
            self._owed |= latest
        if stocks and self._market == stock_quoter(spec):
            self._stocks |= {each[0]: each for each in stocks}
            self._owes_stocks = True

    def send(self) -> None:
        """A market that has fallen silent gets an empty request now and then, so that it holds nobody up."""
        try:
            if self._probe_s is not None:
                if time.monotonic() < self._probe_s:
                    return
                self._move([], [], _PROBE_S)
                self._probe_s = None
            while self._owed or self._owes_stocks:
                some = list(islice(self._owed.values(), _QUOTES_A_REQUEST))
                self._move(some, list(self._stocks.values()), _PATIENCE_S)
        except NoAnswerError:
            self._probe_s = time.monotonic() + _PROBE_EVERY_S

    def _move(self, quotes: list[OptionTick], stocks: list[StockTick], wait_s: float) -> None:
        answer = self._control.request(self._process, "move", wait_s, quotes=self._own(quotes), stocks=stocks)
        for each in quotes:
            del self._owed[each[1]]
        if stocks:
            self._owes_stocks = False
        if self._pid not in (0, answer["pid"]):  # it has restarted, and is back at its opening quotes
            self._owed, self._owes_stocks = dict(self._quotes), bool(self._stocks)
        self._pid = answer["pid"]

    def _own(self, quotes: list[OptionTick]) -> list[tuple[object, ...]]:
        """Each market after the first stays as far behind it as it opened."""
        listing = Listing({"": ClassListing(tuple(SeriesQuote(*each[1:]) for each in quotes))})
        own = {each[1]: SeriesQuote(each[1]) for each in quotes}
        own |= {each.series: each for each in opening_quotes(self._control.spec, listing, self._market)}
        return [tuple(vars(each).values()) for each in own.values()]
