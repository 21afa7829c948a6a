"""The FIX 4.2 that passes between the router and an away market or the stock broker.

Option prices are in cents and stock prices in units of 0.0001. `places` says which.
"""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal, InvalidOperation
from typing import Final

from strikebook.fix import tags
from strikebook.fix.codes import (
    ExecInst,
    ExecTransType,
    HandlInst,
    OrdStatus,
    OrdType,
    PutOrCall,
    SecurityType,
    Side,
    TimeInForce,
)
from strikebook.fix.message import FieldError, Message
from strikebook.fix.writer import Writer
from strikebook.model.instruments import MINI_MARK, Series, is_stock, parse_series
from strikebook.model.terms import BROKER, BUY, SELL

CROSS: Final = 0  # the side of a stock leg: the broker is handed both the buyer and the seller

FINAL_STATUSES: Final = (
    OrdStatus.FILLED,
    OrdStatus.DONE_FOR_DAY,
    OrdStatus.CANCELED,
    OrdStatus.REJECTED,
    OrdStatus.EXPIRED,
)

_SIDE_CODES: Final = {BUY: Side.BUY, SELL: Side.SELL, CROSS: Side.CROSS}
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
    body.add(tags.HANDL_INST, HandlInst.AUTOMATED)
    body.add_int(tags.ORDER_QTY, order.quantity)
    body.add(tags.ORD_TYPE, OrdType.LIMIT)
    body.add(tags.PRICE, order.decimal(order.price))
    if order.is_stock:
        body.add(tags.TIME_IN_FORCE, TimeInForce.FILL_OR_KILL)  # part of a stock leg is no use
    else:
        body.add(tags.TIME_IN_FORCE, TimeInForce.IMMEDIATE_OR_CANCEL)
        body.add(tags.EXEC_INST, ExecInst.INTERMARKET_SWEEP)
        body.add_int(tags.ORIGIN, order.origin)
    body.add_time(tags.TRANSACT_TIME, now_ns)
    return body.take()


def write_status_request(order: Order) -> bytes:
    return _identify(order).take()


def read_order(message: Message) -> Order:
    """From a NewOrderSingle, or as much as a status request has. Raises FieldError."""
    if not 0 < len(message.get(tags.CL_ORD_ID)) <= 64:
        raise FieldError(tags.CL_ORD_ID, "ClOrdID (11) must be 1 to 64 characters")
    if message.get(tags.SIDE) not in _SIDES:
        raise FieldError(tags.SIDE, "Side (54) must be 1, 2 or 8")
    instrument = (
        message.get(tags.SYMBOL)
        if message.get(tags.SECURITY_TYPE) == SecurityType.COMMON_STOCK
        else _read_series(message)
    )
    price = message.scaled(tags.PRICE, 4 if is_stock(instrument) else 2)
    return Order(
        message.get(tags.CL_ORD_ID),
        instrument,
        _SIDES[message.get(tags.SIDE)],
        message.integer(tags.ORDER_QTY),
        price,
    )


def write_report(order: Order, report: Report, exec_id: int, is_status: bool = False) -> bytes:
    """The body of an ExecutionReport."""
    body = _identify(order)
    body.add(tags.ORDER_ID, order.id)
    body.add_int(tags.EXEC_ID, 0 if is_status else exec_id)
    body.add(tags.EXEC_TRANS_TYPE, ExecTransType.STATUS if is_status else ExecTransType.NEW)
    body.add(tags.EXEC_TYPE, report.status)
    body.add(tags.ORD_STATUS, report.status)
    body.add_int(tags.CUM_QTY, report.filled)
    body.add_int(tags.LEAVES_QTY, 0 if report.status in FINAL_STATUSES else order.quantity - report.filled)
    body.add(tags.AVG_PX, f"{report.average_price:f}")
    if report.last_quantity:
        body.add_int(tags.LAST_QTY, report.last_quantity)
        body.add(tags.LAST_PX, order.decimal(report.last_price))
    if report.status == OrdStatus.REJECTED:
        body.add_int(tags.ORD_REJ_REASON, report.reject_reason)
    body.add(tags.TEXT, report.text)
    return body.take()


def read_report(message: Message, order: Order) -> Report:
    """Raises FieldError."""
    for tag in (tags.ORD_STATUS, tags.CUM_QTY):
        if not message.get(tag):
            raise FieldError(tag, f"the report has no tag {tag}")
    try:
        average_price = Decimal(message.get(tags.AVG_PX)[:40] or 0)
    except InvalidOperation:
        average_price = Decimal("NaN")
    if not average_price.is_finite() or average_price.adjusted() > 9:
        raise FieldError(tags.AVG_PX, "AvgPx (6) is not a price")
    last = message.integer(tags.LAST_QTY), message.scaled(tags.LAST_PX, order.places)
    return Report(
        message.get(tags.ORD_STATUS),
        message.integer(tags.CUM_QTY),
        average_price,
        *last,
        message.integer(tags.ORD_REJ_REASON),
        message.get(tags.TEXT),
    )


def _identify(order: Order) -> Writer:
    body = Writer()
    body.add(tags.CL_ORD_ID, order.id)
    body.add(tags.SIDE, _SIDE_CODES[order.side])
    if order.is_stock:
        body.add(tags.SYMBOL, order.instrument)
        body.add(tags.SECURITY_TYPE, SecurityType.COMMON_STOCK)
        return body
    series = parse_series(order.instrument)
    body.add(tags.SYMBOL, series.root)
    body.add(tags.SECURITY_TYPE, SecurityType.OPTION)
    body.add(tags.MATURITY_MONTH_YEAR, f"{series.expiry:%Y%m}")
    body.add_int(tags.MATURITY_DAY, series.expiry.day)
    body.add_int(tags.PUT_OR_CALL, PutOrCall.CALL if series.is_call else PutOrCall.PUT)
    body.add(tags.STRIKE_PRICE, f"{Decimal(series.strike_mills).scaleb(-3).normalize():f}")
    return body


def _read_series(message: Message) -> str:
    root = message.get(tags.SYMBOL)
    try:
        expiry = datetime.strptime(
            f"{message.get(tags.MATURITY_MONTH_YEAR)} {message.get(tags.MATURITY_DAY)}", "%Y%m %d"
        ).date()
        terms = (
            expiry,
            message.get(tags.PUT_OR_CALL) == str(PutOrCall.CALL),
            message.scaled(tags.STRIKE_PRICE, 3),
        )
        return Series(root.removesuffix(MINI_MARK), *terms, root.endswith(MINI_MARK)).symbol
    except ValueError as error:
        raise FieldError(tags.SYMBOL, f"not a series: {str(error)[:200]}") from None
