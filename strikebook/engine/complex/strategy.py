"""A strategy and its Strategy Book (Rule 518(a)(19))."""
# Compiled with mypyc.

from typing import Final, final

from mypy_extensions import i64

from strikebook.engine.book import Book, BookSide
from strikebook.engine.complex.alarms import SideGuards
from strikebook.engine.option_class import OptionClass
from strikebook.engine.order import Order
from strikebook.engine.series import SeriesBook
from strikebook.model.terms import BUY, MAX_SHARES, MAX_SIZE

MAX_CONFORMING_RATIO: Final = 3


@final
class Leg:
    def __init__(self, book: SeriesBook, ratio: int) -> None:
        self.book = book
        self.ratio = ratio  # negative if a buyer of the strategy sells it
        self.count: i64 = abs(ratio)

    def near(self, side: int) -> BookSide:
        """The side of this leg's book that an order on `side` of the strategy is on."""
        return self.book.bids if (side == BUY) == (self.ratio > 0) else self.book.asks


@final
class DerivedOrder:
    """Rule 518(a)(10): one leg of a resting complex order, shown in the simple book."""

    def __init__(self, parent: Order, leg: Leg, other: Leg) -> None:
        self.parent = parent
        self.leg = leg
        self.other = other
        self.near = leg.near(parent.side)
        self.rank = 0
        self.displayed = 0
        self.size = 0
        self.sequence = 0


@final
class Strategy(Book):
    """The legs are in order of symbol, and the first is bought. That makes one book of every spelling."""

    def __init__(self, option_class: OptionClass, instrument: str, legs: list[Leg], shares: int) -> None:
        super().__init__(option_class, instrument, legs[0].book.size_factor > 1)
        self.legs = legs  # the option legs
        self.shares = shares  # the stock leg, signed; 0 if there is none
        counts = [leg.count for leg in legs]
        self.conforming = max(counts) <= MAX_CONFORMING_RATIO * min(counts)  # Rule 518(a)(8)
        self.max_size = min(MAX_SIZE // max(counts), MAX_SHARES // max(1, abs(shares)))
        self.sequence = 0
        self.live = False  # it has interest, so its legs tell it of their changes
        self.derived: list[DerivedOrder] = []
        # What wakes it while it is live. See sleep.py.
        self.awake = False
        self.following = 0
        self._bid_guards = SideGuards()
        self._ask_guards = SideGuards()
        # Re-evaluation, within one command.
        self.pending = False
        self.turn = 0  # the first look at it, or at one of its legs
        self.stale = False
        self.unfinished = False
        self.actor: Order | None = None

    def is_open(self) -> bool:
        """It opens with the last of its legs."""
        option_class = self.option_class
        if option_class.is_open and (option_class.settings.full_opening or option_class.halted_series):
            return all(leg.book.opening is None for leg in self.legs)
        return option_class.is_open

    def has_interest(self) -> bool:
        return len(self.bids.levels) + len(self.asks.levels) > 0 or self.auction is not None

    def guards(self, side: int) -> SideGuards:
        return self._bid_guards if side == BUY else self._ask_guards
