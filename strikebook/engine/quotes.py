"""Market Makers' standard quotes, simple and complex (Rule 517)."""
# Compiled with mypyc.

from mypy_extensions import i64

from strikebook.engine import quote_table, risk, rules, validation
from strikebook.engine.auctions.interruptions import meet_quote
from strikebook.engine.book import Book, BookSide
from strikebook.engine.complex import handling as complex_handling
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.display import national
from strikebook.engine.execution import renew, shrink
from strikebook.engine.handling import handle, reaches_nothing
from strikebook.engine.order import ABSENT, Member, Order, keeps_place
from strikebook.engine.protections import single_side
from strikebook.engine.publishing import publish
from strikebook.engine.rules import Refusal
from strikebook.engine.series import SeriesBook
from strikebook.engine.settling import settle
from strikebook.engine.state import State
from strikebook.model.commands import MassQuote, QuoteEntry
from strikebook.model.events import QuoteAck, QuoteReject
from strikebook.model.terms import BUY, SELL


def enter_quotes(state: State, command: MassQuote) -> None:
    """Each entry stands alone, and is fully handled before the next."""
    member = state.member(command.member)
    rejects: list[QuoteReject] = []
    if len(command.entries) > 1:
        named = [state.series_named(entry[0]) for entry in command.entries]
        quote_table.prefetch([book for book in named if book is not None], member)
    for index in range(len(command.entries)):
        try:
            _enter(state, member, command.entries[index])
        except Refusal as refusal:
            rejects.append((index, refusal.rule, refusal.text))
        settle(state)
    state.emit(QuoteAck(command.request_id, command.member, tuple(rejects)))


def _enter(state: State, member: Member, entry: QuoteEntry) -> None:
    """A new quote replaces the maker's last. A refused one leaves the last as it was."""
    instrument, bid_price, bid_size, ask_price, ask_size = entry
    book, sign = validation.book_for(state, instrument)
    if isinstance(book, Strategy):
        validation.check_leg_sizes(book, max(bid_size, ask_size))
    validation.check_may_enter(member, book)
    risk.check_may_quote(book.option_class, member)
    if bid_price == 0 and isinstance(book, SeriesBook):
        bid_size = 0  # a bid of zero is how makers write "no bid"
    bid = checked_rank(book, BUY, bid_price, bid_size)
    ask = checked_rank(book, SELL, ask_price, ask_size)
    if bid_size and ask_size and bid_price >= ask_price:
        raise Refusal(rules.QUOTE, "the bid reaches the quote's own offer")
    if member.limits is not None:
        bid_size = single_side.size_allowed(member, book.on(BUY * sign), instrument, BUY, bid_size)
        ask_size = single_side.size_allowed(member, book.on(SELL * sign), instrument, SELL, ask_size)
        bid, ask = bid if bid_size else ABSENT, ask if ask_size else ABSENT
    if isinstance(book, SeriesBook) and rests_quietly(book.bids, bid) and rests_quietly(book.asks, ask):
        row = quote_table.row_for(book, member)
        if quote_table.is_packed(book, row):
            bid_matters = quote_table.restate(book.bids, row, bid, bid_size, 0)
            if quote_table.restate(book.asks, row, ask, ask_size, 0) or bid_matters:
                show(book)
            return
    if sign < 0:  # a bid for the reversed strategy is an offer in the book, at the same rank
        bid, bid_size, ask, ask_size = ask, ask_size, bid, bid_size
    bid, ask = min(bid, book.bids.cap), min(ask, book.asks.cap)
    if book.auction is not None:
        meet_quote(book.auction, member, bid, ask)
        risk.check_may_quote(book.option_class, member)
    quote = book.quote_for(member)
    if not isinstance(book, SeriesBook):
        for side in (quote.bid, quote.ask):
            side.instrument = instrument
            side.sign = sign
    # Both old sides go before either new one trades, so that a quote never meets its own last.
    bid_is_new = restate(quote.bid, bid, bid_size, 0)
    ask_is_new = restate(quote.ask, ask, ask_size, 0)
    if bid_is_new:
        handle_side(quote.bid)
    if ask_is_new:
        handle_side(quote.ask)


def rests_quietly(near: BookSide, limit: i64) -> bool:
    """Whether a side can trade with nothing and ends no auction, so that it need never be an order."""
    auction, timer = near.book.auction, near.timer
    if timer is not None and limit >= timer.exhausted:  # it joins a Liquidity Refresh Pause
        return False
    return reaches_nothing(near.far, limit) and (
        auction is None or auction.near is not near or limit < auction.best_offer()
    )


def show(book: SeriesBook) -> None:
    """After a row has changed: publishes the top, or leaves that to settling if a strategy may be concerned."""
    watch = book.watch
    if book.opening is not None:
        book.touch()
    elif watch is None or (book.is_calm() and watch.sleeps_through(book.bids.best, book.asks.best)):
        publish(book)
    else:
        book.touch()


def checked_rank(book: Book, side: i64, price: int, size: int) -> i64:
    if size == 0:
        return ABSENT
    validation.check_size(size)
    validation.check_price(book, price, False)
    if book.bounded and side == BUY and isinstance(book, SeriesBook):
        return min(price, book.bids.cap)
    return side * price


def restate(side: Order, limit: int, size: int, tag: i64) -> bool:
    """Returns whether the side lost its place."""
    side.quantity = size
    side.tag = tag
    if keeps_place(limit, size, side.limit, side.open):
        shrink(side, size)
        return False
    renew(side)
    side.limit = limit
    side.open = size
    return True


def handle_side(side: Order) -> None:
    if side.open == 0:
        return
    if isinstance(side.book, SeriesBook):
        handle(side, national(side.near.far))
    else:
        complex_handling.handle(side)
