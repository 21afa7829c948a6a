"""The professional interest of a crowded level, by size, so that a small order need not read all of it."""
# Compiled with mypyc.

from __future__ import annotations

from heapq import heapify, heappop, heappush
from typing import TYPE_CHECKING, Final, final

from strikebook.engine.order import Order, in_time_order

if TYPE_CHECKING:
    from strikebook.engine.book import Level

CROWD: Final = 32  # a level with fewer orders is read faster than it is indexed


@final
class SizeIndex:
    """A heap, whose entries are left in it when they go out of date, and passed over when they surface."""

    def __init__(self, orders: list[Order]) -> None:
        self._quotes = {order: None for order in orders if order.twin is not None}
        self._heap = [(-order.open, order.sequence, order) for order in orders if order.twin is None]
        heapify(self._heap)
        self._room = 2 * len(orders)

    def __len__(self) -> int:
        return len(self._heap)

    def note(self, order: Order, size: int) -> bool:
        """An order has come, or has a new size. Returns False once the index is better made again."""
        if order.twin is None:
            heappush(self._heap, (-size, order.sequence, order))
        else:
            self._quotes[order] = None
        return len(self._heap) + len(self._quotes) <= self._room

    def contenders(self, level: Level, quantity: int) -> list[Order]:
        """The quotes, and as many orders as there are contracts: the largest, and of those the earliest.

        Pro rata gives nothing to an order unless it gives something to every one ahead of it by that measure.
        """
        largest: dict[Order, None] = {}
        while len(largest) < quantity and self._heap:
            size, sequence, order = heappop(self._heap)
            if order.level is level and order.open == -size and order.sequence == sequence:
                largest[order] = None
        for order in largest:
            self.note(order, order.open)
        self._quotes = {side: None for side in self._quotes if side.level is level}
        return in_time_order([*largest, *self._quotes])
