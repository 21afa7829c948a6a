"""How many orders and contracts one member has open at each matcher, those on their way included."""
# Compiled with mypyc.

from typing import Final, final

from strikebook.fix import tags
from strikebook.gateway.orders import MemberState, Order
from strikebook.model.instruments import is_stock
from strikebook.model.member_settings import counts_as_open

_OF_A_PAIR: Final = b"\x01%d=" % tags.CROSS_ID


@final
class OpenCounts:
    """It follows from the order table, so it is made again after a restart and never stored."""

    def __init__(self, member: MemberState) -> None:
        self._held: dict[int, int] = {}  # contracts, by order
        self._totals: dict[str, tuple[int, int]] = {}  # orders and contracts, by matcher
        for order in member.client_ids.values():
            self.note(order, order.leaves)

    def note(self, order: Order, leaves: int) -> None:
        if not counts_as_open(order.origin, order.time_in_force, 0) or _OF_A_PAIR in b"\x01" + order.echo:
            return
        legs = order.legs
        unit = 1 if legs is None else sum([leg.ratio for leg in legs if not is_stock(leg.symbol)])
        now = 0 if order.is_done() else leaves * unit
        before = self._held.pop(order.order_id, 0)
        if now:
            self._held[order.order_id] = now
        matcher = order.contract.queue.matcher
        orders, contracts = self._totals.get(matcher, (0, 0))
        self._totals[matcher] = orders + int(now > 0) - int(before > 0), contracts + now - before

    def apart_from(self, matcher: str) -> tuple[int, int]:
        others = [total for name, total in self._totals.items() if name != matcher]
        return sum([total[0] for total in others]), sum([total[1] for total in others])
