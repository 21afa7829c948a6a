"""Where the crowd trades. As in a real market, most of it is in a few series. Prices are cents."""

import zlib
from collections.abc import Iterable, Mapping
from itertools import pairwise
from math import log
from typing import Final

from strikebook.model.instruments import parse_series

_ACTIVE_SERIES: Final = 120
_FAVOURITE_PRICE: Final = 800
_WIDTH_PENALTY: Final = 4.0

Prices = Mapping[str, tuple[int, int]]  # each series' bid and offer


def most_active(prices: Prices) -> list[str]:
    """Those with middling prices and narrow quotes, the busiest first."""

    def dullness(series: str) -> tuple[bool, float]:
        bid, ask = prices[series]
        return not bid, abs(log(ask / _FAVOURITE_PRICE)) + _WIDTH_PENALTY * (ask - bid) / ask

    return sorted(prices, key=dullness)[:_ACTIVE_SERIES]


def spreads_among(series: Iterable[str], prices: Prices) -> list[tuple[str, str]]:
    """Neighbours in symbol order with one root and expiry: verticals, mostly. The busiest first."""
    ordered = [parse_series(each) for each in sorted(series) if prices[each][0]]
    pairs = [
        (low.symbol, high.symbol)
        for low, high in pairwise(ordered)
        if (low.root, low.expiry) == (high.root, high.expiry)
    ]
    return sorted(pairs, key=lambda pair: abs(prices[pair[0]][1] + prices[pair[1]][1] - 2 * _FAVOURITE_PRICE))


def makers_trail(series: str, share: float) -> bool:
    """Whether every maker stays behind the away markets in this series, so that orders there route."""
    return zlib.crc32(series.encode()) % 100 < 100 * share
