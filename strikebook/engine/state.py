"""What one engine holds across its classes: members, the clock, timers and the command in hand."""
# Compiled with mypyc.

from __future__ import annotations

import heapq
from datetime import date
from typing import TYPE_CHECKING, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from strikebook.engine.order import Member, Order, Quote
from strikebook.engine.rules import Refusal
from strikebook.model.bulk import Tops
from strikebook.model.instruments import series_class
from strikebook.model.member_settings import NO_SETTINGS
from strikebook.model.message import Event
from strikebook.model.refusals import ENTRY
from strikebook.model.revisions import REVISION
from strikebook.model.terms import UNKNOWN_SYMBOL

if TYPE_CHECKING:
    from strikebook.engine.book import Book
    from strikebook.engine.complex.strategy import Strategy
    from strikebook.engine.option_class import OptionClass, RiskManager
    from strikebook.engine.products import Products
    from strikebook.engine.series import SeriesBook


class Timed:
    """Something with a deadline. Those due together fire in the order in which they started."""

    def __init__(self) -> None:
        self.deadline_ns = 0
        self.start_number = 0
        self.running = False


@final
class State:
    def __init__(self) -> None:
        self.now_ns = 0
        self.trading_date: date | None = None
        self.classes: dict[str, OptionClass] = {}
        self.by_stock: dict[str, list[OptionClass]] = {}  # the classes of each underlying
        self._last_class: OptionClass | None = None  # of the last series that was named
        self.members: dict[str, Member] = {}
        self.member_settings = NO_SETTINGS  # of every member that has none of its own
        self.numbered_members: list[Member] = []
        self.down_markets: dict[str, list[str]] = {}  # away market -> causes
        self.timers_started = 0
        self._timers: list[tuple[int, int, Timed]] = []  # a heap; a stopped timer leaves when it surfaces
        self.spellings: dict[str, tuple[Strategy, int]] = {}  # a cache: a member's text -> book and sign
        self.products: Products | None = None  # until it is asked to number them
        self.engine_sequence: i64 = 0  # counts the bulk entries taken, and the sides that they cancelled
        # The command in hand.
        self.revision = REVISION  # an earlier one only while an earlier release's record is replayed
        self.events: list[Event] = []
        # Only the first `touched_count` are in use: a list that shrinks gives up its storage.
        self.touched: list[Book] = []
        self.touched_count = 0
        self.pending: list[Strategy] = []
        self.finished_looks = 0  # how many books had been touched when those strategies were last finished
        self.tripped: list[RiskManager] = []
        self.used_up: list[Order] = []  # under Single Side Protection
        self.over_rate: list[Member] = []  # their Day orders are to be cancelled
        self.unpacked: list[Quote] = []
        self.packs_tops = False
        self._tops: Tops | None = None  # it is among the events, but its block is still being written
        self._tops_end = 0  # how many events there were once it had been added
        self._block = BytesWriter()

    def emit(self, event: Event) -> None:
        self.events.append(event)

    def block_of_tops(self, underlying: str) -> BytesWriter:
        """Where a class's next top is written. Any other event ends a run of them."""
        tops = self._tops
        if tops is None or self._tops_end != len(self.events) or tops.underlying != underlying:
            self.seal_tops()
            tops = self._tops = Tops(underlying, b"")
            self.emit(tops)
            self._tops_end = len(self.events)
        return self._block

    def seal_tops(self) -> None:
        if self._tops is not None:
            self._tops.block = self._block.getvalue()
            self._block.truncate(0)
            self._tops = None

    def next_engine_sequence(self) -> i64:
        self.engine_sequence += 1
        return self.engine_sequence

    def note_touched(self, book: Book) -> None:
        if self.touched_count < len(self.touched):
            self.touched[self.touched_count] = book
        else:
            self.touched.append(book)
        self.touched_count += 1

    def release(self) -> None:
        """Breaks the cycles through orders, which the garbage collector cannot see."""
        for option_class in self.classes.values():
            option_class.release()
        for member in self.members.values():
            for quote in member.quotes.values():
                quote.release()
            member.quotes.clear()
            member.orders.clear()
        self.unpacked.clear()
        self._timers.clear()

    def member(self, name: str) -> Member:
        member = self.members.get(name)
        if member is None:
            member = self.members[name] = Member(name, len(self.members))
            self.numbered_members.append(member)
            member.configure(self.member_settings)
        return member

    def option_class(self, underlying: str) -> OptionClass:
        if underlying not in self.classes:
            raise Refusal(ENTRY, f"class {underlying[:40]} is not listed", UNKNOWN_SYMBOL)
        return self.classes[underlying]

    def classes_named(self, underlying: str) -> list[OptionClass]:
        """That class, or every class if the name is empty."""
        return [self.option_class(underlying)] if underlying else list(self.classes.values())

    def classes_sharing(self, name: str) -> list[OptionClass]:
        """Like `classes_with_underlying`, but an empty name means every class."""
        return self.classes_with_underlying(name) if name else list(self.classes.values())

    def classes_with_underlying(self, name: str) -> list[OptionClass]:
        """`name` is the underlying's symbol, or that of one of its classes."""
        if name in self.by_stock:
            return self.by_stock[name]
        return self.by_stock[self.option_class(name).stock_symbol]

    def add_class(self, option_class: OptionClass) -> None:
        self.classes[option_class.underlying] = option_class
        self.by_stock.setdefault(option_class.stock_symbol, []).append(option_class)

    def remove_class(self, option_class: OptionClass) -> None:
        del self.classes[option_class.underlying]
        self.index_stocks()

    def index_stocks(self) -> None:
        self.by_stock = {}
        for option_class in self.classes.values():
            self.by_stock.setdefault(option_class.stock_symbol, []).append(option_class)

    def series_named(self, symbol: str) -> SeriesBook | None:
        """A listed series that has not expired. It is mostly in the same class as the last."""
        last = self._last_class
        book: SeriesBook | None = None
        # Comparing the root is cheaper than a look in the wrong class's index, and needless with one class.
        if last is not None and (len(self.classes) == 1 or symbol.startswith(last.underlying)):
            book = last.series.get(symbol)
        if book is None:
            option_class = self.classes.get(series_class(symbol))
            if option_class is None:
                return None
            self._last_class = option_class
            book = option_class.series.get(symbol)
        return None if book is None or book.expired else book

    def listed_series(self, symbol: str) -> SeriesBook:
        book = self.series_named(symbol)
        if book is None:
            raise not_listed(symbol)
        return book

    def start_timer(self, timed: Timed, period_ns: int) -> None:
        self.timers_started += 1
        self.resume_timer(timed, self.now_ns + period_ns, self.timers_started)

    def resume_timer(self, timed: Timed, deadline_ns: int, start_number: int) -> None:
        timed.deadline_ns = deadline_ns
        timed.start_number = start_number
        timed.running = True
        heapq.heappush(self._timers, (deadline_ns, start_number, timed))

    def running_timers(self) -> list[Timed]:
        return [entry[2] for entry in self._timers if entry[2].running]

    def next_timer(self) -> Timed | None:
        while self._timers:
            timed = self._timers[0][2]
            if timed.running:
                return timed
            heapq.heappop(self._timers)
        return None


def not_listed(symbol: str) -> Refusal:
    return Refusal(ENTRY, f"series {symbol[:40]} is not listed", UNKNOWN_SYMBOL)
