"""Seeded markets under `preset=miax`, in series whose fair values lie at their Rule 532 bounds."""

from strikebook.engine import ConfigureMember
from strikebook.model import system_commands, terms
from tests.engine.flows import MAKERS, STOCK_CENTS, Flow

A, B, C, P = "XYZ270115C00053800", "XYZ270115C00054400", "XYZ270115C00055000", "XYZ270115P00003000"
# What each can be worth, least and most, before the variance.
WORTH = {
    P: (None, 300),
    f"+1 {A} -1 {B}": (0, 60),
    f"+1 {B} -1 {A}": (-60, 0),
    f"+1 {A} -2 {B} +1 {C}": (0, 60),
    f"+100 XYZ -1 {A}": (None, 5380),
}
VARIANCE = 1
OPTED_IN, OVERRIDING = "m1", "m2"
BANDS = 500_000, 600_000


class ProtectedFlow(Flow):
    fair = {A: 120, B: 60, C: 2, P: 298}  # noqa: RUF012
    shapes = (*list(WORTH)[1:], f"+1 {A} +1 {P}", f"+1 {A} -2 {B}")

    def __init__(self, seed, mix):
        super().__init__(seed, mix)
        self.backlog += [
            ConfigureMember(OPTED_IN, {"self-trade": "on"}),
            ConfigureMember(OVERRIDING, {"protection-override": "on"}),
        ]

    def _settings(self):
        variances = dict.fromkeys(["spread-variance", "put-variance", "parity-variance"], f"0.0{VARIANCE}")
        pick = self.rng.choice
        amounts = {
            "strategy-protection": pick(["0.01", "2.50"]),
            "zero-bid-threshold": pick(["0.02", "0.10"]),
        }
        return super()._settings() | {"preset": "miax"} | variances | amounts

    def _order(self):
        order = super()._order()
        if self.rng.random() < 0.15:
            order.member, order.origin = self.rng.choice(MAKERS), terms.MARKET_MAKER
            self.orders[-1] = order.order_id, order.member
        if order.instrument == C and order.side == terms.SELL and self.rng.random() < 0.2:
            order.price = None  # it often has no bid
        if self.rng.random() < 0.03:
            order.flags |= terms.AUCTION_ONLY
        return order

    def _operator(self):
        if self.rng.random() < 0.7:
            return super()._operator()
        price = STOCK_CENTS * 100
        limited = system_commands.StockQuote("XYZ", price, price + 200, price + 100, BANDS[1])
        limited.paused = self.rng.random() < 0.4
        trading = [self.rng.choice([self._order, self._quote, self._tick])() for _ in range(6)]
        self.backlog = [*trading, system_commands.StockQuote("XYZ", price, price + 200, *BANDS)]
        return limited
