"""Moves the away markets and the stocks of a live cluster."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Final

from strikebook.cluster.control import Control
from strikebook.cluster.listing import ClassListing, Listing, SeriesQuote, load_listing, opening_quotes
from strikebook.cluster.playback import Cursor, Playback, PlaybackFolder, check_speed, stock_quoter
from strikebook.cluster.quote_file import OptionTick, StockTick
from strikebook.model.instruments import parse_series
from strikebook.model.prices import format_duration
from strikebook.research.outside.market import UNNAMED_MARKET
from strikebook.research.outside.model import Model, ModelParameters
from strikebook.research.outside.surface import Shape, fit
from strikebook.transport.control import NoAnswerError

_FOR_EVER_NS: Final = 1 << 63
_PATIENCE_S: Final = 2.0


class Player:
    """Runs the model from a cluster's listing. If the cluster replays a day by itself, this only follows that.

    It has no thread: call `due` with the exchange's time, whenever that reaches `next_ns`.
    """

    def __init__(
        self, control: Control, seed: int = 0, speed: float = 1.0, model: ModelParameters | None = None
    ) -> None:
        check_speed(speed)
        self._control = control
        self._markets = [name for name, each in control.spec.away_markets.items() if each.simulated]
        self._quotes: dict[str, SeriesQuote] = {}
        self._stocks: dict[str, StockTick] = {}
        self._missed: set[str] = set()  # markets that did not answer, and so are sent everything next time
        self._pids: dict[str, int] = {}
        folder = PlaybackFolder(control.layout)
        replayed = folder.load()
        self.follows = replayed is not None
        if replayed:
            self._playback, self._cursor = replayed, folder.cursor()
        else:
            moving = self._model(model or ModelParameters())
            source = f"a generated market that moves every {format_duration(moving.step_ns)}"
            self._playback = Playback(source, 0, 0, speed)
            self._cursor = Cursor(moving.batches(0, _FOR_EVER_NS if moving.surfaces else -1, seed))
        self.source = self._playback.source

    @property
    def next_ns(self) -> int | None:
        """The exchange's time of the next change, or None after the end of a recording."""
        data_ns = self._cursor.next_ns
        return None if data_ns is None else self._playback.exchange_ns(data_ns)

    def due(self, now_ns: int) -> tuple[list[OptionTick], list[StockTick]]:
        """The latest of each quote that has changed by that time. The model starts at the first call."""
        if not self._playback.start_ns:
            self._playback = replace(self._playback, start_ns=now_ns)
        data_ns = self._playback.data_ns(now_ns)
        quotes, stocks = self._cursor.take(data_ns)
        while self.follows and self._cursor.is_behind(data_ns):
            later, moved = self._cursor.take(data_ns)
            quotes = list({each[:2]: each for each in quotes + later}.values())
            stocks = list({each[0]: each for each in stocks + moved}.values())
        if not self.follows and (quotes or stocks):
            self._send([SeriesQuote(*each[1:]) for each in quotes], stocks)
        return quotes, stocks

    def _model(self, parameters: ModelParameters) -> Model:
        spec, today = self._control.spec, date.fromisoformat(self._control.trading_date())
        shape = Shape(parameters.volatility, parameters.skew, parameters.term_slope)
        surfaces, series_count = {}, 0
        for name, listed in load_listing(self._control.layout).classes.items():
            if live := tuple(each for each in listed.series if parse_series(each.series).expiry >= today):
                surfaces[name] = fit(replace(listed, series=live), today, shape, use_quotes=True)
                series_count += len(live)
        settings = {name: spec.classes[name].settings for name in surfaces}
        market = next(iter(self._markets), UNNAMED_MARKET)
        return Model(surfaces, settings, market, parameters, parameters.step_for(max(series_count, 1)))

    def _send(self, quotes: list[SeriesQuote], stocks: list[StockTick]) -> None:
        self._quotes.update((each.series, each) for each in quotes)
        self._stocks.update((each[0], each) for each in stocks)
        for process in self._control.spec.local_processes:
            if process.kind != "away":
                continue
            market = process.serves
            whole = market in self._missed
            latest, priced = (self._quotes.values(), self._stocks.values()) if whole else (quotes, stocks)
            self._missed.add(market)
            with suppress(NoAnswerError):
                pid = self._tell(
                    process.name, market, list(latest), priced, _PATIENCE_S / (20 if whole else 1)
                )
                # A market that has restarted is back at its opening quotes.
                if whole or self._pids.get(market, pid) == pid:
                    self._missed.remove(market)
                self._pids[market] = pid

    def _tell(
        self,
        process: str,
        market: str,
        quotes: list[SeriesQuote],
        stocks: Iterable[StockTick],
        wait_s: float,
    ) -> int:
        """Each market after the first stays as far behind it as it opened."""
        spec, own = self._control.spec, {}
        if market in self._markets:
            own = {each.series: SeriesQuote(each.series) for each in quotes}
            listing = Listing({"": ClassListing(tuple(quotes))})
            own |= {each.series: each for each in opening_quotes(spec, listing, market)}
        answer = self._control.request(
            process,
            "move",
            wait_s,
            quotes=[tuple(vars(each).values()) for each in own.values()],
            stocks=list(stocks) if market == stock_quoter(spec) else [],
        )
        return int(answer["pid"])
