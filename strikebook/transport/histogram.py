"""A latency histogram in plain integers: cheap enough to record every batch."""
# Compiled with mypyc.

from typing import Final

# 10 microseconds to 7.5 seconds, six buckets to each power of ten.
BOUNDS_NS: Final[list[int]] = [step * 10**power for power in range(3, 9) for step in (10, 15, 20, 30, 50, 75)]


class Histogram:
    def __init__(self) -> None:
        self.counts: list[int] = [0] * (len(BOUNDS_NS) + 1)  # the last is for whatever is past every bound
        self.sum_ns = 0

    def record(self, elapsed_ns: int, count: int = 1) -> None:
        bucket = 0
        while bucket < len(BOUNDS_NS) and elapsed_ns > BOUNDS_NS[bucket]:
            bucket += 1
        self.counts[bucket] += count
        self.sum_ns += max(elapsed_ns, 0) * count
