"""Turns the engine's fills into executions: one party's side of a trade in one series or stock."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from strikebook.analysis.orders import ORIGIN_NAMES, Order, legs_of
from strikebook.engine import rules
from strikebook.model import terms
from strikebook.model.events import Fill
from strikebook.model.instruments import is_stock, underlying_of
from strikebook.research.crowd import Initiator
from strikebook.research.results.money import MICROS_PER_CENT, MICROS_PER_STOCK_UNIT

ADD: Final = "add"
REMOVE: Final = "remove"
AGENCY: Final = "agency"
CONTRA: Final = "contra"
RESPONSE: Final = "response"
ROUTED: Final = "routed"
OPENING: Final = "opening"
LIQUIDITY: Final = (ADD, REMOVE, AGENCY, CONTRA, RESPONSE, ROUTED, OPENING)

AWAY: Final = "away"


class Party(NamedTuple):
    """Whoever bears a trade's profit or loss. A member's `role` is empty here: the run gives it one."""

    name: str
    role: str = ""


EXCHANGE: Final = Party("exchange", "exchange")


@dataclass(slots=True)
class Execution:
    """Prices and money are micros. `mark` is at the time; `midpoints` gains one as each horizon passes."""

    time_ns: int
    party: Party
    fill: Fill
    instrument: str
    side: int
    quantity: int
    price: int
    trade_id: int
    liquidity: str = ""
    fee: int = 0
    mark: int = 0
    midpoints: list[int | None] = field(default_factory=list)

    @property
    def origin(self) -> str:
        return "" if self.party.role == AWAY else ORIGIN_NAMES[self.fill.origin]


def party_of(member: str, order: Order | None, roles: Mapping[str, str]) -> Party:
    """An Agency Order is its member's client's, so its result must not be netted against the contra's.

    So is an order that one of the crowd's initiators would not stop, and sent to the book.
    """
    if order is None:
        return Party(member)
    if order.paired:
        is_clients = not order.is_contra or order.paired == terms.CUSTOMER_CROSS
    else:
        is_clients = roles.get(member) == Initiator.role
    if is_clients:
        return Party(f"{member}.agency", AGENCY)
    return Party(member)


def executions_of(
    time_ns: int,
    fills: list[Fill],
    order_of: Callable[[int], Order | None],
    arrival: Callable[[Fill], int],
    roles: Mapping[str, str],
) -> Iterator[Execution]:
    """`fills` are all that one command caused. `arrival` ranks them by when their order or quote came."""
    sides = {
        (underlying_of(fill.instrument), leg[4], leg[1]): fill
        for fill in fills
        for leg in legs_of(fill)
        if not fill.market
    }
    for fill in fills:
        order = order_of(fill.order_id)
        party = party_of(fill.member, order, roles)
        for instrument, side, quantity, price, trade_id in legs_of(fill):
            price *= MICROS_PER_STOCK_UNIT if is_stock(instrument) else MICROS_PER_CENT
            mine = Execution(time_ns, party, fill, instrument, side, quantity, price, trade_id, ROUTED)
            if fill.market:
                yield mine
                yield Execution(
                    time_ns, Party(fill.market, AWAY), fill, instrument, -side, quantity, price, trade_id, ADD
                )
            else:
                other = sides.get((underlying_of(fill.instrument), trade_id, -side), fill)
                came_last = arrival(fill) > arrival(other)
                mine.liquidity = _liquidity(fill, order, order_of(other.order_id), came_last)
                yield mine


def _liquidity(fill: Fill, order: Order | None, other: Order | None, came_last: bool) -> str:
    if order and order.paired:
        return CONTRA if order.is_contra else AGENCY
    if (order and order.time_in_force == terms.AOC) or (other and other.paired):
        return RESPONSE
    if fill.rule == rules.OPENING:
        return OPENING
    return REMOVE if came_last or (other and other.time_in_force == terms.AOC) else ADD
