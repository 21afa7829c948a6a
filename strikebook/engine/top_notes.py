"""What MIAX's binary feeds say of a top besides its price and sizes: which customers have made it."""
# Compiled with mypyc.

from strikebook.engine.book import BookSide
from strikebook.engine.display import tick_back
from strikebook.engine.series import SeriesBook
from strikebook.model.market_events import TopNote


def note_top(near: BookSide, rank: int, customer_size: int, customer_arrived: bool) -> None:
    """The side is about to be published at `rank`."""
    book = near.book
    if book.state.products is None or not isinstance(book, SeriesBook):
        return
    new_customer = customer_arrived and customer_size > 0 and rank > near.told_rank
    professional = near.professional_count > 0 and _shows_professional(near, rank)
    if new_customer or professional:
        book.state.emit(TopNote(book.instrument, new_customer, professional))


def _shows_professional(near: BookSide, rank: int) -> bool:
    for level in reversed(near.booked):
        if level.rank < rank:
            break
        if level.rank == rank and level.professional_size > level.managed_professional_size:
            return True
        if level.managed_professional_size and tick_back(near, level.rank) == rank:
            return True
    return False
