"""What the simulated participants know: the series, what each is worth, and the prices on show. In cents."""

import random
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Final

from strikebook.client.feed import Feed
from strikebook.client.values import to_cents
from strikebook.cluster.listing import Listing, SeriesQuote
from strikebook.errors import StrikebookError
from strikebook.model.instruments import Series, parse_series
from strikebook.model.settings import ClassSettings
from strikebook.model.terms import MAX_PRICE
from strikebook.research.crowd import CrowdParameters
from strikebook.research.crowd.popularity import makers_trail, most_active, spreads_among
from strikebook.research.live import Live
from strikebook.research.outside.stream import OptionTick, StockTick

_LISTING: Final = ""  # stands for an away market, until a real one quotes the series
_UNPRICED_CENTS: Final = 200
_UNPRICED_TICKS_WIDE: Final = 8


@dataclass(frozen=True)
class Product:
    """`bid` and `ask` are the away markets' when the listings were read, on the ticks; made up if they have none."""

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
        """Whether every maker stays behind the away markets here, so that orders route."""
        return self.away_size > 0 and makers_trail(self.symbol, CrowdParameters.trailing_share)

    def step(self, price: int, ticks: int) -> int:
        return min(self.settings.step(price, ticks), self.settings.round_to_tick(MAX_PRICE, -1))


class Market:
    """`now` gives the exchange's time. With `prices_listing` off, a series has no value until it is moved."""

    def __init__(
        self,
        feed: Feed,
        listing: Listing,
        underlyings: Iterable[str] = (),
        *,
        now: Callable[[], int] = time.time_ns,
        parameters: CrowdParameters | None = None,
        prices_listing: bool = True,
    ) -> None:
        self.feed = feed
        self.live = Live(feed, now)
        self.parameters = parameters or CrowdParameters()
        self._seeds = {quote.series: quote for each in listing.classes.values() for quote in each.series}
        self._underlyings = set(underlyings)
        self._prices_listing = prices_listing
        self._moved: dict[str, bool] = {}  # for each series that has a price, whether a market gave it
        self.read_listings()

    def move(self, quotes: Sequence[OptionTick], stocks: Sequence[StockTick], quietly: bool = False) -> None:
        """Takes the away markets' new quotes. Unless it is done `quietly`, the makers follow them."""
        replaced = [(_LISTING, each[1], 0, 0, 0, 0) for each in quotes if not self._moved.get(each[1])]
        for quote in quotes:
            self._moved[quote[1]] = True
            self._seeds[quote[1]] = SeriesQuote(*quote[1:])
        self.live.tell_outside([*replaced, *quotes], stocks, quietly)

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
        named = {each.symbol: each for each in self.products}
        prices = {each.symbol: (each.bid, each.ask) for each in self.products}
        active = most_active(prices)
        self.active = [named[each] for each in active]
        self.routable = [each for each in self.active if each.trails_away] or self.active
        self.spreads = [(named[bought], named[sold]) for bought, sold in spreads_among(active, prices)]
        if self._prices_listing:
            self._price([each for each in self.products if each.symbol not in self._moved])

    def pick(self, rng: random.Random) -> Product:
        return rng.choice(self.active if rng.random() < 0.8 else self.products)

    def mbbo(self, product: Product) -> tuple[int, int]:
        """A side that is not displayed is taken to be the away markets'."""
        top = self.feed.top(product.symbol)
        return to_cents(top.bid) if top.bid else product.bid, to_cents(top.ask) if top.ask else product.ask

    def nbbo(self, product: Product) -> tuple[int, int]:
        bid, ask = self.mbbo(product)
        return (max(bid, product.bid), min(ask, product.ask)) if product.away_size else (bid, ask)

    def _price(self, products: list[Product]) -> None:
        self._moved.update((each.symbol, False) for each in products)
        sizes = ((each, each.away_size or 1) for each in products)
        quotes = [
            (_LISTING, each.symbol, each.bid, size if each.bid else 0, each.ask, size) for each, size in sizes
        ]
        self.live.tell_outside(quotes, ())


def _product(series: Series, settings: ClassSettings, seed: SeriesQuote | None) -> Product:
    if seed is not None and seed.ask_size:
        bid = settings.round_to_tick(seed.bid_cents, -1) if seed.bid_size else 0
        return Product(series, settings, bid, settings.round_to_tick(seed.ask_cents, 1), seed.ask_size)
    bid = settings.round_to_tick(seed.bid_cents, -1) if seed and seed.bid_size else _UNPRICED_CENTS
    return Product(series, settings, bid, settings.step(bid, _UNPRICED_TICKS_WIDE), 0)
