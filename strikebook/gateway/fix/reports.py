"""Writes execution reports, and sends each to its member and to the member's drop copy."""
# Compiled with mypyc.

from typing import Final, final

from mypy_extensions import mypyc_attr

from strikebook.fix import tags
from strikebook.fix.codes import (
    QUOTE_ORDER_ID,
    Boolean,
    ExecTransType,
    ExecType,
    MsgType,
    MultiLegReportingType,
    OrdType,
    SecurityType,
    Side,
)
from strikebook.fix.session import Session
from strikebook.fix.standard import FIX42
from strikebook.fix.writer import Writer, encode
from strikebook.gateway.order_states import FILLED, PART_FILLED, PENDING_CANCEL, REJECTED
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import Leg, Order
from strikebook.model.events import LegFill
from strikebook.model.instruments import is_stock
from strikebook.model.prices import format_stock_price
from strikebook.model.refusals import ENTRY
from strikebook.model.terms import BUY

# Fields that never vary, ready to send.
NEW_EXECUTION: Final = encode([(tags.EXEC_TRANS_TYPE, ExecTransType.NEW)])
STATUS_ANSWER: Final = encode([(tags.EXEC_ID, 0), (tags.EXEC_TRANS_TYPE, ExecTransType.STATUS)])
_BUST: Final = encode([(tags.EXEC_TRANS_TYPE, ExecTransType.CANCEL)])
_CORRECTION: Final = encode([(tags.EXEC_TRANS_TYPE, ExecTransType.CORRECT)])
_POSSIBLY_TOLD: Final = encode([(tags.POSS_RESEND, Boolean.YES)])
_MARKET: Final = encode([(tags.ORD_TYPE, OrdType.MARKET)])
_LIMIT: Final = encode([(tags.ORD_TYPE, OrdType.LIMIT)])
_BUY: Final = encode([(tags.SIDE, Side.BUY)])
_SELL: Final = encode([(tags.SIDE, Side.SELL)])
_NO_AVERAGE: Final = encode([(tags.AVG_PX, 0)])


@final
@mypyc_attr(acyclic=True)
class Execution:
    """A fill; or if `busted` its undoing, or if `corrected` its new price."""

    def __init__(
        self, trade_id: int, quantity: int, price: int, rule: str, market: str, busted: bool
    ) -> None:
        self.trade_id = trade_id
        self.quantity = quantity
        self.price = price
        self.rule = rule
        self.market = market
        self.busted = busted
        self.corrected = False


@final
class Reports:
    def __init__(self, table: OrderTable) -> None:
        self.time_ns = 0  # exchange time
        self.sent = 0
        self._table = table
        self._out = Writer()

    def accepted(self, order: Order) -> None:
        self._begin_change(order, order.client_id, order.state).add(tags.TEXT, order.text)
        self._send(order, ord(ExecType.NEW), ord(ExecType.NEW))

    def rejected(self, order: Order, rule: str, text: str, reason: int) -> None:
        out = self._begin_change(order, order.client_id, order.state)
        out.add_int(tags.ORD_REJ_REASON, reason)
        add_cause(out, rule, text)
        self._send(order, REJECTED, REJECTED)

    def amended(
        self, order: Order, exec_type: int, request_client_id: str, rule: str, cancelled: int
    ) -> None:
        """A cancel or a replace. `cancelled` is negative where it does not apply."""
        out = self._begin_change(order, request_client_id or order.client_id, order.state)
        if request_client_id:
            out.add(tags.ORIG_CL_ORD_ID, order.client_id)
        if cancelled >= 0:
            out.add_int(tags.CANCELLED_QTY, cancelled)
        add_cause(out, rule, "")
        self._send(order, exec_type, exec_type)

    def cancel_queued(self, order: Order, text: str) -> None:
        out = self._begin_change(order, order.cancel_id, order.status())
        out.add(tags.ORIG_CL_ORD_ID, order.client_id)
        add_cause(out, ENTRY, text)
        self._send(order, PENDING_CANCEL, PENDING_CANCEL)

    def status(self, order: Order, client_id: str) -> None:
        """An answer to a question, so the drop copy does not get it."""
        status = order.status()
        out = self._begin(order, client_id, status)
        out.add_raw(STATUS_ANSWER)
        self._add_terms(order)
        session = order.member.session
        out.add_char(tags.EXEC_TYPE, status_exec_type(session, status))
        session.send(MsgType.EXECUTION_REPORT, out.take(), self._table.now_ns)

    def executed(self, order: Order, execution: Execution, legs: int) -> None:
        out = self._begin(order, order.client_id, order.state)
        self._add_execution(execution, _exec_id(order, execution.trade_id), execution.quantity)
        out.add_int(tags.TRADE_ID, execution.trade_id)
        out.add_cents(tags.LAST_PX, execution.price)
        if legs:
            out.add_int(tags.LEG_REPORTS, legs)
        self._add_terms(order)
        self._send_execution(order, execution)

    def leg_executed(self, order: Order, execution: Execution, leg: Leg, fill: LegFill, number: int) -> None:
        """Sizes and prices are the leg's own."""
        symbol, side, quantity, price, trade_id = fill
        out = self._begin(order, order.client_id, order.state)
        self._add_execution(execution, f"{_exec_id(order, execution.trade_id)}-{number}", quantity)
        out.add_int(tags.TRADE_ID, trade_id)
        out.add_int(tags.STRATEGY_TRADE_ID, execution.trade_id)
        out.add(tags.SYMBOL, symbol)
        if is_stock(symbol):
            out.add(tags.SECURITY_TYPE, SecurityType.COMMON_STOCK)
            out.add(tags.LAST_PX, format_stock_price(price))
            out.add(tags.AVG_PX, _average(leg.notional, leg.filled * 10_000))
        else:
            out.add(tags.SECURITY_TYPE, SecurityType.OPTION)
            out.add_cents(tags.LAST_PX, price)
            out.add(tags.AVG_PX, _average(leg.notional, leg.filled * 100))
        out.add(tags.MULTI_LEG_REPORTING_TYPE, MultiLegReportingType.LEG)
        self._add_sizes(side, order.quantity * leg.ratio, leg.filled, order.leaves * leg.ratio)
        out.add_raw(order.echo)
        out.add_raw(leg.echo)
        self._send_execution(order, execution)

    def _begin(self, order: Order, client_id: str, status: int) -> Writer:
        out = self._out
        out.add_raw(order.reply_header)
        if order.order_id:
            out.add_int(tags.ORDER_ID, order.order_id)
        else:
            out.add(tags.ORDER_ID, QUOTE_ORDER_ID)
        out.add(tags.CL_ORD_ID, client_id)
        out.add_char(tags.ORD_STATUS, status)
        out.add_time(tags.TRANSACT_TIME, self.time_ns)
        return out

    def _begin_change(self, order: Order, client_id: str, status: int) -> Writer:
        out = self._begin(order, client_id, status)
        out.add_int(tags.EXEC_ID, self._table.take_id())
        out.add_raw(NEW_EXECUTION)
        self._add_terms(order)
        return out

    def _add_terms(self, order: Order) -> None:
        out = self._out
        out.add_raw(order.contract.fields)
        self._add_sizes(order.side, order.quantity, order.filled, order.leaves)
        price = order.price
        if price is None:
            out.add_raw(_MARKET)
        else:
            out.add_raw(_LIMIT)
            out.add_cents(tags.PRICE, price)
        if not order.filled:
            out.add_raw(_NO_AVERAGE)
        elif order.notional % order.filled == 0:
            out.add_cents(tags.AVG_PX, order.notional // order.filled)
        else:
            out.add(tags.AVG_PX, _average(order.notional, order.filled * 100))
        out.add_raw(order.echo)

    def _add_sizes(self, side: int, quantity: int, filled: int, leaves: int) -> None:
        out = self._out
        out.add_raw(_BUY if side == BUY else _SELL)
        out.add_int(tags.ORDER_QTY, quantity)
        out.add_int(tags.CUM_QTY, filled)
        out.add_int(tags.LEAVES_QTY, leaves)

    def _add_execution(self, execution: Execution, exec_id: str, quantity: int) -> None:
        out = self._out
        if execution.busted:
            out.add(tags.EXEC_ID, f"{exec_id}-bust")
            out.add(tags.EXEC_REF_ID, exec_id)
            out.add_raw(_BUST)
        elif execution.corrected:
            out.add(tags.EXEC_ID, f"{exec_id}-correct")
            out.add(tags.EXEC_REF_ID, exec_id)
            out.add_raw(_CORRECTION)
        else:
            out.add(tags.EXEC_ID, exec_id)
            out.add_raw(NEW_EXECUTION)
        out.add_int(tags.LAST_QTY, quantity)
        out.add(tags.SECURITY_EXCHANGE, execution.market)
        add_cause(out, execution.rule, "")

    def _send_execution(self, order: Order, execution: Execution) -> None:
        exec_type = FILLED if order.state == FILLED else PART_FILLED
        in_44 = ord(ExecType.TRADE_CANCEL) if execution.busted else ord(ExecType.TRADE)
        if execution.corrected:
            in_44 = ord(ExecType.TRADE_CORRECT)
        self._send(order, exec_type, in_44, is_execution=True)

    def _send(self, order: Order, exec_type_42: int, exec_type_44: int, is_execution: bool = False) -> None:
        """ExecType comes last, because a member and its drop copy may speak different versions."""
        out = self._out
        session = order.member.session
        out.add_char(tags.EXEC_TYPE, _for_version(session, exec_type_42, exec_type_44))
        body = out.take()
        # The gateway that a member has moved to reports its fills too, under the same ExecIDs.
        marks = _POSSIBLY_TOLD if order.member.rights.moved and is_execution else b""
        if not order.drop_copy_only:
            session.send(MsgType.EXECUTION_REPORT, marks + body if marks else body, self._table.now_ns)
            self.sent += 1
        copy = order.member.drop_copy
        if copy is not None:
            exec_type = _for_version(copy, exec_type_42, exec_type_44)
            start = 0 if order.member.dialect.has_mpids else len(order.reply_header)
            copy.send(
                MsgType.EXECUTION_REPORT,
                marks + body[start:-2] + bytes([exec_type, 1]),
                self._table.now_ns,
            )


def add_cause(out: Writer, rule: str, text: str) -> None:
    out.add(tags.RULE, rule)
    out.add(tags.TEXT, f"{rule}: {text}" if text else rule)


def status_exec_type(session: Session, status: int) -> int:
    return _for_version(session, status, ord(ExecType.ORDER_STATUS))


def _for_version(session: Session, in_42: int, in_44: int) -> int:
    """FIX 4.4 has ExecTypes of its own where 4.2 repeats the order's status."""
    return in_42 if in_42 == in_44 or session.begin_string == FIX42 else in_44


def _exec_id(order: Order, trade_id: int) -> str:
    """Made from the trade, so that a bust can name the fill without the gateway remembering it."""
    if order.order_id:
        return f"{order.order_id}-{trade_id}"
    return f"{order.contract.underlying}-{trade_id}{'B' if order.side == BUY else 'S'}"


def _average(notional: int, divisor: int) -> str:
    """Dollars, to six places."""
    if not divisor:
        return "0"
    millionths = (abs(notional) * 2_000_000 + divisor) // (2 * divisor)
    fraction = str(millionths % 1_000_000).zfill(6).rstrip("0").ljust(2, "0")
    return f"{'-' if notional < 0 else ''}{millionths // 1_000_000}.{fraction}"
