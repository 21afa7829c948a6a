"""Follows each of a member's orders by arithmetic: every contract is open, filled or cancelled, once."""

from dataclasses import dataclass
from decimal import Decimal

from tests.chaos.transcript import ORDER_KINDS, Sent
from tests.chaos.verdict import DUPLICATED, LOST, WRONG


@dataclass
class _Order:
    sent: Sent
    quantity: int
    limit: Decimal
    leaves: int
    filled: int = 0
    filled_on_entry: int = 0  # by managed interest, under Rule 515A .06. Only the balance is auctioned


class Orders:
    def __init__(self, verdict, member, sent):
        self._verdict, self._member = verdict, member
        self._sent = {each.id: each for each in sent if each.kind in ORDER_KINDS}
        self._orders = {}  # by OrderID

    def take(self, report):
        if report[150] == "0":
            self._accept(report)
        elif report[37] == "QUOTE":
            self._verdict.seen["quote fills"] += 1
        elif report[150] != "8" and report.get(442) != "2":
            if order := self._orders.get(report[37]):
                self._change(order, report)
                self._compare(order, report)
            # A cancel that is queued for a matcher that is down may come ahead of the order's own answer.
            elif report[150] != "6" or 7009 in report:
                self._verdict.note(LOST, f"{self._member} heard of order {report[37]} before its acceptance")

    def finish(self):
        for order in self._orders.values():
            if order.leaves:
                self._verdict.note(
                    LOST, f"{self._name(order)} was never filled or cancelled: {order.leaves} left"
                )
            if order.sent.kind == "agency":
                self._verdict.seen["PRIMEs"] += order.filled_on_entry < order.quantity
                self._verdict.expect(order.quantity, order.filled, f"contracts filled of {self._name(order)}")

    def _accept(self, report):
        sent = self._sent.get(report[11])
        if report[37] in self._orders:
            self._verdict.note(DUPLICATED, f"{self._member} was given OrderID {report[37]} twice")
        elif sent:
            order = self._orders[report[37]] = _Order(sent, sent.quantity, sent.price, sent.quantity)
            self._compare(order, report)

    def _change(self, order, report):
        if report[20] == "1":  # a bust, which reopens nothing
            order.filled -= int(report[32])
        elif report[150] in "12":
            self._fill(order, report)
        elif report[150] == "5":
            self._verdict.seen["replaces"] += 1
            order.leaves += int(report[38]) - order.quantity
            order.quantity, order.limit = int(report[38]), Decimal(report[44])
        else:
            self._verdict.seen["cancels"] += report[150] == "4"
            order.leaves -= int(report.get(7009, 0))

    def _fill(self, order, report):
        order.filled += int(report[32])
        order.leaves -= int(report[32])
        order.filled_on_entry += int(report[32]) * (report.get(7001) == "515A.06")
        self._verdict.seen["response fills"] += report.get(59) == "9"
        # A contra may auto-match past its stop, and contracts that are away keep the limit that they left with.
        bound = order.sent.kind != "contra" and 207 not in report
        if bound and order.sent.side * (Decimal(report[31]) - order.limit) > 0:
            self._verdict.note(WRONG, f"{self._name(order)} filled at {report[31]}, past {order.limit}")

    def _compare(self, order, report):
        """Then it takes the report's word, so that one fault is counted once."""
        name, filled, leaves = self._name(order), int(report[14]), int(report[151])
        terms = report.get(7006, report[55]), 1 if report[54] == "1" else -1, int(report[38])
        if terms != (order.sent.instrument, order.sent.side, order.quantity):
            self._verdict.note(WRONG, f"{name} is reported as {terms}")
        if filled != order.filled:
            self._verdict.expect(filled, order.filled, f"contracts in the fills of {name}")
        elif leaves != order.leaves:
            kind = LOST if leaves < order.leaves else DUPLICATED
            self._verdict.note(kind, f"{name} should have {order.leaves} open, not {leaves}, in {report[17]}")
        order.filled, order.leaves = filled, leaves

    def _name(self, order):
        return f"{self._member}'s {order.sent.kind} {order.sent.id}"
