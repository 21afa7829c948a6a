"""What the binary feeds say, read by a decoder that shares nothing with them."""

from decimal import Decimal as D

import pytest

from strikebook.engine import Engine
from strikebook.marketdata import wire
from strikebook.marketdata.binary_ids import Ids
from strikebook.marketdata.tape import Tape
from strikebook.model import market_events as public
from strikebook.model import terms
from strikebook.model.bulk import Numbered, NumberProducts
from strikebook.model.commands import Cancel, MassQuote, NewOrder, PairedOrder
from strikebook.model.events import Accepted, Rejected
from strikebook.model.system_commands import (
    AwayQuote,
    Close,
    ConfigureClass,
    Halt,
    ListSeries,
    MoveTradingDate,
    Open,
)
from strikebook.model.terms import BUY, CUSTOMER, FIRM, PRO_CUSTOMER, SELL
from tests.feed.market_data import C50, C55, EARLY_CLOSE, LISTING, NOON_NS, SPREAD, begun, numbered
from tests.feed.miax_decoder import Decoder

OTHER = "ABC270115C00050000"
TOPS = "BOhiWAjk"


def decode(binary):
    decoders = [Decoder(feed) for feed in wire.FEEDS]
    for decoder in decoders:
        for datagram in binary.channels[decoder.feed].take():
            decoder.take(datagram)
    return decoders


def send(*batches):
    tape, binary = Tape(1), begun()
    for number, events in enumerate(numbered([LISTING, *batches])):
        tape.publish("m", NOON_NS + number * 600_000_000, events, binary)
    return decode(binary)


class Exchange:
    """An engine with two classes, and its feeds."""

    def __init__(self, *commands):
        self.engine, self.tape, self.binary = Engine(), Tape(1), begun()
        self.apply(MoveTradingDate("2026-12-23"), NumberProducts(0))
        self.apply(*(ConfigureClass(name, {"protection": "off"}) for name in ("XYZ", "ABC")))
        self.apply(ListSeries((C50, C55)), ListSeries((OTHER,)), *commands)

    def apply(self, *commands):
        for command in commands:
            events = self.engine.apply_packed(command)
            self.tape.publish("m", NOON_NS, events, self.binary)
        return events


def run(*commands):
    return decode(Exchange(*commands).binary)


def order(order_id, side, quantity, price, origin=FIRM, instrument=C50, **more):
    return NewOrder(order_id, "trader", instrument, side, quantity, price, origin, **more)


def test_every_feed_has_the_session_and_the_series_and_each_change_to_them():
    changes = {"ticks": "nickel-dime", "priority-width": "2.50", "close-time": "16:15", "underlying": "XY.Z"}
    mini = "XYZ7270319P00012500"
    settings = public.ClassUpdated("XYZ", changes)
    for each in send([settings, public.Listed("XYZ", (mini,))], [settings, public.Delisted("XYZ", (mini,))]):
        assert each.signals == ["start"]
        assert each.of("S", "session", "status") == [(3, "S")]
        columns = "product", "underlying", "symbol", "expiry", "strike", "right", "active", "posting", "width"
        assert each.of("P", *columns, "closes") == [
            (1, "XYZ", "XYZ", "20270115", 50, "C", "A", "P", 5, "16:00:00"),
            (2, "XYZ", "XYZ", "20270115", 55, "C", "A", "P", 5, "16:00:00"),
            (1, "XY.Z", "XYZ", "20270115", 50, "C", "A", "D", D("2.5"), "16:15:00"),
            (2, "XY.Z", "XYZ", "20270115", 55, "C", "A", "D", D("2.5"), "16:15:00"),
            (4, "XY.Z", "XYZ7", "20270319", D("12.5"), "P", "A", "D", D("2.5"), "16:15:00"),
            (4, "XY.Z", "XYZ7", "20270319", D("12.5"), "P", "I", "D", D("2.5"), "16:15:00"),
        ]


def test_a_halt_is_followed_by_a_reopening_and_a_close_has_no_code():
    crossed = [[order(n, BUY, 1, 100), order(n + 1, SELL, 1, 100)] for n in (1, 3)]
    feeds = run(Halt("XYZ"), *crossed[0], Open("XYZ"), Close("XYZ"), Halt("XYZ"), *crossed[1], Open("XYZ"))
    second = NOON_NS // 10**9
    for each in feeds:
        statuses = each.of("H", "underlying", "status", "reason", "seconds")
        assert [row[1:] for row in statuses if row[0] == "XYZ"] == [
            ("O", "A", second), ("H", "M", 0), ("R", "M", second), ("O", "A", second),
        ]  # fmt: skip
    assert feeds[0].of("T", "condition") == [("J",), ("I",)]


def test_strategies_name_their_legs_by_product_and_stock_as_zero():
    too_many_shares = f"+99900 XYZ -998 {C55}"
    _, ctom, ais = send(
        [
            public.Listed("XYZ", (f"+100 XYZ -2 {C55}", too_many_shares)),
            public.Top(too_many_shares, BUY, 1, 1, 0),
        ],
        [public.Delisted("XYZ", (SPREAD, too_many_shares))],
    )
    for each in (ctom, ais):
        rows = each.of("C", "strategy", "active", "reason", "legs")
        assert [(*row[:3], [tuple(leg.values()) for leg in row[3]]) for row in rows] == [
            (3, "A", "N", [(1, 1, "B"), (2, 1, "A")]),
            (4, "A", "N", [(0, 100, "B"), (2, 2, "A")]),
            (3, "I", "U", [(1, 1, "B"), (2, 1, "A")]),
        ]
    assert not ctom.of("boef")


def test_a_book_that_is_numbered_late_or_again_is_defined_with_its_top():
    tape, binary = Tape(1), begun()
    tape.publish("m", NOON_NS, [*LISTING, public.Top(C50, BUY, 115, 10, 0)], binary)
    for number in (7, 7, 9):
        tape.publish("m", NOON_NS, [Numbered("XYZ", (C50,), (number,))], binary)
    tom = decode(binary)[0]
    assert tom.of("P", "product", "active") == [(7, "A"), (7, "I"), (9, "A")]
    assert tom.of("B", "product", "size") == [(7, 10), (9, 10)]


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        (public.Top(C50, BUY, 115, 10, 0), ("B", D("1.15"), 10, 0, "A")),
        (public.Top(C50, SELL, 65_535, 65_535, 4), ("O", D("655.35"), 65_535, 4, "B")),
        (public.Top(C50, SELL, 125, 5, 5, terms.NOT_FIRM), ("O", D("1.25"), 5, 5, "C")),
        (public.Top(C50, BUY, 65_536, 1, 0), ("W", D("655.36"), 1, 0, "A")),
        (public.Top(C50, SELL, 199_999, 65_536, 0, "T"), ("A", D("1999.99"), 65_536, 0, "T")),
        (public.Top(SPREAD, BUY, -32_768, 3, 1), ("b", D("-327.68"), 3, 1, "A")),
        (public.Top(SPREAD, SELL, 5, 3, 0, terms.WIDE_LEG), ("o", D("0.05"), 3, 0, "W")),
        (public.Top(SPREAD, BUY, -32_769, 3, 0), ("e", D("-327.69"), 3, 0, "A")),
        (public.Top(SPREAD, SELL, 32_768, 3, 0), ("f", D("327.68"), 3, 0, "A")),
    ],
)
def test_a_top_is_compact_only_where_it_fits(top, expected):
    decoder = send([top])[top.instrument == SPREAD]
    assert decoder.of(TOPS + "boef", "type", "price", "size", "customers", "condition") == [expected]


def test_only_a_new_priority_customer_order_at_a_better_price_has_its_own_forms():
    tom, _, _ = run(
        order(1, BUY, 1, 100, CUSTOMER), order(2, BUY, 1, 100, CUSTOMER), order(3, BUY, 1, 101), Cancel(3, "trader"),
        order(4, BUY, 70_000, 102, CUSTOMER), order(5, SELL, 1, 150, CUSTOMER), order(6, SELL, 70_000, 149, CUSTOMER),
        AwayQuote("CBOE", C55, 0, 0, 110, 5), order(7, BUY, 1, 120, CUSTOMER, C55, flags=terms.DO_NOT_ROUTE),
        AwayQuote("CBOE", C55, 0, 0, 115, 5),
    )  # fmt: skip
    assert [(kind, int(price * 100)) for kind, price in tom.of(TOPS, "type", "price")] == [
        ("h", 100), ("B", 100), ("B", 101), ("B", 100), ("j", 102), ("i", 150), ("k", 149), ("h", 109), ("B", 114),
    ]  # fmt: skip


def test_any_public_customer_at_the_price_makes_condition_b():
    def quote(bid):
        return MassQuote("maker", ((C50, bid, 5, 0, 0),))

    tom, _, _ = run(
        quote(101), order(1, BUY, 1, 100, PRO_CUSTOMER), quote(100), quote(102), quote(99), Cancel(1, "trader"),
        AwayQuote("CBOE", C55, 0, 0, 110, 5), order(2, BUY, 3, 120, PRO_CUSTOMER, C55, flags=terms.DO_NOT_ROUTE),
    )  # fmt: skip
    assert tom.of(TOPS, "type", "size", "customers", "condition") == [
        ("B", size, 0, condition)
        for size, condition in [(5, "A"), (6, "B"), (5, "A"), (1, "B"), (5, "A"), (3, "B")]
    ]


def test_trades_and_busts():
    trades = [public.Trade(SPREAD, 8, -15, 2, "n"), public.Trade(C55, 9, 120, 7, "n")]
    tom, ctom, _ = send(
        trades, [public.TradeBusted(C55, 9, 120, 7, "n"), public.Trade(SPREAD, 10, 5, 1, "j")]
    )
    assert ctom.of("t", "strategy", "trade", "price", "size", "condition") == [
        (3, 8, D("-0.15"), 2, "S"),
        (3, 10, D("0.05"), 1, "L"),
    ]
    assert tom.of("TX", "type", "product", "trade", "price", "size", "condition") == [
        ("T", 2, 9, D("1.2"), 7, "n"),
        ("X", 2, 9, D("1.2"), 7, "n"),
    ]


def test_ids_are_unique_over_classes_and_channels_and_keep_their_low_bits():
    channels = [Ids(place, 3) for place in range(3)]
    own = [(name, own_id) for name in "ABCDEFGHI" for own_id in (65_536, 1, 65_535, 65_537, 1 << 32, 1 << 40)]
    given = [channels[ord(name) % 3].unique(name, own_id) for name, own_id in own]
    assert len(set(given)) == len(own)
    assert all(0 < each < 1 << 32 for each in given)
    assert [each & 0xFFFF for each in given] == [own_id & 0xFFFF for _, own_id in own]
    assert given == [channels[ord(name) % 3].unique(name, own_id) for name, own_id in own]


def test_a_response_may_quote_the_event_id_of_ais():
    exchange = Exchange(
        *(
            PairedOrder(number, "trader", series, BUY, 60, 130, terms.PRIME, ((number + 1, 60, FIRM),))
            for number, series in [(1, C50), (3, OTHER)]
        )
    )
    (first,), (second,) = decode(exchange.binary)[2].of("L", "id")
    assert first != second
    for number, (series, event_id, outcome) in enumerate(
        [(C50, first, Accepted), (OTHER, second, Accepted), (OTHER, second + 1, Rejected)], 5
    ):
        response = order(number, SELL, 1, 129, FIRM, series, time_in_force=terms.AOC, auction_id=event_id)
        assert type(exchange.apply(response)[0]) is outcome


@pytest.mark.parametrize(
    ("quantity", "limit", "sizes"),
    [(3, 110, (0, 3, 0, 0)), (8, 110, (0, 5, 3, 0)), (8, 115, (0, 5, 3, 3)), (10, 120, (2, 5, 3, 3))],
)
def test_a_route_notice_says_what_is_matched_routed_and_left(quantity, limit, sizes):
    _, _, ais = run(
        AwayQuote("CBOE", C50, 100, 5, 110, 5),
        order(1, SELL, 2, 120),
        order(2, BUY, quantity, limit, CUSTOMER),
    )
    columns = "event", "price", "side", "matched", "routable", "imbalance", "must_fill"
    assert ais.of("L", *columns) == [("R", D("1.1"), "B", *sizes)]


def test_rfrs_are_on_ais_alone():
    tom, ctom, ais = send(
        [
            public.AuctionStarted(C50, 1, terms.PRIME, BUY, 100, 120, CUSTOMER, 9),
            public.AuctionStarted(SPREAD, 3, terms.PRIME, SELL, 10, -40, terms.BROKER, 9),
            public.AuctionStarted(SPREAD, 4, terms.COMPLEX_AUCTION, BUY, 20, 40, FIRM, 9),
            public.Top(SPREAD, SELL, 40, 26, 0),
            public.AuctionStarted(SPREAD, 5, terms.COMPLEX_AUCTION, BUY, 20, 39, FIRM, 9),
            public.AuctionStarted(SPREAD, 6, terms.COMPLEX_AUCTION, BUY, 20, 40, FIRM, 9),
        ]
    )
    assert ais.of(
        "L", "product", "event", "id", "price", "side", "matched", "routable", "member", "origin"
    ) == [(1, "P", 1, D("1.2"), "B", 100, 0, "", "5")]
    assert ais.of("l", "strategy", "event", "id", "price", "side", "matched", "imbalance", "origin") == [
        (3, "P", 3, D("-0.4"), "A", 10, 0, "3"),
        (3, "C", 4, D("0.4"), "B", 0, 20, "4"),
        (3, "C", 5, D("0.39"), "B", 0, 20, "4"),
        (3, "C", 6, D("0.4"), "B", 20, -6, "4"),
    ]
    assert {each["type"] for each in tom.messages + ctom.messages} == {"S", "P", "C", "H", "o"}


def test_a_new_trading_date_is_a_new_session_with_its_own_hours_and_what_still_rests():
    lasting = order(1, BUY, 4, 100, CUSTOMER, time_in_force=terms.GTC)
    feeds = run(lasting, order(2, BUY, 9, 50, FIRM, C55), MoveTradingDate(EARLY_CLOSE), Open())
    for each in feeds:
        assert each.signals == ["start", "end", "start"]
        assert each.of("S", "in_session", "session", "status") == [(3, 3, "S"), (3, 3, "C"), (4, 4, "S")]
        assert each.of("P", "in_session", "closes") == [(3, "16:00:00")] * 3 + [(4, "13:00:00")] * 3
        assert each.of("H", "in_session", "status") == [(3, "O")] * 2 + [(4, "O")] * 2
    bids = [
        row[1:]
        for row in feeds[0].of(TOPS, "in_session", "type", "size", "condition")
        if row[2] and row[0] == 4
    ]
    assert bids == [("B", 4, "T"), ("B", 4, "B")]


def test_a_repeat_gives_the_whole_book_and_nothing_as_new():
    exchange = Exchange(order(1, BUY, 4, 100, CUSTOMER), order(2, SELL, 1, 100), order(3, SELL, 70_000, 120))
    before = exchange.binary.channels["tom"].last
    exchange.binary.repeat("tom")
    assert b"".join(body[:1] for body in decode(exchange.binary)[0].bodies[before:]) == b"PPPHHBA"
