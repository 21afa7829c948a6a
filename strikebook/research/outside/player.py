"""Moves the away markets and the stocks of a live cluster."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import Final

from strikebook.cluster.control import Control
from strikebook.cluster.listing import load_listing
from strikebook.cluster.playback import Cursor, Playback, PlaybackFolder, check_speed
from strikebook.cluster.quote_file import OptionTick, StockTick
from strikebook.model.instruments import parse_series
from strikebook.model.prices import format_duration
from strikebook.research.outside.market import UNNAMED_MARKET
from strikebook.research.outside.market_line import MarketLine
from strikebook.research.outside.model import Model, ModelParameters
from strikebook.research.outside.surface import Shape, fit

_FOR_EVER_NS: Final = 1 << 63


class Player:
    """Runs the model from a cluster's listing. If the cluster replays a day by itself, this only follows that.

    The model moves `classes`, or all of them. It has no thread: call `due` with the exchange's time, whenever
    that reaches `next_ns`.
    """

    def __init__(
        self,
        control: Control,
        seed: int = 0,
        speed: float = 1.0,
        model: ModelParameters | None = None,
        classes: Collection[str] = (),
    ) -> None:
        check_speed(speed)
        self._control = control
        self._lines = [
            MarketLine(control, each.name, each.serves)
            for each in control.spec.local_processes
            if each.kind == "away"
        ]
        folder = PlaybackFolder(control.layout)
        replayed = folder.load()
        self.follows = replayed is not None
        if replayed:
            self._playback, self._cursor = replayed, folder.cursor()
        else:
            moving = self._model(model or ModelParameters(), classes)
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
        """Does `take` and then `send`."""
        moved = self.take(now_ns)
        self.send()
        return moved

    def take(self, now_ns: int) -> tuple[list[OptionTick], list[StockTick]]:
        """The latest of each quote that has changed by that time. The model starts at the first call."""
        if not self._playback.start_ns:
            self._playback = replace(self._playback, start_ns=now_ns)
        data_ns = self._playback.data_ns(now_ns)
        quotes, stocks = self._cursor.take(data_ns)
        while self.follows and self._cursor.is_behind(data_ns):
            later, moved = self._cursor.take(data_ns)
            quotes = list({each[:2]: each for each in quotes + later}.values())
            stocks = list({each[0]: each for each in stocks + moved}.values())
        for line in () if self.follows else self._lines:
            line.owe(quotes, stocks)
        return quotes, stocks

    def send(self) -> None:
        """Has the away markets show what has been taken."""
        for line in self._lines:
            line.send()

    def _model(self, parameters: ModelParameters, classes: Collection[str]) -> Model:
        spec, today = self._control.spec, date.fromisoformat(self._control.trading_date())
        shape = Shape(parameters.volatility, parameters.skew, parameters.term_slope)
        surfaces, series_count = {}, 0
        for name, listed in load_listing(self._control.layout).classes.items():
            live = tuple(each for each in listed.series if parse_series(each.series).expiry >= today)
            if live and (name in classes or not classes):
                surfaces[name] = fit(replace(listed, series=live), today, shape, use_quotes=True)
                series_count += len(live)
        settings = {name: spec.classes[name].settings for name in surfaces}
        market = next((name for name, each in spec.away_markets.items() if each.simulated), UNNAMED_MARKET)
        return Model(surfaces, settings, market, parameters, parameters.step_for(max(series_count, 1)))
