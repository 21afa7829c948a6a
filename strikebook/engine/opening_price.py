"""What a series' full opening would be if it happened now (Rule 503). Nothing here changes the book."""
# Compiled with mypyc.

from typing import final

from strikebook.engine.allocation import by_price
from strikebook.engine.book import BookSide
from strikebook.engine.opening import claims_at, midpoint, sizes_reaching
from strikebook.engine.order import ABSENT, Order
from strikebook.engine.routing import is_routable
from strikebook.engine.series import SeriesBook
from strikebook.model.terms import BUY, MAX_PRICE, SELL

Routing = tuple[Order, int]  # an order, and how much of it goes away


def valid_quotes(book: SeriesBook) -> list[tuple[Order, Order]]:
    """The bid and offer of each quote that is two-sided and within `opening-width`."""
    width = book.option_class.settings.opening_width
    quotes: list[tuple[Order, Order]] = []
    for bid in book.bids.orders_from(ABSENT):
        ask = bid.twin
        if ask is not None and ask.open and -ask.limit - bid.limit <= width:
            quotes.append((bid, ask))
    return quotes


@final
class Ranges:
    """The Quote Range, and the Expanded Quote Range from `low` to `high`. There must be a valid quote."""

    def __init__(self, book: SeriesBook) -> None:
        settings = book.option_class.settings
        quotes = valid_quotes(book)
        bids = [rank for rank in [book.bids.away, *[bid.limit for bid, _ in quotes]] if rank != ABSENT]
        asks = [-rank for rank in [book.asks.away, *[ask.limit for _, ask in quotes]] if rank != ABSENT]
        crossed = max(bids) > min(asks)
        self.bid: int = min(bids) if crossed else max(bids)
        self.ask: int = max(asks) if crossed else min(asks)
        reach = 0 if crossed else settings.opening_range
        self.low: int = settings.round_to_tick(max(self.bid - reach, 1), 1)
        self.high: int = settings.round_to_tick(min(self.ask + reach, MAX_PRICE), -1)

    def edge(self, side: int) -> int:
        """The rank beyond which interest is priced through the EQR."""
        return self.high if side == BUY else -self.low


@final
class Match:
    """The opening price, and what becomes of the interest there. With no price, nothing locks or crosses."""

    def __init__(self, book: SeriesBook) -> None:
        self.book = book
        self.orders: list[Order] = book.orders()
        self.ranges = Ranges(book)
        self.price = 0
        self.volume = 0

    def find_price(self, within_abbo: bool) -> None:
        """The price in the EQR that trades the most. With `within_abbo`, none outside the ABBO is tried."""
        prices = [price for price in self._turns() if not within_abbo or self._is_within_abbo(price)]
        demand, supply = sizes_reaching(self.orders, BUY, prices), sizes_reaching(self.orders, SELL, prices)
        volumes = [min(demand[at], supply[at]) for at in range(len(prices))]
        self.volume = max([0, *volumes])
        if self.volume == 0:
            self.price = max(
                self._away_price_reached(self.book.bids), self._away_price_reached(self.book.asks)
            )
            return
        best = [prices[at] for at in range(len(prices)) if volumes[at] == self.volume]
        best = [price for price in best if self._is_within_abbo(price)] or best
        above = sizes_reaching(self.orders, BUY, [price + 1 for price in best])
        below = sizes_reaching(self.orders, SELL, [price - 1 for price in best])
        fair = [best[at] for at in range(len(best)) if max(above[at], below[at]) <= self.volume]
        if fair:
            self.price = midpoint(self.book, fair[0], fair[-1])
        else:
            self.price = best[0] if above[0] > self.volume else best[-1]

    def is_clean(self) -> bool:
        """Within the ABBO, with nothing must-fill, and no routable order left over that reaches the ABBO."""
        if self.price == 0:
            return True
        for near in (self.book.bids, self.book.asks):
            if self.must_fill(near.side, []):
                return False
            for order, _ in self._left_over(near.side, self.price, self.volume, {}):
                if is_routable(order) and order.reach() >= -near.far.away:
                    return False
        return self._is_within_abbo(self.price)

    def is_in_quote_range(self) -> bool:
        return self.price == 0 or self.ranges.bid <= self.price <= self.ranges.ask

    def heavier_side(self) -> int:
        """The side with interest left over at the price or, with none, the one that an away market would suit."""
        excess = self.size_at(BUY, self.price) - self.size_at(SELL, self.price)
        if excess == 0:
            return BUY if self.price > self.ranges.ask else SELL
        return BUY if excess > 0 else SELL

    def size_at(self, side: int, price: int) -> int:
        return sizes_reaching(self.orders, side, [price])[0]

    def through_range(self) -> list[Order]:
        return [order for order in self.orders if order.reach() > self.ranges.edge(order.side)]

    def must_fill(self, side: int, routings: list[Routing]) -> int:
        """What is priced through the EQR, and can be filled neither here nor by `routings`."""
        through = sum([order.open for order in self.through_range() if order.side == side])
        routed = sum([size for order, size in routings if order.reach() > self.ranges.edge(side)])
        return max(0, through - routed - self.volume)

    def routings(self, side: int) -> list[Routing]:
        """To each away price in the EQR, best first, goes what cannot be filled here at that price or better."""
        away: dict[int, int] = {}
        for market in self.book.live_markets():
            rank = -market.rank(-side)
            if rank <= self.ranges.edge(side):
                away[rank] = away.get(rank, 0) + market.size(-side)
        routings: list[Routing] = []
        gone: dict[Order, int] = {}
        for rank in sorted(away):
            price, room = side * rank, away[rank]
            for order, left in self._left_over(side, price, self.size_at(-side, price), gone):
                size = min(left, room)
                if size and is_routable(order):
                    routings.append((order, size))
                    gone[order] = gone.get(order, 0) + size
                    room -= size
            if room:
                break
        return routings

    def _left_over(self, side: int, price: int, volume: int, gone: dict[Order, int]) -> list[Routing]:
        """In priority order, what `volume` would leave of the interest that reaches a price."""
        claims = claims_at(self.orders, side, price)
        for claim in claims:
            claim.size -= gone.get(claim.order, 0)
        by_price([claim for claim in claims if claim.size], volume)
        claims.sort(key=lambda claim: (claim.price, claim.tier, claim.order.sequence))
        return [(claim.order, claim.size - claim.quantity) for claim in claims if claim.size > claim.quantity]

    def _turns(self) -> list[int]:
        """The ticks of the EQR at which any test of a price can change its answer."""
        book, low, high = self.book, self.ranges.low, self.ranges.high
        settings = book.option_class.settings
        marks = {low, high, book.bids.away, -book.asks.away}
        marks.update([order.side * order.reach() for order in self.orders])
        inside = [mark for mark in marks if low <= mark <= high]
        return sorted({settings.round_to_tick(mark, way) for mark in inside for way in (-1, 1)})

    def _is_within_abbo(self, price: int) -> bool:
        return self.book.bids.away <= price <= -self.book.asks.away

    def _away_price_reached(self, near: BookSide) -> int:
        away = near.far.away
        reached = any(order.near is near and order.reach() >= -away for order in self.orders)
        return abs(away) if reached else 0
