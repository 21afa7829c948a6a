"""The standard quotes in a series, packed as rows of integers. It knows no rules.

A series has one row for each maker that quotes it, and a row is three words for the bid and three for the ask:

    maker's number (24 bits) | unpacked (1) | price (18) | open size (20)
    sequence
    tag (40) | quoted size (20) | standing (1)

Each side of the book keeps the best rank among the rows, and the size there. That is all that most rules ask.
For one that needs the interest itself, a row is **unpacked** into a Quote, whose sides join their levels in time
order. Once the engine has settled it is packed again. Neither step changes anything that a rule can see.
"""
# Compiled with mypyc.

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from librt.vecs import append, extend, vec
from mypy_extensions import i64

from strikebook.engine.order import ABSENT, Member, Order, Quote, keeps_place
from strikebook.model.terms import BUY

if TYPE_CHECKING:
    from strikebook.engine.book import Book, BookSide
    from strikebook.engine.series import SeriesBook
    from strikebook.engine.state import State

NO_ROW: Final = -1
_SIDE_WORDS: Final = 3
_ROW_WORDS: Final = 6
_SIZE_MASK: Final = (1 << 20) - 1
_PRICE_SHIFT: Final = 20
_PRICE_MASK: Final = (1 << 18) - 1
_UNPACKED: Final = 1 << 38
_MAKER_SHIFT: Final = 39
_TAG_SHIFT: Final = 21
_STANDING: Final = 1


def row_of(book: Book, maker: Member) -> i64:
    """Where a maker's row begins, or NO_ROW. It is mostly where it was in the last series."""
    rows = book.rows
    row = maker.last_row
    if row < len(rows) and rows[row] >> _MAKER_SHIFT == maker.number:
        return row
    row = 0
    while row < len(rows):
        if rows[row] >> _MAKER_SHIFT == maker.number:
            maker.last_row = row
            return row
        row += _ROW_WORDS
    return NO_ROW


def prefetch(books: list[SeriesBook], maker: Member) -> None:
    """Finds a maker's rows ahead of its quotes. Rows are mostly out of the cache, and in so short a loop the
    processor waits for several at once, where the rules would wait for each in turn."""
    for book in books:
        row = row_of(book, maker)
        if row != NO_ROW:
            maker.prefetched = book.rows[row + _ROW_WORDS - 1]  # a row may end in the next cache line


def row_for(book: Book, maker: Member) -> i64:
    """The maker's row, which is added if need be."""
    row = row_of(book, maker)
    return _add_row(book, maker) if row == NO_ROW else row


def is_packed(book: Book, row: i64) -> bool:
    return book.rows[row] & _UNPACKED == 0


def restate(near: BookSide, row: i64, limit: i64, size: i64, tag: i64) -> bool:
    """Overwrites one side of a packed row. Returns whether the book has to be looked at again."""
    rows = near.book.rows
    at = _side_in(row, near)
    word = rows[at]
    was_limit, was_size = _limit_in(word, near), word & _SIZE_MASK
    details = tag << _TAG_SHIFT | size << 1
    if not keeps_place(limit, size, was_limit, was_size):
        rows[at + 1] = near.book.option_class.next_sequence()
    elif size == was_size:
        rows[at + 2] = details | rows[at + 2] & _STANDING
        return False
    rows[at] = _word(word >> _MAKER_SHIFT, near, limit, size)
    rows[at + 2] = details
    return _account(near, was_limit, was_size, limit, size)


def clear(book: Book, row: i64) -> bool:
    """Empties a row, as if its maker had never quoted. Returns whether either side was showing."""
    rows = book.rows
    showing = False
    for near in (book.bids, book.asks):
        at = _side_in(row, near)
        word = rows[at]
        rows[at] = word >> _MAKER_SHIFT << _MAKER_SHIFT
        rows[at + 1] = rows[at + 2] = 0
        showing = showing or word & _SIZE_MASK > 0
        if _account(near, _limit_in(word, near), word & _SIZE_MASK, ABSENT, 0):
            book.touch()
    return showing


def drop_rows(maker: Member, underlying: str) -> None:
    """Gives back the room of a maker's rows in a class, once they are clear."""
    for book in maker.quoted.pop(underlying, []):
        row = row_of(book, maker)
        book.rows = _resized(book.rows[:row], book.rows[row + _ROW_WORDS :])


def drop_every_row(book: Book) -> None:
    """Of a series that is being delisted, once they are clear."""
    underlying = book.option_class.underlying
    for row in range(0, len(book.rows), _ROW_WORDS):
        maker = book.state.numbered_members[book.rows[row] >> _MAKER_SHIFT]
        maker.quoted[underlying].remove(book)
        if not maker.quoted[underlying]:
            del maker.quoted[underlying]
    discard(book)


def packed_quotes(book: Book) -> list[Quote]:
    """Copies to look at, which are on no book and need no releasing."""
    quotes = [read(book, row) for row in range(0, len(book.rows), _ROW_WORDS) if is_packed(book, row)]
    for quote in quotes:
        quote.release()
    return quotes


def discard(book: Book) -> None:
    book.rows = vec[i64]()
    book.bids.set_packed(ABSENT, 0)
    book.asks.set_packed(ABSENT, 0)


def read(book: Book, row: i64) -> Quote:
    """A copy of a packed row, whose sides are on no book."""
    quote = Quote(book.state.numbered_members[book.rows[row] >> _MAKER_SHIFT], book)
    _read_side(quote.bid, row)
    _read_side(quote.ask, row)
    return quote


def write(quote: Quote) -> None:
    """Puts a quote whose sides are on no book into its maker's empty row, and is done with it."""
    row = row_for(quote.book, quote.bid.member)
    _write_side(quote.bid, row)
    _write_side(quote.ask, row)
    quote.release()


def unpack(book: Book, row: i64) -> Quote:
    quote = _unpack(book, row)
    _recount(book.bids)
    _recount(book.asks)
    return quote


def unpack_from(near: BookSide, rank: i64) -> None:
    """Unpacks every quote that has a side here at `rank` or better."""
    rows = near.book.rows
    row: i64 = 0
    while row < len(rows):
        word = rows[_side_in(row, near)]
        if word & _SIZE_MASK and _limit_in(word, near) >= rank:
            _unpack(near.book, row)
        row += _ROW_WORDS
    _recount(near)
    _recount(near.far)


def fits_a_row(quote: Quote) -> bool:
    """A row has no room to say that a side is managed, or waits on a Route Timer."""
    return _fits(quote.bid) and _fits(quote.ask)


def repack(state: State) -> None:
    """Packs the quotes that were unpacked. One that cannot be waits until its maker quotes again."""
    for quote in state.unpacked:
        pulled_or_packed = quote.bid.twin is None
        if pulled_or_packed or not fits_a_row(quote) or _in_crowd(quote.bid) or _in_crowd(quote.ask):
            continue
        del quote.bid.member.quotes[quote.book.instrument]
        quote.bid.near.lift(quote.bid)
        quote.ask.near.lift(quote.ask)
        write(quote)
    state.unpacked.clear()


def _unpack(book: Book, row: i64) -> Quote:
    quote = read(book, row)
    _unpack_side(quote.bid, row)
    _unpack_side(quote.ask, row)
    quote.bid.member.quotes[book.instrument] = quote
    book.state.unpacked.append(quote)
    return quote


def _unpack_side(side: Order, row: i64) -> None:
    side.book.rows[_side_in(row, side.near)] = side.member.number << _MAKER_SHIFT | _UNPACKED
    if side.open:
        side.near.place(side, side.limit)


def _read_side(side: Order, row: i64) -> None:
    rows = side.book.rows
    at = _side_in(row, side.near)
    side.limit = _limit_in(rows[at], side.near)
    side.open = rows[at] & _SIZE_MASK
    side.sequence = rows[at + 1]
    side.tag = rows[at + 2] >> _TAG_SHIFT
    side.quantity = rows[at + 2] >> 1 & _SIZE_MASK
    side.standing = rows[at + 2] & _STANDING != 0


def _write_side(side: Order, row: i64) -> None:
    rows = side.book.rows
    at = _side_in(row, side.near)
    quantity: i64 = side.quantity
    rows[at] = _word(side.member.number, side.near, side.limit, side.open)
    rows[at + 1] = side.sequence
    rows[at + 2] = side.tag << _TAG_SHIFT | quantity << 1 | i64(side.standing)
    _account(side.near, ABSENT, 0, side.limit, side.open)


def _fits(side: Order) -> bool:
    timer = side.near.timer
    return not side.managed and (timer is None or side.open == 0 or side not in timer.members)


def _in_crowd(side: Order) -> bool:
    """To find its place in a long queue again, it would have to walk all that came later."""
    return side.level is not None and side.level.by_size is not None


def _add_row(book: Book, maker: Member) -> i64:
    empty = vec[i64](capacity=_ROW_WORDS)
    for _ in range(2):
        empty = append(append(append(empty, maker.number << _MAKER_SHIFT), 0), 0)
    maker.last_row = len(book.rows)
    book.rows = _resized(book.rows, empty)
    maker.quoted.setdefault(book.option_class.underlying, []).append(book)
    return maker.last_row


def _resized(first: vec[i64], second: vec[i64]) -> vec[i64]:
    """Rows come and go seldom, so none is kept spare."""
    return extend(extend(vec[i64](capacity=len(first) + len(second)), first), second)


def _account(near: BookSide, was_rank: i64, was_size: i64, rank: i64, size: i64) -> bool:
    """Brings a side's best up to date with a row that has changed. Returns whether the change matters."""
    if was_size == 0:
        was_rank = ABSENT
    if size == 0:
        rank = ABSENT
    higher = max(was_rank, rank)
    if higher == ABSENT:
        return False
    matters = near.matters_at(higher)
    best = near.packed_best
    if rank > best:
        near.set_packed(rank, size)
    elif higher == best:
        if rank == best:
            near.packed_size += size
        if was_rank == best:
            near.packed_size -= was_size
        if near.packed_size == 0:
            _recount(near)
    return matters


def _recount(near: BookSide) -> None:
    rows = near.book.rows
    best: i64 = ABSENT
    total: i64 = 0
    at = _side_in(0, near)
    while at < len(rows):
        size = rows[at] & _SIZE_MASK
        if size:
            rank = _limit_in(rows[at], near)
            if rank > best:
                best, total = rank, size
            elif rank == best:
                total += size
        at += _ROW_WORDS
    near.set_packed(best, total)


def _side_in(row: i64, near: BookSide) -> i64:
    return row if near.side == BUY else row + _SIDE_WORDS


def _word(maker: i64, near: BookSide, limit: i64, size: i64) -> i64:
    if limit == ABSENT:
        return maker << _MAKER_SHIFT
    return maker << _MAKER_SHIFT | near.side * limit << _PRICE_SHIFT | size


def _limit_in(word: i64, near: BookSide) -> i64:
    price = word >> _PRICE_SHIFT & _PRICE_MASK
    if price == 0:
        return ABSENT
    return near.side * price
