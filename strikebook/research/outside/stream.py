"""A stream of quotes: plain tuples in time order. Prices are cents, and times nanoseconds since the epoch."""

from collections.abc import Iterator
from typing import Protocol

from strikebook.cluster.quote_file import Batch, OptionTick, StockTick

__all__ = ["Batch", "OptionTick", "StockTick", "Stream"]


class Stream(Protocol):
    """Says where quotes come from, and holds no open file."""

    def batches(self, open_ns: int, close_ns: int, seed: int) -> Iterator[Batch]: ...
