"""What the engine keeps for a member that has limits. A member without any has none of this."""
# Compiled with mypyc.

from collections import deque
from typing import final

from strikebook.model.member_settings import WARN, Rate


@final
class Count:
    """One sliding count of the Risk Protection Monitor."""

    def __init__(self, rate: Rate) -> None:
        self.rate = rate
        self.events: deque[tuple[int, int]] = deque()  # when, and how many
        self.total = 0
        self.over = False  # it has warned or triggered

    def slide(self, now_ns: int) -> None:
        while self.events and self.events[0][0] <= now_ns - self.rate[2]:
            self.total -= self.events.popleft()[1]

    def add(self, at_ns: int, amount: int) -> None:
        """News from another engine may come late, and goes in its place in time."""
        place = len(self.events)
        while place and self.events[place - 1][0] > at_ns:
            place -= 1
        self.events.insert(place, (at_ns, amount))
        self.total += amount


@final
class Limits:
    def __init__(self) -> None:
        # The order monitor.
        self.open: dict[int, int] | None = None  # contracts by order; None until they are next needed
        self.open_contracts = 0
        self.orders_elsewhere = 0
        self.contracts_elsewhere = 0
        # The Risk Protection Monitor.
        self.counts: list[Count] = []
        self.blocked = False
        self.lifted_ns = 0
        # Single Side Protection: the book's instrument, and the side in the book's terms.
        self.blocked_sides: set[tuple[str, int]] = set()

    def count_at(self, rates: list[Rate]) -> None:
        """A count whose terms stay the same goes on. A new one does not block a member that is blocked."""
        running = {count.rate: count for count in self.counts}
        self.counts = [running.get(rate) or Count(rate) for rate in rates]
        for count in self.counts:
            if self.blocked and count.rate not in running and count.rate[3] != WARN:
                count.over = True
