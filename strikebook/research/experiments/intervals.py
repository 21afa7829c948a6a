"""Confidence intervals for a mean, from Student's t."""

import math
import statistics
from collections.abc import Sequence
from functools import cache


def mean_interval(values: Sequence[float], confidence: float) -> tuple[float, float, float]:
    """The low end, the mean and the high end. It takes two values or more."""
    mean = statistics.fmean(values)
    margin = critical_t(confidence, len(values) - 1) * statistics.stdev(values) / math.sqrt(len(values))
    return mean - margin, mean, mean + margin


@cache
def critical_t(confidence: float, degrees: int) -> float:
    """The t that |T| stays under with this probability."""
    low, high = 0.0, math.pi / 2
    while low < (angle := (low + high) / 2) < high:
        low, high = (angle, high) if _within(angle, degrees) < confidence else (low, angle)
    return math.sqrt(degrees) * math.tan(angle)


def _within(angle: float, degrees: int) -> float:
    """P(|T| < t), where t is sqrt(degrees) tan(angle). With whole degrees of freedom it is a finite series."""
    odd, cosine = degrees % 2, math.cos(angle)
    term, total = cosine if odd else 1.0, 0.0
    for power in range(odd, degrees - 1, 2):
        total += term
        term *= cosine * cosine * (power + 1) / (power + 2)
    total *= math.sin(angle)
    return 2 / math.pi * (angle + total) if odd else total
