"""Orders, quotes and the members that own them.

The engine keeps a price as a **rank**: the price for a buyer, and minus the price for a seller. A higher rank
is always more aggressive, and minus a rank on the far side is what it costs this side to trade there. So
`order.limit >= -far.best` says "reaches the far side" for a buyer and a seller alike.
"""
# Compiled with mypyc.

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from strikebook.model.terms import BUY, CLASS_PROTECTION, DAY, MARKET_MAKER, SELL

if TYPE_CHECKING:
    from strikebook.engine.book import Book, Level

UNLIMITED: Final = 1 << 49  # a market order's limit
ABSENT: Final = -(1 << 50)  # the rank of an empty side: even a market order does not reach it


@final
class Member:
    def __init__(self, name: str) -> None:
        self.name = name
        self.orders: dict[int, Order] = {}  # those with contracts open, here or away
        self.quotes: dict[str, Quote] = {}  # by the book's instrument
        self.blocked = False


@final
class Order:
    """An order, or one side of a quote. `side` and the ranks are in the book's terms."""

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
        self.order_id = order_id
        self.member = member
        self.book = book
        self.near = book.bids if side == BUY else book.asks
        self.side = side
        self.quantity = quantity  # the total, fills included
        self.open = quantity  # what can trade here
        self.routed = 0  # what is at away markets
        self.limit = limit
        self.rank = ABSENT  # the book price, while it rests
        self.guard = UNLIMITED  # the price protection limit, or the MPC Price
        self.protection = CLASS_PROTECTION
        self.origin = origin
        self.time_in_force = time_in_force
        self.flags = flags
        self.sequence = 0  # its place in time
        self.directed = ""
        self.instrument = book.instrument  # as the member wrote it
        self.sign = 1  # -1 if the member wrote the strategy with its sides reversed
        self.cancel_rule = ""  # set once cancelled, for the contracts that are still away
        self.level: Level | None = None
        self.before: Order | None = None
        self.after: Order | None = None
        self.twin: Order | None = None  # a quote's other side
        self.managed = False  # booked short of its limit, or hidden, and following another price
        self.standing = False  # displayed at the best price when an auction began, and unchanged since
        self.paired = False  # half of a paired order, which cannot be cancelled or replaced

    def is_market(self) -> bool:
        return self.limit == UNLIMITED

    def reach(self) -> int:
        """The furthest that it may trade."""
        return min(self.limit, self.guard)


@final
class Quote:
    """A maker's standard quote. Its two sides are reused from one quote to the next."""

    def __init__(self, member: Member, book: Book) -> None:
        self.book = book
        self.bid = Order(0, member, book, BUY, 0, ABSENT, MARKET_MAKER, DAY, 0)
        self.ask = Order(0, member, book, SELL, 0, ABSENT, MARKET_MAKER, DAY, 0)
        self.bid.twin = self.ask
        self.ask.twin = self.bid

    def on(self, side: int) -> Order:
        return self.bid if side == BUY else self.ask


def rank_of(side: int, price: int | None) -> int:
    return UNLIMITED if price is None else side * price


def price_of(side: int, rank: int) -> int | None:
    return None if rank == ABSENT or rank == UNLIMITED else side * rank


def in_time_order(orders: list[Order]) -> list[Order]:
    return sorted(orders, key=lambda order: order.sequence)
