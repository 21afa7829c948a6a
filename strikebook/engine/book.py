"""The book's data structure, shared by series and strategies. It knows no rules."""
# Compiled with mypyc.

from __future__ import annotations

from typing import TYPE_CHECKING, final

from librt.vecs import vec
from mypy_extensions import i64, mypyc_attr

from strikebook.engine import quote_table
from strikebook.engine.order import ABSENT, UNLIMITED, Member, Order, Quote
from strikebook.model.terms import BUY, CUSTOMER, FIRM_QUOTE, IXABBO, PRO_CUSTOMER, SELL

if TYPE_CHECKING:
    from strikebook.engine.auctions.auction import Auction
    from strikebook.engine.complex.strategy import DerivedOrder
    from strikebook.engine.option_class import OptionClass
    from strikebook.engine.series import Opening, RouteTimer
    from strikebook.engine.size_index import SizeIndex


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Level:
    """The orders at one book price, as a linked list: Priority Customers by time, then the rest by time."""

    def __init__(self, rank: int) -> None:
        self.rank = rank
        self.size = 0
        self.customer_size = 0
        self.managed_size = 0
        self.managed_customer_size = 0
        self.professional_size = 0  # of Public Customers without priority
        self.managed_professional_size = 0
        self.first: Order | None = None
        self.last: Order | None = None
        self.last_customer: Order | None = None
        self.by_size: SizeIndex | None = None  # made when a small order first meets a crowd here

    def orders(self) -> list[Order]:
        orders = []
        order = self.first
        while order is not None:
            orders.append(order)
            order = order.after
        return orders

    def link(self, order: Order) -> None:
        is_customer = order.origin == CUSTOMER
        before = self.last_customer if is_customer else self.last
        # Only an order that kept an earlier time has to walk forward.
        while (
            before is not None
            and before.sequence > order.sequence
            and (before.origin == CUSTOMER) == is_customer
        ):
            before = before.before
        if is_customer and before is self.last_customer:
            self.last_customer = order
        after = self.first if before is None else before.after
        self._join(before, order)
        self._join(order, after)

    def unlink(self, order: Order) -> None:
        if order is self.last_customer:
            self.last_customer = order.before
        self._join(order.before, order.after)
        order.before = None
        order.after = None

    def count(self, order: Order, quantity: int) -> None:
        """Adds `quantity` of `order`, which may be negative, to the totals."""
        self.size += quantity
        if order.origin == CUSTOMER:
            self.customer_size += quantity
        elif order.origin == PRO_CUSTOMER:
            self.professional_size += quantity
        if order.managed:
            self.managed_size += quantity
            if order.origin == CUSTOMER:
                self.managed_customer_size += quantity
            elif order.origin == PRO_CUSTOMER:
                self.managed_professional_size += quantity

    def index(self, order: Order, size: int) -> None:
        if self.by_size is not None and order.origin != CUSTOMER and not self.by_size.note(order, size):
            self.by_size = None

    def _join(self, before: Order | None, after: Order | None) -> None:
        if before is None:
            self.first = after
        else:
            before.after = after
        if after is None:
            self.last = before
        else:
            after.before = before


@final
class BookSide:
    """Its interest is the orders in `booked`, and the quotes that are packed in the book's rows.

    Whatever gives out a level or an order first unpacks the quotes that belong there.
    """

    far: BookSide

    def __init__(self, book: Book, side: int) -> None:
        self.book = book
        self.side: i64 = side
        self.best = ABSENT  # the best book price, derived orders left out
        self.away = ABSENT  # this side of the ABBO
        self.cap = UNLIMITED  # the highest rank at which it may trade: see `protections.bounds`
        self.packed_best: i64 = ABSENT
        self.packed_size: i64 = 0  # at that rank
        self.managed_count = 0  # the sizes of `managed` and `derived`, which are asked for all the time
        self.derived_count = 0
        self.timer: RouteTimer | None = None
        self.booked_best: i64 = ABSENT
        self.booked: list[Level] = []  # the best is last, where most changes happen
        # What the feeds were last told.
        self.told_rank = ABSENT
        self.told_size = 0
        self.told_customer_size = 0
        self.told_condition = FIRM_QUOTE
        self.customer_arrived = False  # since then, a Priority Customer's order at a better price
        self.professional_count = 0
        self.away_protected = 0  # how many of its orders ask for ixABBO protection
        self.managed: dict[Order, None] = {}
        self.derived: list[DerivedOrder] = []

    @property
    def levels(self) -> list[Level]:
        """The best is last."""
        self.unpack_from(ABSENT)
        return self.booked

    def top(self) -> Level:
        self.unpack_from(self.best)
        return self.booked[-1]

    def at_best(self) -> tuple[int, int, int]:
        """The best rank, with its size and its Priority Customers' size."""
        if self.booked_best < self.packed_best or self.booked_best == ABSENT:
            return self.best, self.packed_size, 0
        level = self.booked[-1]
        if self.booked_best == self.packed_best:
            return level.rank, level.size + self.packed_size, level.customer_size
        return level.rank, level.size, level.customer_size

    def size_at_best(self) -> int:
        return self.at_best()[1]

    def level_at(self, rank: int) -> Level | None:
        self.unpack_from(rank)
        return self._booked_at(rank)

    def has_customer_at(self, rank: int) -> bool:
        level = self._booked_at(rank)
        return level is not None and level.customer_size > 0

    def orders_from(self, rank: int) -> list[Order]:
        """The orders booked at `rank` or better, best price first."""
        self.unpack_from(rank)
        orders: list[Order] = []
        for level in reversed(self.booked):
            if level.rank < rank:
                break
            orders += level.orders()
        return orders

    def unpack_from(self, rank: int) -> None:
        if self.packed_size and self.packed_best >= rank:
            quote_table.unpack_from(self, rank)

    def set_packed(self, best: i64, size: i64) -> None:
        self.packed_best = best
        self.packed_size = size
        self.best = max(best, self.booked_best)

    def add(self, order: Order, rank: int, managed: bool) -> None:
        order.standing = False
        if managed:
            order.managed = True
            self.managed[order] = None
            self.managed_count += 1
        if order.flags & IXABBO:
            self.away_protected += 1
        self.place(order, rank)
        self._changed_at(rank)

    def remove(self, order: Order) -> None:
        """Takes an order off the book, if it is on it. Its open size is unchanged."""
        if order.level is None:
            return
        self._changed_at(order.rank)
        self.lift(order)
        if order.managed:
            order.managed = False
            del self.managed[order]
            self.managed_count -= 1
        if order.flags & IXABBO:
            self.away_protected -= 1

    def reduce(self, order: Order, quantity: int) -> None:
        """Lowers an order's open size, on the book or off it."""
        level = order.level
        if quantity == order.open:
            self.remove(order)
        elif level is not None:
            level.count(order, -quantity)
            level.index(order, order.open - quantity)
            self._changed_at(level.rank)
        order.open -= quantity

    def place(self, order: Order, rank: int) -> None:
        """Puts an order in its level, and tells no one."""
        at = self._position(rank)
        if at < len(self.booked) and self.booked[at].rank == rank:
            level = self.booked[at]
        else:
            level = Level(rank)
            self.booked.insert(at, level)
            if rank > self.booked_best:
                self._set_booked_best(rank)
        order.rank = rank
        order.level = level
        if order.origin == PRO_CUSTOMER:
            self.professional_count += 1
        level.link(order)
        level.count(order, order.open)
        level.index(order, order.open)

    def lift(self, order: Order) -> None:
        """Takes an order out of its level, if it is in one, and tells no one."""
        level = order.level
        if level is None:
            return
        level.count(order, -order.open)
        level.unlink(order)
        if order.origin == PRO_CUSTOMER:
            self.professional_count -= 1
        order.level = None
        if level.first is None:
            self._drop(level)

    def matters_at(self, rank: i64) -> bool:
        """Behind the best price a change matters to no one, unless the best is hidden or something is waiting."""
        if rank >= self.best:
            return True
        return self.managed_count != 0 or self.timer is not None or self.book.opening is not None

    def _changed_at(self, rank: int) -> None:
        if self.matters_at(rank):
            self.book.touch()

    def _booked_at(self, rank: int) -> Level | None:
        at = self._position(rank)
        return self.booked[at] if at < len(self.booked) and self.booked[at].rank == rank else None

    def _set_booked_best(self, rank: i64) -> None:
        self.booked_best = rank
        self.best = max(rank, self.packed_best)

    def _drop(self, level: Level) -> None:
        if level.rank == self.booked_best:
            self.booked.pop()
            self._set_booked_best(self.booked[-1].rank if self.booked else ABSENT)
        else:
            self.booked.pop(self._position(level.rank))

    def _position(self, rank: i64) -> i64:
        """The index of the first level at or above `rank`. Compiled, this beats `bisect` with a key."""
        levels = self.booked
        best = self.booked_best
        high: i64 = len(levels)
        if rank >= best:
            return high - 1 if rank == best and high else high
        low = high - 1 - (best - rank)  # levels are at least a cent apart
        if low < 0:
            low = 0
        while low < high:
            middle = (low + high) >> 1
            if levels[middle].rank < rank:
                low = middle + 1
            else:
                high = middle
        return low


class Book:
    def __init__(self, option_class: OptionClass, instrument: str, mini: bool) -> None:
        self.rows = vec[i64]()  # a series' quotes: see `quote_table`
        self.option_class = option_class
        self.state = option_class.state
        self.instrument = instrument
        self.size_factor = 10 if mini else 1  # minis need ten times as many in every size threshold
        self.auction: Auction | None = None
        self.opening: Opening | None = None  # of a series that has yet to open, in a class that has
        self.touched = False
        self.bounded = False  # either side has a cap
        self.number: i64 = 0  # see `products`
        self.bids = BookSide(self, BUY)
        self.asks = BookSide(self, SELL)
        self.bids.far = self.asks
        self.asks.far = self.bids

    def on(self, side: int) -> BookSide:
        return self.bids if side == BUY else self.asks

    def orders(self) -> list[Order]:
        return self.bids.orders_from(ABSENT) + self.asks.orders_from(ABSENT)

    def quote_of(self, member: Member) -> Quote | None:
        return member.quotes.get(self.instrument)

    def quote_for(self, member: Member) -> Quote:
        """The maker's quote, or else an empty one."""
        if self.instrument not in member.quotes:
            member.quotes[self.instrument] = Quote(member, self)
        return member.quotes[self.instrument]

    def is_open(self) -> bool:
        return self.option_class.is_open and self.opening is None

    def in_route_timer(self) -> bool:
        """Under either policy: a Liquidity Refresh Pause counts."""
        return self.bids.timer is not None or self.asks.timer is not None

    def touch(self) -> None:
        """Has the book looked at again, and published, before the command ends."""
        if not self.touched:
            self.touched = True
            self.state.note_touched(self)
