"""Quotes and tops as blocks of bytes, and the numbers by which they name instruments.

A block passes through a link and a journal whole, so that nothing on the way makes an object for each entry.
Integers are little-endian.
"""
# Compiled with mypyc.

from struct import Struct
from typing import Final, final

from librt.strings import BytesWriter, write_i8, write_i32_le, write_i64_le, write_u32_le
from mypy_extensions import i8, i32, i64, mypyc_attr, u32

from strikebook.model.instruments import MINI_MARK, Series
from strikebook.model.market_events import Top
from strikebook.model.message import Command, Event, PublicEvent

# An entry of a BulkQuote, as MEI lays it out: product number, price in units of 0.0001, size, and B or A.
ENTRY_LAYOUT: Final = Struct("<IIIc2x")
ENTRY_BYTES: Final = 15
MAX_ENTRIES: Final = 50
PRICE_UNITS_PER_CENT: Final = 100
BID: Final = 66  # B
OFFER: Final = 65  # A

# What became of an entry, likewise: a status, and an engine sequence, which is 0 if it was refused.
RESULT_LAYOUT: Final = Struct("<cQ")
TAKEN: Final = 32  # a blank
BAD_PRODUCT: Final = 79  # O
BAD_PRICE: Final = 80  # P
BAD_SIZE: Final = 81  # Q
BAD_SIDE: Final = 83  # S
NOT_ALLOWED: Final = 88  # X
CLASS_CLOSED: Final = 67  # C
PROTECTED: Final = 82  # R
SIDE_BLOCKED: Final = 89  # Y
NOT_PROCESSED: Final = 90  # Z

# Why the exchange cancelled one side of a quote.
REPLACEMENT_REFUSED: Final = "A"
CROSSED_BY_OWN_QUOTE: Final = "C"
SINGLE_SIDE_CANCEL: Final = "B"
BY_EXCHANGE: Final = "S"  # its series was halted or delisted

# An entry of Tops: series key, product number or 0, price in cents, size, customer size, side and condition.
TOP_LAYOUT: Final = Struct("<qIiiibc")
TOP_BYTES: Final = 26
MAX_TOP_SIZE: Final = (1 << 31) - 1

# A number is its matcher's index times NUMBERS_PER_MATCHER, plus a count that is higher for strategies.
NUMBERS_PER_MATCHER: Final = 1 << 24
FIRST_STRATEGY: Final = 1 << 23
MAX_MATCHERS: Final = 256


@final
@mypyc_attr(acyclic=True)
class NumberProducts(Command):
    """Numbers every series and strategy, and those listed later. Answered by a Numbered for each class.

    Sent again with the same `matcher_index`, it changes no number and tells them all again.
    """

    def __init__(self, matcher_index: int) -> None:
        self.matcher_index = matcher_index


@final
@mypyc_attr(acyclic=True)
class Numbered(PublicEvent):
    """The number of each of these instruments, until it is delisted. It directly follows their Listed."""

    def __init__(self, underlying: str, instruments: tuple[str, ...], numbers: tuple[int, ...]) -> None:
        self.underlying = underlying
        self.instruments = instruments
        self.numbers = numbers


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class BulkQuote(Command):
    """A Market Maker's quotes in series, a side an entry. Answered by one BulkQuoteAck, after any fills.

    Entries are refused in the classes that are `barred` to the maker, and in those where it is `protected`.
    """

    def __init__(
        self,
        member: str,
        client_id: int,
        entries: bytes,
        request_id: int = 0,
        barred: tuple[str, ...] = (),
        protected: tuple[str, ...] = (),
    ) -> None:
        self.member = member
        self.client_id = client_id
        self.entries = entries
        self.request_id = request_id
        self.barred = barred
        self.protected = protected

    def entry_count(self) -> int:
        """0 if the block is invalid."""
        size = len(self.entries)
        valid = (
            size % ENTRY_BYTES == 0 and size <= MAX_ENTRIES * ENTRY_BYTES and 0 <= self.client_id < 1 << 32
        )
        return size // ENTRY_BYTES if valid else 0


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class BulkQuoteAck(Event):
    """`results` has one result for each entry, of which `refused` are refusals. An invalid block has none."""

    def __init__(self, request_id: int, member: str, client_id: int, refused: int, results: bytes) -> None:
        self.request_id = request_id
        self.member = member
        self.client_id = client_id
        self.refused = refused
        self.results = results


@final
@mypyc_attr(acyclic=True)
class QuoteFilled(Event):
    """Names the BulkQuote and the entry that placed a quote. It comes directly before that quote's Fill."""

    def __init__(
        self,
        member: str,
        product: int,
        client_id: int,
        index: int,
        side: int,
        quantity: int,
        price: int,
        trade_id: int,
    ) -> None:
        self.member = member
        self.product = product
        self.client_id = client_id
        self.index = index
        self.side = side
        self.quantity = quantity
        self.price = price
        self.trade_id = trade_id


@final
@mypyc_attr(acyclic=True)
class QuoteCancelled(Event):
    """An entry of a BulkQuote cost its maker a resting side, which `client_id` and `index` had placed.

    Both are 0 if a MassQuote had. `sequence` is an engine sequence.
    """

    def __init__(
        self,
        member: str,
        product: int,
        client_id: int,
        index: int,
        side: int,
        quantity: int,
        sequence: int,
        reason: str,
    ) -> None:
        self.member = member
        self.product = product
        self.client_id = client_id
        self.index = index
        self.side = side
        self.quantity = quantity
        self.sequence = sequence
        self.reason = reason


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Tops(PublicEvent):
    """A run of Top events in the series of one class."""

    def __init__(self, underlying: str, block: bytes) -> None:
        self.underlying = underlying
        self.block = block

    def unpacked(self) -> list[Top]:
        return [
            Top(symbol_of(self.underlying, key), side, price, size, customer_size, condition.decode())
            for key, _, price, size, customer_size, side, condition in TOP_LAYOUT.iter_unpack(self.block)
        ]


def write_top(
    block: BytesWriter,
    key: i64,
    product: i64,
    side: i64,
    price: i64,
    size: i64,
    customer_size: i64,
    condition: str,
) -> None:
    write_i64_le(block, key)
    write_u32_le(block, u32(product))
    write_i32_le(block, i32(price))
    write_i32_le(block, i32(size))
    write_i32_le(block, i32(customer_size))
    write_i8(block, i8(side))
    write_i8(block, i8(ord(condition[0])))


def with_tops_unpacked(events: list[Event]) -> list[Event]:
    plain: list[Event] = []
    for event in events:
        if isinstance(event, Tops):
            plain.extend(event.unpacked())
        else:
            plain.append(event)
    return plain


def key_of(series: Series) -> int:
    """All that a symbol says but its class, so that a block of tops can be read with no table of numbers."""
    expiry = series.expiry
    day = expiry.year % 100 * 10_000 + expiry.month * 100 + expiry.day
    return day << 32 | series.strike_mills << 2 | int(series.is_call) << 1 | int(series.mini)


def symbol_of(underlying: str, key: int) -> str:
    root = underlying + MINI_MARK if key & 1 else underlying
    return f"{root}{key >> 32:06d}{'C' if key & 2 else 'P'}{(key & 0xFFFF_FFFF) >> 2:08d}"
