"""A picture of one instrument for an operator or a scenario. Looking changes nothing."""
# Compiled with mypyc.

from strikebook.engine.book import Book, BookSide
from strikebook.engine.complex import implied
from strikebook.engine.complex.definition import find_strategy
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.display import national
from strikebook.engine.order import price_of
from strikebook.engine.publishing import top_of
from strikebook.engine.rules import Refusal
from strikebook.engine.state import State
from strikebook.model.instruments import is_strategy
from strikebook.model.terms import BUY, SELL
from strikebook.model.views import InstrumentView, SideView


def view_of(state: State, instrument: str) -> InstrumentView | None:
    book: Book
    try:
        book, sign = (
            find_strategy(state, instrument)
            if is_strategy(instrument)
            else (state.listed_series(instrument), 1)
        )
    except Refusal:
        return None
    return InstrumentView(
        bid=_side_view(book.on(BUY * sign), BUY),
        ask=_side_view(book.on(SELL * sign), SELL),
        auction_id=0 if book.auction is None else book.auction.auction_id,
        route_timer=book.in_route_timer(),
        status=book.option_class.status,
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
