"""A picture of one instrument for an operator or a scenario. Looking changes nothing."""
# Compiled with mypyc.

from typing import cast

from strikebook.engine import quote_table
from strikebook.engine.book import Book, BookSide
from strikebook.engine.complex import implied
from strikebook.engine.complex.definition import find_strategy
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.display import Display, national, tick_back
from strikebook.engine.order import ABSENT, UNLIMITED, price_of
from strikebook.engine.publishing import top_of
from strikebook.engine.rules import Refusal
from strikebook.engine.series import SeriesBook
from strikebook.engine.state import State
from strikebook.model.instruments import is_strategy
from strikebook.model.terms import BUY, HALTED, SELL
from strikebook.model.views import InstrumentView, SideView


def book_named(state: State, instrument: str) -> tuple[Book, int]:
    """With -1 if a strategy is written with its sides reversed. No strategy is listed by it. Raises Refusal."""
    if is_strategy(instrument):
        return find_strategy(state, instrument)
    return state.listed_series(instrument), 1


def displayed_depth(near: BookSide, depth: int) -> list[Display]:
    """The best `depth` displayed prices. Managed interest in a series counts where it shows."""
    sizes: dict[int, tuple[int, int]] = {}
    for level in near.booked[-depth - 1 - near.managed_count :]:
        hidden = level.managed_size if isinstance(near.book, SeriesBook) else 0
        hidden_customers = level.managed_customer_size if hidden else 0
        _count(sizes, level.rank, level.size - hidden, level.customer_size - hidden_customers)
        if hidden:
            _count(sizes, tick_back(near, level.rank), hidden, hidden_customers)
    for quote in quote_table.packed_quotes(near.book):
        _count(sizes, quote.on(near.side).limit, quote.on(near.side).open, 0)
    for derived in near.derived:
        _count(sizes, derived.displayed, derived.size, 0)
    return [(rank, sizes[rank][0], sizes[rank][1]) for rank in sorted(sizes, reverse=True)[:depth]]


def view_of(state: State, instrument: str) -> InstrumentView | None:
    try:
        book, sign = book_named(state, instrument)
    except Refusal:
        return None
    return InstrumentView(
        bid=_side_view(book.on(BUY * sign), BUY),
        ask=_side_view(book.on(SELL * sign), SELL),
        auction_id=0 if book.auction is None else book.auction.auction_id,
        route_timer=book.in_route_timer(),
        status=_status(book),
    )


def _side_view(near: BookSide, side: int) -> SideView:
    """`side` is in the viewer's terms. A rank is the same in either."""
    rank, size, customer_size = top_of(near)
    book = near.book
    if isinstance(book, Strategy):
        best = implied.implied(book, near.side, implied.BOOK)
        displayed = implied.implied(book, near.side, implied.DISPLAYED)
        everywhere = implied.implied(book, near.side, implied.NATIONAL)
    else:
        best, displayed, everywhere = near.best, rank, national(near)
    return SideView(
        price=price_of(side, rank),
        size=size,
        customer_size=customer_size,
        firm=near.far.timer is None,
        national=price_of(side, everywhere),
        implied=price_of(side, best),
        implied_displayed=price_of(side, displayed),
    )


def _status(book: Book) -> str:
    series = [leg.book for leg in book.legs] if isinstance(book, Strategy) else [cast(SeriesBook, book)]
    return HALTED if any(each.is_halted() for each in series) else book.option_class.status


def _count(sizes: dict[int, tuple[int, int]], rank: int, size: int, customer_size: int) -> None:
    if size and rank != ABSENT and rank != UNLIMITED:
        before = sizes.get(rank, (0, 0))
        sizes[rank] = (before[0] + size, before[1] + customer_size)
