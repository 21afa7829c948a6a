from decimal import Decimal as D

import pytest

from strikebook.marketdata import wire
from strikebook.marketdata.binary import BinaryFeeds
from strikebook.marketdata.tape import Tape
from strikebook.model import market_events as public
from strikebook.model import terms
from strikebook.model.terms import BUY, CUSTOMER, SELL
from tests.feed.market_data import C50, C55, LISTING, NOON_NS, SPREAD, random_batches
from tests.feed.miax_decoder import Handler


def handle(binary):
    handlers = {feed: Handler(feed) for feed in wire.FEEDS}
    for feed, handler in handlers.items():
        for datagram in binary.channels[feed].take():
            handler.take(datagram)
    return handlers["tom"], handlers["ctom"], handlers["ais"]


def send(*batches, tape=None):
    tape, binary = tape or Tape(1), BinaryFeeds(3, NOON_NS)
    for number, events in enumerate([LISTING, *batches]):
        time_ns = NOON_NS + number * 600_000_000
        for packet in tape.publish("m", time_ns, events):
            binary.publish(packet.topic.market, packet.topic.feed, time_ns, wire.unpack(packet.data)[4])
    binary.end(time_ns)
    return handle(binary)


def test_every_feed_has_the_session_the_series_and_the_halts():
    mini = public.Listed("XYZ", ("XYZ7270319P00012500",))
    settings = public.ClassUpdated("XYZ", {"ticks": "nickel-dime", "priority-width": "2.50"})
    for handler in send([settings, mini], [public.StatusChanged("XYZ", terms.HALTED)]):
        assert handler.signals == ["start", "end"]
        assert handler.of("S", "session", "status") == [(3, "S"), (3, "C")]
        columns = "product", "underlying", "symbol", "expiry", "strike", "right", "active", "posting", "width"
        assert handler.of("P", *columns) == [
            (1, "XYZ", "XYZ", "20270115", 50, "C", "A", "P", 5),
            (2, "XYZ", "XYZ", "20270115", 55, "C", "A", "P", 5),
            (4, "XYZ", "XYZ7", "20270319", D("12.5"), "P", "A", "D", D("2.5")),
        ]
        assert handler.of("H", "underlying", "status", "time_ns") == [("XYZ", "H", NOON_NS + 1_200_000_000)]


def test_strategies_name_their_legs_by_product_and_stock_as_zero():
    _, ctom, ais = send([public.Listed("XYZ", (f"+100 XYZ -2 {C55}", f"+99900 XYZ -998 {C55}"))])
    for handler in (ctom, ais):
        assert [
            (number, [tuple(leg.values()) for leg in legs])
            for number, legs in handler.of("C", "strategy", "legs")
        ] == [
            (3, [(1, 1, "B"), (2, 1, "A")]),
            (4, [(0, 100, "B"), (2, 2, "A")]),
        ]


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        (public.Top(C50, BUY, 115, 10, 0), ("B", D("1.15"), 10, 0, "A")),
        (public.Top(C50, SELL, 65_535, 65_535, 4), ("O", D("655.35"), 65_535, 4, "B")),
        (public.Top(C50, SELL, 125, 5, 5, terms.NOT_FIRM), ("O", D("1.25"), 5, 5, "C")),
        (public.Top(C50, BUY, 65_536, 1, 0), ("b", D("655.36"), 1, 0, "A")),
        (public.Top(C50, SELL, 199_999, 65_536, 0, "T"), ("o", D("1999.99"), 65_536, 0, "T")),
        (public.Top(SPREAD, BUY, -32_767, 3, 1), ("b", D("-327.67"), 3, 1, "A")),
        (public.Top(SPREAD, SELL, 5, 3, 0, terms.WIDE_LEG), ("o", D("0.05"), 3, 0, "W")),
        (public.Top(SPREAD, BUY, -40_000, 3, 0), ("e", -400, 3, 0, "A")),
        (public.Top(SPREAD, SELL, 32_768, 3, 0), ("f", D("327.68"), 3, 0, "A")),
    ],
)
def test_a_top_is_compact_only_where_it_fits(top, expected):
    handler = send([top])[top.instrument == SPREAD]
    assert handler.of("BObofe", "type", "price", "size", "customers", "condition") == [expected]


def test_trades_and_busts():
    trades = [public.Trade(SPREAD, 8, -15, 2, "n"), public.Trade(C55, 9, 120, 7, "n")]
    tom, ctom, _ = send(trades, [public.TradeBusted(C55, 9, 120, 7, "n")])
    assert ctom.of("t", "strategy", "trade", "price", "size", "condition") == [(3, 8, D("-0.15"), 2, "n")]
    assert tom.of("TX", "type", "product", "trade", "price", "size") == [
        ("T", 2, 9, D("1.2"), 7),
        ("X", 2, 9, D("1.2"), 7),
    ]


def test_rfrs_and_routes_are_on_ais_alone():
    tom, ctom, ais = send(
        [
            public.AuctionStarted(C50, 1, terms.PRIME, BUY, 100, 120, CUSTOMER, 9),
            public.RouteNotice(C55, 2, SELL, 30, 80, terms.PRO_CUSTOMER, 9),
            public.AuctionStarted(SPREAD, 3, terms.PRIME, SELL, 10, -40, terms.BROKER, 9),
            public.AuctionStarted(SPREAD, 4, terms.COMPLEX_AUCTION, BUY, 20, 40, terms.FIRM, 9),
        ]
    )
    assert ais.of(
        "L", "product", "event", "id", "price", "side", "matched", "routable", "member", "origin"
    ) == [
        (1, "P", 1, D("1.2"), "B", 100, 0, "", "5"),
        (2, "R", 2, D("0.8"), "A", 0, 30, "", "6"),
    ]
    assert ais.of(
        "l", "strategy", "event", "id", "price", "side", "matched", "imbalance", "member", "origin"
    ) == [
        (3, "P", 3, D("-0.4"), "A", 10, 0, "", "3"),
        (3, "C", 4, D("0.4"), "B", 0, 20, "", "4"),
    ]
    assert {each["type"] for each in tom.messages + ctom.messages} == {"S", "P", "C"}


def test_a_handler_ends_with_the_same_book_from_the_stream_or_from_a_refresh():
    batches = list(random_batches(5, 500))
    tops = [each for batch in batches for each in batch if isinstance(each, public.Top)]
    last = {(each.instrument, each.side): (D(each.price) / 100, each.size) for each in tops}
    expected = {key: value for key, value in last.items() if value[1] and key[0] != SPREAD}
    tape, late = Tape(1), BinaryFeeds(4, NOON_NS)
    live = send(*batches, tape=tape)[0]
    late.refresh(tape.markets["XYZ"], NOON_NS)
    for tom in (live, handle(late)[0]):
        names = {number: {50: C50, 55: C55}[strike] for number, strike in tom.of("P", "product", "strike")}
        rows = tom.of("BO", "product", "type", "price", "size")
        book = {
            (names[number], BUY if kind == "B" else SELL): (price, size) for number, kind, price, size in rows
        }
        assert {key: value for key, value in book.items() if value[1]} == expected
