"""Quotes as blocks of bytes, the numbers that they name series by, and tops as blocks of bytes."""

import struct
from functools import partial

import pytest

from strikebook.engine import snapshot
from strikebook.model import bulk, codec
from strikebook.model.bulk import (
    BulkQuote,
    BulkQuoteAck,
    Numbered,
    NumberProducts,
    QuoteCancelled,
    QuoteFilled,
    Tops,
)
from strikebook.model.commands import CancelQuotes, MassQuote, NewOrder
from strikebook.model.events import Fill, Refused
from strikebook.model.market_events import AuctionEnded, Listed, Top
from strikebook.model.refusals import refusal
from strikebook.model.system_commands import Close, ConfigureClass, ExportClass, ImportClass, ListSeries, Open
from strikebook.model.terms import BUY, SELL
from tests.engine import market
from tests.engine.market import C50, C55, SPREAD, only, played

BASE = 3 << 24
N50, N55 = BASE + 1, BASE + 2
PUT = "XYZ270219P00050000"


numbered = partial(market.numbered, matcher=3)


def block(*entries):
    return b"".join(
        struct.pack("<IIIcxx", product, price, size, side) for product, price, size, side in entries
    )


def quoted(engine, *entries, client_id=7, **more):
    return engine.apply(BulkQuote("mm", client_id, block(*entries), **more))


def statuses(happened):
    return happened[-1].results[::9]


def test_entries_rest_and_are_answered_in_order():
    entries = (N50, 12_500, 10, b"B"), (BASE + 9, 100, 1, b"B"), (N55, 30_000, 999_999, b"A")
    assert quoted(numbered(), *entries, request_id=5) == [
        Top(C50, BUY, 125, 10, 0),
        Top(C55, SELL, 300, 999_999, 0),
        BulkQuoteAck(5, "mm", 7, 1, struct.pack("<cQcQcQ", b" ", 1, b"O", 0, b" ", 2)),
    ]


@pytest.mark.parametrize("product", [0, 1, BASE, BASE + 3, BASE + bulk.FIRST_STRATEGY + 1, 2**32 - 1])
def test_only_a_listed_series_is_a_product(product):
    assert statuses(quoted(numbered("order a buy 1 V 3.00"), (product, 100, 1, b"B"))) == b"O"


def test_there_are_no_products_until_they_are_numbered():
    engine, _ = played("wait 1ms")
    assert (statuses(quoted(engine, (1, 100, 1, b"B"))), engine.numbers("XYZ")) == (b"O", {})


@pytest.mark.parametrize(
    ("price", "size", "more", "status"),
    [
        (60_001, 1, {}, b"P"),
        (60_100, 1, {}, b"P"),
        (0, 1, {}, b"P"),
        (20_000_000, 1, {}, b"P"),
        (60_000, 1_000_000, {}, b"Q"),
        (60_000, 1, {"barred": ("XYZ",)}, b"X"),
        (60_000, 1, {"protected": ("XYZ",)}, b"R"),
    ],
)
def test_a_refused_entry_cancels_the_side_that_it_would_have_replaced(price, size, more, status):
    engine = numbered("class XYZ ticks=penny-nickel")
    quoted(engine, (N50, 50_000, 3, b"B"), (N50, 65_000, 4, b"A"), barred=("ABC",), protected=("ABC",))
    assert quoted(engine, (N50, price, size, b"A"), client_id=8, **more) == [
        QuoteCancelled("mm", N50, 7, 1, SELL, 4, 3, "A"),
        Top(C50, SELL, 0, 0, 0),
        BulkQuoteAck(0, "mm", 8, 1, status + bytes(8)),
    ]
    assert len(quoted(engine, (N50, price, size, b"A"), **more)) == 1


@pytest.mark.parametrize(
    ("lines", "side", "status"),
    [
        ("quote mm C50 1@5.00 1@7.00", b"S", b"S"),
        ("kill mm", b"B", b"X"),
        ("close XYZ", b"B", b"C"),
        ("risk mm XYZ 10 1s; quote mm C50 1@6.00 -; order s sell 1 C50 6.00", b"B", b"R"),
    ],
)
def test_other_refusals(lines, side, status):
    assert quoted(numbered(lines), (N50, 100, 1, side)) == [BulkQuoteAck(0, "mm", 7, 1, status + bytes(8))]


@pytest.mark.parametrize(("price", "size", "side"), [(0, 0, b"A"), (1, 0, b"A"), (0, 0, b"B"), (0, 5, b"B")])
def test_a_side_is_withdrawn(price, size, side):
    happened = quoted(numbered("quote mm C50 1@5.00 1@7.00"), (N50, price, size, side))
    assert (happened[:-1], statuses(happened)) == ([Top(C50, BUY if side == b"B" else SELL, 0, 0, 0)], b" ")


@pytest.mark.parametrize(("price", "crosses"), [(699, False), (700, True), (701, True)])
def test_an_entry_that_reaches_the_makers_other_side_cancels_it(price, crosses):
    happened = quoted(numbered("quote mm C50 1@5.00 2@7.00"), (N50, price * 100, 3, b"B"))
    assert (
        only(happened, QuoteCancelled, Fill) == [QuoteCancelled("mm", N50, 0, 0, SELL, 2, 1, "C")] * crosses
    )
    assert Top(C50, BUY, price, 3, 0) in happened


@pytest.mark.parametrize("managed", ["", "; away CBOE C50 1@6.50 1@7.00"])
def test_a_fill_names_the_last_entry_that_stated_the_side(managed):
    engine = numbered(f"wait 1ms{managed}")
    quoted(engine, (N50, 65_000, 9, b"A"))
    quoted(engine, (N55, 100, 1, b"B"), (N50, 65_000, 9, b"A"), client_id=2**32 - 1)
    engine = snapshot.load(snapshot.dump(engine))
    _, named, fill = only(engine.apply(NewOrder(1, "b", C50, BUY, 2, 650)), Fill, QuoteFilled)
    assert (named, fill.member) == (QuoteFilled("mm", N50, 2**32 - 1, 1, SELL, 2, 650, 1), "mm")
    assert quoted(engine, (N55, 100, 1, b"B"))[-1].results == struct.pack("<cQ", b" ", 4)
    engine.apply(MassQuote("mm", ((C50, 0, 0, 650, 5),)))
    assert not only(engine.apply(NewOrder(2, "b", C50, BUY, 2, 650)), QuoteFilled)


@pytest.mark.parametrize("sold", ["", "; order s sell 1 C50 6.00"])
@pytest.mark.parametrize(("side", "price"), [(BUY, 650), (SELL, 600)])
def test_a_fill_of_a_mass_quote_names_no_entry(side, price, sold):
    engine = numbered(f"wait 1ms{sold}; quote mm C50 5@6.00 5@6.50")
    happened = engine.apply(NewOrder(9, "b", C50, side, 2, price))
    assert [type(event) for event in only(happened, Fill, QuoteFilled)] == [Fill, Fill]


def test_an_entry_trades_on_arrival():
    happened = quoted(numbered("order s sell 2 C50 6.00"), (N50, 61_000, 5, b"B"))
    assert only(happened, QuoteFilled, Top) == [
        QuoteFilled("mm", N50, 7, 0, BUY, 2, 600, 1),
        Top(C50, BUY, 610, 3, 0),
        Top(C50, SELL, 0, 0, 0),
    ]


@pytest.mark.parametrize(
    ("word", "price", "side", "ends"),
    [
        ("buy", 620, b"B", True),
        ("buy", 619, b"B", False),
        ("buy", 620, b"A", False),
        ("sell", 620, b"A", True),
        ("sell", 620, b"B", False),
    ],
)
def test_an_entry_that_reaches_the_stop_ends_an_auction(word, price, side, ends):
    engine = numbered(f"quote other C50 1@6.00 1@6.50; prime a {word} 10 C50 6.20")
    assert bool(only(quoted(engine, (N50, price * 100, 1, side)), AuctionEnded)) == ends


def test_an_entry_is_refused_if_the_auction_that_it_ends_trips_the_risk_manager():
    engine = numbered("risk mm XYZ 10 1s; quote mm C50 5@6.00 5@6.20; prime a buy 10 C50 6.20")
    assert statuses(quoted(engine, (N50, 62_000, 1, b"B"))) == b"R"
    assert engine.view(C50)["bid"]["size"] == 0


@pytest.mark.parametrize(
    ("size", "client_id", "count"),
    [(0, 0, 0), (16, 0, 0), (750, 0, 50), (765, 0, 0), (15, -1, 0), (15, 2**32, 0)],
)
def test_an_invalid_block_has_no_results(size, client_id, count):
    command = BulkQuote("mm", client_id, bytes(size), 4)
    assert numbered().apply(command) == [BulkQuoteAck(4, "mm", client_id, count, (b"O" + bytes(8)) * count)]
    assert refusal(command, "no") == [BulkQuoteAck(4, "mm", client_id, count, (b"Z" + bytes(8)) * count)]


def test_numbers_are_told_as_books_are_listed_and_again_on_request():
    engine = numbered()
    assert engine.apply(ListSeries((PUT,))) == [Listed("XYZ", (PUT,)), Numbered("XYZ", (PUT,), (BASE + 3,))]
    strategy = BASE + bulk.FIRST_STRATEGY + 1
    assert engine.apply(NewOrder(1, "a", SPREAD, BUY, 1, 300))[1] == Numbered("XYZ", (SPREAD,), (strategy,))
    assert engine.apply(NumberProducts(3)) == [
        Numbered("XYZ", (C50, C55, PUT, SPREAD), (N50, N55, BASE + 3, strategy))
    ]
    engine.apply(NumberProducts(0))
    assert engine.numbers("XYZ") == {C50: 1, C55: 2, PUT: 3, SPREAD: bulk.FIRST_STRATEGY + 1}
    assert [type(engine.apply(NumberProducts(index))[0]) for index in (-1, 255, 256)] == [
        Refused, Numbered, Refused,
    ]  # fmt: skip


def test_numbers_outlast_a_restart_and_are_not_given_again():
    engine = numbered("order a buy 1 V 3.00")
    engine.apply(ListSeries((PUT,)))
    engine.apply(Close("XYZ", "2027-01-15"))
    engine.apply(Open())
    later = "XYZ270219P00055000"
    for each in (snapshot.load(snapshot.dump(engine)), engine):
        each.apply(ListSeries((later,)))
        each.apply(NewOrder(5, "a", spread := f"+1 {PUT} -1 {later}", BUY, 1, 1))
        assert each.apply(NumberProducts(3)) == [
            Numbered("XYZ", (PUT, later, spread), (BASE + 3, BASE + 4, BASE + bulk.FIRST_STRATEGY + 2))
        ]
        assert statuses(quoted(each, (N50, 100, 1, b"B"), (BASE + 3, 100, 1, b"B"))) == b"O "


def test_strategy_numbers_wrap_round_those_in_use():
    engine = numbered("order a buy 1 V 3.00 gtc; strategy W +1 C50 -2 C55; order b buy 1 W 0.01; close XYZ")
    engine.apply(Open())
    engine.state.products.last_strategy = bulk.FIRST_STRATEGY - 1
    for order_id in (3, 4):
        engine.apply(NewOrder(order_id, "a", f"+1 {C50} -{order_id} {C55}", BUY, 1, 1))
    assert [number - BASE - bulk.FIRST_STRATEGY for number in engine.numbers("XYZ").values()][2:] == [1, 0, 2]


def test_a_class_that_moves_is_numbered_afresh():
    engine = numbered("close XYZ")
    happened = engine.apply(ImportClass(engine.apply(ExportClass("XYZ"))[0].state))
    assert only(happened, Numbered) == [Numbered("XYZ", (C50, C55), (BASE + 3, BASE + 4))]


def test_an_expired_series_that_waits_for_contracts_takes_no_entry():
    engine = numbered("away CBOE C50 4@6.00 4@6.20; order a buy 4 C50 6.20 customer; wait 1s")
    engine.apply(Close("XYZ", "2027-01-15"))
    engine.apply(Open())
    for each in (engine, engine.copy()):
        assert statuses(quoted(each, (N50, 100, 1, b"B"))) == b"O"


def test_tops_are_packed_in_runs_among_the_other_events():
    engine = numbered("order s sell 1 C55 3.00; order c buy 2 C50 1.25 customer")
    mini = "ABC7270219P00000500"
    engine.apply(ConfigureClass("ABC", {}))
    engine.apply(ListSeries((mini,)))
    entries = (C50, 125, 10, 130, 20), (C55, 300, 1, 0, 0), (mini, 5, 1, 0, 0), (SPREAD, -900, 1, 0, 0)
    plain = engine.copy().apply(MassQuote("mm", entries))
    packed = engine.apply_packed(MassQuote("mm", entries))
    assert [each.underlying for each in only(packed, Tops)] == ["XYZ", "XYZ", "ABC"]
    assert [each[1:] for each in struct.iter_unpack("<qIiiibc", packed[0].block)] == [
        (N50, 125, 12, 2, BUY, b"A"),
        (N50, 130, 20, 0, SELL, b"A"),
    ]
    data = codec.encode_events(packed)
    assert codec.decode_events(data) == bulk.with_tops_unpacked(packed) == plain
    assert codec.decode_events(data, frozenset([Top])) == only(plain, Top)
    assert codec.decode_events(data, frozenset([Top, Tops])) == only(packed, Top, Tops)
    assert codec.decode_events(data, frozenset([Fill])) == only(plain, Fill)
    assert only(engine.apply_packed(NewOrder(9, "a", C50, BUY, 1, 126)), Top)
    assert only(engine.replay(CancelQuotes("mm"), 2, packed=True), Tops)


def test_a_size_too_great_for_a_block_is_told_as_a_top():
    engine = numbered()
    for order_id in range(1, 2148):
        engine.apply(NewOrder(order_id, "a", C50, BUY, 999_999, 100))
    room = 2**31 - 1 - 2147 * 999_999
    kinds = [type(engine.apply_packed(MassQuote("mm", ((C50, 100, room + n, 0, 0),)))[0]) for n in (0, 1)]
    assert kinds == [Tops, Top]
