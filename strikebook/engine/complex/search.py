"""Finds whole numbers in given ranges whose weighted sum is a target, near a preferred point.

Trying combinations is hopeless: eight legs 5.00 wide have 10**21. Instead, start from the point that meets the
target in real numbers. If any whole solution exists, one lies within about twice the largest weight of that
point (Eisenbrand and Weismantel's proximity bound), so a small window around it settles the question exactly.
The sums that a window can make are kept as the bits of one integer.
"""
# Compiled with mypyc.

from math import gcd
from typing import Final, final

WINDOW_GROWTH: Final = 4


@final
class Term:
    """One unknown. The search keeps it between `near_low` and `near_high` where it easily can."""

    def __init__(self, weight: int, low: int, high: int, near_low: int, near_high: int) -> None:
        self.weight = weight
        self.low = low
        self.high = high
        self.near_low = min(max(near_low, low), high)
        self.near_high = min(max(near_high, low), high)
        self.value = (self.near_low + self.near_high) // 2


def solve(terms: list[Term], target: int) -> list[int] | None:
    """A value for each term, or None if there is none. The terms are used up."""
    if not _narrow(terms, target):
        return None
    residual = target - sum([term.weight * term.value for term in terms])
    residual = _spread(terms, _spread(terms, residual, True), False)
    if residual == 0 or _absorb(terms, residual) or _search(terms, residual):
        return [term.value for term in terms]
    return None


def sum_range(terms: list[Term]) -> tuple[int, int]:
    least = most = 0
    for term in terms:
        least += min(term.weight * term.low, term.weight * term.high)
        most += max(term.weight * term.low, term.weight * term.high)
    return least, most


def _narrow(terms: list[Term], target: int) -> bool:
    """Cuts each range to what the others can make up for. Returns False if the target is plainly out of reach."""
    least, most = sum_range(terms)
    if any(term.low > term.high for term in terms) or not least <= target <= most:
        return False
    divisor = 0
    for term in terms:
        up, down = (target - least) // abs(term.weight), (most - target) // abs(term.weight)
        from_low, from_high = (up, down) if term.weight > 0 else (down, up)
        term.low, term.high = max(term.low, term.high - from_high), min(term.high, term.low + from_low)
        if term.low > term.high:
            return False
        term.value = min(max(term.value, term.low), term.high)
        if term.low < term.high:
            divisor = gcd(divisor, term.weight)
    residual = target - sum([term.weight * term.value for term in terms])
    return residual % divisor == 0 if divisor else residual == 0


def _spread(terms: list[Term], residual: int, stay_near: bool) -> int:
    """Moves every term toward the target, in proportion to its room. Returns what is still missing."""
    if residual == 0:
        return 0
    direction = 1 if residual > 0 else -1
    rooms = []
    for term in terms:
        low = max(term.low, term.near_low) if stay_near else term.low
        high = min(term.high, term.near_high) if stay_near else term.high
        rooms.append(max(0, high - term.value if term.weight * direction > 0 else term.value - low))
    capacity = sum([abs(terms[at].weight) * rooms[at] for at in range(len(terms))])
    needed = min(abs(residual), capacity)
    steps = [room * needed // capacity if capacity else 0 for room in rooms]
    missing = abs(residual) - sum([abs(terms[at].weight) * steps[at] for at in range(len(terms))])
    for at in range(len(terms)):
        term = terms[at]
        if steps[at] < rooms[at] and abs(term.weight) <= missing:  # a step lost to rounding down
            steps[at] += 1
            missing -= abs(term.weight)
        term.value += steps[at] if term.weight * direction > 0 else -steps[at]
    return direction * missing


def _absorb(terms: list[Term], residual: int) -> bool:
    """The common case: one term can take up what is missing."""
    for term in terms:
        value = term.value + residual // term.weight
        if residual % term.weight == 0 and term.low <= value <= term.high:
            term.value = value
            return True
    return False


def _search(terms: list[Term], residual: int) -> bool:
    proximity = 2 * max([abs(term.weight) for term in terms]) + 2 * len(terms)
    widest = max([max(term.value - term.low, term.high - term.value) for term in terms])
    enough = min(proximity, widest)
    radius = 1
    while not _search_window(terms, residual, radius):
        if radius >= enough:
            return False
        radius = min(radius * WINDOW_GROWTH, enough)
    return True


def _search_window(terms: list[Term], residual: int, radius: int) -> bool:
    """Looks at every point within `radius` of the terms' values, and moves them to a solution if one is there."""
    window = [
        Term(term.weight, max(-radius, term.low - term.value), min(radius, term.high - term.value), 0, 0)
        for term in terms
    ]
    least, most = sum_range(window)
    if not least <= residual <= most:
        return False
    # Count steps from whichever end of the window is closer, which keeps the bit sets short.
    direction = 1 if residual - least <= most - residual else -1
    goal = residual - least if direction > 0 else most - residual
    sums = _reachable_sums(window, goal)
    if not sums[-1] >> goal:
        return False
    for at in range(len(terms) - 1, -1, -1):
        part = window[at]
        rising = part.weight * direction > 0
        steps = _steps_to_take(
            sums[at], goal, abs(part.weight), part.high - part.low, -part.low if rising else part.high
        )
        goal -= steps * abs(part.weight)
        terms[at].value += part.low + steps if rising else part.high - steps
    return True


def _reachable_sums(window: list[Term], goal: int) -> list[int]:
    """Bit n of entry k is set if the first k terms can make n. Nothing above the goal is kept."""
    mask = (2 << goal) - 1
    sums = [1]
    for part in window:
        bits = sums[-1]
        weight = abs(part.weight)
        left = min(part.high - part.low, goal // weight)
        chunk = 1
        while left:  # chunks of 1, 2, 4... steps make every count up to the total
            chunk = min(chunk, left)
            bits |= (bits << chunk * weight) & mask
            left -= chunk
            chunk *= 2
        sums.append(bits)
    return sums


def _steps_to_take(earlier: int, goal: int, weight: int, most: int, preferred: int) -> int:
    """The count nearest `preferred` that leaves a sum that the earlier terms can make."""
    bits = earlier.to_bytes(max(goal, earlier.bit_length()) // 8 + 1, "little")
    for distance in range(most + 1):
        for steps in (preferred - distance, preferred + distance):
            rest = goal - steps * weight
            if 0 <= steps <= most and rest >= 0 and bits[rest >> 3] >> (rest & 7) & 1:
                return steps
    raise AssertionError("the goal is reachable, so some count must leave a reachable sum")
