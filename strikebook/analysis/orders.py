"""Follows orders through a journal, since most events name an order by its id alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from strikebook.analysis.journals import Batch
from strikebook.analysis.text import as_typed
from strikebook.model import terms
from strikebook.model.commands import NewOrder, PairedOrder, Replace
from strikebook.model.events import Busted, Cancelled, Fill, LegFill, Rejected, Replaced
from strikebook.model.message import Command, Event

ORIGIN_NAMES: Final = {number: name for name, number in terms.ORIGINS.items()}
TIME_IN_FORCE_NAMES: Final = {number: name for name, number in terms.TIMES_IN_FORCE.items()}


@dataclass(slots=True)
class Order:
    """It has rested at its present price and size from `since_ns`. `paired` is a paired order's kind."""

    order_id: int
    member: str
    ref: str
    instrument: str
    side: int
    quantity: int
    price: int | None
    origin: int
    flags: int
    since_ns: int
    time_in_force: int | None = None
    paired: str = ""
    is_contra: bool = False

    @property
    def name(self) -> str:
        """Its ClOrdID. The journal has only the Agency Order's for a pair."""
        ref = as_typed(self.ref)
        return f"{ref}.contra" if ref and self.is_contra else ref


class Orders:
    """Holds only the open orders, and those that ended in the batch in hand."""

    def __init__(self) -> None:
        self._open: dict[int, Order] = {}
        self._ended: list[int] = []
        self._replaces: dict[tuple[int, int], str] = {}

    def get(self, order_id: int) -> Order | None:
        return self._open.get(order_id)

    def begin(self, batch: Batch) -> None:
        """Takes in a batch's new orders. Each of its events is then given to `note`."""
        for order_id in self._ended:
            self._open.pop(order_id, None)
        self._ended.clear()
        self._replaces.clear()
        for order in new_orders(batch.commands, batch.time_ns):
            self._open.setdefault(order.order_id, order)
        for command in batch.commands:
            if isinstance(command, Replace):
                self._replaces[command.order_id, command.request_id] = command.ref

    def note(self, event: Event, time_ns: int) -> None:
        if isinstance(event, Rejected) or (
            isinstance(event, Fill | Cancelled | Replaced) and not event.leaves
        ):
            self._ended.append(event.order_id)
        if isinstance(event, Replaced) and (order := self._open.get(event.order_id)):
            if event.price != order.price or event.quantity > order.quantity:
                order.since_ns = time_ns
            order.quantity, order.price = event.quantity, event.price
            order.ref = self._replaces.get((event.order_id, event.request_id)) or order.ref


def legs_of(fill: Fill | Busted) -> tuple[LegFill, ...]:
    return fill.legs or ((fill.instrument, fill.side, fill.quantity, fill.price, fill.trade_id),)


def new_orders(commands: list[Command], time_ns: int) -> Iterator[Order]:
    for command in commands:
        if isinstance(command, NewOrder):
            yield _single(command, time_ns)
        elif isinstance(command, PairedOrder):
            yield from _halves(command, time_ns)


def _single(new: NewOrder, time_ns: int) -> Order:
    return Order(
        new.order_id, new.member, new.ref, new.instrument, new.side, new.quantity, new.price,
        new.origin, new.flags, time_ns, new.time_in_force,
    )  # fmt: skip


def _halves(pair: PairedOrder, time_ns: int) -> list[Order]:
    parts = [(pair.order_id, pair.quantity, pair.origin), *pair.contras]
    return [
        Order(
            order_id, pair.member, pair.ref, pair.instrument, -pair.side if index else pair.side, quantity,
            pair.price, origin, pair.flags, time_ns, paired=pair.kind, is_contra=index > 0,
        )
        for index, (order_id, quantity, origin) in enumerate(parts)
    ]  # fmt: skip
