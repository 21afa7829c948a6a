"""Standard quotes that come as a block of bytes, one side of one series an entry."""
# Compiled with mypyc.

from librt.strings import BytesWriter, read_u32_le, write_i8, write_i64_le
from mypy_extensions import i8, i64

from strikebook.engine import quote_table, quotes, risk, validation
from strikebook.engine.auctions.interruptions import meet_quote
from strikebook.engine.book import BookSide
from strikebook.engine.order import ABSENT, Member, Order, tag_of
from strikebook.engine.protections import single_side
from strikebook.engine.protections.self_trade import report_cancelled_side
from strikebook.engine.rules import Refusal
from strikebook.engine.series import SeriesBook
from strikebook.engine.settling import settle
from strikebook.engine.state import State
from strikebook.model import bulk
from strikebook.model.bulk import BulkQuote, BulkQuoteAck
from strikebook.model.terms import BUY, EXCHANGE_CLOSED, MAX_SIZE


def enter_bulk_quote(state: State, command: BulkQuote) -> None:
    """Each entry stands alone, and is fully handled before the next."""
    member = state.member(command.member)
    results = BytesWriter()
    refused = 0
    count: i64 = command.entry_count()
    named = [_series_at(state, command.entries, index) for index in range(count)]
    quote_table.prefetch([book for book in named if book is not None], member)
    for index in range(count):
        status = _enter(state, member, named[index], command, index)
        write_i8(results, i8(status))
        if status == bulk.TAKEN:
            write_i64_le(results, state.next_engine_sequence())
        else:
            write_i64_le(results, 0)
            refused += 1
    state.emit(BulkQuoteAck(command.request_id, member.name, command.client_id, refused, results.getvalue()))


def _series_at(state: State, entries: bytes, index: i64) -> SeriesBook | None:
    if state.products is None:
        return None
    return state.products.series_numbered(i64(read_u32_le(entries, index * bulk.ENTRY_BYTES)))


def _enter(state: State, member: Member, book: SeriesBook | None, command: BulkQuote, index: i64) -> i64:
    """Returns the entry's status. A refused entry takes the side that it would have replaced with it."""
    entries = command.entries
    at = index * bulk.ENTRY_BYTES
    if book is None or book.expired:
        return bulk.BAD_PRODUCT
    side = entries[at + 12]
    if side != bulk.BID and side != bulk.OFFER:
        return bulk.BAD_SIDE
    near = book.bids if side == bulk.BID else book.asks
    status = _standing_in(book, member, command)
    if status == bulk.TAKEN and member.limits is not None and single_side.is_blocked(member, near):
        status = bulk.SIDE_BLOCKED
    if status == bulk.TAKEN:
        price, size = i64(read_u32_le(entries, at + 4)), i64(read_u32_le(entries, at + 8))
        status = _quote(book, near, member, price, size, tag_of(command.client_id, index))
    if status != bulk.TAKEN:
        quote = book.quote_of(member)
        if quote is not None:
            _cancel(quote.on(near.side), bulk.REPLACEMENT_REFUSED)
    settle(state)
    return status


def _standing_in(book: SeriesBook, member: Member, command: BulkQuote) -> i64:
    """Whether the maker may quote in the series' class at all."""
    option_class = book.option_class
    if len(command.barred) and option_class.underlying in command.barred:
        return bulk.NOT_ALLOWED
    try:
        validation.check_may_enter(member, book)
    except Refusal as refusal:
        return bulk.CLASS_CLOSED if refusal.reason == EXCHANGE_CLOSED else bulk.NOT_ALLOWED
    if len(command.protected) and option_class.underlying in command.protected:
        return bulk.PROTECTED
    return bulk.PROTECTED if risk.is_engaged(option_class, member) else bulk.TAKEN


def _quote(book: SeriesBook, near: BookSide, member: Member, units: i64, size: i64, tag: i64) -> i64:
    if units == 0 and near.side == BUY:
        size = 0  # a bid of zero is how makers write "no bid"
    if size > MAX_SIZE:
        return bulk.BAD_SIZE
    if size and units % bulk.PRICE_UNITS_PER_CENT:
        return bulk.BAD_PRICE
    try:
        limit = quotes.checked_rank(book, near.side, units // bulk.PRICE_UNITS_PER_CENT, size)
    except Refusal:
        return bulk.BAD_PRICE
    if quotes.rests_quietly(near, limit):
        row = quote_table.row_for(book, member)
        if quote_table.is_packed(book, row):
            if quote_table.restate(near, row, limit, size, tag):
                quotes.show(book)
            return bulk.TAKEN
    return _quote_as_order(book, near, member, limit, size, tag)


def _quote_as_order(book: SeriesBook, near: BookSide, member: Member, limit: int, size: int, tag: i64) -> i64:
    if book.auction is not None:
        bid, ask = (limit, ABSENT) if near.side == BUY else (ABSENT, limit)
        meet_quote(book.auction, member, bid, ask)
        if risk.is_engaged(book.option_class, member):
            return bulk.PROTECTED
    quote = book.quote_for(member)
    side, other = quote.on(near.side), quote.on(-near.side)
    if limit >= -other.limit:
        _cancel(other, bulk.CROSSED_BY_OWN_QUOTE)
    if quotes.restate(side, limit, size, tag):
        quotes.handle_side(side)
    return bulk.TAKEN


def _cancel(side: Order, reason: str) -> None:
    if side.open:
        report_cancelled_side(side, reason)
        side.near.reduce(side, side.open)
