"""A running auction. Its prices are ranks on the agency's side, so the rules read as for a buyer."""
# Compiled with mypyc.

from __future__ import annotations

from heapq import heappop, heappush
from typing import TYPE_CHECKING, final

from strikebook.engine import rules
from strikebook.engine.order import ABSENT, Member, Order, in_time_order, price_of
from strikebook.engine.state import Timed
from strikebook.model.events import AuctionSummary
from strikebook.model.market_events import AuctionEnded, AuctionStarted
from strikebook.model.terms import COMPLEX_AUCTION

if TYPE_CHECKING:
    from strikebook.engine.complex.pricing import LegMarket

Heap = list[tuple[int, int, Order]]  # a key, and the response's place in time when it had that key


@final
class Auction(Timed):
    """In a Complex Auction, `agency` is the order that started it, and it is among the `responses` too."""

    def __init__(self, kind: str, agency: Order, contras: list[Order], stop: int) -> None:
        super().__init__()
        self.kind = kind
        self.agency = agency
        self.contras = contras
        self.near = agency.near
        self.book = agency.book
        self.size = agency.open
        self.stop = stop
        self.is_exposure = False  # a cLEP Auction, whose `agency` stays on the book
        self.auction_id = 0
        self.revision = self.book.state.revision  # of the rules under which it began
        self.auto_match_limit = ABSENT  # the lowest price that the initiator matches
        self.first_offer = -ABSENT  # the MBO when it began
        self.first_national = ABSENT  # the far side of the NBBO when it began
        self.responses: dict[Order, None] = {}  # hidden: they are never on the book
        # Those at the stop or better, as one that is worse takes no part in anything. Cancelled and replaced
        # ones stay until they surface.
        self._lowest: Heap = []
        self._highest: Heap = []
        self.responders: set[str] = set()
        # In a strategy: the makers with Priority Interest at the start, by side; and the legs' markets as they
        # stood before the event in hand.
        self.priority_makers: set[tuple[int, str]] = set()
        self.legs: LegMarket | None = None

    def begin(self, period_ns: int) -> None:
        """Rule 515A(a)(2)(i)(B) and (C), (b)(2)(i)(B): the RFR goes out and the period starts."""
        book = self.book
        side = self.near.side
        self.auction_id = self.auction_id or book.option_class.next_notice_id()
        book.auction = self
        book.state.start_timer(self, period_ns)
        book.touch()
        book.state.emit(
            AuctionStarted(
                book.instrument, self.auction_id, self.kind, side, self.size, side * self.stop,
                self.agency.origin, self.deadline_ns,
            )
        )  # fmt: skip

    def complex_rule(self) -> str:
        return rules.EXPOSURE if self.is_exposure else rules.COMPLEX_AUCTION

    def hold(self, order: Order) -> None:
        self.responses[order] = None
        if self.kind != COMPLEX_AUCTION and -order.reach() <= self.stop:
            heappush(self._lowest, (-order.reach(), order.sequence, order))
            heappush(self._highest, (order.reach(), order.sequence, order))
        if order.member is not self.agency.member:
            self.responders.add(order.member.name)

    def held(self) -> list[Order]:
        return in_time_order([order for order in self.responses if order.open])

    def best_offer(self) -> int:
        """The best response, or the stop if there is none."""
        return min(self.stop, self.best_response())

    def best_response(self) -> int:
        """The lowest price of a response that takes part. With none, it is beyond every price."""
        return _least_key(self._lowest)

    def worst_response(self) -> int:
        """The highest price of a response that takes part, or ABSENT."""
        return -_least_key(self._highest)

    def finish(self, rule: str) -> None:
        self.running = False
        self.book.auction = None
        self.book.touch()
        self.book.state.emit(AuctionEnded(self.book.instrument, self.auction_id, self.kind, rule))

    def summarise(
        self, rule: str, ended_by: Order | Member | None, filled: int, cost: int, initiator_filled: int
    ) -> None:
        """The evidence that Rule 515A .08 asks for. `cost` is the sum of the agency's fills, as ranks."""
        state = self.book.state
        side = self.near.side
        member = ended_by.member if isinstance(ended_by, Order) else ended_by
        state.emit(
            AuctionSummary(
                self.book.instrument, self.auction_id, self.kind, self.agency.order_id, self.agency.member.name,
                side, self.size, side * self.stop, price_of(-side, self.first_national), rule,
                state.now_ns < self.deadline_ns, "" if member is None else member.name, len(self.responders),
                filled, side * cost, initiator_filled, ended_by.order_id if isinstance(ended_by, Order) else 0,
            )
        )  # fmt: skip


def _least_key(heap: Heap) -> int:
    while len(heap):
        key, sequence, order = heap[0]
        if order.open and order.sequence == sequence:
            return key
        heappop(heap)
    return -ABSENT
