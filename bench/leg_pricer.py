"""How long the leg pricer takes with eight legs, each 5.00 wide, in awkward ratios."""

import random
import time
from math import gcd

from bench.measure import Results, percentile
from strikebook.engine.complex.pricing import LegMarket, LegRange

WIDTH = 500
RATIOS = {
    "to_31": lambda rng: rng.sample([3, 5, 7, 11, 13, 17, 19, 23, 29, 31], 8),
    "shared_factors": lambda rng: [rng.choice([6, 10, 15]) * rng.randint(1, 6) for _ in range(8)],
    "to_99": lambda rng: rng.sample(range(60, 100), 8),
    "to_999": lambda rng: rng.sample(range(600, 1000), 8),
}


def question(rng: random.Random, counts: list[int]) -> tuple[LegMarket, int]:
    """Two nets in three are close to an end of the range, where the gaps are and the search is longest."""
    ranges = []
    for count in counts:
        bid = rng.randint(1, 2000)
        leg = LegRange(rng.choice((1, -1)) * count // gcd(*counts), bid, bid + WIDTH, bid, bid + WIDTH)
        leg.customer_bid, leg.customer_ask = rng.random() < 0.3, rng.random() < 0.3
        ranges.append(leg)
    least = sum(min(leg.weight * leg.bid, leg.weight * leg.ask) for leg in ranges)
    span = sum(abs(leg.weight) * WIDTH for leg in ranges)
    edge = rng.randint(0, rng.choice((2, 8, 30)) * max(counts))
    net = least + rng.choice((edge, span - edge, rng.randint(0, span)))
    return LegMarket(ranges, max(counts) > 3 * min(counts), least, -least - span), net


def run(results: Results) -> None:
    rng = random.Random(5)
    for name, draw in RATIOS.items():
        answered, unanswered = [], []
        for _ in range(5000):
            legs, net = question(rng, draw(rng))
            started = time.perf_counter_ns()
            prices = legs.prices_for(net)
            (unanswered if prices is None else answered).append(time.perf_counter_ns() - started)
        results.figure(f"leg_pricer_{name}_p99_us", percentile(answered, 99) / 1000, at_most=1000)
        results.figure(f"leg_pricer_{name}_no_answer_p99_us", percentile(unanswered, 99) / 1000, at_most=1000)
