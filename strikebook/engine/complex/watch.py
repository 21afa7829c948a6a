"""The live strategies that have a series as a leg, indexed by the change in it that wakes them."""
# Compiled with mypyc.

from typing import final

from strikebook.engine.book import BookSide
from strikebook.engine.complex.alarms import NEVER, Gauge
from strikebook.engine.complex.implied import condition_of_leg, condition_of_prices
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.order import ABSENT
from strikebook.engine.series import SeriesBook


@final
class SideWatch:
    def __init__(self, near: BookSide) -> None:
        self.near = near
        self.rising = Gauge(near, False)
        self.falling = Gauge(near, True)
        # Those that a new best price wakes, or a Priority Customer's coming or going; and what they last saw.
        self.followers: dict[Strategy, None] = {}
        self.rank = ABSENT
        self.has_customer = False

    def note_top(self) -> bool:
        """Returns whether it has changed."""
        near = self.near
        has_customer = near.has_customer_at(near.best)
        changed = near.best != self.rank or has_customer != self.has_customer
        self.rank = near.best
        self.has_customer = has_customer
        return changed

    def wake(self, woken: list[Strategy]) -> None:
        self.rising.ring(woken)
        self.falling.ring(woken)
        if len(self.followers) and self.note_top():
            woken.extend(self.followers)

    def lowest_quiet(self) -> int:
        if len(self.followers):
            return self.rank
        return -self.falling.lowest if -self.falling.lowest > self.falling.worst else ABSENT

    def highest_quiet(self) -> int:
        return self.rank if len(self.followers) else self.rising.lowest


@final
class LegWatch:
    def __init__(self, book: SeriesBook) -> None:
        # The best ranks between which all sleep on. They come first, to share a cache line.
        self._lowest_bid = self._lowest_ask = NEVER
        self._highest_bid = self._highest_ask = ABSENT
        self._is_followed = False
        self.condition = condition_of_leg(book)  # a change in it wakes all
        self.book = book
        self.first_look = 0  # see `was_looked_at`
        self.strategies: dict[Strategy, None] = {}
        self.awake: dict[Strategy, None] = {}  # those that any change disturbs
        self.bids = SideWatch(book.bids)
        self.asks = SideWatch(book.asks)
        # Those that a new price at any away market wakes, and what they last saw.
        self.away_followers: dict[Strategy, None] = {}
        self._away_ranks: list[tuple[str, int, int]] = []

    def sleeps_through(self, bid: int, ask: int) -> bool:
        """Whether a quote that leaves these best ranks wakes none, in a series with nothing managed or timed."""
        return (
            self._lowest_bid <= bid <= self._highest_bid
            and self._lowest_ask <= ask <= self._highest_ask
            and condition_of_prices(self.book, bid, ask) == self.condition
        )

    def is_quiet(self) -> bool:
        """The common answer after any change, found quickly: that `woken` would be empty."""
        book = self.book
        bids, asks = book.bids, book.asks
        return (
            self.sleeps_through(bids.best, asks.best)
            and not (self._is_followed or bids.managed_count or asks.managed_count or book.in_smat_event())
        )  # fmt: skip

    def woken(self) -> list[Strategy]:
        """The strategies that the leg's last change may concern, in no order and perhaps repeated."""
        woken = list(self.awake) if len(self.awake) else []
        self.bids.wake(woken)
        self.asks.wake(woken)
        if len(self.away_followers) and self.note_away():
            woken.extend(self.away_followers)
        condition = condition_of_leg(self.book)
        if condition != self.condition:
            self.condition = condition
            return list(self.strategies)
        return woken

    def on(self, near: BookSide) -> SideWatch:
        return self.bids if near is self.book.bids else self.asks

    def note_away(self) -> bool:
        """Returns whether the away markets' prices have changed."""
        book = self.book
        ranks = [(m.name, m.rank(book.bids.side), m.rank(book.asks.side)) for m in book.live_markets()]
        changed = ranks != self._away_ranks
        self._away_ranks = ranks
        return changed

    def keep_awake(self, strategy: Strategy) -> None:
        self.awake[strategy] = None
        self._lowest_bid = NEVER

    def let_sleep(self, strategy: Strategy) -> None:
        """Only one that is awake moves its alarms or follows anew, so here the bounds are brought up to date."""
        del self.awake[strategy]
        self._lowest_bid = NEVER if len(self.awake) else self.bids.lowest_quiet()
        self._highest_bid = self.bids.highest_quiet()
        self._lowest_ask = self.asks.lowest_quiet()
        self._highest_ask = self.asks.highest_quiet()
        self._is_followed = len(self.bids.followers) + len(self.asks.followers) + len(self.away_followers) > 0

    def was_looked_at(self, look: int) -> bool:
        """Whether `first_look` is the leg's place among the touched books, before `look`, and no older one."""
        return self.first_look < look and self.book.state.touched[self.first_look] is self.book
