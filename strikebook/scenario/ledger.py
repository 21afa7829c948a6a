"""What has happened to each order in a case, in the scenario's own names."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from strikebook.model import events
from strikebook.model.commands import NewOrder, PairedOrder
from strikebook.model.instruments import is_stock, underlying_of
from strikebook.model.member_messages import MonitorNotice, SideBlocked
from strikebook.model.message import Command, Event
from strikebook.model.prices import format_price, format_stock_price
from strikebook.model.rulings import Corrected, TradeRuled
from strikebook.scenario.script import Names

LEGS = "legs"  # the counterparty of a complex order that legs
REFUSED = "refused"
Volumes = Counter[tuple[str, str]]  # a name and a price -> contracts


class Ledger:
    """Reports never reveal a counterparty, so the two sides of a trade are paired by its id."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.notices: defaultdict[str, list[str]] = defaultdict(list)  # by member, as action:count
        self._labels: dict[int, str] = {}
        self._sizes: dict[int, int] = {}
        self._status: dict[int, str] = {}
        self._fills: defaultdict[str, list[events.Fill]] = defaultdict(list)
        self._rules: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._sides: defaultdict[tuple[str, int], list[str]] = defaultdict(list)
        self._latest_trades: dict[str, int] = {}
        self._answers: dict[str, str] = {}

    def note_answer(self, underlying: str, happened: list[Event]) -> None:
        outcomes = (event.outcome for event in happened if isinstance(event, TradeRuled))
        self._answers[underlying] = next(outcomes, REFUSED)

    def ruling(self, underlying: str) -> str:
        """What came of the latest request about a trade in a class."""
        return self._answers.get(underlying, "no request")

    def latest_trade(self, name: str) -> int:
        """0 if it has not traded."""
        return self._latest_trades.get(name, 0)

    def note_command(self, command: Command) -> None:
        if isinstance(command, NewOrder | PairedOrder):
            self._sizes[command.order_id] = command.quantity
        if isinstance(command, PairedOrder):
            self._sizes.update((order_id, size) for order_id, size, _ in command.contras)

    def record(self, happened: Iterable[Event]) -> None:
        for event in happened:
            self._record(event)

    def name_of(self, order_id: int, member: str = "") -> str:
        """An order's ID, or its maker's name for a quote."""
        if len(self._labels) != len(self.names.orders):
            self._labels = {each: name for name, each in self.names.orders.items()}
        return self._labels.get(order_id, f"order {order_id}") if order_id else member

    def counterparty(self, fill: events.Fill) -> str:
        sides = list(self._sides[underlying_of(fill.instrument), fill.trade_id])
        sides.remove(self.name_of(fill.order_id, fill.member))
        return fill.market or (sides[0] if sides else LEGS if fill.legs else "another member")

    def status(self, name: str) -> str:
        return self._status.get(self.names.orders[name], "unanswered")

    def rules(self, name: str) -> list[str]:
        return list(self._rules[name])

    def fills(self, name: str) -> Volumes:
        volumes: Volumes = Counter()
        for fill in self._fills[name]:
            volumes[self.counterparty(fill), format_price(fill.price)] += fill.quantity
        return volumes

    def legs(self, name: str) -> Volumes:
        volumes: Volumes = Counter()
        for fill in self._fills[name]:
            for symbol, _, quantity, price, _ in fill.legs:
                volumes[self.names.label(symbol), leg_price_text(symbol, price)] += quantity
        return volumes

    def _record(self, event: Event) -> None:
        match event:
            case events.Accepted():
                self._set_leaves(event.order_id, self._sizes.get(event.order_id, 0), "open 0")
            case events.Rejected():
                self._status[event.order_id] = "rejected"
                self._cite(event.order_id, "", event.rule)
            case events.Replaced():
                self._set_leaves(event.order_id, event.leaves, "filled")
            case events.Cancelled():
                self._set_leaves(event.order_id, event.leaves, "cancelled")
                self._sizes.pop(event.order_id, None)
                self._cite(event.order_id, "", event.rule)
            case events.Fill():
                self._record_fill(event)
            case events.Busted():
                name = self.name_of(event.order_id, event.member)
                self._fills[name] = [fill for fill in self._fills[name] if not _is_about(event, fill)]
                self._cite(event.order_id, event.member, event.rule)
            case Corrected():
                self._record_correction(event)
            case events.RequestRejected():
                self._cite(event.order_id, event.member, event.rule)
            case MonitorNotice():
                self.notices[event.member].append(f"{event.action}:{event.count}")
            case events.QuotesPulled() | SideBlocked():
                self._cite(0, event.member, event.rule)
            case events.QuoteAck():
                for _, rule, _ in event.rejects:
                    self._cite(0, event.member, rule)

    def _record_correction(self, event: Corrected) -> None:
        name = self.name_of(event.order_id, event.member)
        changes: dict[str, Any] = {"price": event.price, "legs": event.legs}
        self._fills[name] = [
            events.Fill(**fill.as_dict() | changes) if _is_about(event, fill) else fill
            for fill in self._fills[name]
        ]
        self._cite(event.order_id, event.member, event.rule)

    def _record_fill(self, fill: events.Fill) -> None:
        name = self.name_of(fill.order_id, fill.member)
        self._fills[name].append(fill)
        self._latest_trades[name] = fill.trade_id
        self._cite(fill.order_id, fill.member, fill.rule)
        for trade_id in (fill.trade_id, *(leg[4] for leg in fill.legs)):
            self._sides[underlying_of(fill.instrument), trade_id].append(name)
        # Part of an order can be cancelled while the rest is still away.
        self._set_leaves(
            fill.order_id, fill.leaves, "filled" if fill.order_id in self._sizes else "cancelled"
        )

    def _set_leaves(self, order_id: int, leaves: int, if_none: str) -> None:
        self._status[order_id] = f"open {leaves}" if leaves else if_none

    def _cite(self, order_id: int, member: str, rule: str) -> None:
        self._rules[self.name_of(order_id, member)][rule] = None


def _is_about(event: events.Busted | Corrected, fill: events.Fill) -> bool:
    """A maker's quotes may have the same trade id in two classes."""
    return (fill.instrument, fill.trade_id) == (event.instrument, event.trade_id)


def leg_price_text(symbol: str, price: int) -> str:
    return format_stock_price(price) if is_stock(symbol) else format_price(price)
