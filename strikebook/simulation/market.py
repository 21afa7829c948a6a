"""What the simulated participants know: the series, what each is worth, and the prices on show. In cents."""

import random
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Final

from strikebook.client.feed import Feed
from strikebook.client.values import to_cents
from strikebook.cluster.listing import Listing, SeriesQuote
from strikebook.errors import StrikebookError
from strikebook.model.instruments import Series, parse_series
from strikebook.model.settings import ClassSettings
from strikebook.model.terms import MAX_PRICE

# As in a real market, most of the trading is in a few series at middling prices.
_ACTIVE_SERIES: Final = 120
_ACTIVE_PRICE_CENTS: Final = 800
_UNPRICED_CENTS: Final = 200
_UNPRICED_TICKS_WIDE: Final = 8


@dataclass(frozen=True)
class Product:
    """`bid` and `ask` are the away markets' first quotes, on the ticks; made up if they have none."""

    series: Series
    settings: ClassSettings
    bid: int  # 0 when nobody bids
    ask: int
    away_size: int  # 0 when the prices are made up

    @property
    def symbol(self) -> str:
        return self.series.symbol

    @property
    def trails_away(self) -> bool:
        """In a third of the series every maker stays behind the away markets, so that orders there route."""
        return self.away_size > 0 and zlib.crc32(self.symbol.encode()) % 3 == 0

    def step(self, price: int, ticks: int) -> int:
        return min(self.settings.step(price, ticks), self.settings.round_to_tick(MAX_PRICE, -1))


class Market:
    def __init__(self, feed: Feed, listing: Listing, underlyings: Iterable[str] = ()) -> None:
        self.feed = feed
        self._seeds = {quote.series: quote for each in listing.classes.values() for quote in each.series}
        self._underlyings = set(underlyings)
        self.read_listings()

    def read_listings(self) -> None:
        """Call it again when series have been listed or have expired."""
        feed, seeds = self.feed, self._seeds
        settings = {name: ClassSettings(text) for name, text in feed.book.settings.items()}
        chosen = self._underlyings or settings.keys()
        if unknown := sorted(chosen - settings.keys()):
            raise StrikebookError(
                f"{unknown[0]} is not listed; the classes are {', '.join(sorted(settings))}"
            )
        listed = [
            series for series in map(parse_series, sorted(feed.book.series)) if series.underlying in chosen
        ]
        if not listed:
            raise StrikebookError("there are no series to trade; list some in the config, or give --chain")
        self.products = [_product(each, settings[each.underlying], seeds.get(each.symbol)) for each in listed]
        by_appeal = sorted(
            self.products, key=lambda each: (not each.bid, abs(each.ask - _ACTIVE_PRICE_CENTS))
        )
        self.active = by_appeal[:_ACTIVE_SERIES]
        self.routable = [each for each in self.active if each.trails_away] or self.active
        self.spreads = _spreads(self.active)

    def pick(self, rng: random.Random) -> Product:
        return rng.choice(self.active if rng.random() < 0.8 else self.products)

    def mbbo(self, product: Product) -> tuple[int, int]:
        """A side that is not displayed is taken to be the away markets'."""
        top = self.feed.top(product.symbol)
        return to_cents(top.bid) if top.bid else product.bid, to_cents(top.ask) if top.ask else product.ask

    def nbbo(self, product: Product) -> tuple[int, int]:
        bid, ask = self.mbbo(product)
        return (max(bid, product.bid), min(ask, product.ask)) if product.away_size else (bid, ask)


def _product(series: Series, settings: ClassSettings, seed: SeriesQuote | None) -> Product:
    if seed is not None and seed.ask_size:
        bid = settings.round_to_tick(seed.bid_cents, -1) if seed.bid_size else 0
        return Product(series, settings, bid, settings.round_to_tick(seed.ask_cents, 1), seed.ask_size)
    bid = settings.round_to_tick(seed.bid_cents, -1) if seed and seed.bid_size else _UNPRICED_CENTS
    return Product(series, settings, bid, settings.step(bid, _UNPRICED_TICKS_WIDE), 0)


def _spreads(products: list[Product]) -> list[tuple[Product, Product]]:
    """Neighbours in symbol order with one root and expiry: verticals, mostly. The busiest first."""
    ordered = sorted((each for each in products if each.bid), key=lambda each: each.symbol)
    pairs = [
        (low, high)
        for low, high in pairwise(ordered)
        if (low.series.root, low.series.expiry) == (high.series.root, high.series.expiry)
    ]
    return sorted(pairs, key=lambda pair: abs(pair[0].ask + pair[1].ask - 2 * _ACTIVE_PRICE_CENTS))
