"""One class as plain data, and back: what a snapshot holds, and what moves between matchers.

A class is a head (its settings, books and away quotes), any number of chunks of orders and of packed quotes,
and a tail (whatever refers to orders, which it does by their sequence numbers). What can be worked out again is
left out.
"""
# Compiled with mypyc.

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, Final, cast

from strikebook.engine import quote_table
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.book import Book
from strikebook.engine.complex import derived
from strikebook.engine.complex.definition import find_strategy
from strikebook.engine.complex.pricing import leg_market
from strikebook.engine.complex.strategy import DerivedOrder, Strategy
from strikebook.engine.listing import add_series
from strikebook.engine.option_class import OptionClass, RiskManager
from strikebook.engine.order import Member, Order, Quote, in_time_order
from strikebook.engine.protections import records as protections
from strikebook.engine.series import AwayMarket, Opening, Route, RouteTimer, SeriesBook
from strikebook.engine.state import State
from strikebook.model.codec import decode_events, encode_events
from strikebook.model.instruments import parse_series
from strikebook.model.revisions import FIRST_REVISION
from strikebook.model.settings import ClassSettings
from strikebook.model.terms import COMPLEX_AUCTION

ORDERS_PER_CHUNK: Final = 20_000

Record = dict[str, Any]


def records_of(option_class: OptionClass) -> Iterator[Record]:
    yield _head(option_class)
    orders = _orders_in(option_class)
    for at in range(0, len(orders), ORDERS_PER_CHUNK):
        yield {"orders": [_order_row(order) for order in orders[at : at + ORDERS_PER_CHUNK]]}
    for name in sorted(option_class.state.members):
        yield from _packed_quotes(option_class, option_class.state.members[name])
    yield _tail(option_class) | protections.record_of(option_class, orders)


def restore_class(state: State, head: Record, rest: Iterator[Record]) -> OptionClass:
    """Reads one class's records. Its books are left touched, for the caller to settle."""
    option_class = _restore_head(state, head)
    books = {book.instrument: book for book in option_class.books()}
    orders: dict[int, Order] = {}
    for record in rest:
        if "quotes" in record:
            _restore_packed_quotes(state.member(record["maker"]), books, record["quotes"])
            continue
        if "orders" not in record:
            protections.restore(option_class, record, orders)
            _restore_tail(option_class, record, books, orders)
            return option_class
        for row in record["orders"]:
            order = _restore_order(state, books, row)
            orders[order.sequence] = order
    raise ValueError(f"the records of {option_class.underlying} end too soon")


def _head(option_class: OptionClass) -> Record:
    c = option_class
    head: Record = {
        "class": c.underlying,
        "settings": c.settings_text(),
        "status": c.status,
        "stock": (c.stock_bid, c.stock_ask),
        "counters": (c.last_sequence, c.last_trade_id, c.last_notice_id, c.last_route_id),
        "series": [
            (name, [(m.name, m.bid, m.bid_size, m.ask, m.ask_size) for m in book.away_markets])
            for name, book in c.series.items()
        ],
        "strategies": [(name, strategy.sequence) for name, strategy in c.strategies.items()],
        "risk": [
            (name, m.percent, m.window_ns, m.engaged, list(m.fills)) for name, m in c.risk_managers.items()
        ],
        "busts": [(route_id, encode_events(events)) for route_id, events in c.busts.items()],
    }
    if c.rulings:
        head["rulings"] = c.rulings
    if c.expired_through != date.min:
        head["expired_through"] = c.expired_through.isoformat()
    return head


def _restore_head(state: State, head: Record) -> OptionClass:
    c = OptionClass(state, head["class"], ClassSettings(head["settings"]))
    state.add_class(c)
    if "expired_through" in head:
        c.expired_through = date.fromisoformat(head["expired_through"])
    c.set_status(head["status"])
    c.rulings = head.get("rulings", 0)
    c.stock_bid, c.stock_ask = head["stock"]
    c.last_sequence, c.last_trade_id, c.last_notice_id, c.last_route_id = head["counters"]
    for symbol, quotes in head["series"]:
        book = add_series(c, parse_series(symbol))
        for row in quotes:
            market = AwayMarket(row[0])
            market.bid, market.bid_size, market.ask, market.ask_size = row[1:]
            book.away_markets.append(market)
        book.refresh_abbo()
    for name, sequence in head["strategies"]:
        strategy = c.strategies[name] = find_strategy(state, name)[0]
        strategy.sequence = sequence
    for name, percent, window_ns, engaged, fills in head["risk"]:
        manager = c.risk_managers[name] = RiskManager(state.member(name), c, percent, window_ns)
        manager.engaged = engaged
        manager.fills.extend(fills)
        manager.total = sum([entry[1] for entry in manager.fills])
    c.busts = {route_id: decode_events(data) for route_id, data in head["busts"]}
    return c


def _orders_in(option_class: OptionClass) -> list[Order]:
    orders: list[Order] = []
    for name in sorted(option_class.state.members):
        member = option_class.state.members[name]
        orders += [order for order in member.orders.values() if order.book.option_class is option_class]
        for instrument in sorted(member.quotes):
            quote = member.quotes[instrument]
            if quote.book.option_class is option_class and not _is_kept_packed(quote):
                orders += [quote.bid, quote.ask]
    for book in option_class.books():
        if book.auction is not None and book.auction.agency.open == 0:  # cancelled during its Complex Auction
            orders.append(book.auction.agency)
    return in_time_order(orders)


def _is_kept_packed(quote: Quote) -> bool:
    """Whether it is packed at the moment makes no difference to its record."""
    return not isinstance(quote.book, Strategy) and quote_table.fits_a_row(quote)


def _packed_quotes(option_class: OptionClass, maker: Member) -> Iterator[Record]:
    books = option_class.quoted_by(maker)
    for at in range(0, len(books), ORDERS_PER_CHUNK):
        rows = []
        for book in books[at : at + ORDERS_PER_CHUNK]:
            quote = maker.quotes.get(book.instrument)
            if quote is None:
                quote = quote_table.read(book, quote_table.row_of(book, maker))
                quote.release()
            elif not _is_kept_packed(quote):
                continue
            rows.append((book.instrument, _side_row(quote.bid), _side_row(quote.ask)))
        yield {"maker": maker.name, "quotes": rows}


def _side_row(o: Order) -> list[object]:
    return [o.limit, o.open, o.quantity, o.sequence, o.tag, o.standing]


def _restore_packed_quotes(maker: Member, books: dict[str, Book], rows: Iterable[tuple[Any, ...]]) -> None:
    for instrument, bid, ask in rows:
        quote = Quote(maker, books[instrument])
        for o, row in ((quote.bid, bid), (quote.ask, ask)):
            o.limit, o.open, o.quantity, o.sequence, o.tag, o.standing = row
        quote_table.write(quote)


def _order_row(o: Order) -> list[object]:
    row: list[object] = [
        o.order_id, o.member.name, o.book.instrument, o.side, o.quantity, o.limit, o.origin, o.time_in_force,
        o.flags, o.open, o.routed, o.protection_limit, o.protection, o.sequence, o.directed,
        "" if o.instrument == o.book.instrument else o.instrument, o.sign, o.cancel_rule, o.paired,
        None if o.level is None else o.rank, o.managed, o.standing,
    ]  # fmt: skip
    if o.tag:
        row.append(o.tag)
    return row


def _restore_order(state: State, books: dict[str, Book], row: Sequence[Any]) -> Order:
    member = state.member(row[1])
    book = books[row[2]]
    if row[0]:
        o = Order(row[0], member, book, row[3], row[4], row[5], row[6], row[7], row[8])
        if row[9] or row[10]:
            member.adopt(o)
    else:
        o = book.quote_for(member).on(row[3])
        o.tag = row[22] if len(row) > 22 else 0
        o.quantity, o.limit = row[4], row[5]
    o.open, o.routed, o.protection_limit, o.protection, o.sequence = (
        row[9],
        row[10],
        row[11],
        row[12],
        row[13],
    )
    o.directed, o.instrument, o.sign = row[14], row[15] or book.instrument, row[16]
    o.cancel_rule, o.paired = row[17], row[18]
    if row[19] is not None:
        o.near.add(o, row[19], row[20])
    o.standing = row[21]
    return o


def _tail(option_class: OptionClass) -> Record:
    books = option_class.books()
    openings = [_opening_row(book.opening) for book in books if book.opening is not None]
    timers = [near.timer for book in books for near in (book.bids, book.asks) if near.timer is not None]
    return {
        "routes": [
            (key, r.order.sequence, r.market, r.quantity, r.rule) for key, r in option_class.routes.items()
        ],
        "timers": [
            (
                t.near.book.instrument,
                t.near.side,
                t.first_sequence,
                t.deadline_ns,
                t.start_number,
                _keys(t.waiting()),
                t.notice_id,
                *([t.exhausted] if t.is_pause() else []),
            )
            for t in timers
        ],
        **({"openings": openings} if openings else {}),
        "auctions": [_auction_record(book.auction) for book in books if book.auction is not None],
        "derived": [
            (d.parent.sequence, strategy.legs.index(d.leg), d.rank, d.displayed, d.size, d.sequence)
            for strategy in option_class.strategies.values()
            for d in strategy.derived
        ],
    }


def _restore_tail(
    option_class: OptionClass, tail: Record, books: dict[str, Book], orders: dict[int, Order]
) -> None:
    for route_id, key, market, quantity, rule in tail["routes"]:
        option_class.routes[route_id] = Route(orders[key], market, quantity, rule)
    for instrument, side, first_sequence, deadline_ns, start_number, keys, *later in tail["timers"]:
        near = books[instrument].on(side)
        timer = near.timer = RouteTimer(near, first_sequence, later[0] if later else 0)  # format 1 has no id
        if len(later) > 1:
            timer.exhausted = later[1]
        timer.members = {orders[key]: None for key in keys}
        option_class.state.resume_timer(timer, deadline_ns, start_number)
    for row in tail.get("openings", ()):
        _restore_opening(option_class.series[row[0]], row)
    for row in tail["derived"]:
        parent = orders[row[0]]
        legs = cast(Strategy, parent.book).legs
        d = DerivedOrder(parent, legs[row[1]], legs[1 - row[1]])
        d.rank, d.displayed, d.size, d.sequence = row[2:]
        derived.link(d)
    for record in tail["auctions"]:  # last, because a cPRIME's legs include derived orders
        _restore_auction(record, orders)


def _opening_row(o: Opening) -> list[object]:
    return [
        o.book.instrument, o.stage, o.lone_quote_ns, o.repeats, o.told, o.running, o.deadline_ns, o.start_number,
    ]  # fmt: skip


def _restore_opening(book: SeriesBook, row: Sequence[Any]) -> None:
    o = book.opening = Opening(book, row[1])
    o.lone_quote_ns, o.repeats, o.told = row[2], row[3], list(row[4])
    if book.is_halted():
        book.option_class.halted_series += 1
    if row[5]:
        book.state.resume_timer(o, row[6], row[7])


def _auction_record(a: Auction) -> Record:
    return {
        "kind": a.kind,
        "revision": a.revision,
        "exposure": a.is_exposure,
        "agency": a.agency.sequence,
        "contras": _keys(a.contras),
        "responses": _keys(a.held()),
        "numbers": (a.auction_id, a.size, a.stop, a.auto_match_limit, a.first_offer, a.first_national),
        "timer": (a.deadline_ns, a.start_number),
        "responders": sorted(a.responders),
        "priority": sorted(a.priority_makers),
    }


def _restore_auction(record: Record, orders: dict[int, Order]) -> None:
    a = Auction(record["kind"], orders[record["agency"]], [orders[key] for key in record["contras"]], 0)
    a.auction_id, a.size, a.stop, a.auto_match_limit, a.first_offer, a.first_national = record["numbers"]
    a.revision = record.get("revision", FIRST_REVISION)
    a.is_exposure = record.get("exposure", False)
    for key in record["responses"]:
        a.hold(orders[key])
    a.responders = set(record["responders"])
    a.priority_makers = set(record["priority"])
    if isinstance(a.book, Strategy) and a.kind != COMPLEX_AUCTION:
        a.legs = leg_market(a.book, revision=a.revision)
    a.book.auction = a
    a.book.touch()
    a.book.state.resume_timer(a, record["timer"][0], record["timer"][1])


def _keys(orders: list[Order]) -> list[int]:
    return [order.sequence for order in orders]
