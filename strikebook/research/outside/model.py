"""A seeded market: the stock diffuses, the volatility surface moves with it, and the away market requotes."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import count, pairwise
from math import ceil, exp, floor, inf, isfinite, log, sqrt
from typing import Final

from strikebook.cluster.listing import DEFAULT_SIZE, SeriesQuote
from strikebook.cluster.pricing import call_value, half_spread
from strikebook.errors import StrikebookError
from strikebook.model.prices import NS_PER_MS, NS_PER_SECOND
from strikebook.model.settings import ClassSettings
from strikebook.model.terms import MAX_PRICE
from strikebook.research.outside.stream import Batch, OptionTick, StockTick
from strikebook.research.outside.surface import DAYS_A_YEAR, MONTH, Expiry, Surface, wing

_DAY_NS: Final = 23_400 * NS_PER_SECOND  # 09:30 to 16:00
_YEAR_NS: Final = DAYS_A_YEAR * _DAY_NS
_LEAST_YEARS: Final = 60 * NS_PER_SECOND / _YEAR_NS
_SERIES_A_SECOND: Final = 2_000  # how many the model values, unless it is given a step
_LEAST_MARGIN: Final = 0.25  # cents between a value and each side of a new quote
_RANGES: Final = {
    "volatility": (0.001, 5),
    "stock_volatility": (0, 5),
    "skew": (-0.3, 0.3),
    "term_slope": (-0.4, 0.4),
    "vol_of_vol": (0, 10),
    "skew_volatility": (0, 2),
    "correlation": (-1, 1),
    "reversion": (0.001, 10_000),
    "step_ns": (NS_PER_MS, _DAY_NS),
}


@dataclass(frozen=True)
class ModelParameters:
    """Rates are for a year of 252 sessions. docs/market-data.md explains each."""

    volatility: float = 0.25  # of a class with neither quotes nor a `volatility` of its own
    stock_volatility: float | None = None  # None is the implied one, at the money and a month out
    skew: float = -0.10
    term_slope: float = 0.03
    vol_of_vol: float = 0.9
    skew_volatility: float = 0.1
    correlation: float = -0.7
    reversion: float = 5.0
    step_ns: int | None = None  # None is a second for each 2,000 series

    def __post_init__(self) -> None:
        for field in fields(self):
            value, (low, high) = getattr(self, field.name), _RANGES[field.name]
            if value is not None and not (isfinite(value) and low <= value <= high):
                raise StrikebookError(
                    f"the model's {field.name} must be from {low:,} to {high:,}, not {value}"
                )

    def step_for(self, series_count: int) -> int:
        return int(self.step_ns or ceil(series_count / _SERIES_A_SECOND) * NS_PER_SECOND)


@dataclass(frozen=True)
class Model:
    surfaces: dict[str, Surface]
    settings: dict[str, dict[str, str]]
    market: str
    parameters: ModelParameters
    step_ns: int

    def batches(self, open_ns: int, close_ns: int, seed: int) -> Iterator[Batch]:
        classes = [_Class(self, name, seed) for name in self.surfaces]
        for time_ns in count(open_ns, self.step_ns):
            if time_ns > close_ns:
                return
            quotes: list[OptionTick] = []
            stocks: list[StockTick] = []
            for each in classes:
                each.quote(min(time_ns - open_ns, _DAY_NS) / _YEAR_NS, quotes, stocks)
                each.move(self.step_ns / _YEAR_NS)
            if quotes or stocks:
                yield time_ns, quotes, stocks


class _Class:
    """Each class has a generator of its own, so its path does not depend on what else is listed."""

    def __init__(self, model: Model, name: str, seed: int) -> None:
        surface, settings = model.surfaces[name], ClassSettings(model.settings[name])
        self._name = name
        self._parameters = given = model.parameters
        self._random = random.Random(f"outside:{seed}:{name}")
        self._stock = surface.stock
        self._volatility = surface.volatility if given.stock_volatility is None else given.stock_volatility
        self._level = self._tilt = 0.0  # of the surface, in logarithms
        self._stock_bid = 0
        self._american = settings.style == "american"
        self._expiries = [
            (each, _rows(each, surface.stock, model.market, settings)) for each in surface.expiries
        ]

    def move(self, years: float) -> None:
        given, gauss = self._parameters, self._random.gauss
        stock_shock, own_shock, tilt_shock = gauss(), gauss(), gauss()
        deviation = self._volatility * exp(self._level) * sqrt(years)
        self._stock *= exp(deviation * stock_shock - deviation * deviation / 2)
        kept = exp(-given.reversion * years)
        spread = sqrt((1 - kept * kept) / (2 * given.reversion))
        level_shock = given.correlation * stock_shock + sqrt(1 - given.correlation**2) * own_shock
        self._level = self._level * kept + given.vol_of_vol * spread * level_shock
        self._tilt = self._tilt * kept + given.skew_volatility * spread * tilt_shock

    def quote(self, elapsed_years: float, quotes: list[OptionTick], stocks: list[StockTick]) -> None:
        stock, level, tilt = self._stock, self._level, self._tilt
        if (bid := max(floor(stock), 1)) != self._stock_bid:
            self._stock_bid = bid
            stocks.append((self._name, bid, bid + 1))
        american = self._american
        later: dict[float, tuple[float, float]] = {}  # by strike, the next expiry's call and forward
        for expiry, rows in reversed(self._expiries):
            root_years = sqrt(max(expiry.years - elapsed_years, _LEAST_YEARS))
            damping = min(sqrt(MONTH / expiry.years), 1.0)  # far expiries move less
            forward, discount = stock * expiry.carry, expiry.discount
            curve, most = [(0.0, forward)], forward
            for strike, volatility, distance, _, _ in rows:
                deviation = volatility * exp(damping * (level + tilt * distance)) * root_years
                # No vertical spread is worth less than nothing, and no calendar spread, dividends aside.
                if (call := call_value(forward, strike, deviation)) < most:
                    most = call
                if (far := later.get(strike)) and far[0] < most:
                    most = min(most, far[0] + max(forward - far[1], 0))
                curve.append((strike, most))
            for (strike, _, _, calls, puts), call in zip(rows, _convex(curve), strict=True):
                later[strike] = call, forward
                put = (call - forward + strike) * discount
                call *= discount
                if american and call < stock - strike:
                    call = stock - strike
                if american and put < strike - stock:
                    put = strike - stock
                for each in calls:
                    if not each.low <= call <= each.high:
                        each.requote(call, quotes)
                for each in puts:
                    if not each.low <= put <= each.high:
                        each.requote(put, quotes)


class _Quote:
    """A quote stands while its series' value is between `low` and `high`, which are inside it."""

    __slots__ = ("_last", "_listed", "_margins", "_market", "_settings", "high", "low")

    def __init__(self, market: str, listed: SeriesQuote, settings: ClassSettings) -> None:
        self._market = market
        self._listed = listed
        self._settings = settings
        self._margins: tuple[float, float] | None = None
        self._last: OptionTick | None = None
        self.low, self.high = 1.0, 0.0

    def requote(self, value: float, quotes: list[OptionTick]) -> None:
        listed, value = self._listed, max(value, 0.0)
        if self._margins is None and listed.ask_size:
            self._margins = _margins(listed, value)
        below, above = self._margins or (half_spread(value),) * 2
        bid = self._settings.round_to_tick(max(floor(value - below + 1e-6), 0), -1)
        ask = self._settings.round_to_tick(ceil(value + above - 1e-6), 1)
        self.low, self.high = (bid + value) / 2 if bid else -1.0, (value + ask) / 2
        bid_side = (bid, listed.bid_size or DEFAULT_SIZE) if 0 < bid <= MAX_PRICE else (0, 0)
        ask_side = (ask, listed.ask_size or DEFAULT_SIZE) if ask <= MAX_PRICE else (0, 0)
        quote = (self._market, listed.series, *bid_side, *ask_side)
        if quote != self._last:
            self._last = quote
            quotes.append(quote)


def _convex(curve: list[tuple[float, float]]) -> Iterator[float]:
    """Each value after the first, lowered just enough that no butterfly is worth less than nothing."""
    corners: list[tuple[int, float]] = []  # of the lower hull: its place, and the slope that leads to it
    for at, (strike, value) in enumerate(curve):
        slope = -inf
        while corners:
            last, last_slope = corners[-1]
            slope = (value - curve[last][1]) / (strike - curve[last][0])
            if slope >= last_slope:
                break
            corners.pop()
        corners.append((at, slope))
    for (start, _), (end, slope) in pairwise(corners):
        for at in range(start + 1, end):
            yield curve[start][1] + slope * (curve[at][0] - curve[start][0])
        yield curve[end][1]


def _margins(listed: SeriesQuote, value: float) -> tuple[float, float]:
    """The listed quote's width, placed as it was around the value, or moved just enough to hold it."""
    width = max(listed.ask_cents - listed.bid_cents, 2 * _LEAST_MARGIN)
    below = min(max(value - listed.bid_cents, _LEAST_MARGIN), width - _LEAST_MARGIN)
    return below, width - below


def _rows(
    expiry: Expiry, stock: float, market: str, settings: ClassSettings
) -> list[tuple[float, float, float, list[_Quote], list[_Quote]]]:
    return [
        (
            each.cents,
            each.volatility,
            wing(log(each.cents / stock / expiry.carry), each.volatility * sqrt(expiry.years)),
            [_Quote(market, listed, settings) for listed in each.calls],
            [_Quote(market, listed, settings) for listed in each.puts],
        )
        for each in expiry.strikes
    ]
