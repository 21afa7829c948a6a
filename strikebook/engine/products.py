"""The numbers by which the binary protocols name series and strategies."""
# Compiled with mypyc.

from __future__ import annotations

from typing import TYPE_CHECKING, cast, final

from mypy_extensions import i64

from strikebook.engine.rules import Refusal
from strikebook.model.bulk import FIRST_STRATEGY, MAX_MATCHERS, NUMBERS_PER_MATCHER, Numbered, NumberProducts
from strikebook.model.instruments import is_strategy
from strikebook.model.market_events import Listed
from strikebook.model.refusals import ENTRY

if TYPE_CHECKING:
    from strikebook.engine.book import Book
    from strikebook.engine.option_class import OptionClass
    from strikebook.engine.series import SeriesBook
    from strikebook.engine.state import State


@final
class Products:
    """A series' number is never given again. Strategies come and go daily, so their numbers wrap round."""

    def __init__(self, matcher_index: int) -> None:
        self.matcher_index = matcher_index
        self.base: i64 = matcher_index * NUMBERS_PER_MATCHER
        self.series: list[SeriesBook | None] = [None]  # by number, less the base
        self.last_strategy = 0
        self._strategies: set[int] = set()

    def series_numbered(self, number: i64) -> SeriesBook | None:
        at = number - self.base
        return self.series[at] if 0 <= at < len(self.series) else None

    def give(self, book: Book) -> None:
        if is_strategy(book.instrument):
            while True:
                self.last_strategy = (self.last_strategy + 1) % FIRST_STRATEGY
                number = self.base + FIRST_STRATEGY + self.last_strategy
                if number not in self._strategies:
                    break
        else:
            number = self.base + len(self.series)
            self.series.append(None)
        self.hold(book, number)

    def hold(self, book: Book, number: i64) -> None:
        book.number = number
        if is_strategy(book.instrument):
            self._strategies.add(number)
        else:
            self.series[number - self.base] = cast("SeriesBook", book)

    def release(self, book: Book) -> None:
        if is_strategy(book.instrument):
            self._strategies.remove(book.number)
        else:
            self.series[book.number - self.base] = None


def number_products(state: State, command: NumberProducts) -> None:
    if not 0 <= command.matcher_index < MAX_MATCHERS:
        raise Refusal(ENTRY, f"a matcher's index must be from 0 to {MAX_MATCHERS - 1}")
    if state.products is None or state.products.matcher_index != command.matcher_index:
        products = state.products = Products(command.matcher_index)
        for option_class in state.classes.values():
            for book in option_class.books():
                products.give(book)
    for option_class in state.classes.values():
        state.emit(_numbered(option_class, option_class.books()))


def announce(option_class: OptionClass, books: list[Book]) -> None:
    """Tells of new books, and numbers them if the engine has been asked to."""
    state = option_class.state
    state.emit(Listed(option_class.underlying, tuple([book.instrument for book in books])))
    if state.products is not None:
        for book in books:
            state.products.give(book)
        state.emit(_numbered(option_class, books))


def _numbered(option_class: OptionClass, books: list[Book]) -> Numbered:
    names, numbers = tuple([book.instrument for book in books]), tuple([book.number for book in books])
    return Numbered(option_class.underlying, names, numbers)
