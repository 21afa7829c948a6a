"""The time as agents know it, and what is due when."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any, Final, TypeVar

T = TypeVar("T")
NEVER: Final = 1 << 63


class Clock:
    """Calls that are due at the same time are made in the order in which they were asked for."""

    def __init__(self, now_ns: int) -> None:
        self.now_ns = now_ns
        self._due: list[tuple[int, int, Callable[[Any], None], Any]] = []
        self._order = count()

    @property
    def next_ns(self) -> int:
        return self._due[0][0] if self._due else NEVER

    def call_after(self, delay_ns: int, function: Callable[[T], None], argument: T) -> None:
        heappush(self._due, (self.now_ns + delay_ns, next(self._order), function, argument))

    def call_next(self) -> None:
        _, _, function, argument = heappop(self._due)
        function(argument)

    def move_to(self, now_ns: int) -> None:
        """For a clock that something else drives. Calls that are overdue are made late, and not made up."""
        self.now_ns = max(self.now_ns, now_ns)
        while self.next_ns <= self.now_ns:
            self.call_next()
