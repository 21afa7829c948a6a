"""The engine's events as a client's reports. It keeps each handle up to date, and lets go once it is done."""

from decimal import Decimal
from typing import Final

from strikebook.client import reports
from strikebook.client.errors import RejectedError
from strikebook.client.orders import Fill, Handle, LegFill, Order, Pair, Request
from strikebook.client.values import Side, to_dollars
from strikebook.model import events, member_messages
from strikebook.model.instruments import is_stock
from strikebook.model.message import Event
from strikebook.model.prices import NS_PER_MS, format_stock_price
from strikebook.model.refusals import ENTRY
from strikebook.model.terms import BUY, SELL, UNKNOWN_ORDER

_SIDES: Final[dict[int, Side]] = {BUY: "buy", SELL: "sell"}


class EventBlotter:
    def __init__(self) -> None:
        self._orders: dict[int, Order] = {}
        self._requests: dict[int, Request] = {}

    def expect(self, handle: Handle) -> None:
        if isinstance(handle, Request):
            self._requests[int(handle.id)] = handle
        else:
            for order in handle.orders if isinstance(handle, Pair) else (handle,):
                self._orders[int(order.id)] = order

    def report(self, event: Event, time_ns: int) -> reports.Report | None:
        match event:
            case events.QuoteAck():
                return self._quoted(event)
            case events.Fill():
                return self._filled(event, time_ns)
            case events.Accepted():
                order = self._orders[event.order_id]
                order.status, order.leaves, order.exchange_id = "open", order.quantity, order.id
                return reports.Accepted(order)
            case events.Rejected():
                order = self._orders.pop(event.order_id)
                order.status = "rejected"
                order.error = RejectedError(order.describe(), event.rule, event.text, event.reason)
                return reports.Rejected(order, order.error)
            case events.Cancelled():
                order = self._leaving(event.order_id, event.leaves)
                request = self._answer(event.request_id) if event.request_id in self._requests else None
                return reports.Cancelled(order, event.quantity, event.leaves, event.rule, request)
            case events.Replaced():
                price = None if event.price is None else to_dollars(event.price)
                order = self._orders[event.order_id]
                order.quantity, order.price = event.quantity, price
                self._leaving(event.order_id, event.leaves)
                return reports.Replaced(
                    order, event.quantity, price, event.leaves, self._answer(event.request_id)
                )
            case events.RequestRejected():
                refused = self._answer(event.request_id)
                rule = (
                    ENTRY if event.reason == UNKNOWN_ORDER else event.rule
                )  # a gateway refuses these itself
                refused.error = RejectedError(refused.what, rule, event.text, event.reason)
                return reports.Answered(refused)
            case events.Acknowledged():
                done = self._answer(event.request_id)
                done.count = event.count
                return reports.Answered(done)
            case events.QuotesPulled():
                return reports.QuotesPulled(event.underlying, event.rule, event.instrument)
            case member_messages.SideBlocked():
                return reports.SideBlocked(event.instrument, _SIDES[event.side], event.rule)
        return None

    def _answer(self, request_id: int) -> Request:
        request = self._requests.pop(request_id)
        request.answered = True
        return request

    def _quoted(self, ack: events.QuoteAck) -> reports.Answered:
        request = self._answer(ack.request_id)
        for place, rule, text in ack.rejects:
            request.rejects[place] = RejectedError(
                f"the quote in {request.quotes[place].instrument}", rule, text
            )
        request.count = len(request.quotes) - len(request.rejects)
        if not request.count:
            request.error = request.rejects[0]
        return reports.Answered(request)

    def _filled(self, event: events.Fill, time_ns: int) -> Fill:
        order = self._orders[event.order_id] if event.order_id else None
        fill = Fill(
            order, event.instrument, _SIDES[event.side], event.quantity, to_dollars(event.price), event.leaves,
            event.trade_id, event.rule, time_ns - time_ns % NS_PER_MS, event.market, tuple(map(_leg, event.legs)),
        )  # fmt: skip
        if order is not None:
            order.fills.append(fill)
            order.filled += event.quantity
            self._leaving(event.order_id, event.leaves)
        return fill

    def _leaving(self, order_id: int, leaves: int) -> Order:
        order = self._orders[order_id]
        order.leaves = leaves
        if not leaves:
            order.status = "filled" if order.filled >= order.quantity else "cancelled"
            del self._orders[order_id]
        return order


def _leg(leg: events.LegFill) -> LegFill:
    symbol, side, quantity, price, trade_id = leg
    dollars = Decimal(format_stock_price(price)) if is_stock(symbol) else to_dollars(price)
    return LegFill(symbol, _SIDES[side], quantity, dollars, trade_id)
