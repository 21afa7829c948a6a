"""The program under test: it sends orders, and keeps each one's state and fills from the reports."""

from dataclasses import dataclass, field
from decimal import Decimal
from itertools import count

from fix_session import FixSession, Message, timestamp

STATUSES = {
    "0": "new",
    "1": "partly filled",
    "2": "filled",
    "3": "expired",
    "4": "cancelled",
    "8": "rejected",
}


@dataclass
class Fill:
    quantity: int
    price: Decimal
    market: str  # empty unless it was routed
    trade_id: int


@dataclass
class Order:
    client_id: str
    series: str
    side: str
    quantity: int
    price: Decimal
    status: str = "sent"
    exchange_id: str = ""
    leaves: int = 0
    pending: str = ""  # the ClOrdID of a replace or cancel in flight
    reject_code: int | None = None
    text: str = ""
    fills: dict[str, Fill] = field(default_factory=dict)  # by ExecID

    @property
    def filled(self) -> int:
        return sum(fill.quantity for fill in self.fills.values())

    @property
    def cost(self) -> Decimal:
        return sum((fill.quantity * fill.price for fill in self.fills.values()), Decimal(0))


class Router:
    def __init__(self, address: str, member: str, password: str) -> None:
        self.member = member
        self.session = FixSession(address, member, password, self._on_message)
        self._orders: dict[str, Order] = {}  # by every ClOrdID that they have had
        self._ids = map(str, count(1))

    def order(self, side: str, quantity: int, series: str, price: str) -> Order:
        order = Order(next(self._ids), series, side, quantity, Decimal(price))
        self._orders[order.client_id] = order
        self.session.send("D", {11: order.client_id} | self._terms(order, quantity, price))
        return order

    def replace(self, order: Order, quantity: int, price: str) -> None:
        """`quantity` is the new total, which includes whatever has filled by the time it arrives."""
        self.session.send("G", self._amend(order) | self._terms(order, quantity, price))

    def cancel(self, order: Order) -> None:
        self.session.send("F", self._amend(order) | {60: timestamp()})

    def _amend(self, order: Order) -> Message:
        order.pending = next(self._ids)
        self._orders[order.pending] = order
        return {11: order.pending, 41: order.client_id}

    def _terms(self, order: Order, quantity: int, price: str) -> Message:
        """A Day limit order for a Priority Customer."""
        side = {"buy": "1", "sell": "2"}[order.side]
        return {
            55: order.series,
            54: side,
            38: str(quantity),
            40: "2",
            44: price,
            59: "0",
            204: "0",
            60: timestamp(),
        }

    def _on_message(self, message: Message) -> None:
        if message[35] not in ("8", "9"):
            raise RuntimeError(f"the exchange did not take a message: {message.get(58)}")
        order = self._orders[message[11]]
        order.text = message.get(58, "")
        if message[35] == "9":  # a cancel or a replace was refused, and the order is as it was
            order.pending = ""
            return
        order.exchange_id = message[37]
        order.status = STATUSES.get(message[39], order.status)
        order.leaves = int(message[151])
        if message[20] == "1":  # a bust
            del order.fills[message[19]]
        elif message[20] == "2":  # a correction
            order.fills[message[19]].price = Decimal(message[31])
        elif message[150] in ("1", "2"):
            fill = Fill(int(message[32]), Decimal(message[31]), message.get(207, ""), int(message[1003]))
            order.fills[message[17]] = fill
        elif message[150] == "8":
            order.reject_code = int(message[103])
        elif message[150] in ("4", "5") and message[11] == order.pending:
            order.client_id, order.pending = order.pending, ""
            order.quantity, order.price = int(message[38]), Decimal(message[44])
