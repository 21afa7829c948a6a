"""The series that a cluster starts with, and the quotes that its simulated away markets start with."""

from dataclasses import dataclass
from typing import Final

from strikebook.cluster import stored
from strikebook.cluster.layout import Layout
from strikebook.cluster.spec import Spec
from strikebook.model.terms import MAX_PRICE

MAX_SERIES: Final = 200_000
DEFAULT_SIZE: Final = 100  # of an away quote whose source gives only prices
# Each simulated market after the first quotes wider by the largest tick, so that the ABBO is the chain's.
_STEP_BACK_CENTS: Final = 10


@dataclass(frozen=True)
class SeriesQuote:
    """A series, by its unpadded OSI symbol. A side with size 0 is absent."""

    series: str
    bid_cents: int = 0
    bid_size: int = 0
    ask_cents: int = 0
    ask_size: int = 0


@dataclass(frozen=True)
class ClassListing:
    series: tuple[SeriesQuote, ...]
    stock_bid_cents: int = 0  # 0 when the stock's price is not known
    stock_ask_cents: int = 0


@dataclass(frozen=True)
class Listing:
    classes: dict[str, ClassListing]

    @property
    def series_count(self) -> int:
        return sum(len(each.series) for each in self.classes.values())


def load_listing(layout: Layout) -> Listing:
    return stored.load(layout.listing_file, Listing)


def opening_quotes(spec: Spec, listing: Listing, market: str) -> list[SeriesQuote]:
    """What a simulated away market quotes when it first starts."""
    simulated = [each.name for each in spec.away_markets.values() if each.simulated]
    if market not in simulated:
        return []
    back_cents = simulated.index(market) * _STEP_BACK_CENTS
    quotes = (_widened(quote, back_cents) for each in listing.classes.values() for quote in each.series)
    return [quote for quote in quotes if quote.bid_size or quote.ask_size]


def _widened(quote: SeriesQuote, cents: int) -> SeriesQuote:
    bid = (quote.bid_cents - cents, quote.bid_size) if quote.bid_cents > cents else (0, 0)
    offered = quote.ask_size and quote.ask_cents + cents <= MAX_PRICE
    ask = (quote.ask_cents + cents, quote.ask_size) if offered else (0, 0)
    return SeriesQuote(quote.series, *bid, *ask)
