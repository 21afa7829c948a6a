"""Turns a matcher's events into the replies and notices of the makers that they concern."""
# Compiled with mypyc.

from typing import Final

from librt.strings import read_i64_le

from strikebook.engine import rules
from strikebook.gateway.mei import definitions, equotes, protection, single_side
from strikebook.gateway.mei.ids import FIRST_MEI_ID
from strikebook.gateway.mei.maker import EVERYTHING, SIMPLE
from strikebook.gateway.mei.port import Port
from strikebook.gateway.mei.sessions import move_date
from strikebook.mei import codes, layouts
from strikebook.model.bulk import BulkQuoteAck, Numbered, QuoteCancelled, QuoteFilled
from strikebook.model.events import (
    Accepted,
    Acknowledged,
    Cancelled,
    ClassExported,
    Fill,
    QuotesPulled,
    Rejected,
    Replaced,
    RequestRejected,
)
from strikebook.model.market_events import ClassUpdated, Delisted, StatusChanged, TradingDateChanged
from strikebook.model.member_messages import SideBlocked
from strikebook.model.message import Event
from strikebook.model.terms import BUY

REPORTED: Final[tuple[type, ...]] = (
    BulkQuoteAck, QuoteFilled, QuoteCancelled, Accepted, Rejected, Fill, Cancelled, Replaced, RequestRejected,
    Acknowledged, QuotesPulled, ClassUpdated, StatusChanged, Numbered, Delisted, ClassExported, TradingDateChanged,
    SideBlocked,
)  # fmt: skip
_RESULT_BYTES: Final = 9
# A halt is missing because it engages protection whether or not the maker had quotes.
_PULLS: Final = {
    rules.RISK_MANAGER: codes.BY_ARM,
    rules.DISCONNECT: codes.BY_LOST_LINE,
    rules.KILL_SWITCH: codes.BY_KILL_SWITCH,
    rules.NOT_ENTITLED: codes.BY_EXCHANGE,
}


def apply(port: Port, time_ns: int, events: list[Event]) -> None:
    port.event_ns = time_ns
    for event in events:
        if isinstance(event, BulkQuoteAck):
            _answer_bulk_quote(port, event)
        elif isinstance(event, QuoteFilled):
            _report_quote_fill(port, event)
        elif isinstance(event, Accepted):
            if event.order_id >= FIRST_MEI_ID:
                equotes.answer(port, event.order_id, codes.DONE)
        elif isinstance(event, Fill):
            if event.order_id >= FIRST_MEI_ID:
                equotes.report_fill(port, event)
        elif isinstance(event, Cancelled):
            if event.order_id >= FIRST_MEI_ID:
                equotes.report_cancel(port, event)
        elif isinstance(event, Replaced):
            equotes.answer(port, event.request_id, codes.DONE)
        elif isinstance(event, Rejected):
            equotes.answer(port, event.order_id, equotes.status_of(event.rule, event.text, event.reason))
        elif isinstance(event, QuoteCancelled):
            _report_quote_cancel(port, event)
        else:
            _apply_rare(port, event)
    port.event_ns = 0


def _apply_rare(port: Port, event: Event) -> None:
    if isinstance(event, Acknowledged):
        _answer(port, event.member, event.request_id, False)
    elif isinstance(event, RequestRejected):
        if event.order_id:
            equotes.answer(port, event.request_id, equotes.status_of(event.rule, event.text, event.reason))
        else:
            _answer(port, event.member, event.request_id, True)
    elif isinstance(event, QuotesPulled):
        _report_pull(port, event)
    elif isinstance(event, SideBlocked):
        single_side.notify(port, event)
    elif isinstance(event, ClassUpdated):
        definitions.configure(port, event.underlying, event.settings)
    elif isinstance(event, StatusChanged):
        definitions.change_status(port, event.underlying, event.status)
    elif isinstance(event, Numbered):
        definitions.number(port, event)
    elif isinstance(event, Delisted):
        definitions.delist(port, list(event.instruments))
    elif isinstance(event, ClassExported):
        definitions.remove_class(port, event.underlying)
    elif isinstance(event, TradingDateChanged):
        move_date(port, event.trading_date)


def _answer_bulk_quote(port: Port, event: BulkQuoteAck) -> None:
    results = event.results
    at = len(results) - _RESULT_BYTES
    while at >= 0 and results[at] != codes.DONE[0]:
        at -= _RESULT_BYTES
    if at >= 0:
        port.engine_sequence = max(port.engine_sequence, int(read_i64_le(results, at + 1)))
    port.counters.refused_entries += event.refused
    maker = port.makers.get(event.member)
    if maker is None:
        return
    count = len(results) // _RESULT_BYTES
    head = layouts.BULK_REPLY.pack(
        b"QR", event.client_id, maker.mpid, codes.DONE, count, event.refused, port.time_of_day()
    )
    maker.answer(event.request_id, head + results if count else b"")


def _answer(port: Port, member: str, request_id: int, refused: bool) -> None:
    maker = port.makers.get(member)
    if maker is not None and request_id >= FIRST_MEI_ID:
        maker.answer(request_id, b"", refused)
        if request_id == maker.pull_id and not refused:
            protection.finish_pull(port, maker)


def _report_quote_fill(port: Port, event: QuoteFilled) -> None:
    maker = port.makers.get(event.member)
    if maker is not None:
        origin = codes.QUOTE, event.client_id, event.index, 0
        port.report_fill(
            maker, event.product, origin, event.side, event.quantity, event.price, event.trade_id
        )


def _report_quote_cancel(port: Port, event: QuoteCancelled) -> None:
    port.engine_sequence = max(port.engine_sequence, event.sequence)
    maker = port.makers.get(event.member)
    if maker is not None:
        maker.tell(
            layouts.CANCELLED.pack(
                b"XN", port.time_of_day(), maker.mpid, event.product, codes.QUOTE, event.client_id, event.index,
                codes.BID if event.side == BUY else codes.OFFER, event.quantity, event.sequence,
                event.reason.encode(),
            )
        )  # fmt: skip


def _report_pull(port: Port, event: QuotesPulled) -> None:
    maker, listed = port.makers.get(event.member), port.catalogue.classes.get(event.underlying)
    if maker is not None and listed is not None and event.rule in _PULLS and not event.instrument:
        scope = SIMPLE if event.rule == rules.RISK_MANAGER else EVERYTHING
        protection.impose(port, maker, listed, scope, _PULLS[event.rule])
