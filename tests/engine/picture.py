"""The market between two commands, worked out afresh from the resting orders, with none of the engine's rules."""

from functools import cache
from itertools import product
from typing import NamedTuple

from strikebook.engine.quote_table import repack
from strikebook.model import terms
from strikebook.model.instruments import is_stock, parse_strategy

HUGE = 10**9
LARGEST_BRUTE_FORCE = 40  # how far above its bid a leg with no offer is tried


class Resting(NamedTuple):
    key: tuple  # order id and member
    side: int
    price: int
    shown: int | None
    size: int
    limit: int  # as a rank
    origin: int
    managed: bool
    sequence: int
    flags: int


class Picture:
    def __init__(self, engine, away):
        option_class = engine.state.classes.get("XYZ")
        self.is_open = option_class is not None and option_class.is_open
        self.settings = option_class and option_class.settings
        self.away = {
            key: dict(quotes) for key, quotes in away.items()
        }  # series, side -> market -> price, size
        self.down = set(engine.state.down_markets)
        self.books, self.derived, self.busy, self._leg_markets = {}, {}, {}, {}
        self._sides = {}
        self.opening = set()  # the series that have yet to open, in a class that has
        self.stock = option_class and {1: option_class.stock_bid, -1: option_class.stock_ask}
        for book in option_class.books() if option_class else []:
            if book.opening is not None:
                self.opening.add(book.instrument)
            self.books[book.instrument] = [self._resting(order) for order in book.orders()]
            for order in self.books[book.instrument]:
                self._sides.setdefault((book.instrument, order.side), []).append(order)
            self.derived[book.instrument] = [
                (near.side, near.side * each.rank, near.side * each.displayed, each.size)
                for near in (book.bids, book.asks)
                for each in near.derived
            ]
            self.busy[book.instrument] = (
                book.auction.kind if book.auction else bool(book.bids.timer or book.asks.timer)
            )
        repack(engine.state)  # looking at the orders unpacked every quote

    def _resting(self, order):
        price = shown = order.side * order.rank
        if order.managed and " " not in order.book.instrument:
            shown = price - order.side
            while 0 < shown <= terms.MAX_PRICE and not self.settings.on_tick(shown):
                shown -= order.side
            shown = shown if 0 < shown <= terms.MAX_PRICE else None
        key = order.order_id, order.member.name
        return Resting(
            key, order.side, price, shown, order.open, order.limit, order.origin, order.managed, order.sequence,
            order.flags,
        )  # fmt: skip

    def has_opened(self, instrument):
        return self.is_open and not any(series in instrument for series in self.opening)

    def on(self, instrument, side):
        return self._sides.get((instrument, side), [])

    def best(self, instrument, side):
        return best_of(side, [order.price for order in self.on(instrument, side)])

    def shown(self, instrument, side):
        return best_of(side, [order.shown for order in self.on(instrument, side)])

    def abbo(self, series, side):
        quotes = self.away.get((series, side), {}).items()
        return best_of(side, [price for market, (price, size) in quotes if size and market not in self.down])

    def national(self, series, side):
        return best_of(side, [self.shown(series, side), self.abbo(series, side)])

    def firm_national(self, series, side):
        """The NBBO with derived orders, which the legs of a cQCC or a non-conforming order must respect."""
        return best_of(side, [self.top(series, side)[0] or None, self.abbo(series, side)])

    def customer_prices(self, series):
        return {order.price for order in self.books[series] if order.origin == terms.CUSTOMER}

    def top(self, instrument, side):
        """Price, size and Priority Customer size, as the feeds should have them."""
        parts = [(o.shown, o.size, o.size * (o.origin == terms.CUSTOMER)) for o in self.on(instrument, side)]
        parts += [(shown, size, 0) for each, _, shown, size in self.derived[instrument] if each == side]
        price = best_of(side, [part[0] for part in parts])
        if price is None:
            return 0, 0, 0
        return price, *(sum(part[at] for part in parts if part[0] == price) for at in (1, 2))

    def net(self, strategy, side, price_of):
        """An implied bid or offer, in the terms in which the strategy is written."""
        total = 0
        for ratio, symbol in parse_strategy(strategy):
            leg_side = side if ratio > 0 else -side
            if is_stock(symbol):
                total += side * (side * ratio * self.stock[leg_side] // 10_000)
            elif (price := price_of(symbol, leg_side)) is None:
                return None
            else:
                total += ratio * price
        return total

    def legs_allow_trading(self, strategy):
        for _, series in option_legs(strategy):
            bid, ask = self.shown(series, 1), self.shown(series, -1)
            priced = any(f(series, side) is not None for f in (self.best, self.abbo) for side in (1, -1))
            if self.busy[series] or not priced or (bid and ask and ask - bid > 500):
                return False
        return self.has_opened(strategy)

    def valid_leg_prices(self, strategy, prices, strict=False):
        """Rule 518(c)(1), read directly. `prices` are those of the option legs."""
        legs = option_legs(strategy)
        counts = [abs(ratio) for ratio, _ in legs]
        at_customer = improves = through = False
        for (_, series), price in zip(legs, prices, strict=True):
            bid, ask, national_bid, national_ask, customer_prices = self._leg_market(series)
            if price < 1 or not bid <= price <= ask:
                return False
            at_customer |= price in customer_prices
            improves |= bid < price < ask
            through |= not national_bid <= price <= national_ask
        if strict or max(counts) > 3 * min(counts):
            return not at_customer and not through
        return improves or not at_customer

    def _leg_market(self, series):
        """Kept, because brute force asks for it at every combination of prices."""
        if series not in self._leg_markets:
            self._leg_markets[series] = (
                self.best(series, 1) or 0,
                self.best(series, -1) or HUGE,
                self.firm_national(series, 1) or 0,
                self.firm_national(series, -1) or HUGE,
                self.customer_prices(series),
            )
        return self._leg_markets[series]

    def tradable_nets(self, strategy, strict=False, allowed=lambda series, price: True):
        """By brute force, for strategies with no stock."""
        legs = option_legs(strategy)
        lows = [self.best(series, 1) or 1 for _, series in legs]
        highs = [
            self.best(s, -1) or low + LARGEST_BRUTE_FORCE for (_, s), low in zip(legs, lows, strict=True)
        ]
        return {
            sum(ratio * price for (ratio, _), price in zip(legs, prices, strict=True))
            for prices in product(
                *(range(max(low, high - 60), high + 1) for low, high in zip(lows, highs, strict=True))
            )
            if self.valid_leg_prices(strategy, prices, strict)
            and all(allowed(series, price) for (_, series), price in zip(legs, prices, strict=True))
        }


def best_of(side, prices):
    best = None
    for price in prices:
        if price is not None and (best is None or side * price > side * best):
            best = price
    return best


@cache
def option_legs(strategy):
    return [(ratio, symbol) for ratio, symbol in parse_strategy(strategy) if not is_stock(symbol)]
