"""Follows auctions and timers through a journal, and works out who got what."""

from collections import defaultdict
from decimal import Decimal
from typing import Final, Literal

from strikebook.cluster.controls.tables import ORIGIN_NAMES, dollars
from strikebook.engine import Engine
from strikebook.model import terms
from strikebook.model.commands import NewOrder, PairedOrder
from strikebook.model.events import AuctionSummary, Fill
from strikebook.model.instruments import is_strategy, underlying_of
from strikebook.model.market_events import AuctionEnded, AuctionStarted, LiquidityNotice, RouteNotice
from strikebook.model.message import Event
from strikebook.model.prices import format_price
from strikebook.model.views import ROUTE_TIMER
from strikebook.transport.records import Record

from . import values
from .shapes import AllocatedAuction, RunningNotice, Share

OF_AUCTIONS: Final[frozenset[type]] = frozenset(
    [AuctionStarted, AuctionEnded, AuctionSummary, Fill, RouteNotice, LiquidityNotice]
)
_MAX_FINISHED: Final = 200  # kept for each class


class _Auction:
    def __init__(self, shown: RunningNotice) -> None:
        self.shown = shown
        self.roles: dict[int, Literal["initiator", "response"]] = {}  # by order id
        self.fills: list[Fill] | None = None  # those since it ended


class AuctionLog:
    def __init__(self) -> None:
        self._open: dict[tuple[str, int], _Auction] = {}  # by class and id
        self._timers: dict[tuple[str, int], RunningNotice] = {}  # the latest on each side of a series
        self._finished: dict[str, dict[int, AllocatedAuction]] = defaultdict(dict)
        self._exposure = ("", 0)  # the last that was announced

    def running(self, underlying: str, engine: Engine) -> list[RunningNotice]:
        """No event says that a timer has ended, so the engine is asked."""
        self._timers = {key: each for key, each in self._timers.items() if _runs(each, engine)}
        found = [*(each.shown for each in self._open.values()), *self._timers.values()]
        own = [each for each in found if underlying_of(each["instrument"]) == underlying]
        return sorted(own, key=lambda each: each["ends_ms"])

    def finished(self, underlying: str) -> dict[int, AllocatedAuction]:
        """By id, in the order in which they ended."""
        return self._finished.get(underlying, {})

    def note(self, record: Record, events: list[Event]) -> None:
        concerned = list(self._open.values())
        ended: list[tuple[_Auction, AuctionSummary]] = []
        for event in events:
            if isinstance(event, Fill):
                for auction in concerned:
                    if auction.fills is not None and auction in self._open.values():
                        auction.fills.append(event)
            elif isinstance(event, AuctionStarted):
                concerned.append(self._start(event, record.time_ns))
            elif isinstance(event, AuctionEnded) and _key(event) in self._open:
                self._open[_key(event)].fills = []
            elif isinstance(event, AuctionSummary) and _key(event) in self._open:
                ended.append((self._open.pop(_key(event)), event))
            elif isinstance(event, RouteNotice | LiquidityNotice):
                self._start_timer(event, record.time_ns)
        if concerned:
            _note_roles(record, concerned)
        for auction, summary in ended:
            finished = self._finished[underlying_of(summary.instrument)]
            finished.pop(summary.auction_id, None)
            finished[summary.auction_id] = _allocated(auction, summary, record.time_ns)
            if len(finished) > _MAX_FINISHED:
                del finished[next(iter(finished))]

    def _start(self, start: AuctionStarted, time_ns: int) -> _Auction:
        if self._exposure == (start.instrument, start.auction_id):
            kind = terms.EXPOSURE
        elif start.kind == terms.COMPLEX_AUCTION:
            kind = "complex"
        else:
            kind = "cprime" if is_strategy(start.instrument) else start.kind
        shown = _running(kind, start.auction_id, start.quantity, start, time_ns)
        auction = self._open[_key(start)] = _Auction(shown)
        return auction

    def _start_timer(self, notice: RouteNotice | LiquidityNotice, time_ns: int) -> None:
        if isinstance(notice, RouteNotice):
            kind, quantity = ROUTE_TIMER, notice.quantity
        else:
            kind, quantity = notice.kind, notice.matched + notice.routed + notice.unfilled
        if kind == terms.EXPOSURE:
            self._exposure = notice.instrument, notice.notice_id
        else:
            shown = _running(kind, notice.notice_id, quantity, notice, time_ns)
            self._timers[notice.instrument, notice.side] = shown


def _key(event: AuctionStarted | AuctionEnded | AuctionSummary) -> tuple[str, int]:
    return underlying_of(event.instrument), event.auction_id


def _running(
    kind: str, id: int, quantity: int, notice: AuctionStarted | RouteNotice | LiquidityNotice, time_ns: int
) -> RunningNotice:
    return {
        "kind": kind,
        "id": id,
        "instrument": notice.instrument,
        "side": terms.side_name(notice.side),
        "quantity": quantity,
        "price": format_price(notice.price),
        "started_ms": values.ms(time_ns),
        "ends_ms": values.ms(notice.deadline_ns),
    }


def _runs(timer: RunningNotice, engine: Engine) -> bool:
    view = engine.view(timer["instrument"])
    if view is None or timer["ends_ms"] <= values.ms(engine.now_ns):
        return False
    return view["route_timer"] or timer["kind"] not in (ROUTE_TIMER, terms.REFRESH_PAUSE)


def _note_roles(record: Record, auctions: list[_Auction]) -> None:
    """A fill does not say what kind of order it was."""
    roles: dict[int, Literal["initiator", "response"]] = {}
    for command in record.commands():
        if isinstance(command, PairedOrder):
            roles.update((order_id, "initiator") for order_id, *_ in command.contras)
        elif isinstance(command, NewOrder) and command.time_in_force == terms.AOC:
            roles[command.order_id] = "response"
    for auction in auctions:
        auction.roles |= roles


def _allocated(auction: _Auction, summary: AuctionSummary, time_ns: int) -> AllocatedAuction:
    shown, filled = auction.shown, summary.filled
    return {
        "kind": shown["kind"],
        "id": shown["id"],
        "instrument": shown["instrument"],
        "side": shown["side"],
        "quantity": shown["quantity"],
        "price": shown["price"],
        "started_ms": shown["started_ms"],
        "ended_ms": values.ms(time_ns),
        "rule": summary.rule,
        "sentence": values.sentence(summary.rule),
        "early": summary.early,
        "filled": filled,
        "average_price": values.average(Decimal(summary.notional) / (100 * filled) if filled else None),
        "member": summary.member,
        "far_price": dollars(summary.far_price),
        "responders": summary.responders,
        "allocations": _allocations(auction, summary),
    }


def _allocations(auction: _Auction, summary: AuctionSummary) -> list[Share]:
    """One for each fill of the auctioned order. A strategy that legged has no one contra."""
    fills = auction.fills or []
    contras = {each.trade_id: each for each in fills if each.order_id != summary.order_id}
    found: list[Share] = []
    for own in (each for each in fills if each.order_id == summary.order_id):
        contra = contras.get(own.trade_id)
        rule = (contra or own).rule
        allocation: Share = {
            "price": format_price(own.price * own.side * summary.side),  # in the book's terms
            "quantity": own.quantity,
            "member": contra.member if contra else "",
            "origin": ORIGIN_NAMES[contra.origin] if contra else "",
            "role": "legs",
            "trade_id": own.trade_id,
            "rule": rule,
            "sentence": values.sentence(rule),
        }
        if contra:
            allocation["role"] = auction.roles.get(contra.order_id) or (
                "order" if contra.order_id else "quote"
            )
        found.append(allocation)
    return found
