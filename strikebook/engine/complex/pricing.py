"""Leg prices: whether a net price can trade, and at what price each leg does (Rule 518(c)(1))."""
# Compiled with mypyc.

from math import gcd
from typing import Final, final

from strikebook.engine.complex.implied import BOOK, SHARE_UNITS_PER_NET_CENT, implied
from strikebook.engine.complex.search import Term, solve, sum_range
from strikebook.engine.complex.strategy import Leg, Strategy
from strikebook.engine.display import shown, shown_by_orders
from strikebook.engine.order import ABSENT
from strikebook.model.prices import SHARES_PER_LOT
from strikebook.model.revisions import DERIVED_IN_LEG_NBBO, REVISION
from strikebook.model.terms import BUY, MAX_PRICE, SELL

MAX_STOCK_PRICE: Final = 10_000_000_000  # in units of 0.0001


@final
class LegRange:
    """One leg's market. A side with no price is 0."""

    def __init__(self, weight: int, bid: int, ask: int, national_bid: int, national_ask: int) -> None:
        self.weight = weight
        self.shares = 0  # of a stock leg, whose prices here are steps of `weight` cents in the net
        self.bid = bid
        self.ask = ask
        self.national_bid = national_bid
        self.national_ask = national_ask
        self.cap = MAX_PRICE  # a put's is lower (Rule 532)
        self.customer_bid = False
        self.customer_ask = False

    def price_of(self, steps: int) -> int:
        if self.shares == 0:
            return steps
        return (2 * steps * abs(self.weight) * SHARE_UNITS_PER_NET_CENT + self.shares) // (2 * self.shares)

    def at_customer_price(self, price: int) -> bool:
        return (self.customer_bid and price == self.bid) or (self.customer_ask and price == self.ask)

    def improves(self, price: int) -> bool:
        return self.shares == 0 and price != self.bid and price != self.ask

    def term(self, off_customers: bool, improving: bool, within_nbbo: bool) -> Term:
        """The prices at or inside the book's, and above zero, that also meet the given conditions."""
        low = max(1, self.bid + (1 if improving or (off_customers and self.customer_bid) else 0))
        high = MAX_PRICE
        if self.ask:
            high = self.ask - (1 if improving or (off_customers and self.customer_ask) else 0)
        if self.cap < MAX_PRICE:
            high = min(high, self.cap)
        if within_nbbo and self.shares == 0:
            low = max(low, self.national_bid)
            high = min(high, self.national_ask or high)
        near_low = self.national_bid or self.national_ask
        near_high = self.national_ask or self.national_bid
        return Term(self.weight, low, high, near_low, near_high)


@final
class LegMarket:
    """The legs' markets at one moment. `strict` is the non-conforming rule, which a cQCC follows too."""

    def __init__(self, ranges: list[LegRange], strict: bool, implied_bid: int, implied_ask: int) -> None:
        self.ranges = ranges
        self.strict = strict
        self._implied_bid = implied_bid
        self._implied_ask = implied_ask
        self._answers: dict[int, list[int] | None] = {}

    def implied(self, side: int) -> int:
        """The icMBBO at that moment, as a rank."""
        return self._implied_bid if side == BUY else self._implied_ask

    def prices_for(self, net: int) -> list[int] | None:
        """Valid leg prices near the NBBO midpoints, the stock's last; or None if the net cannot trade."""
        if net not in self._answers:
            steps = self._strict_steps(net) if self.strict else self._conforming_steps(net)
            self._answers[net] = (
                None if steps is None else [self.ranges[at].price_of(steps[at]) for at in range(len(steps))]
            )
        return self._answers[net]

    def nearest(self, side: int, rank: int, highest: int) -> int:
        """The lowest rank on `side`, from `rank` to `highest`, that can trade; or ABSENT."""
        if rank > highest:
            return ABSENT
        found = ABSENT
        for terms in self._valid_ranges():
            if any(term.low > term.high for term in terms):
                continue
            least, most = sum_range(terms)
            # Every sum of these ranges can trade, and no two neighbours are further apart than the largest
            # ratio. So this loop is that short, however far apart `rank` and `highest` are.
            for each in range(
                max(rank, min(side * least, side * most)), min(highest, max(side * least, side * most)) + 1
            ):
                if self.prices_for(side * each) is not None:
                    if each == rank:
                        return each
                    found, highest = each, each - 1
                    break
        return found

    def _valid_ranges(self) -> list[list[Term]]:
        """The ways for leg prices to be valid: all clear of Priority Customers, or one leg improving."""
        ways = [self._terms(True, -1)]
        if not self.strict and any(leg.customer_bid or leg.customer_ask for leg in self.ranges):
            ways += [self._terms(False, at) for at in range(len(self.ranges)) if self.ranges[at].shares == 0]
        return ways

    def _strict_steps(self, net: int) -> list[int] | None:
        """(v): no leg at zero, at a Priority Customer's price, or through its NBBO."""
        return solve(self._terms(True, -1), net)

    def _conforming_steps(self, net: int) -> list[int] | None:
        """(iii) and (iv): no leg at zero, and one at a Priority Customer's price only if another improves."""
        steps = solve(self._terms(False, -1), net)
        if steps is None or self._respects_customers(steps):
            return steps
        steps = solve(self._terms(True, -1), net)
        for at in range(len(self.ranges)):
            if steps is None and self.ranges[at].shares == 0:
                steps = solve(self._terms(False, at), net)
        return steps

    def _respects_customers(self, steps: list[int]) -> bool:
        legs = range(len(steps))
        matches = any(self.ranges[at].at_customer_price(steps[at]) for at in legs)
        return not matches or any(self.ranges[at].improves(steps[at]) for at in legs)

    def _terms(self, off_customers: bool, improving_leg: int) -> list[Term]:
        return [
            self.ranges[at].term(off_customers, at == improving_leg, self.strict)
            for at in range(len(self.ranges))
        ]


def leg_market(
    strategy: Strategy, strict: bool = False, ignore_away: bool = False, revision: int = REVISION
) -> LegMarket:
    """Derived orders are firm, so they count wherever the NBBO binds a leg. `revision` is an auction's."""
    strict = strict or not strategy.conforming
    with_derived = (
        strict and not ignore_away and min(revision, strategy.state.revision) >= DERIVED_IN_LEG_NBBO
    )
    ranges = [_option_range(leg, ignore_away, with_derived) for leg in strategy.legs]
    if strategy.shares:
        ranges.append(_stock_range(strategy))
    return LegMarket(ranges, strict, implied(strategy, BUY, BOOK), implied(strategy, SELL, BOOK))


def _option_range(leg: Leg, ignore_away: bool, with_derived: bool) -> LegRange:
    bids, asks = leg.book.bids, leg.book.asks
    national_bid = max(
        shown(bids) if with_derived else shown_by_orders(bids), ABSENT if ignore_away else bids.away
    )
    national_ask = max(
        shown(asks) if with_derived else shown_by_orders(asks), ABSENT if ignore_away else asks.away
    )
    market = LegRange(
        leg.ratio, _price(bids.best), _price(asks.best), _price(national_bid), _price(national_ask)
    )
    market.cap = min(bids.cap, MAX_PRICE)
    market.customer_bid = bids.has_customer_at(bids.best)
    market.customer_ask = asks.has_customer_at(asks.best)
    return market


def _stock_range(strategy: Strategy) -> LegRange:
    """Rule 518 .01: within the stock's NBBO. The search counts the stock leg's part of the net, in cents.

    Round lots step by whole units of 0.0001, so their net is exact. An odd lot seldom could, so its price is
    rounded to the nearest unit.
    """
    shares = abs(strategy.shares)
    step = shares // gcd(shares, SHARE_UNITS_PER_NET_CENT) if shares % SHARES_PER_LOT == 0 else 1
    units = step * SHARE_UNITS_PER_NET_CENT  # over `shares`, the price of one step
    low = max(1, -(-strategy.option_class.stock_bid * shares // units))
    high = (strategy.option_class.stock_ask or MAX_STOCK_PRICE) * shares // units
    high = high or -1  # 0 would mean no offer, and this offer is too low for any step
    near_high = high if strategy.option_class.stock_ask else low
    near_low = low if strategy.option_class.stock_bid else high
    market = LegRange(step if strategy.shares > 0 else -step, low, high, near_low, near_high)
    market.shares = shares
    return market


def _price(rank: int) -> int:
    return 0 if rank == ABSENT else abs(rank)
