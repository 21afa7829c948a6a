"""Tells the feeds when the top of a book has changed."""
# Compiled with mypyc.

from typing import cast

from mypy_extensions import i64

from strikebook.engine.book import Book, BookSide
from strikebook.engine.complex.implied import leg_condition
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.display import Display, display
from strikebook.engine.series import SeriesBook
from strikebook.engine.top_notes import note_top
from strikebook.model.bulk import MAX_TOP_SIZE, write_top
from strikebook.model.market_events import Top
from strikebook.model.terms import FIRM_QUOTE, IN_COMPLEX_AUCTION, NOT_FIRM, NOT_TRADING


def publish(book: Book) -> None:
    _publish_side(book.bids)
    _publish_side(book.asks)


def top_of(near: BookSide) -> Display:
    """A Strategy Book shows its book prices. So does a series with nothing managed or derived."""
    if (near.managed_count or near.derived_count) and isinstance(near.book, SeriesBook):
        return display(near)
    return near.at_best()


def _publish_side(near: BookSide) -> None:
    rank, size, customer_size = top_of(near)
    condition = _condition(near)
    customer_arrived = near.customer_arrived
    near.customer_arrived = False
    if (
        rank == near.told_rank
        and size == near.told_size
        and customer_size == near.told_customer_size
        and condition == near.told_condition
    ):
        return
    if customer_arrived or near.professional_count:
        note_top(near, rank, customer_size, customer_arrived)
    near.told_rank = rank
    near.told_size = size
    near.told_customer_size = customer_size
    near.told_condition = condition
    price: i64 = 0
    if size:
        price = near.side * rank
    book = near.book
    state = book.state
    if state.packs_tops and isinstance(book, SeriesBook) and size <= MAX_TOP_SIZE:
        block = state.block_of_tops(book.option_class.underlying)
        write_top(block, book.key, book.number, near.side, price, size, customer_size, condition)
    else:
        state.emit(Top(book.instrument, near.side, price, size, customer_size, condition))


def _condition(near: BookSide) -> str:
    book = near.book
    if not isinstance(book, SeriesBook):
        strategy = cast(Strategy, book)
        if not strategy.live:  # an empty Strategy Book does not watch its legs
            return FIRM_QUOTE
        return leg_condition(strategy) if strategy.auction is None else IN_COMPLEX_AUCTION
    if not book.is_open():
        return NOT_TRADING
    return FIRM_QUOTE if near.far.timer is None else NOT_FIRM  # Rule 529(b)(2)(i)
