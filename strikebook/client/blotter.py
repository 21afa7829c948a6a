"""Turns the gateway's messages into reports, and keeps each order and request up to date. No I/O."""

from collections import deque
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Final
from weakref import WeakValueDictionary

from strikebook.client import reports
from strikebook.client.errors import RejectedError
from strikebook.client.orders import Fill, Handle, LegFill, Order, Pair, Request
from strikebook.client.values import Side, to_dollars
from strikebook.fix import codes, tags
from strikebook.fix.codes import (
    QUOTE_ORDER_ID,
    ExecTransType,
    ExecType,
    MassCancelResponse,
    MsgType,
    MultiLegReportingType,
    QuoteAckStatus,
)
from strikebook.fix.message import Fields, Message
from strikebook.model.prices import NS_PER_MS

MAX_UNREAD_REPORTS: Final = 100_000

_FILLS: Final = (ExecType.PARTIALLY_FILLED, ExecType.FILLED, ExecType.TRADE, ExecType.TRADE_CORRECT)
# The last is a cancel as far as the order is not routed.
_ENDINGS: Final = (ExecType.DONE_FOR_DAY, ExecType.CANCELED, ExecType.PENDING_CANCEL)


@dataclass
class _StrategyFill:
    """A strategy's report, held until those of its legs have followed."""

    message: Message
    legs: list[LegFill] = field(default_factory=list)


class Blotter:
    """It lets go of an order once that is done, so its memory follows what is open."""

    def __init__(self) -> None:
        self.reports: deque[reports.Report] = deque(maxlen=MAX_UNREAD_REPORTS)
        self.unanswered: dict[str, Order | Request] = {}  # by ClOrdID or QuoteID
        self.working: dict[str, Order] = {}  # by OrderID
        # Those that are done, for as long as the caller holds them: a fill may yet be busted or corrected.
        self._traded: WeakValueDictionary[str, Order] = WeakValueDictionary()
        self._sent: dict[int, Handle] = {}  # by sequence number, which is all that a session Reject gives
        self._oldest_sent = 0
        self._strategy_fill: _StrategyFill | None = None

    def expect(self, handle: Handle, seq: int) -> None:
        for each in handle.orders if isinstance(handle, Pair) else (handle,):
            self.unanswered[each.id] = each
        if not self._sent:
            self._oldest_sent = seq
        self._sent[seq] = handle

    def apply(self, message: Message) -> None:
        match message.msg_type:
            case MsgType.EXECUTION_REPORT:
                self._on_execution(message)
            case MsgType.ORDER_CANCEL_REJECT:
                self._answer(message.get(tags.CL_ORD_ID), refusal=message)
            case MsgType.ORDER_MASS_CANCEL_REPORT:
                refused = message.get(tags.MASS_CANCEL_RESPONSE) == MassCancelResponse.REJECTED
                count = message.integer(tags.TOTAL_AFFECTED)
                self._answer(message.get(tags.CL_ORD_ID), message if refused else None, count)
            case MsgType.QUOTE_ACKNOWLEDGEMENT:
                self._on_quote_ack(message)
            case MsgType.RISK_NOTICE:
                self.reports.append(_monitor_notice(message))
            case MsgType.REJECT | MsgType.BUSINESS_MESSAGE_REJECT:
                self._on_message_reject(message)
        self._forget_answered()

    def _forget_answered(self) -> None:
        while self._sent:
            oldest = self._sent.get(self._oldest_sent)
            if oldest is not None and not oldest.answered:
                return
            self._sent.pop(self._oldest_sent, None)
            self._oldest_sent += 1

    def _on_execution(self, message: Message) -> None:
        kind = message.get(tags.EXEC_TYPE)
        if message.get(tags.MULTI_LEG_REPORTING_TYPE) == MultiLegReportingType.LEG:
            self._on_leg(message)
        elif kind in _FILLS or _is_bust(message):
            if message.integer(tags.LEG_REPORTS):
                self._strategy_fill = _StrategyFill(message)
            else:
                self._on_trade(message, ())
        elif kind == ExecType.NEW:
            self.reports.append(reports.Accepted(self._order(message)))
        elif kind == ExecType.REJECTED:
            order = self.unanswered.get(message.get(tags.CL_ORD_ID))
            self._reject(order if isinstance(order, Order) else _adopt(message), message)
        elif kind == ExecType.REPLACED:
            self._on_replaced(message)
        elif kind in _ENDINGS and (kind != ExecType.PENDING_CANCEL or message.has(tags.CANCELLED_QTY)):
            self._on_cancelled(message)

    def _order(self, message: Message) -> Order:
        """The order that a report is about. One that an earlier logon entered is taken from the report."""
        exchange_id = message.get(tags.ORDER_ID)
        order = self.working.get(exchange_id) or self._traded.get(exchange_id)
        if order is None:
            name = message.get(tags.CL_ORD_ID)
            # A report about an old fill may have a ClOrdID that has since been given to a new order.
            sent = None if message.has(tags.EXEC_REF_ID) else self.unanswered.get(name)
            if isinstance(sent, Order):
                order = sent
                del self.unanswered[name]
            else:
                order = sent.order if sent and sent.order else _adopt(message)
            order.exchange_id, order.status = exchange_id, "open"
            self.working[exchange_id] = order
        order.filled = message.integer(tags.CUM_QTY)
        order.leaves = message.integer(tags.LEAVES_QTY)
        return order

    def _finish_if_done(self, order: Order) -> None:
        if order.leaves == 0:
            order.status = "filled" if order.filled >= order.quantity else "cancelled"
            self.working.pop(order.exchange_id, None)
            if order.fills:
                self._traded[order.exchange_id] = order

    def _on_leg(self, message: Message) -> None:
        held = self._strategy_fill
        if held is None:
            return
        quantity, trade_id = message.integer(tags.LAST_QTY), message.integer(tags.TRADE_ID)
        price = Decimal(message.get(tags.LAST_PX))
        held.legs.append(LegFill(message.get(tags.SYMBOL), _side(message), quantity, price, trade_id))
        if len(held.legs) == held.message.integer(tags.LEG_REPORTS):
            self._strategy_fill = None
            self._on_trade(held.message, tuple(held.legs))

    def _on_trade(self, message: Message, legs: tuple[LegFill, ...]) -> None:
        order = None if message.get(tags.ORDER_ID) == QUOTE_ORDER_ID else self._order(message)
        fill = Fill(
            order,
            order.instrument if order else _instrument(message),
            _side(message),
            message.integer(tags.LAST_QTY),
            to_dollars(message.cents(tags.LAST_PX)),
            message.integer(tags.LEAVES_QTY),
            message.integer(tags.TRADE_ID),
            message.get(tags.RULE),
            message.time_ms(tags.TRANSACT_TIME) * NS_PER_MS,
            message.get(tags.SECURITY_EXCHANGE),
            legs,
        )
        report: reports.Report = fill
        if _is_bust(message):
            report = reports.Busted(fill)
        elif message.get(tags.EXEC_TRANS_TYPE) == ExecTransType.CORRECT:
            report = reports.Corrected(fill)
        if order is not None:
            if isinstance(report, reports.Busted):
                order.fills = [each for each in order.fills if each.trade_id != fill.trade_id]
            elif isinstance(report, reports.Corrected):
                order.fills = [fill if each.trade_id == fill.trade_id else each for each in order.fills]
            else:
                order.fills.append(fill)
            self._finish_if_done(order)
        self.reports.append(report)

    def _on_replaced(self, message: Message) -> None:
        order = self._order(message)
        order.latest_id = message.get(tags.CL_ORD_ID)
        order.quantity, order.price = message.integer(tags.ORDER_QTY), _price(message)
        self._finish_if_done(order)
        request = self._take_request(order.latest_id)
        self.reports.append(reports.Replaced(order, order.quantity, order.price, order.leaves, request))

    def _on_cancelled(self, message: Message) -> None:
        order = self._order(message)
        self._finish_if_done(order)
        request = self._take_request(message.get(tags.CL_ORD_ID))
        quantity, rule = message.integer(tags.CANCELLED_QTY), message.get(tags.RULE)
        self.reports.append(reports.Cancelled(order, quantity, order.leaves, rule, request))

    def _on_quote_ack(self, message: Message) -> None:
        status, name = message.integer(tags.QUOTE_STATUS), message.get(tags.QUOTE_ID)
        if status == QuoteAckStatus.REMOVED_FROM_MARKET:
            underlying, rule = message.get(tags.SYMBOL), message.get(tags.RULE)
            if message.has(tags.SIDE):
                self.reports.append(reports.SideBlocked(message.get(tags.INSTRUMENT), _side(message), rule))
            else:
                self.reports.append(reports.QuotesPulled(underlying, rule, message.get(tags.INSTRUMENT)))
            return
        request = self.unanswered.get(name)
        if not isinstance(request, Request):
            return
        for quote_set in message.group(tags.NO_QUOTE_SETS):
            for entry in quote_set.group(tags.NO_QUOTE_ENTRIES):
                place = entry.integer(tags.QUOTE_ENTRY_ID)
                what = f"the quote in {request.quotes[place].instrument}"
                request.rejects[place] = _error(what, entry, tags.ENTRY_RULE, tags.ENTRY_TEXT)
        if request.rejects and len(request.rejects) == len(request.quotes):
            request.error = request.rejects[0]
        refused = status == QuoteAckStatus.REJECTED and request.error is None
        self._answer(name, message if refused else None, message.integer(tags.TOTAL_AFFECTED))

    def _on_message_reject(self, message: Message) -> None:
        handle = self._sent.get(message.integer(tags.REF_SEQ_NUM))
        if isinstance(handle, Request):
            self._answer(handle.id, refusal=message)
        elif handle is not None and not handle.answered:
            for order in handle.orders if isinstance(handle, Pair) else (handle,):
                self._reject(order, message)

    def _reject(self, order: Order, message: Message) -> None:
        self.unanswered.pop(order.id, None)
        order.status, order.error = "rejected", _error(order.describe(), message)
        self.reports.append(reports.Rejected(order, order.error))

    def _take_request(self, name: str) -> Request | None:
        request = self.unanswered.get(name)
        if not isinstance(request, Request):
            return None
        del self.unanswered[name]
        request.answered = True
        return request

    def _answer(self, name: str, refusal: Message | None, count: int = 0) -> None:
        request = self._take_request(name)
        if request is not None:
            request.count = count
            if refusal is not None:
                request.error = _error(request.what, refusal)
            self.reports.append(reports.Answered(request))


def _error(what: str, fields: Fields, rule_tag: int = tags.RULE, text_tag: int = tags.TEXT) -> RejectedError:
    rule = fields.get(rule_tag, "entry")
    text = fields.get(text_tag, "no reason was given").removeprefix(f"{rule}: ")
    return RejectedError(what, rule, text, fields.integer(tags.ORD_REJ_REASON))


def _monitor_notice(message: Message) -> reports.MonitorNotice:
    return reports.MonitorNotice(
        message.get(tags.RISK_COUNTED),
        message.integer(tags.RISK_MAXIMUM),
        message.integer(tags.RISK_WINDOW) * NS_PER_MS,
        message.get(tags.RISK_ACTION),
        message.integer(tags.RISK_COUNT),
    )


def _adopt(message: Message) -> Order:
    name = message.get(tags.ORIG_CL_ORD_ID) or message.get(tags.CL_ORD_ID)
    order = Order(
        name, _instrument(message), _side(message), message.integer(tags.ORDER_QTY), _price(message)
    )
    order.latest_id = name
    order.origin, order.time_in_force = message.integer(tags.ORIGIN), message.integer(tags.TIME_IN_FORCE)
    return order


def _is_bust(message: Message) -> bool:
    return (
        message.get(tags.EXEC_TYPE) == ExecType.TRADE_CANCEL
        or message.get(tags.EXEC_TRANS_TYPE) == ExecTransType.CANCEL
    )


def _instrument(message: Message) -> str:
    return message.get(tags.INSTRUMENT) or message.get(tags.SYMBOL)


def _side(message: Message) -> Side:
    return "buy" if message.get(tags.SIDE) == codes.Side.BUY else "sell"


def _price(message: Message) -> Decimal | None:
    return to_dollars(message.cents(tags.PRICE)) if message.has(tags.PRICE) else None
