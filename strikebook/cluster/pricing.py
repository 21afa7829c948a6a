"""What an option is worth, and how wide a simulated market quotes around that. Prices are in cents."""

from math import erfc, log, sqrt
from typing import Final

_HALF_SPREAD: Final = 0.015  # of the value
_MIN_HALF_SPREAD_CENTS: Final = 3
_MAX_HALF_SPREAD_CENTS: Final = 25
_ROOT_HALF: Final = sqrt(0.5)
_DEVIATIONS: Final = (1e-5, 10.0)
_BISECTIONS: Final = 24


def call_value(forward: float, strike: float, deviation: float) -> float:
    """Black's formula, undiscounted. `deviation` is the volatility times the root of the years to expiry."""
    upper = log(forward / strike) / deviation + deviation / 2
    return (forward * erfc(-upper * _ROOT_HALF) - strike * erfc((deviation - upper) * _ROOT_HALF)) / 2


def implied_deviation(forward: float, strike: float, call: float) -> float | None:
    """The deviation at which `call_value` gives `call`, if there is one."""
    low, high = _DEVIATIONS
    if not call_value(forward, strike, low) < call < call_value(forward, strike, high):
        return None
    for _ in range(_BISECTIONS):
        middle = sqrt(low * high)
        low, high = (middle, high) if call_value(forward, strike, middle) < call else (low, middle)
    return sqrt(low * high)


def half_spread(value: float) -> int:
    return min(max(round(value * _HALF_SPREAD), _MIN_HALF_SPREAD_CENTS), _MAX_HALF_SPREAD_CENTS)
