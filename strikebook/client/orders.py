"""What a request gives back. The client keeps each of these up to date as reports arrive."""

from dataclasses import InitVar, dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

from strikebook.client.errors import RejectedError
from strikebook.client.values import Origin, Price, Side

Status = Literal["pending", "open", "filled", "cancelled", "rejected"]


@dataclass(frozen=True, slots=True)
class Quote:
    """A Market Maker's two sides in a series or strategy. A price of None is no side."""

    instrument: str
    bid: Price | None
    bid_size: int
    ask: Price | None
    ask_size: int


@dataclass(frozen=True, slots=True)
class Contra:
    """One allocation of a paired order's other half."""

    quantity: int
    origin: Origin = "firm"
    account: str = ""


@dataclass(frozen=True, slots=True)
class LegFill:
    """One leg of a strategy's fill. A stock leg's quantity is in shares."""

    instrument: str
    side: Side
    quantity: int
    price: Decimal
    trade_id: int


@dataclass(frozen=True, init=False)
class Fill:
    """`order` is None for a quote's fill, and `market` names the away market of a routed one.

    An order holds its fills, so `order` is not a field: `asdict` and pandas give a flat row, with `order_id`.
    """

    __match_args__ = (
        "order", "instrument", "side", "quantity", "price", "leaves", "trade_id", "rule", "time_ns", "market", "legs",
    )  # fmt: skip

    order_id: str = field(init=False, repr=False)
    instrument: str
    side: Side
    quantity: int
    price: Decimal
    leaves: int
    trade_id: int
    rule: str
    time_ns: int = field(repr=False)  # the exchange's clock, to the millisecond
    market: str = ""
    legs: tuple[LegFill, ...] = ()
    if TYPE_CHECKING:
        order: "Order | None" = None
    else:
        order: InitVar["Order | None"] = None  # which `dataclasses.replace` carries over

    def __init__(
        self,
        order: "Order | None",
        instrument: str,
        side: Side,
        quantity: int,
        price: Decimal,
        leaves: int,
        trade_id: int,
        rule: str,
        time_ns: int,
        market: str = "",
        legs: tuple[LegFill, ...] = (),
    ) -> None:
        vars(self).update(
            order=order, order_id=order.id if order else "", instrument=instrument, side=side, quantity=quantity,
            price=price, leaves=leaves, trade_id=trade_id, rule=rule, time_ns=time_ns, market=market, legs=legs,
        )  # fmt: skip


@dataclass(eq=False, slots=True, weakref_slot=True)
class Order:
    """`cancelled` includes an order that filled in part before the rest was cancelled or expired."""

    id: str
    instrument: str
    side: Side
    quantity: int
    price: Decimal | None
    status: Status = "pending"
    filled: int = 0
    leaves: int = 0
    fills: list[Fill] = field(default_factory=list, repr=False)
    error: RejectedError | None = field(default=None, repr=False)
    exchange_id: str = field(default="", repr=False)  # OrderID, as `strikebook replay` shows it
    latest_id: str = field(default="", repr=False)  # the ClOrdID since the last replace
    account: str = field(default="", repr=False)
    origin: int = field(default=0, repr=False)  # as in FIX tag 204
    time_in_force: int = field(default=0, repr=False)  # as in FIX tag 59

    @property
    def answered(self) -> bool:
        return self.status != "pending"

    @property
    def done(self) -> bool:
        return self.status not in ("pending", "open")

    @property
    def average_price(self) -> Decimal | None:
        quantity = sum(fill.quantity for fill in self.fills)
        return (
            sum(fill.price * fill.quantity for fill in self.fills) / Decimal(quantity) if quantity else None
        )

    def describe(self) -> str:
        price = "market" if self.price is None else self.price
        return f"{self.side} {self.quantity} {self.instrument} at {price}"


@dataclass(frozen=True, eq=False, slots=True)
class Pair:
    """An Agency Order and its contra, which is one order for each allocation."""

    agency: Order
    contras: tuple[Order, ...]

    @property
    def orders(self) -> tuple[Order, ...]:
        return (self.agency, *self.contras)

    @property
    def answered(self) -> bool:
        return all(order.answered for order in self.orders)

    @property
    def done(self) -> bool:
        return all(order.done for order in self.orders)

    @property
    def error(self) -> RejectedError | None:
        return self.agency.error

    def describe(self) -> str:
        return self.agency.describe()


@dataclass(eq=False, slots=True, weakref_slot=True)
class Request:
    """A cancel, a replace, a mass cancel, quotes or a risk setting.

    `count` is how many things it touched. `rejects` holds each refused quote, by its place in the request.
    """

    id: str
    what: str
    order: Order | None = field(default=None, repr=False)
    quotes: tuple[Quote, ...] = field(default=(), repr=False)
    answered: bool = False
    error: RejectedError | None = None
    count: int = 0
    rejects: dict[int, RejectedError] = field(default_factory=dict)

    @property
    def done(self) -> bool:
        return self.answered

    def describe(self) -> str:
        return self.what


Handle = Order | Pair | Request
