"""Seeded random commands for a market in which many spreads rest on shared legs, and the legs drift."""

from itertools import combinations

from strikebook.model import commands, system_commands, terms
from strikebook.model.instruments import is_strategy, parse_strategy
from tests.engine.flows import FAIR, MAKERS, MEMBERS, STRATEGIES, A, B, Flow, P

RATIOS = [(1, -1), (1, 1), (1, -2), (2, -1), (1, -3), (3, -2), (1, -4)]
SPREADS = [f"{m:+} {one} {n:+} {other}" for one, other in combinations(FAIR, 2) for m, n in RATIOS]
WITH_STOCK = [f"+100 XYZ -1 {B}", f"+100 XYZ +1 {P}", f"+100 XYZ -1 {A} +1 {P}"]


class SpreadFlow(Flow):
    def __init__(self, seed):
        self.drift = dict.fromkeys(FAIR, 0)
        super().__init__(seed, "complex")
        self.strategies = self.rng.sample(SPREADS + STRATEGIES + WITH_STOCK, self.rng.choice([3, 15, 50]))
        self.calm = self.rng.choice([0.4, 0.7, 0.9])

    def next(self):
        if self.backlog or self.rng.random() > self.calm:
            return super().next()
        steps = [self._resting_spread, self._leg_quote, self._away, self._drift, self._pull, self._customer]
        return self.rng.choices(steps, [20, 50, 10, 8, 4, 4])[0]()

    def _price(self, instrument, lean=0, on_tick=True):
        legs = parse_strategy(instrument) if is_strategy(instrument) else [(1, instrument)]
        drift = sum(ratio * self.drift.get(symbol, 0) for ratio, symbol in legs)
        return super()._price(instrument, lean, on_tick) + drift * self.tick

    def _resting_spread(self):
        rng = self.rng
        instrument, member, side = rng.choice(self.strategies), rng.choice(MEMBERS[:4]), rng.choice([1, -1])
        price = self._price(instrument, -side * rng.choice([-6, -2, 0, 4, 8, 12, 25]))
        return commands.NewOrder(
            self._id(member), member, instrument, side, self._size(), price, self._origin(member),
            flags=self._flags({terms.IXABBO: 0.2}),
        )  # fmt: skip

    def _leg_quote(self):
        return self._quote(self.rng.choice(self.series))

    def _drift(self):
        """Every maker moves together, and now and then goes wide."""
        series = self.rng.choice(self.series)
        self.drift[series] = max(-3, self.drift[series] + self.rng.randint(-4, 4))
        wider = self.rng.choice([0] * 9 + [500])
        for maker in MAKERS:
            bid, bid_size, ask, ask_size = self._sides(series)
            self.backlog.append(commands.MassQuote(maker, ((series, bid, bid_size, ask + wider, ask_size),)))
        return self.next()

    def _pull(self):
        if self.rng.random() < 0.3:
            self.backlog = [commands.CancelQuotes(maker) for maker in MAKERS]
            return self.next()
        if self.rng.random() < 0.5:
            bid = self.rng.choice([0, 549_000, 549_900, 550_100])
            return system_commands.StockQuote("XYZ", bid, bid and bid + 200)
        return commands.Cancel(*self.rng.choice(self.orders or [(1, "m1")]))

    def _customer(self):
        series, side = self.rng.choice(self.series), self.rng.choice([1, -1])
        price = self._price(series, -3 * side)
        return commands.NewOrder(self._id("m1"), "m1", series, side, 1, price, terms.CUSTOMER)
