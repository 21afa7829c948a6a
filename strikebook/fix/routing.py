"""The FIX 4.2 that passes between the router and an away market or the stock broker.

Option prices are in cents and stock prices in units of 0.0001. `places` says which.
"""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal, InvalidOperation
from typing import Final

from strikebook.fix.message import FieldError, Message
from strikebook.fix.writer import Writer
from strikebook.model.instruments import MINI_MARK, Series, is_stock, parse_series
from strikebook.model.terms import BROKER, BUY, SELL

CROSS: Final = 0  # the side of a stock leg: the broker is handed both the buyer and the seller

# OrdStatus (39)
NEW: Final = "0"
FILLED: Final = "2"
CANCELLED: Final = "4"
REJECTED: Final = "8"
FINAL_STATUSES: Final = (FILLED, "3", CANCELLED, REJECTED, "C")  # with done for the day, and expired
# OrdRejReason (103)
UNKNOWN_ORDER: Final = 5
DUPLICATE_ORDER: Final = 6

_SIDE_CODES: Final = {BUY: "1", SELL: "2", CROSS: "8"}
_SIDES: Final = {code: side for side, code in _SIDE_CODES.items()}


@dataclass(frozen=True)
class Order:
    """An ISO, or a stock leg if `instrument` is an underlying."""

    id: str
    instrument: str
    side: int
    quantity: int
    price: int
    origin: int = BROKER

    @property
    def is_stock(self) -> bool:
        return is_stock(self.instrument)

    @property
    def places(self) -> int:
        return 4 if self.is_stock else 2

    def decimal(self, price: int) -> str:
        return f"{Decimal(price).scaleb(-self.places):f}"


@dataclass(frozen=True)
class Report:
    """An order's state at its market. `average_price` is in dollars, as it may fall between pennies."""

    status: str
    filled: int = 0
    average_price: Decimal = Decimal(0)
    last_quantity: int = 0
    last_price: int = 0
    reject_reason: int = 0
    text: str = ""


def write_order(order: Order, now_ns: int) -> bytes:
    """The body of a NewOrderSingle."""
    body = _identify(order)
    body.add(21, "1")
    body.add_int(38, order.quantity)
    body.add(40, "2")
    body.add(44, order.decimal(order.price))
    if order.is_stock:
        body.add(59, "4")  # fill or kill: part of a stock leg is no use
    else:
        body.add(59, "3")
        body.add(18, "f")
        body.add_int(204, order.origin)
    body.add_time(60, now_ns)
    return body.take()


def write_status_request(order: Order) -> bytes:
    return _identify(order).take()


def read_order(message: Message) -> Order:
    """From a NewOrderSingle, or as much as a status request has. Raises FieldError."""
    if not 0 < len(message.get(11)) <= 64:
        raise FieldError(11, "ClOrdID (11) must be 1 to 64 characters")
    if message.get(54) not in _SIDES:
        raise FieldError(54, "Side (54) must be 1, 2 or 8")
    instrument = message.get(55) if message.get(167) == "CS" else _read_series(message)
    price = message.scaled(44, 4 if is_stock(instrument) else 2)
    return Order(message.get(11), instrument, _SIDES[message.get(54)], message.integer(38), price)


def write_report(order: Order, report: Report, exec_id: int, is_status: bool = False) -> bytes:
    """The body of an ExecutionReport."""
    body = _identify(order)
    body.add(37, order.id)
    body.add_int(17, 0 if is_status else exec_id)
    body.add(20, "3" if is_status else "0")
    body.add(150, report.status)
    body.add(39, report.status)
    body.add_int(14, report.filled)
    body.add_int(151, 0 if report.status in FINAL_STATUSES else order.quantity - report.filled)
    body.add(6, f"{report.average_price:f}")
    if report.last_quantity:
        body.add_int(32, report.last_quantity)
        body.add(31, order.decimal(report.last_price))
    if report.status == REJECTED:
        body.add_int(103, report.reject_reason)
    body.add(58, report.text)
    return body.take()


def read_report(message: Message, order: Order) -> Report:
    """Raises FieldError."""
    for tag in (39, 14):
        if not message.get(tag):
            raise FieldError(tag, f"the report has no tag {tag}")
    try:
        average_price = Decimal(message.get(6, "0")[:40])
    except InvalidOperation:
        average_price = Decimal("NaN")
    if not average_price.is_finite() or average_price.adjusted() > 9:
        raise FieldError(6, "AvgPx (6) is not a price")
    last = message.integer(32), message.scaled(31, order.places)
    return Report(
        message.get(39), message.integer(14), average_price, *last, message.integer(103), message.get(58)
    )


def _identify(order: Order) -> Writer:
    body = Writer()
    body.add(11, order.id)
    body.add(54, _SIDE_CODES[order.side])
    if order.is_stock:
        body.add(55, order.instrument)
        body.add(167, "CS")
        return body
    series = parse_series(order.instrument)
    body.add(55, series.root)
    body.add(167, "OPT")
    body.add(200, f"{series.expiry:%Y%m}")
    body.add_int(205, series.expiry.day)
    body.add_int(201, int(series.is_call))
    body.add(202, f"{Decimal(series.strike_mills).scaleb(-3).normalize():f}")
    return body


def _read_series(message: Message) -> str:
    root = message.get(55)
    try:
        expiry = datetime.strptime(f"{message.get(200)} {message.get(205)}", "%Y%m %d").date()
        terms = expiry, message.get(201) == "1", message.scaled(202, 3)
        return Series(root.removesuffix(MINI_MARK), *terms, root.endswith(MINI_MARK)).symbol
    except ValueError as error:
        raise FieldError(55, f"not a series: {str(error)[:200]}") from None
