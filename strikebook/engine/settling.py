"""After each step: whatever it disturbed is looked at again until nothing moves, and then published."""
# Compiled with mypyc.

from typing import cast

from strikebook.engine import full_opening
from strikebook.engine.auctions.interruptions import meet_moved_bid
from strikebook.engine.book import Book
from strikebook.engine.complex import reevaluation
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.managed import follow_abbo
from strikebook.engine.protections.bounds import cancel_overridden
from strikebook.engine.protections.members import follow_up
from strikebook.engine.publishing import publish
from strikebook.engine.quote_table import repack
from strikebook.engine.risk import pull_tripped
from strikebook.engine.routing import stop_timer_if_empty
from strikebook.engine.series import SeriesBook
from strikebook.engine.state import State


def settle(state: State) -> None:
    touched = state.touched
    seen = 0
    while True:
        if len(state.tripped):
            pull_tripped(state)
        if len(state.used_up) or len(state.over_rate):
            follow_up(state)
        if seen < state.touched_count:
            _look_at(touched[seen], seen)
            seen += 1
        elif not (len(state.pending) and reevaluation.step(state)):
            break
    for at in range(seen):
        publish(touched[at])
    state.touched_count = 0
    if len(state.pending):
        for strategy in state.pending:
            publish(strategy)
            reevaluation.leave(strategy)
        state.pending.clear()
        state.finished_looks = 0
    if len(state.unpacked):
        repack(state)


def _look_at(book: Book, look: int) -> None:
    book.touched = False
    if book.bounded:
        cancel_overridden(book.bids)
        cancel_overridden(book.asks)
    if not isinstance(book, SeriesBook):
        reevaluation.disturb(cast(Strategy, book), look)
        return
    if book.away_moved:
        follow_abbo(book)
        if book.auction is not None:
            meet_moved_bid(book.auction)
    if book.in_route_timer():
        stop_timer_if_empty(book.bids)
        stop_timer_if_empty(book.asks)
    if book.opening is not None:
        full_opening.review(book.opening)
    reevaluation.disturb_by_leg(book, look)
