"""A series: its book, the away markets' quotes in it, and what it has routed."""
# Compiled with mypyc.

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64

from strikebook.engine import quote_table, rules
from strikebook.engine.book import Book, BookSide
from strikebook.engine.option_class import OptionClass
from strikebook.engine.order import ABSENT, Member, Order, Quote
from strikebook.engine.state import Timed
from strikebook.model.bulk import key_of
from strikebook.model.instruments import Series
from strikebook.model.terms import BUY, HALTED, OPENING_IMBALANCE, OPENING_ROUTE

if TYPE_CHECKING:
    from strikebook.engine.complex.watch import LegWatch

NO_PAUSE: Final = -ABSENT  # in place of an exhausted price: no order reaches it


@final
class AwayMarket:
    """One away market's quote in one series, less what has been routed to it since."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.bid = 0
        self.bid_size = 0
        self.ask = 0
        self.ask_size = 0

    def rank(self, side: int) -> int:
        if self.size(side) == 0:
            return ABSENT
        return self.bid if side == BUY else -self.ask

    def size(self, side: int) -> int:
        return self.bid_size if side == BUY else self.ask_size

    def consume(self, side: int, quantity: int) -> None:
        if side == BUY:
            self.bid_size -= quantity
        else:
            self.ask_size -= quantity


@final
class RouteTimer(Timed):
    """Holds one side's interest for a while: before it routes, or as a Liquidity Refresh Pause."""

    def __init__(self, near: BookSide, first_sequence: int, notice_id: int) -> None:
        super().__init__()
        self.near = near
        self.first_sequence = first_sequence  # interest older than the initiating order does not join
        self.notice_id = notice_id
        self.exhausted = NO_PAUSE  # the rank at which a pause books its interest
        self.members: dict[Order, None] = {}

    def is_pause(self) -> bool:
        return self.exhausted != NO_PAUSE

    def rule(self, when_routing: str) -> str:
        return rules.REFRESH_PAUSE if self.is_pause() else when_routing

    def waiting(self) -> list[Order]:
        return [order for order in self.members if order.open]


@final
class Opening(Timed):
    """One stage of a series' full opening, or its own halt. The timer runs only if the stage has a deadline."""

    def __init__(self, book: SeriesBook, stage: str) -> None:
        super().__init__()
        self.book = book
        self.stage = stage
        self.lone_quote_ns = 0  # from when one valid quote is enough
        self.repeats = 0  # of the Imbalance Timer
        self.told: list[int] = []  # the figures of this stage's last notice

    def takes_responses(self) -> bool:
        return self.stage == OPENING_IMBALANCE or self.stage == OPENING_ROUTE


@final
class Route:
    """An ISO at an away market. `quantity` is what is not yet accounted for."""

    def __init__(self, order: Order, market: str, quantity: int, rule: str) -> None:
        self.order = order
        self.market = market
        self.quantity = quantity
        self.rule = rule


@final
class SeriesBook(Book):
    def __init__(self, option_class: OptionClass, series: Series) -> None:
        super().__init__(option_class, series.symbol, series.mini)
        self.key: i64 = key_of(series)
        self.is_call = series.is_call
        self.expiry = series.expiry
        self.expired = False  # it takes no more orders, and only waits for contracts that are away
        self.away_markets: list[AwayMarket] = []
        self.away_moved = False  # managed interest has yet to follow the ABBO
        self.watch: LegWatch | None = None  # while it is a leg of a strategy with live interest

    def quote_of(self, member: Member) -> Quote | None:
        return None if quote_table.row_of(self, member) == quote_table.NO_ROW else self.quote_for(member)

    def quote_for(self, member: Member) -> Quote:
        """It is unpacked until the engine has settled."""
        row = quote_table.row_for(self, member)
        if quote_table.is_packed(self, row):
            return quote_table.unpack(self, row)
        quote = member.quotes[self.instrument]
        self.state.unpacked.append(quote)
        return quote

    def is_halted(self) -> bool:
        """On its own, whatever its class is doing."""
        return self.opening is not None and self.opening.stage == HALTED

    def is_calm(self) -> bool:
        """Nothing in it follows another price, or waits."""
        bids, asks = self.bids, self.asks
        following = bids.managed_count + asks.managed_count + bids.derived_count + asks.derived_count
        return following == 0 and not self.in_smat_event() and self.is_open()

    def away_market(self, name: str) -> AwayMarket | None:
        for market in self.away_markets:
            if market.name == name:
                return market
        return None

    def live_markets(self) -> list[AwayMarket]:
        down = self.state.down_markets
        return (
            [market for market in self.away_markets if market.name not in down] if down else self.away_markets
        )

    def refresh_abbo(self) -> None:
        if self.note_abbo():
            self.away_moved = True
        self.touch()

    def note_abbo(self) -> bool:
        """Returns whether it has moved."""
        bid = ask = ABSENT
        for market in self.live_markets():
            bid = max(bid, market.rank(self.bids.side))
            ask = max(ask, market.rank(self.asks.side))
        moved = bid != self.bids.away or ask != self.asks.away
        self.bids.away = bid
        self.asks.away = ask
        return moved

    def in_smat_event(self) -> bool:
        """Rule 518(a)(18): a PRIME, a Solicitation, a Route Timer or a Liquidity Refresh Pause."""
        return self.auction is not None or self.in_route_timer()
