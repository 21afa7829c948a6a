"""The search for a net price that can trade takes no more steps when the prices are further apart."""

import random

import pytest

from strikebook.engine import Fill
from strikebook.engine.complex import pricing
from strikebook.engine.order import ABSENT
from strikebook.model import COMPILED
from tests.engine.market import only, played

LOCKED_BY_CUSTOMERS = "stock XYZ 55.00 -; order cb buy 1 C50 1.20 customer; order cs sell 1 C50 1.21 customer"


@pytest.mark.skipif(COMPILED, reason="a compiled function cannot be counted")
def test_steps_do_not_grow_with_the_distance_between_two_prices(monkeypatch):
    steps = []
    solve = pricing.solve
    monkeypatch.setattr(pricing, "solve", lambda *arguments: steps.append(1) or solve(*arguments))

    def steps_for(market, bid):
        steps.clear()
        _, happened = played(f"{market}; order s sell 1 WRITE 54.00; order b buy 1 WRITE {bid}")
        return len(steps), len(only(happened, Fill))

    assert steps_for(LOCKED_BY_CUSTOMERS, "1999.00") == steps_for(LOCKED_BY_CUSTOMERS, "54.10") == (0, 0)
    tradable = LOCKED_BY_CUSTOMERS.replace("1.21", "1.22")
    far, near = steps_for(tradable, "1999.00"), steps_for(tradable, "54.10")
    assert far == near == (2, 2)


def test_it_finds_what_trying_every_price_finds():
    rng = random.Random(1)
    for _ in range(400):
        ranges = []
        for _ in range(rng.randint(2, 3)):
            bid = rng.randint(1, 9)
            ask = bid + rng.choice([1, 1, 2, 6])
            leg = pricing.LegRange(rng.choice([-5, -2, -1, 1, 2, 3]), bid, ask, bid, ask)
            leg.customer_bid, leg.customer_ask = rng.random() < 0.5, rng.random() < 0.5
            ranges.append(leg)
        market, side = pricing.LegMarket(ranges, rng.random() < 0.3, 0, 0), rng.choice([1, -1])
        low = rng.randint(-60, 30)
        high = low + rng.randint(0, 90)
        tradable = (rank for rank in range(low, high + 1) if market.prices_for(side * rank) is not None)
        assert market.nearest(side, low, high) == next(tradable, ABSENT)
