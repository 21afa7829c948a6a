"""A simulated market's FIX acceptor. Like a real one, it remembers its orders across a crash."""

import hmac
from collections import Counter
from dataclasses import astuple
from decimal import Decimal
from functools import partial
from time import time_ns
from typing import Final

from strikebook.cluster.spec import BROKER, AwayMarket
from strikebook.fix import routing, tags
from strikebook.fix.application import Application
from strikebook.fix.codes import BusinessRejectReason, MsgType, OrdRejReason, OrdStatus
from strikebook.fix.connection import Connection
from strikebook.fix.message import FieldError, Message
from strikebook.fix.routing import Order, Report
from strikebook.fix.session import Session
from strikebook.fix.standard import FIX42
from strikebook.fix.table_store import TableStore
from strikebook.fix.writer import encode
from strikebook.transport.tables import Tables

from ..runtime.timers import Clock
from .behaviour import Behaviour
from .quoting import Quoter

REMEMBERED: Final = 20_000  # orders, and messages: well past what the router may have in flight
_PENDING: Final = "pending"  # order, its number, when it is due
_ENDED: Final = "ended"  # status, quantity filled, price


class OrderEntry(Application):
    def __init__(self, market: AwayMarket, tables: Tables, clock: Clock, quoter: Quoter) -> None:
        self.behaviour = Behaviour(market.latency_ns, market.fill_rate, market.reject_rate, market.seed)
        self.store = TableStore(tables, "router", REMEMBERED)
        self.session = Session(FIX42, market.target_comp_id, market.sender_comp_id, self.store, self)
        self.down = False
        self.outcomes: Counter[str] = Counter()
        self._market = market
        self._tables = tables
        self._clock = clock
        self._quoter = quoter
        latest_ns = clock.now_ns() + self.behaviour.latency_ns  # the clock may have been put back since
        for order_id, (_, _, due_ns) in tables[_PENDING].items():
            clock.call_at(
                due_ns if clock.stepped else min(due_ns, latest_ns), partial(self._execute, order_id)
            )

    def totals(self) -> dict[str, int]:
        """`orders` and `filled` count from the market's first start."""
        counts = self._tables["counts"]
        return {"pending": len(self._tables[_PENDING])} | {
            key: counts.get(key, 0) for key in ("orders", "filled")
        }

    def on_logon_request(self, connection: Connection, logon: Message) -> None:
        password = logon.get_bytes(tags.RAW_DATA) or logon.get_bytes(tags.PASSWORD)
        if not hmac.compare_digest(password, self._market.password.encode()):
            connection.refuse("wrong password")
        elif self.down:
            connection.refuse("the market is closed by an outage")
        else:
            connection.accept(self.session)

    def on_message(self, session: Session, message: Message) -> None:
        if message.msg_type == MsgType.NEW_ORDER_SINGLE:
            self._take(routing.read_order(message))
        elif message.msg_type == MsgType.ORDER_STATUS_REQUEST:
            order = routing.read_order(message)
            self._report(order, self._status_of(order), is_status=True)
        else:
            fields: list[tuple[int, str | int]] = [
                (tags.REF_SEQ_NUM, str(message.seq)),
                (tags.REF_MSG_TYPE, message.msg_type[:8]),
                (tags.BUSINESS_REJECT_REASON, BusinessRejectReason.UNSUPPORTED_MESSAGE_TYPE),
                (tags.TEXT, "unsupported"),
            ]
            session.send(MsgType.BUSINESS_MESSAGE_REJECT, encode(fields), time_ns())

    def _take(self, order: Order) -> None:
        if order.quantity < 1 or order.price < 1:
            raise FieldError(
                tags.ORDER_QTY if order.quantity < 1 else tags.PRICE, "an order needs a quantity and a price"
            )
        if order.id in self._tables[_PENDING] or order.id in self._tables[_ENDED]:
            self._report(order, Report(OrdStatus.REJECTED, reject_reason=OrdRejReason.DUPLICATE_ORDER))
            return
        due_ns = self._clock.now_ns() + self.behaviour.latency_ns
        self._tables.put(_PENDING, order.id, (astuple(order), self._count("orders", 1), due_ns))
        if self.behaviour.latency_ns:
            self._clock.call_at(due_ns, partial(self._execute, order.id))
        else:
            self._execute(order.id)

    def _execute(self, order_id: str) -> None:
        fields, number, _ = self._tables[_PENDING][order_id]
        self._tables.delete(_PENDING, order_id)
        order = Order(*fields)
        self._quoter.refresh_later(order.instrument)
        willing = self.behaviour.decide(number, order.quantity, all_or_none=order.is_stock)
        if willing is None or order.is_stock != (self._market.name == BROKER):
            self._end(order, "rejected", OrdStatus.REJECTED, 0, 0)
            self._report(order, Report(OrdStatus.REJECTED, text="rejected by the simulated market"))
            return
        filled, price = self._quoter.fill(order, willing)
        average = Decimal(order.decimal(price if filled else 0))
        complete = filled == order.quantity
        outcome = "filled" if complete else "part_filled" if filled else "unfilled"
        self._end(order, outcome, OrdStatus.FILLED if complete else OrdStatus.CANCELED, filled, price)
        if filled:
            self._count("filled", filled)
            self._report(
                order,
                Report(
                    OrdStatus.FILLED if complete else OrdStatus.PARTIALLY_FILLED,
                    filled,
                    average,
                    filled,
                    price,
                ),
            )
        if not complete:
            self._report(order, Report(OrdStatus.CANCELED, filled, average))

    def _end(self, order: Order, outcome: str, status: str, filled: int, price: int) -> None:
        self.outcomes[outcome] += 1
        ended = self._tables[_ENDED]
        self._tables.put(_ENDED, order.id, (status, filled, price if filled else 0))
        if len(ended) > REMEMBERED:
            self._tables.delete(_ENDED, next(iter(ended)))

    def _status_of(self, order: Order) -> Report:
        if order.id in self._tables[_PENDING]:
            return Report(OrdStatus.NEW)
        if order.id not in self._tables[_ENDED]:
            return Report(OrdStatus.REJECTED, reject_reason=OrdRejReason.UNKNOWN_ORDER, text="unknown order")
        status, filled, price = self._tables[_ENDED][order.id]
        return Report(status, filled, Decimal(order.decimal(price)))

    def _report(self, order: Order, report: Report, is_status: bool = False) -> None:
        body = routing.write_report(order, report, self._count("reports", 1), is_status)
        self.session.send(MsgType.EXECUTION_REPORT, body, time_ns())

    def _count(self, name: str, more: int) -> int:
        total: int = self._tables["counts"].get(name, 0) + more
        self._tables.put("counts", name, total)
        return total
