"""What a dealer expects from an auction, and so the price that it chooses. Amounts are cents a contract.

A dealer's room is what it would make by trading at the stop. An improvement is how far a response betters the stop.
The rules enter only through the allocation that a dealer expects, and through who has time to respond.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from math import ceil, erf, log, sqrt
from typing import Final

from strikebook.model.prices import NS_PER_MS
from strikebook.research.crowd.parameters import CrowdParameters

THINKING_SPREAD: Final = 0.7  # the standard deviation of the logarithm of a responder's time to decide
_PRICES_TRIED: Final = 16


@dataclass(frozen=True)
class Shares:
    """What the initiator keeps, as parts of the Agency Order, where responses match its price."""

    several: float
    sole: float
    auto_match: float  # the chance that it matches better prices too


@dataclass(frozen=True)
class Field:
    """What a dealer believes of the responders that it faces.

    Each turns up with probability `presence` and has a normal room. It responds if that covers `least_room`,
    and gives up the part of its room that a bidder in a sealed first-price auction would.
    """

    count: int
    presence: float
    mean_room: float
    noise: float
    least_room: float
    shading: float

    def below(self, improvement: int) -> float:
        """The chance that one responder stays away, or improves by less than this."""
        room = max(self.least_room, improvement / self.shading)
        return 1 - self.presence * (1 - _normal((room - self.mean_room) / self.noise))


def field(
    parameters: CrowdParameters, count: int, period_ns: int, half_spread: float, gap: float, size: int
) -> Field:
    """`gap` is how far the stop is from the midpoint, in the dealers' favour."""
    presence = _presence(parameters, period_ns)
    rivals = max(parameters.responders - 1, 1) * presence
    return Field(
        count,
        presence,
        gap - parameters.edge * half_spread,
        parameters.value_noise * half_spread,
        parameters.response_cost / size,  # a dollar is a cent on a contract of 100 shares
        max(rivals / (rivals + 1), 1e-9),
    )


def best_response(room: float, most: int, rivals: Field, shares: Shares) -> tuple[int, float]:
    """The improvement, up to `most`, with the greatest expected profit; and that profit."""
    choices = [
        (each, (room - each) * expected_allocation(each, rivals, shares))
        for each in pennies(0, min(most, ceil(room) - 1))
    ]
    return max(choices, key=lambda choice: choice[1], default=(0, 0.0))


def expected_allocation(improvement: int, rivals: Field, shares: Shares) -> float:
    """Nothing if a rival does better. Else what the initiator leaves, shared with those at the same price."""
    below, up_to, count = rivals.below(improvement), rivals.below(improvement + 1), rivals.count
    alone, tied = below**count, up_to - below
    part = (up_to ** (count + 1) - below ** (count + 1)) / ((count + 1) * tied) if tied > 1e-9 else alone
    if improvement:
        return part * (1 - shares.auto_match * shares.several)
    kept_from_one = shares.auto_match * shares.several + (1 - shares.auto_match) * shares.sole
    return alone * (1 - kept_from_one) + (part - alone) * (1 - shares.several)


def initiators_profit(room: float, responders: Field, shares: Shares) -> float:
    """All of the order if nobody responds, its share if they match it, and nothing if they beat it."""
    count, absent, up_to = responders.count, responders.below(0), responders.below(1)
    nobody = absent**count
    one = count * (up_to - absent) * absent ** (count - 1) if count else 0.0
    kept_from_one = shares.several if shares.auto_match else shares.sole
    profit = room * (nobody + one * kept_from_one + (up_to**count - nobody - one) * shares.several)
    if shares.auto_match:
        for low, high in pairwise(pennies(1, ceil(room))):
            chance = responders.below(high) ** count - responders.below(low) ** count
            profit += shares.several * chance * (room - (low + high - 1) / 2)
    return profit


def pennies(least: int, most: int) -> list[int]:
    """Every penny of a narrow range. Of a wide one, the first two and an even spread of the rest."""
    if most - least <= _PRICES_TRIED:
        return list(range(least, most + 1))
    return [
        least,
        *(least + 1 + (most - least - 1) * step // _PRICES_TRIED for step in range(_PRICES_TRIED + 1)),
    ]


@lru_cache(maxsize=256)
def _presence(parameters: CrowdParameters, period_ns: int) -> float:
    """The chance that a responder, picked at random, looks at an auction and decides in time."""
    left_ms = period_ns / NS_PER_MS - 2 * parameters.latency_ms
    if left_ms <= 0 or not parameters.responders:
        return 0.0
    medians = map(parameters.median_thinking_ms, range(parameters.responders))
    in_time = sum(_normal(log(left_ms / median) / THINKING_SPREAD) for median in medians)
    return parameters.attention * in_time / parameters.responders


def _normal(deviations: float) -> float:
    return (1 + erf(deviations / sqrt(2))) / 2
