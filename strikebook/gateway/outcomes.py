"""Applies the matchers' events to the order table, and reports each to the member that it concerns.

Every gateway sees every event, and passes over those of other gateways' members.
"""
# Compiled with mypyc.

import logging
from typing import Final, final

from strikebook.fix.codes import QUOTE_ORDER_ID, CxlRejResponseTo, ExecType
from strikebook.gateway import order_states as states
from strikebook.gateway import shared_limits
from strikebook.gateway.counters import Counters
from strikebook.gateway.fix.answers import Answers
from strikebook.gateway.fix.reports import Execution, Reports
from strikebook.gateway.mei.ids import FIRST_MEI_ID
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import CANCEL_REQUEST, REPLACE_REQUEST, Order
from strikebook.gateway.refusal import ALREADY_PENDING
from strikebook.gateway.request_outcomes import RequestOutcomes
from strikebook.model.bulk import QuoteFilled
from strikebook.model.events import (
    Accepted,
    Acknowledged,
    Busted,
    Cancelled,
    Fill,
    LegFill,
    QuoteAck,
    QuotesPulled,
    Rejected,
    Replaced,
    RequestRejected,
)
from strikebook.model.market_events import TradingDateChanged
from strikebook.model.member_messages import ContractsCounted, MonitorNotice, SideBlocked
from strikebook.model.message import Event
from strikebook.model.refusals import ENTRY
from strikebook.model.rulings import Corrected, OrderRecalled
from strikebook.model.terms import DUPLICATE_ORDER, EXPIRY_RULE, TOO_LATE, UNKNOWN_ORDER

REPORTED: Final[tuple[type, ...]] = (
    Accepted, Rejected, Fill, Cancelled, Replaced, RequestRejected, Acknowledged, QuoteAck, QuotesPulled,
    Busted, TradingDateChanged, QuoteFilled, OrderRecalled, Corrected,
    ContractsCounted, MonitorNotice, SideBlocked,
)  # fmt: skip
# What a matcher's refusal of a cancel or a replace means, given that the gateway knows the order.
_AMENDMENT_REASONS: Final = {UNKNOWN_ORDER: TOO_LATE, DUPLICATE_ORDER: ALREADY_PENDING}
_UNKNOWN: Final = "UNKNOWN"  # the ClOrdID of an order that this gateway did not take
_EQUOTE: Final = "EQUOTE"  # and of an eQuote that came over MEI
_log: Final = logging.getLogger(__name__)


@final
class Outcomes:
    def __init__(self, table: OrderTable, reports: Reports, answers: Answers, counters: Counters) -> None:
        self._table = table
        self._reports = reports
        self._answers = answers
        self._counters = counters
        self._requests = RequestOutcomes(table, answers)
        self._bulk_quote_filled = False  # so the next Fill is that of a quote which came over MEI
        self._recalled: OrderRecalled | None = None  # for the Busted or Corrected that comes next

    def apply(self, matcher: str, time_ns: int, events: list[Event]) -> None:
        self._reports.time_ns = time_ns
        for event in events:
            if isinstance(event, Accepted):
                self._accept(event)
            elif isinstance(event, Fill):
                self._fill(event)
            elif isinstance(event, Cancelled):
                self._cancel(event)
            elif isinstance(event, Replaced):
                self._replace(event)
            elif isinstance(event, QuoteAck):
                self._requests.acknowledge_quotes(matcher, event)
            elif isinstance(event, QuoteFilled):
                self._bulk_quote_filled = True
            elif isinstance(event, Rejected):
                self._reject(event)
            elif isinstance(event, RequestRejected):
                self._reject_request(matcher, event)
            elif isinstance(event, Acknowledged):
                self._requests.acknowledge(event)
            elif isinstance(event, QuotesPulled):
                self._pull_quotes(event)
            elif isinstance(event, Busted):
                self._bust(event)
            elif isinstance(event, Corrected):
                self._correct(event)
            elif isinstance(event, OrderRecalled):
                self._recalled = event
            elif isinstance(event, TradingDateChanged):
                self._table.move_date(matcher, event.trading_date)
            elif isinstance(event, ContractsCounted):
                shared_limits.share_fill(self._table, matcher, time_ns, event)
            elif isinstance(event, MonitorNotice):
                self._give_notice(matcher, time_ns, event)
            elif isinstance(event, SideBlocked):
                self._block_side(event)

    def apply_history(self, matcher: str, time_ns: int, events: list[Event]) -> None:
        """For what a matcher did before this gateway first met it. Members were told of that elsewhere.

        The exceptions are this gateway's own orders, which a class brings along when it moves.
        """
        for event in events:
            if isinstance(event, (Accepted, TradingDateChanged)) or (
                isinstance(event, (Fill, Cancelled, Busted, Corrected))
                and event.order_id in self._table.orders
            ):
                self.apply(matcher, time_ns, [event])

    def _move(self, order: Order, trigger: int) -> None:
        state = states.next_state(order.state, trigger)
        order.state = state if state != states.ILLEGAL else self._force(order, trigger)

    def _force(self, order: Order, trigger: int) -> int:
        """The event is in the matcher's journal, so it is reported whatever the table says.

        To drop it could lose a fill, and a gateway that stopped would meet it again after each restart.
        """
        self._counters.illegal_transitions += 1
        details = {"order_id": order.order_id, "state": chr(order.state), "trigger": states.TRIGGERS[trigger]}
        _log.error("an illegal transition of an order", extra=details)
        return states.forced_state(order.state, trigger)

    def _accept(self, event: Accepted) -> None:
        table = self._table
        order = table.orders.get(event.order_id)
        if order is None:
            table.avoid_id(event.order_id)
            return
        self._move(order, states.ACCEPT)
        self._reports.accepted(order)
        order.text = ""
        table.changes.accepted.append(event.order_id)
        if order.received_ns:
            self._counters.acknowledgement.record(table.monotonic_ns - order.received_ns, 1)

    def _reject(self, event: Rejected) -> None:
        order = self._table.orders.get(event.order_id)
        if order is not None:
            self._move(order, states.REJECT)
            order.leaves = 0
            self._counters.count_reject(event.reason)
            self._reports.rejected(order, event.rule, event.text, event.reason)
            self._table.settle(order)

    def _fill(self, event: Fill) -> None:
        known = self._table.orders.get(event.order_id)
        order = known if known is not None else self._stand_in(event, event.quantity + event.leaves)
        if order is None:
            return
        order.filled += event.quantity
        order.notional += event.quantity * event.price
        order.leaves = event.leaves
        # A cancel may already have taken part of it, leaving only what was at away markets.
        cut_short = order.state == states.PENDING_CANCEL and order.filled < order.quantity
        self._move(order, states.PART_FILL if event.leaves or cut_short else states.FILL)
        execution = Execution(event.trade_id, event.quantity, event.price, event.rule, event.market, False)
        self._report_execution(order, execution, event.legs)
        if known is None:
            return
        if cut_short and not event.leaves:
            self._advance_cancel(order, order.cancel_rule, 0)
        elif order.cancel_taken and not event.leaves:
            self._drop_cancel(order, ENTRY, "the order was filled at an away market", TOO_LATE)
        self._table.settle(order)

    def _bust(self, event: Busted) -> None:
        order = self._revised(event)
        if order is not None:
            order.filled -= event.quantity
            order.notional -= event.quantity * event.price
            execution = Execution(event.trade_id, event.quantity, event.price, event.rule, "", True)
            self._report_execution(order, execution, event.legs)

    def _correct(self, event: Corrected) -> None:
        order = self._revised(event)
        if order is None:
            return
        order.notional += event.quantity * (event.price - event.old_price)
        for leg in order.legs or []:
            for symbol, _, quantity, price, _ in event.old_legs:
                if symbol == leg.symbol:
                    leg.filled -= quantity
                    leg.notional -= quantity * price
        execution = Execution(event.trade_id, event.quantity, event.price, event.rule, "", False)
        execution.corrected = True
        self._report_execution(order, execution, event.legs)

    def _revised(self, event: Busted | Corrected) -> Order | None:
        """The order whose fill is taken back or repriced, with that fill still in its totals."""
        recalled, self._recalled = self._recalled, None
        order = self._table.orders.get(event.order_id)
        if order is not None:
            self._table.touch(order)
        else:
            self._bulk_quote_filled = recalled is not None and recalled.in_bulk
            order = self._stand_in(event, event.quantity)
            if order is None:
                return None
            self._move(order, states.FILL)
            order.filled, order.notional, order.leaves = event.quantity, event.quantity * event.price, 0
            if recalled is not None:
                _recall(order, recalled)
        self._move(order, states.BUST)
        return order

    def _stand_in(self, event: Fill | Busted | Corrected, quantity: int) -> Order | None:
        """For a quote, or for an order that one of our members entered through another gateway.

        MEI reports its own fills to the member, so those go to the drop copy alone.
        """
        over_mei = self._bulk_quote_filled or event.order_id >= FIRST_MEI_ID
        self._bulk_quote_filled = False
        member = self._table.members.get(event.member)
        if member is None or (over_mei and (member.rights.moved or member.drop_copy is None)):
            return None
        if member.rights.moved and (event.order_id or member.quotes_elsewhere):
            return None
        contract = self._table.contracts.named(event.instrument)
        order = Order(
            member,
            (_EQUOTE if over_mei else _UNKNOWN) if event.order_id else QUOTE_ORDER_ID,
            contract,
            event.side,
            quantity,
            event.price,
        )
        order.order_id = event.order_id
        order.drop_copy_only = over_mei
        self._move(order, states.ACCEPT)
        if contract.is_strategy:
            order.add_legs([])
        return order

    def _report_execution(self, order: Order, execution: Execution, fills: tuple[LegFill, ...]) -> None:
        self._reports.executed(order, execution, len(fills))
        if order.legs is None:
            return
        legs = {leg.symbol: leg for leg in order.legs}
        for number, fill in enumerate(fills):
            symbol, _, quantity, price, _ = fill
            leg = legs[symbol]
            change = -min(quantity, leg.filled) if execution.busted else quantity
            leg.filled += change
            leg.notional += change * price
            self._reports.leg_executed(order, execution, leg, fill, number + 1)

    def _cancel(self, event: Cancelled) -> None:
        order = self._table.orders.get(event.order_id)
        if order is None:
            return
        order.leaves = event.leaves
        if event.request_id == CANCEL_REQUEST and order.cancel_id:
            order.cancel_taken = True
        if event.request_id == REPLACE_REQUEST and order.replace_id:  # down to what had already been filled
            self._report_cancel(order, order.replace_id, event.rule, event.quantity)
            self._table.rename(order, order.replace_id)
            order.replace_id = ""
        else:
            self._advance_cancel(order, event.rule, event.quantity)
        self._table.settle(order)

    def _advance_cancel(self, order: Order, rule: str, quantity: int) -> None:
        """The member's cancel keeps its ClOrdID pending until the last contract is back or filled."""
        self._report_cancel(order, order.cancel_id if order.cancel_taken else "", rule, quantity)
        if order.cancel_taken and not order.leaves:
            self._table.rename(order, order.cancel_id)
            order.cancel_id = ""
            order.cancel_taken = False

    def _report_cancel(self, order: Order, request_client_id: str, rule: str, quantity: int) -> None:
        if order.leaves:
            trigger, exec_type = states.PART_CANCEL, ord(ExecType.PENDING_CANCEL)
            order.cancel_rule = rule
        elif rule == EXPIRY_RULE:
            trigger, exec_type = states.EXPIRE, ord(ExecType.DONE_FOR_DAY)
        else:
            trigger, exec_type = states.CANCEL, ord(ExecType.CANCELED)
        self._move(order, trigger)
        self._reports.amended(order, exec_type, request_client_id, rule, quantity)

    def _replace(self, event: Replaced) -> None:
        order = self._table.orders.get(event.order_id)
        if order is None:
            return
        self._move(order, states.REPLACE)
        order.quantity = event.quantity
        order.price = event.price
        order.leaves = event.leaves
        self._reports.amended(order, ord(ExecType.REPLACED), order.replace_id, "", -1)
        if order.replace_id:
            self._table.rename(order, order.replace_id)
            order.replace_id = ""
        self._table.settle(order)

    def _reject_request(self, matcher: str, event: RequestRejected) -> None:
        order = self._table.orders.get(event.order_id)
        if self._requests.reject(matcher, event):
            self._counters.count_reject(event.reason)
        elif order is not None:
            if event.request_id == CANCEL_REQUEST and order.cancel_id:
                self._drop_cancel(order, event.rule, event.text, event.reason)
            elif event.request_id == REPLACE_REQUEST and order.replace_id:
                client_id, order.replace_id = order.replace_id, ""
                self._drop(order, client_id, CxlRejResponseTo.REPLACE, event.rule, event.text, event.reason)
            self._table.settle(order)

    def _drop_cancel(self, order: Order, rule: str, text: str, reason: int) -> None:
        client_id, order.cancel_id = order.cancel_id, ""
        order.cancel_taken = False
        self._drop(order, client_id, CxlRejResponseTo.CANCEL, rule, text, reason)

    def _drop(
        self, order: Order, client_id: str, response_to: str, rule: str, text: str, reason: int
    ) -> None:
        del order.member.client_ids[client_id]
        reason = _AMENDMENT_REASONS.get(reason, reason)
        self._counters.count_reject(reason)
        self._answers.reject_amendment(order, client_id, response_to, rule, text, reason)

    def _pull_quotes(self, event: QuotesPulled) -> None:
        member = self._table.members.get(event.member)
        if member is not None and not (member.rights.moved and member.quotes_elsewhere):
            self._answers.quotes_pulled(member, event)

    def _give_notice(self, matcher: str, time_ns: int, event: MonitorNotice) -> None:
        member = self._table.members.get(event.member)
        tells = shared_limits.share_notice(self._table, matcher, time_ns, event)
        if tells and member is not None and not member.rights.moved:
            self._answers.monitor_notice(member, event, time_ns)

    def _block_side(self, event: SideBlocked) -> None:
        member = self._table.members.get(event.member)
        if member is not None and not member.rights.moved:
            self._answers.side_blocked(member, event)


def _recall(order: Order, recalled: OrderRecalled) -> None:
    """Makes a stand-in the order that the journal knows."""
    if recalled.ref and not order.drop_copy_only:
        order.client_id = recalled.ref
    order.quantity, order.price = recalled.quantity, recalled.price
    order.filled, order.notional, order.leaves = recalled.filled, recalled.notional, recalled.leaves
    if recalled.leaves:
        order.state = states.PART_FILLED
    elif recalled.cancel_rule:
        order.state = states.DONE_FOR_DAY if recalled.cancel_rule == EXPIRY_RULE else states.CANCELLED
    for leg in order.legs or []:
        for symbol, filled, notional in recalled.leg_totals:
            if symbol == leg.symbol:
                leg.filled, leg.notional = filled, notional
