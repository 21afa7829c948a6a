"""Follows auctions and timers through a journal."""

from collections import defaultdict
from decimal import Decimal
from typing import Final, Literal

from strikebook.cluster.controls.past_auctions import OF_ALLOCATIONS, Allocation, allocations_in
from strikebook.cluster.controls.tables import dollars
from strikebook.engine import Engine
from strikebook.model import terms
from strikebook.model.commands import NewOrder, PairedOrder
from strikebook.model.events import AuctionSummary
from strikebook.model.instruments import is_strategy, underlying_of
from strikebook.model.market_events import AuctionStarted, LiquidityNotice, RouteNotice
from strikebook.model.message import Command, Event
from strikebook.model.prices import format_price
from strikebook.model.views import ROUTE_TIMER
from strikebook.transport.records import Record

from . import values
from .shapes import AllocatedAuction, RunningNotice, Share

FOLLOWED: Final = OF_ALLOCATIONS | {AuctionStarted, RouteNotice, LiquidityNotice}
_MAX_FINISHED: Final = 200  # kept for each class


class _Auction:
    def __init__(self, shown: RunningNotice) -> None:
        self.shown = shown
        self.roles: dict[int, Literal["initiator", "response"]] = {}  # by order id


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
        for event in events:
            if isinstance(event, AuctionStarted):
                self._start(event, record.time_ns)
            elif isinstance(event, RouteNotice | LiquidityNotice):
                self._start_timer(event, record.time_ns)
        if not self._open:
            return
        _note_roles(record.commands(), list(self._open.values()))
        for summary, allocations in allocations_in(events):
            if auction := self._open.pop(_key(summary), None):
                finished = self._finished[underlying_of(summary.instrument)]
                finished.pop(summary.auction_id, None)
                finished[summary.auction_id] = _allocated(auction, summary, allocations, record.time_ns)
                if len(finished) > _MAX_FINISHED:
                    del finished[next(iter(finished))]

    def _start(self, start: AuctionStarted, time_ns: int) -> None:
        if self._exposure == (start.instrument, start.auction_id):
            kind = terms.EXPOSURE
        elif start.kind == terms.COMPLEX_AUCTION:
            kind = "complex"
        else:
            kind = "cprime" if is_strategy(start.instrument) else start.kind
        shown = _running(kind, start.auction_id, start.quantity, start, time_ns)
        self._open[_key(start)] = _Auction(shown)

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


def _key(event: AuctionStarted | AuctionSummary) -> tuple[str, int]:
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


def _note_roles(commands: list[Command], auctions: list[_Auction]) -> None:
    """A fill does not say what kind of order it was."""
    roles: dict[int, Literal["initiator", "response"]] = {}
    for command in commands:
        if isinstance(command, PairedOrder):
            roles.update((order_id, "initiator") for order_id, *_ in command.contras)
        elif isinstance(command, NewOrder) and command.time_in_force == terms.AOC:
            roles[command.order_id] = "response"
    for auction in auctions:
        auction.roles |= roles


def _allocated(
    auction: _Auction, summary: AuctionSummary, allocations: list[Allocation], time_ns: int
) -> AllocatedAuction:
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
        "allocations": [_share(auction, each) for each in allocations if each["with_order"]],
    }


def _share(auction: _Auction, allocation: Allocation) -> Share:
    order_id = int(allocation["order_id"] or 0)
    return {
        "price": allocation["price"],
        "quantity": allocation["quantity"],
        "member": allocation["member"],
        "origin": allocation["origin"],
        "role": auction.roles.get(order_id) or ("order" if order_id else "quote"),
        "trade_id": allocation["trade_id"],
        "rule": allocation["rule"],
        "sentence": values.sentence(allocation["rule"]),
    }
