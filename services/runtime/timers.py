"""Callbacks in order of deadline, and the exchange's clock."""

import heapq
import itertools
import math
import time
from collections.abc import Callable

from strikebook.cluster import wall_clock
from strikebook.cluster.wall_clock import MONOTONIC

Callback = Callable[[], object]


class Timer:
    def __init__(self, callback: Callback) -> None:
        self.callback: Callback | None = callback

    def cancel(self) -> None:
        self.callback = None


class Timers:
    """Those that are due together fire in the order that they were set."""

    def __init__(self) -> None:
        self._heap: list[tuple[int, int, Timer]] = []
        self._order = itertools.count()

    def add(self, deadline_ns: int, timer: Timer) -> Timer:
        heapq.heappush(self._heap, (deadline_ns, next(self._order), timer))
        return timer

    def next_deadline_ns(self) -> int | None:
        heap = self._heap
        while heap and heap[0][2].callback is None:
            heapq.heappop(heap)
        return heap[0][0] if heap else None

    def fire(self, now_ns: int) -> None:
        heap = self._heap
        while heap and heap[0][0] <= now_ns:
            callback = heapq.heappop(heap)[2].callback
            if callback is not None:
                callback()


class Clock:
    """Exchange time, which never moves back. A stepped clock moves only when told.

    The other kind is set by the wall clock once and runs on the monotonic clock, so no step reaches a timer.
    """

    def __init__(self, stepped: bool, start_ns: int) -> None:
        self.stepped = stepped
        self.timers = Timers()
        self._now_ns = self._released_ns = start_ns
        self._offset_ns = wall_clock.inherited_offset_ns()

    def now_ns(self) -> int:
        return self._now_ns if self.stepped else time.clock_gettime_ns(MONOTONIC) + self._offset_ns

    def error_s(self) -> float:
        """How far it is ahead of the wall clock."""
        return 0.0 if self.stepped else (self._offset_ns - wall_clock.offset_ns()) / 1e9

    def due_ns(self) -> int:
        """Timers up to this time may fire."""
        return self._released_ns if self.stepped else self.now_ns()

    def seconds_until(self, time_ns: int) -> float:
        """How long a loop may sleep. No amount of sleep moves a stepped clock."""
        left_ns = time_ns - self.due_ns()
        return math.inf if self.stepped and left_ns > 0 else left_ns / 1e9

    def move_to(self, time_ns: int, hold_timers: bool = False) -> None:
        """A clock that is not stepped runs on from there."""
        if not self.stepped:
            self._offset_ns += max(time_ns - self.now_ns(), 0)
            return
        self._now_ns = max(self._now_ns, time_ns)
        if not hold_timers:
            self._released_ns = self._now_ns

    def call_at(self, time_ns: int, callback: Callback) -> Timer:
        return self.timers.add(time_ns, Timer(callback))
