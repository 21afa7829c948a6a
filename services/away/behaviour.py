"""How a simulated market misbehaves: by chance, from a seed, and by a timetable of outages."""

import math
import random
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final

from strikebook.cluster.spec import Outage

_EXACT_UP_TO: Final = 1000  # past this many contracts, the binomial draw is approximated


@dataclass
class Behaviour:
    latency_ns: int
    fill_rate: float
    reject_rate: float
    seed: int

    def decide(self, order_number: int, quantity: int, all_or_none: bool) -> int | None:
        """How much of an order the market is willing to fill, or None to reject it.

        Each order has a generator of its own, so the answer does not depend on restarts.
        """
        chance = random.Random(f"{self.seed}:{order_number}")
        if chance.random() < self.reject_rate:
            return None
        rate = self.fill_rate
        if all_or_none:
            return quantity if chance.random() < rate else 0
        if quantity <= _EXACT_UP_TO:
            return sum(chance.random() < rate for _ in range(quantity))
        drawn = chance.gauss(quantity * rate, math.sqrt(quantity * rate * (1 - rate)))
        return min(max(round(drawn), 0), quantity)


def outage_at(outages: Iterable[Outage], elapsed_ns: int) -> tuple[bool, int | None]:
    """Whether the market is out at this time since it started, and when next to ask."""
    out = False
    changes = []
    for outage in outages:
        start_ns = outage.after_ns
        if outage.every_ns and elapsed_ns > start_ns:
            start_ns += (elapsed_ns - start_ns) // outage.every_ns * outage.every_ns
        end_ns = start_ns + outage.lasts_ns
        out = out or start_ns <= elapsed_ns < end_ns
        changes += [ns for ns in (start_ns, end_ns, start_ns + outage.every_ns) if ns > elapsed_ns]
    return out, min(changes, default=None)
