"""One day of the outside market: what is listed, where it came from, and its quotes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Final

from strikebook.cluster.calendar import NEW_YORK
from strikebook.cluster.config import Config
from strikebook.cluster.listing import Listing
from strikebook.model.prices import NS_PER_SECOND
from strikebook.research.outside.stream import Batch, Stream

UNNAMED_MARKET: Final = "AWAY"


@dataclass(frozen=True)
class OutsideMarket:
    """It holds no quotes and no open file, so it can be pickled, and `batches` can be read many times."""

    config: Config  # of an exchange that lists this market's series on its date, with its away markets
    listing: Listing  # the classes that the stream quotes
    markets: tuple[str, ...]  # the away markets that the stream quotes for
    open_ns: int
    close_ns: int
    stream: Stream
    source: str  # what was read, and from where
    rows: int = 0  # of option quotes in a recording; 0 for the model
    notes: tuple[str, ...] = ()  # the choices made, and what was left out
    seed: int = 0

    @property
    def trading_date(self) -> date:
        return self.config.trading_date

    @property
    def recorded(self) -> bool:
        return self.rows > 0

    @property
    def series(self) -> dict[str, tuple[str, ...]]:
        """The OSI symbols of each class."""
        classes = self.listing.classes
        return {name: tuple(quote.series for quote in each.series) for name, each in classes.items()}

    @property
    def settings(self) -> dict[str, dict[str, str]]:
        """Each class's settings, as `ConfigureClass` takes them."""
        return class_settings(self.config, self.listing)

    def batches(self, seed: int | None = None) -> Iterator[Batch]:
        """The quotes that change, at rising times from the open to the close. A recording ignores the seed."""
        return self.stream.batches(self.open_ns, self.close_ns, self.seed if seed is None else seed)

    def lasting(self, duration_ns: int) -> "OutsideMarket":
        """The same market, closing that long after it opens. The model can run past the real close."""
        close_ns = self.open_ns + duration_ns
        return replace(self, close_ns=min(close_ns, self.close_ns) if self.recorded else close_ns)

    def summary(self) -> list[str]:
        """Lines for the user."""
        classes = ", ".join(list(self.listing.classes)[:8]) + (
            ", ..." if len(self.listing.classes) > 8 else ""
        )
        rows = f", {self.rows:,} option quotes" if self.recorded else ""
        hours = f"{clock_time(self.open_ns)} to {clock_time(self.close_ns)} in New York"
        return [
            f"{self.source}.",
            f"{self.listing.series_count:,} series in {classes}{rows}, on {self.trading_date} from {hours}.",
            *(f"Note: {note}." for note in self.notes),
        ]


def class_settings(config: Config, listing: Listing) -> dict[str, dict[str, str]]:
    own = {name: each.settings for name, each in config.exchange.classes.items()}
    return {name: config.exchange.settings | own.get(name, {}) for name in listing.classes}


def simulated_markets(config: Config) -> list[str]:
    return [name for name, each in config.exchange.away.items() if not each.address] or [UNNAMED_MARKET]


def clock_time(time_ns: int) -> str:
    return datetime.fromtimestamp(time_ns // NS_PER_SECOND, NEW_YORK).strftime("%H:%M:%S").removesuffix(":00")
