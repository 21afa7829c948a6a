"""Answers what is in the books. Each answer is bounded, since trading waits for it, and changes nothing.

Prices are cents, and None where there is none. `strikebook.cluster.controls` gives the answers their form.
"""

from collections.abc import Iterator
from heapq import nsmallest
from itertools import islice
from typing import Any, Final, cast

from strikebook.engine import quote_table
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.book import Book, BookSide
from strikebook.engine.display import displayed_rank
from strikebook.engine.order import Order, price_of
from strikebook.engine.rules import Refusal
from strikebook.engine.series import Opening, RouteTimer, SeriesBook
from strikebook.engine.state import State, Timed
from strikebook.engine.viewing import book_named, displayed_depth, view_of
from strikebook.errors import StrikebookError
from strikebook.model import terms
from strikebook.model.instruments import is_strategy
from strikebook.model.views import MAX_ROWS, ROUTE_TIMER, OrderView, TimerView

from ..runtime.control import Request

_MAX_ORDERS_READ: Final = 5_000  # in search of those that match


def book(state: State, request: Request) -> dict[str, Any]:
    """A strategy is seen in the terms in which it was asked for."""
    found, sign = _book_named(state, request["instrument"])
    depth = min(request["depth"], MAX_ROWS)
    sides = {
        name: [(side * rank, *sizes) for rank, *sizes in displayed_depth(found.on(side * sign), depth)]
        for name, side in (("bids", terms.BUY), ("asks", terms.SELL))
    }
    waits = found.option_class.is_open and not found.is_open()
    return {**sides, "name": found.instrument, "view": view_of(state, request["instrument"]), "waits": waits}


def orders(state: State, request: Request) -> dict[str, Any]:
    """In one book, by price and with its quotes. Otherwise by member, newest first."""
    member, underlying, limit = request["member"], request["underlying"], min(request["limit"], MAX_ROWS)
    owners = [state.members[name] for name in sorted(state.members) if member in ("", name)]
    source: Iterator[Order]
    if order_id := request["order_id"]:
        source = (each.orders[order_id] for each in owners if order_id in each.orders)
    elif request["instrument"]:
        source = _interest_in(_book_named(state, request["instrument"])[0])
    else:
        source = (order for each in owners for order in reversed(each.orders.values()))
    matching = (
        order
        for order in islice(source, _MAX_ORDERS_READ)
        if member in ("", order.member.name) and underlying in ("", order.book.option_class.underlying)
    )
    rows = [_order_view(order) for order in islice(matching, limit + 1)]
    return {"orders": rows[:limit], "more": len(rows) > limit or next(source, None) is not None}


def timers(state: State, request: Request) -> dict[str, Any]:
    """Those that end soonest, but every auction and Route Timer before any opening."""
    underlying, instrument, limit = (
        request["underlying"],
        request["instrument"],
        min(request["limit"], MAX_ROWS),
    )
    running = state.running_timers()
    if underlying or instrument:
        running = [
            each
            for each, book in zip(running, map(_book_of, running), strict=True)
            if underlying in ("", book.option_class.underlying) and instrument in ("", book.instrument)
        ]
    first = nsmallest(limit, running, lambda each: (type(each) is Opening, each.deadline_ns))
    return {"timers": [_timer_view(each) for each in first], "count": len(running)}


def _book_named(state: State, instrument: str) -> tuple[Book, int]:
    try:
        return book_named(state, instrument)
    except Refusal as refusal:
        raise StrikebookError(refusal.text) from None


def _interest_in(book: Book) -> Iterator[Order]:
    """The two sides take turns, price by price, so that a limit cuts off only the worst prices."""
    auction = book.auction
    unbooked = [auction.agency, *auction.contras, *islice(auction.responses, MAX_ROWS)] if auction else []
    unbooked += [route.order for route in book.option_class.routes.values() if route.order.book is book]
    yield from (each for each in dict.fromkeys(unbooked) if each.level is None and each.open + each.routed)
    quotes = quote_table.packed_quotes(book)
    sides = [_by_price(near, [quote.on(near.side) for quote in quotes]) for near in (book.bids, book.asks)]
    while sides:
        side = sides.pop(0)
        if (level := next(side, None)) is not None:
            yield from level
            sides.append(side)


def _by_price(near: BookSide, packed: list[Order]) -> Iterator[Iterator[Order]]:
    levels = {level.rank: level for level in near.booked[-MAX_ROWS - 1 :]}
    packed = [each for each in packed if each.open]
    for rank in sorted({*levels, *(each.limit for each in packed)}, reverse=True):
        first = levels[rank].first if rank in levels else None
        yield _queue(first, [each for each in packed if each.limit == rank])


def _queue(order: Order | None, packed: list[Order]) -> Iterator[Order]:
    """Priority Customers by time, and then the rest by time."""
    packed.sort(key=lambda each: each.sequence, reverse=True)
    while order is not None:
        while packed and order.origin != terms.CUSTOMER and packed[-1].sequence < order.sequence:
            yield packed.pop()
        yield order
        order = order.after
    yield from reversed(packed)


def _order_view(order: Order) -> OrderView:
    side, is_packed = order.side * order.sign, order.order_id == 0 and order.level is None
    booked = shown = None
    if is_packed:
        booked = shown = price_of(side, order.limit)
    elif order.level is not None:
        booked = price_of(side, order.rank)
        shown = price_of(side, displayed_rank(order)) if isinstance(order.book, SeriesBook) else booked
    return {
        "order_id": order.order_id,
        "member": order.member.name,
        "instrument": order.instrument,
        "side": side,
        "quantity": order.quantity,
        "open": order.open,
        "routed": order.routed,
        "price": price_of(side, order.member_limit()),
        "book_price": booked,
        "displayed_price": shown,
        "origin": order.origin,
        "time_in_force": order.time_in_force,
    }


def _book_of(timed: Timed) -> Book:
    return timed.book if isinstance(timed, Opening) else cast("Auction | RouteTimer", timed).near.book


def _timer_view(timed: Timed) -> TimerView:
    view: TimerView = {
        "kind": "",
        "id": 0,
        "instrument": _book_of(timed).instrument,
        "side": 0,
        "quantity": 0,
        "price": None,
        "member": "",
        "responses": 0,
        "deadline_ns": timed.deadline_ns,
    }
    if isinstance(timed, Auction):
        side, is_cprime = timed.near.side, timed.kind == terms.PRIME and is_strategy(view["instrument"])
        view["kind"] = terms.EXPOSURE if timed.is_exposure else "cprime" if is_cprime else timed.kind
        view["id"], view["side"], view["quantity"] = timed.auction_id, side, timed.size
        view["price"], view["member"] = price_of(side, timed.stop), timed.agency.member.name
        view["responses"] = sum(each.open > 0 and each is not timed.agency for each in timed.responses)
    elif isinstance(timed, RouteTimer):
        side, waiting = timed.near.side, timed.waiting()
        view["kind"] = terms.REFRESH_PAUSE if timed.is_pause() else ROUTE_TIMER
        view["id"], view["side"], view["quantity"] = timed.notice_id, side, sum(each.open for each in waiting)
        view["price"] = (
            price_of(side, timed.exhausted) if timed.is_pause() else price_of(-side, timed.near.far.away)
        )
        view["member"] = waiting[0].member.name if waiting else ""
    elif isinstance(timed, Opening):
        view["kind"] = timed.stage if timed.takes_responses() else f"opening-{timed.stage}"
        if timed.told:
            side, price, matched, routed, unfilled, _ = timed.told
            view["side"], view["price"], view["quantity"] = side, price or None, matched + routed + unfilled
    return view
