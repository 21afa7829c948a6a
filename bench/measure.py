"""How every figure is taken and kept."""

import gc
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import median

ROUNDS = 5
Trial = Callable[[], float]


@dataclass
class Results:
    ratios: dict[str, float] = field(default_factory=dict)
    figures: dict[str, float] = field(default_factory=dict)
    missed: list[str] = field(default_factory=list)
    curves: dict[str, dict[str, float]] = field(default_factory=dict)  # a load -> percentile -> microseconds

    def ratio(
        self, key: str, value: float, at_least: float | None = None, at_most: float | None = None
    ) -> None:
        self.ratios[key] = round(value, 3)
        print(f"  {key:<44}{value:>14.2f}{self._verdict(key, value, at_least, at_most)}", flush=True)

    def figure(self, key: str, value: float, at_most: float | None = None) -> None:
        """The key ends in its unit."""
        self.figures[key] = round(value, 3)
        digits = 0 if value >= 100 else 2
        print(f"  {key:<44}{value:>14,.{digits}f}{self._verdict(key, value, None, at_most)}", flush=True)

    def curve(self, load: str, samples_ns: Sequence[int]) -> None:
        """Only percentiles with at least two samples beyond them are kept."""
        ordered = sorted(samples_ns)
        points = [each for each in (50, 90, 99, 99.9, 99.99) if len(ordered) * (100 - each) >= 199]
        self.curves[load] = {f"p{each}": round(percentile(ordered, each) / 1000, 1) for each in points}
        row = "  ".join(f"{name} {value:,.0f}" for name, value in self.curves[load].items())
        print(f"  {load:<44}{row} µs", flush=True)

    def _verdict(self, key: str, value: float, at_least: float | None, at_most: float | None) -> str:
        if at_least is not None:
            met, target = value >= at_least, f"at least {at_least}"
        elif at_most is not None:
            met, target = value <= at_most, f"at most {at_most}"
        else:
            return ""
        if not met:
            self.missed.append(key)
        return f"   {'met' if met else 'MISSED'}: {target}"


def in_turns(*trials: Trial, rounds: int = ROUNDS) -> list[list[float]]:
    """Each trial's results. They take turns, so that a slow moment on the machine falls on all of them."""
    by_round = [[trial() for trial in trials] for _ in range(rounds)]
    return [list(column) for column in zip(*by_round, strict=True)]


def median_ratio(ours: Sequence[float], theirs: Sequence[float]) -> float:
    return median(a / b for a, b in zip(ours, theirs, strict=True))


def seconds(work: Callable[[], object]) -> float:
    """Times `work` with the collector on. What already exists is frozen, as in a matcher that has started."""
    gc.freeze()
    started = time.perf_counter()
    work()
    elapsed = time.perf_counter() - started
    gc.unfreeze()
    return elapsed


def percentile(samples: Sequence[float], percent: float) -> float:
    ordered = sorted(samples)
    return ordered[min(len(ordered) - 1, int(len(ordered) * percent / 100))]
