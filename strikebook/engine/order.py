"""Orders, quotes and the members that own them.

The engine keeps a price as a **rank**: the price for a buyer, and minus the price for a seller. A higher rank
is always more aggressive, and minus a rank on the far side is what it costs this side to trade there. So
`order.limit >= -far.best` says "reaches the far side" for a buyer and a seller alike.
"""
# Compiled with mypyc.

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64, mypyc_attr

from strikebook.engine.protections.member_limits import Limits
from strikebook.model.member_settings import NO_SETTINGS, MemberSettings
from strikebook.model.terms import BUY, CLASS_PROTECTION, DAY, FOK, GTC, IOC, MARKET_MAKER, SELL

if TYPE_CHECKING:
    from strikebook.engine.book import Book, Level

UNLIMITED: Final = 1 << 49  # a market order's limit
ABSENT: Final = -(1 << 50)  # the rank of an empty side: even a market order does not reach it


@final
class Member:
    def __init__(self, name: str, number: int) -> None:
        self.name = name
        self.number: i64 = number  # by which the rows of `quote_table` name it
        self.last_row: i64 = 0
        self.prefetched: i64 = 0  # never read: it keeps the compiler from dropping quote_table.prefetch
        self.orders: dict[int, Order] = {}  # those with contracts open, here or away
        # By the book's instrument: those in strategies, and those unpacked.
        self.quotes: dict[str, Quote] = {}
        self.quoted: dict[str, list[Book]] = {}  # by class: the series in which it has a row
        self.blocked = False
        self.cancels_self_trades = False  # among its `firm` orders
        self.protection_override = False  # an order is cancelled rather than booked at a Rule 532 bound
        self.settings = NO_SETTINGS
        self.has_own_settings = False  # or else it follows those of every member
        self.limits: Limits | None = None
        self.has_risk_manager = False  # in any class
        self.highest_id = 0  # ids mostly rise, and one above this needs no look-up to be known as new

    def configure(self, settings: MemberSettings) -> None:
        """A block by the Risk Protection Monitor outlasts the count that brought it."""
        self.settings = settings
        self.cancels_self_trades = settings.self_trade
        self.protection_override = settings.protection_override
        limits = self.limits or Limits()
        limits.count_at(settings.rates)
        if not settings.single_side:
            limits.blocked_sides.clear()
        self.limits = limits if settings.has_limits() or limits.blocked else None

    def adopt(self, order: Order) -> None:
        self.orders[order.order_id] = order
        self.highest_id = max(self.highest_id, order.order_id)

    def quoted_classes(self) -> set[str]:
        return {quote.book.option_class.underlying for quote in self.quotes.values()}.union(self.quoted)


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Order:
    """An order, or one side of a quote. `side` and the ranks are in the book's terms.

    Orders, quotes and levels are hidden from the garbage collector, which would otherwise pause to visit every
    one. So whatever lets go of one must also break its cycles. Signs are `i64` because mypyc multiplies a
    negative `int` the slow way.
    """

    def __init__(
        self,
        order_id: int,
        member: Member,
        book: Book,
        side: int,
        quantity: int,
        limit: int,
        origin: int,
        time_in_force: int,
        flags: int,
    ) -> None:
        # In order of use, so that a neighbour in the queue touches one cache line and a new quote three.
        self.before: Order | None = None
        self.after: Order | None = None
        self.sequence = 0  # its place in time
        self.origin = origin
        self.open = quantity  # what can trade here
        self.level: Level | None = None
        self.near = book.bids if side == BUY else book.asks
        self.book = book
        self.limit = limit
        self.rank = ABSENT  # the book price, while it rests
        self.protection_limit = UNLIMITED  # the price protection limit, or the MPC Price
        self.quantity = quantity  # the total, fills included
        self.time_in_force = time_in_force
        self.flags = flags
        self.managed = False  # booked short of its limit, or hidden, and following another price
        self.standing = False  # displayed at the best price when an auction began, and unchanged since
        self.paired = False  # half of a paired order, which cannot be cancelled or replaced
        self.twin: Order | None = None  # a quote's other side
        self.side: i64 = side
        self.order_id = order_id
        self.member = member
        self.routed = 0  # what is at away markets
        self.protection = CLASS_PROTECTION
        self.directed = ""
        self.instrument = book.instrument  # as the member wrote it
        self.sign: i64 = 1  # -1 if the member wrote the strategy with its sides reversed
        self.cancel_rule = ""  # set once cancelled, for the contracts that are still away
        self.tag: i64 = 0  # the entry of a bulk quote that placed it: see `tag_of`
        self.stated_limit = ABSENT  # the member's, if a Rule 532 bound has taken its place
        self.strategy_limit = UNLIMITED  # strategy price protection

    def is_market(self) -> bool:
        return self.limit == UNLIMITED

    def member_limit(self) -> int:
        return self.limit if self.stated_limit == ABSENT else self.stated_limit

    def was_market(self) -> bool:
        return self.member_limit() == UNLIMITED

    def is_lasting(self) -> bool:
        return self.time_in_force == DAY or self.time_in_force == GTC

    def is_immediate(self) -> bool:
        return self.time_in_force == IOC or self.time_in_force == FOK

    def reach(self) -> int:
        """The furthest that it may trade."""
        return min(self.limit, self.protection_limit)


@final
@mypyc_attr(acyclic=True)
class Quote:
    """A maker's standard quote, as two orders. In a series it is mostly packed: see `quote_table`."""

    def __init__(self, member: Member, book: Book) -> None:
        self.book = book
        self.bid = Order(0, member, book, BUY, 0, ABSENT, MARKET_MAKER, DAY, 0)
        self.ask = Order(0, member, book, SELL, 0, ABSENT, MARKET_MAKER, DAY, 0)
        self.bid.twin = self.ask
        self.ask.twin = self.bid

    def on(self, side: int) -> Order:
        return self.bid if side == BUY else self.ask

    def release(self) -> None:
        self.bid.twin = None
        self.ask.twin = None


def rank_of(side: i64, price: int | None) -> int:
    if price is None:  # compiled, a conditional expression would box the product
        return UNLIMITED
    return side * price


def price_of(side: int, rank: int) -> int | None:
    return None if rank == ABSENT or rank == UNLIMITED else side * rank


def keeps_place(limit: i64, size: i64, was_limit: i64, was_open: i64) -> bool:
    """Interest that is restated keeps its place if its price is the same and its size does not grow."""
    return limit == was_limit and size <= was_open


def tag_of(client_id: i64, index: i64) -> i64:
    """A bulk quote's client id and the index of one of its entries, in 40 bits that are never all zero."""
    return client_id << 8 | index + 1


def client_id_in(tag: i64) -> i64:
    return tag >> 8


def index_in(tag: i64) -> i64:
    return max(tag & 255, 1) - 1


def in_time_order(orders: list[Order]) -> list[Order]:
    return sorted(orders, key=lambda order: order.sequence)
