"""Reads the entries of a journal's bulk quotes, by the product numbers that the journal has told."""

from typing import NamedTuple

from strikebook.model import bulk
from strikebook.model.message import Event
from strikebook.model.terms import BUY, SELL

_SIDES = {bulk.BID: BUY, bulk.OFFER: SELL}


class BulkEntry(NamedTuple):
    """`instrument` is empty for a number that was never told, and `side` is 0 for one that is no side."""

    product: int
    instrument: str
    side: int
    units: int  # the price, in units of 0.0001
    size: int


class BulkEntries:
    def __init__(self) -> None:
        self._instruments: dict[int, str] = {}

    def note(self, event: Event) -> None:
        if isinstance(event, bulk.Numbered):
            self._instruments.update(zip(event.numbers, event.instruments, strict=True))

    def instrument(self, product: int) -> str:
        return self._instruments.get(product, "")

    def of(self, quote: bulk.BulkQuote) -> list[BulkEntry]:
        rows = bulk.ENTRY_LAYOUT.iter_unpack(quote.entries if quote.entry_count() else b"")
        return [
            BulkEntry(product, self.instrument(product), _SIDES.get(side[0], 0), units, size)
            for product, units, size, side in rows
        ]


def statuses_in(results: bytes) -> bytes:
    return results[:: bulk.RESULT_LAYOUT.size]
