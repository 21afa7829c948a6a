"""Prices as they were a moment ago, which is all that an agent with a latency can know. In cents."""

from collections.abc import Sequence
from typing import Final, Generic, TypeVar

from strikebook.research.outside.stream import OptionTick, StockTick

T = TypeVar("T")
Sides = tuple[int, int, int, int]  # bid, size, ask, size; no side is 0, 0
NO_SIDES: Final[Sides] = (0, 0, 0, 0)


class Recent(Generic[T]):
    """Each name's values over the last `horizon_ns`, so that no agent needs a delayed copy of its own."""

    def __init__(self, horizon_ns: int) -> None:
        self._horizon_ns = horizon_ns
        self._values: dict[str, list[tuple[int, T]]] = {}

    def put(self, name: str, time_ns: int, value: T) -> None:
        values = self._values.get(name)
        if values is None:
            self._values[name] = [(time_ns, value)]
            return
        values.append((time_ns, value))
        while len(values) > 1 and values[1][0] <= time_ns - self._horizon_ns:
            del values[0]

    def at(self, name: str, time_ns: int) -> T | None:
        for since_ns, value in reversed(self._values.get(name, ())):
            if since_ns <= time_ns:
                return value
        return None


class OutsidePrices:
    """The away markets' best bid and offer in each series, and each stock's quote."""

    def __init__(self, horizon_ns: int = 0) -> None:
        self.options = Recent[Sides](horizon_ns)
        self.stocks = Recent[tuple[int, int]](horizon_ns)
        self._by_market: dict[str, dict[str, Sides]] = {}

    def take(
        self, time_ns: int, quotes: Sequence[OptionTick], stocks: Sequence[StockTick]
    ) -> tuple[str, ...]:
        """Returns the series that were quoted."""
        quoted = {}
        for tick in quotes:
            markets = quoted[tick[1]] = self._by_market.setdefault(tick[1], {})
            markets[tick[0]] = tick[2:]
        for series, markets in quoted.items():
            best, *others = markets.values()
            for other in others:
                best = better_of(best, other)
            self.options.put(series, time_ns, best)
        for underlying, bid, ask in stocks:
            self.stocks.put(underlying, time_ns, (bid, ask))
        return tuple(quoted)


def better_of(one: Sides, other: Sides) -> Sides:
    """The best bid and offer of two markets, with the size that they have there together."""
    bid = max(one[0], other[0])
    ask = min(one[2] or other[2], other[2] or one[2])
    return (
        bid,
        one[1] * (one[0] == bid) + other[1] * (other[0] == bid),
        ask,
        one[3] * (one[2] == ask) + other[3] * (other[2] == ask),
    )
