"""Turns successive readings of the processes' metrics into rates and latency quantiles."""

import math
from collections import Counter, deque
from typing import Final

from prometheus_client.parser import text_string_to_metric_families

WINDOW_S: Final = 5.0

Labels = tuple[tuple[str, str], ...]
Reading = dict[tuple[str, str, Labels], float]  # by process, metric name and labels


def parse_metrics(process: str, text: str) -> Reading:
    return {
        (process, sample.name.removeprefix("strikebook_"), tuple(sample.labels.items())): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


class Meter:
    """Answers for the last few seconds, summed over processes."""

    def __init__(self) -> None:
        self._steps: deque[tuple[float, Reading]] = deque()  # each one's length, and how far counters rose
        self._last: dict[str, Reading] = {}
        self._last_s: float | None = None

    def add(self, now_s: float, readings: dict[str, Reading]) -> None:
        """`readings` is by process. One that is missing keeps its last reading until it answers again."""
        if self._last_s is not None:
            rises: Reading = {}
            for process in readings.keys() & self._last.keys():
                for key, value in readings[process].items():
                    before = self._last[process].get(key, 0.0)
                    rises[key] = value - before if value >= before else value  # a restart begins at zero
            self._steps.append((now_s - self._last_s, rises))
            while sum(length_s for length_s, _ in self._steps) - self._steps[0][0] >= WINDOW_S:
                self._steps.popleft()
        self._last |= readings
        self._last_s = now_s

    def rate(self, name: str, process: str = "") -> float | None:
        """A counter's rise each second, or None before there are two readings."""
        if not self._steps:
            return None
        rise = sum(
            value
            for _, rises in self._steps
            for (owner, metric, _), value in rises.items()
            if metric == name and process in ("", owner)
        )
        return rise / sum(length_s for length_s, _ in self._steps)

    def quantile(self, name: str, share: float, **labels: str) -> float | None:
        """The bound of the histogram bucket that holds it, or None if nothing was timed."""
        counts: Counter[float] = Counter()
        for _, rises in self._steps:
            for (_, metric, found), value in rises.items():
                if metric == f"{name}_bucket" and labels.items() <= dict(found).items():
                    counts[float(dict(found)["le"])] += int(value)
        if not counts[math.inf]:
            return None
        return min(bound for bound, count in counts.items() if count >= share * counts[math.inf])
