"""What the members choose to send. The choices are seeded; what the exchange has answered by then is not."""

import random
from dataclasses import dataclass

from strikebook.client.orders import Contra, Quote
from strikebook.client.values import to_cents, to_dollars
from strikebook.model.instruments import parse_series
from strikebook.model.terms import SIDES
from tests.chaos.exchange import CLASSES

_MAX_RESTING = 40  # for each member, which is what keeps open interest steady
_ORIGINS = ("customer", "customer", "procustomer", "firm", "broker")


@dataclass(frozen=True)
class Market:
    """An instrument, and the away markets' opening price for it."""

    instrument: str
    mid_cents: int
    half_spread_cents: int

    def price(self, side, cents_through_mid):
        return to_dollars(self.mid_cents + SIDES[side] * cents_through_mid)


class Flow:
    def __init__(self, seed, listing, makers, brokers, top):
        self._random = random.Random(seed)
        self._makers, self._brokers, self._top = makers, brokers, top
        self._series, self._spreads, self._buy_writes = [], [], []
        for underlying in CLASSES:
            self._list(underlying, listing.classes[underlying])
        self._markets = {each.instrument: each for each in self._series + self._spreads + self._buy_writes}
        self._weights = {
            self._order: 34, self._cancel: 10, self._replace: 12, self._quote: 16, self._sweep: 3,
            self._prime: 5, self._complex_prime: 1, self._complex_order: 12, self._buy_write: 3,
            self._pull: 0.3,
        }  # fmt: skip

    def act(self):
        """Sends one request, unless the member whose turn it is cannot."""
        action = self._random.choices(list(self._weights), list(self._weights.values()))[0]
        member = self._random.choice(self._makers if action == self._quote else self._brokers)
        if member.has_room:
            member.resting = [each for each in member.resting if not each.done]
            if len(member.resting) > _MAX_RESTING:
                member.send.cancel(member.resting.pop(0))
            action(member, self._random.choice(("buy", "sell")))

    def respond(self, rfr):
        for member in self._random.sample(self._makers + self._brokers, 2):
            if member.has_room:
                price = to_cents(rfr.price) - SIDES[rfr.side] * self._random.randint(0, 1)
                origin = "mm" if member in self._makers else "broker"
                member.send.respond(rfr, self._random.randint(1, rfr.size), to_dollars(price), origin)

    def _list(self, underlying, listed):
        series = [
            Market(
                each.series, (each.bid_cents + each.ask_cents) // 2, (each.ask_cents - each.bid_cents) // 2
            )
            for each in listed.series
        ]
        calls = [each for each in series if parse_series(each.instrument).is_call]
        puts = [each for each in series if each not in calls]
        self._series += series
        for bought, sold in ((calls[0], calls[1]), (puts[2], puts[1])):
            legs = f"+1 {bought.instrument} -1 {sold.instrument}"
            self._spreads.append(Market(legs, bought.mid_cents - sold.mid_cents, 6))
        stock_cents = (listed.stock_bid_cents + listed.stock_ask_cents) // 2
        legs = f"+100 {underlying} -1 {calls[2].instrument}"
        self._buy_writes.append(Market(legs, stock_cents - calls[2].mid_cents, 1))

    def _enter(self, member, side, markets, largest, **options):
        market = self._random.choice(markets)
        quantity = self._random.randint(1, largest)
        options |= {"origin": self._random.choice(_ORIGINS)}
        member.resting.append(
            member.send.order(side, quantity, market.instrument, self._limit(market, side), **options)
        )

    def _limit(self, market, side):
        return market.price(
            side, self._random.randint(-market.half_spread_cents - 2, market.half_spread_cents)
        )

    def _order(self, member, side):
        tif = self._random.choice(("day", "day", "day", "gtc", "ioc"))
        self._enter(member, side, self._series, 20, tif=tif)

    def _complex_order(self, member, side):
        self._enter(member, side, self._spreads, 10, auction=self._random.random() < 0.1)

    def _buy_write(self, member, side):
        self._enter(member, side, self._buy_writes, 5)

    def _sweep(self, member, side):
        """A customer's order, larger than the book and priced at an away market, which starts a Route Timer."""
        market = self._random.choice(self._series)
        price = market.price(side, market.half_spread_cents + self._random.choice((1, 1, 1, 11)))
        quantity = self._random.randint(40, 160)
        order = member.send.order(
            side, quantity, market.instrument, price, origin="customer", protection="off"
        )
        member.resting.append(order)

    def _pick(self, member):
        """Often the newest, so that a request races its order's acknowledgement, timer or route."""
        return member.resting[-1] if self._random.random() < 0.3 else self._random.choice(member.resting)

    def _cancel(self, member, _):
        if member.resting:
            member.send.cancel(self._pick(member))

    def _replace(self, member, _):
        if member.resting:
            order = self._pick(member)
            price = self._random.choice(
                (order.price, self._limit(self._markets[order.instrument], order.side))
            )
            member.send.replace(order, max(1, order.quantity + self._random.randint(-8, 8)), price)

    def _quote(self, member, _):
        """One message often spans both matchers, and must still get one answer."""
        quotes = []
        for market in self._random.sample(self._series, 3):
            bid, ask = (market.price(side, -self._random.randint(1, 4)) for side in ("buy", "sell"))
            quotes.append(
                Quote(market.instrument, bid, self._random.randint(5, 20), ask, self._random.randint(5, 20))
            )
        member.send.mass_quote(quotes)
        member.reset_sides()

    def _pull(self, member, _):
        member.send.cancel_all(tif="day")

    def _prime(self, member, side):
        market = self._random.choice(self._series)
        top = self._top(market.instrument)
        stop = to_dollars(to_cents(top.bid + top.ask) // 2) if top.bid and top.ask else market.price(side, 0)
        sizes = [self._random.randint(5, 40) for _ in range(self._random.randint(1, 2))]
        contras = [Contra(size) for size in sizes]
        member.send.prime(
            side, sum(sizes), market.instrument, stop, contras, auto_match=self._random.random() < 0.3
        )

    def _complex_prime(self, member, side):
        market = self._random.choice(self._spreads)
        member.send.prime(side, self._random.randint(5, 40), market.instrument, market.price(side, 0))
