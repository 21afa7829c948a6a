"""What an operator may ask about a past trade (Rule 521). Prices are cents, by series."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Final

from strikebook.model.prices import parse_price

OWN_SERIES: Final = ""  # stands for the series that the trade id names
Prices = int | Mapping[str, int]


@dataclass(frozen=True)
class Review:
    """`halted` says that the underlying was halted at the time, though the class had not yet been."""

    underlying: str
    trade_id: int
    theoretical_prices: Mapping[str, int] = field(default_factory=dict)
    catastrophic: bool = False
    halted: bool = False
    filed_ago_ns: int = 0


@dataclass(frozen=True)
class Bust:
    underlying: str
    trade_id: int
    reason: str = ""
    agreed: bool = False


@dataclass(frozen=True)
class Correct:
    underlying: str
    trade_id: int
    prices: Mapping[str, int]
    reason: str = ""
    agreed: bool = False


TradeRequest = Review | Bust | Correct


def by_series(prices: Prices | None) -> dict[str, int]:
    return {OWN_SERIES: prices} if isinstance(prices, int) else dict(prices or {})


def parse_prices(words: Iterable[str]) -> dict[str, int]:
    """Each is PRICE, or SERIES=PRICE for a leg. Raises ValueError."""
    prices = {}
    for word in words:
        series, _, price = word.rpartition("=")
        if series in prices:
            raise ValueError(f"{series[:40] or 'the trade'} is given two prices")
        prices[series] = parse_price(price)
    return prices
