"""A stream of quotes: plain tuples in time order. Prices are cents, and times nanoseconds since the epoch."""

from collections.abc import Iterator
from typing import Protocol

OptionTick = tuple[str, str, int, int, int, int]  # market, series, bid, size, ask, size; no side is 0, 0
StockTick = tuple[str, int, int]  # class, bid, ask; 0 < bid <= ask
Batch = tuple[int, list[OptionTick], list[StockTick]]  # all that changed at one time


class Stream(Protocol):
    """Says where quotes come from, and holds no open file."""

    def batches(self, open_ns: int, close_ns: int, seed: int) -> Iterator[Batch]: ...
