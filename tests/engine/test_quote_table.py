"""Packed quotes and indexed levels give the answers of plain orders, in less room and with less work."""

import json
import random
import tracemalloc
from pathlib import Path

import pytest

from strikebook.engine import Engine, priority, quote_table, quotes, snapshot
from strikebook.engine.order import ABSENT
from strikebook.engine.size_index import CROWD
from strikebook.model import bulk, codec
from strikebook.model.commands import Cancel, CancelQuotes, MassQuote, NewOrder, Replace
from strikebook.model.events import Fill
from strikebook.model.market_events import Top
from strikebook.model.system_commands import AwayQuote, ConfigureClass, ListSeries
from strikebook.model.terms import BUY, CUSTOMER, IOC, MAX_PRICE, MAX_SIZE, SELL
from tests.engine import answers
from tests.engine.audit import Audit
from tests.engine.flows import MIXES
from tests.engine.market import C50, C55, QUOTES, only, played
from tests.engine.quote_flows import QuoteFlow

RECORDED = json.loads(Path(__file__).with_name("answers.json").read_text())


def held_as_orders(engine):
    return sorted(name for name, member in engine.state.members.items() if member.quotes)


@pytest.mark.parametrize("name", RECORDED)
def test_the_answers_are_those_of_an_engine_without_the_table(name):
    kind, mix = name.split()
    flows = [answers.FLOWS[kind](seed, mix) for seed in range(answers.SEEDS)]
    assert [answers.digest(flow, Engine().apply) for flow in flows] == RECORDED[name]


@pytest.mark.parametrize("mix", MIXES)
def test_nor_do_packed_tops_and_restarts_change_them(mix):
    engine, applied = Engine(), 0

    def apply(command):
        nonlocal engine, applied
        applied += 1
        if applied % 23 == 0:
            chunks = list(snapshot.dump(engine))
            engine = snapshot.load(chunks)
            assert list(snapshot.dump(engine)) == chunks
        return codec.decode_events(codec.encode_events(engine.apply_packed(command)))

    assert answers.digest(QuoteFlow(1, mix), apply) == RECORDED[f"quotes {mix}"][1]


@pytest.mark.parametrize("mix", MIXES)
def test_the_rules_promises_hold_among_many_makers(mix):
    flow, audit = QuoteFlow(2, mix), Audit()
    for _ in range(250):
        flow.observe(audit.apply(flow.next()))


def as_bulk(command, numbers):
    """The entries of a mass quote in series, a side at a time. No other command changes."""
    if not isinstance(command, MassQuote) or any(entry[0] not in numbers for entry in command.entries):
        return command
    sides = [
        bulk.ENTRY_LAYOUT.pack(numbers[series], max(price, 0) * 100, max(size, 0), side)
        for series, bid, bid_size, ask, ask_size in command.entries
        for price, size, side in ((bid, bid_size, b"B"), (ask, ask_size, b"A"))
    ]
    return bulk.BulkQuote(command.member, sum(map(sum, sides)), b"".join(sides))


@pytest.mark.interpreted
@pytest.mark.parametrize("mix", MIXES)
def test_a_bulk_entry_fares_the_same_in_a_row_and_as_an_order(mix, monkeypatch):
    flow, engine, history = QuoteFlow(4, mix), Engine(), []
    engine.apply(bulk.NumberProducts(0))
    for _ in range(600):
        command = as_bulk(flow.next(), engine.numbers("XYZ") if engine.classes() else {})
        history.append((command, engine.apply(command)))
        flow.observe(history[-1][1])
    assert any(only(happened, bulk.QuoteFilled) for _, happened in history)
    monkeypatch.setattr(quotes, "rests_quietly", lambda near, limit: False)
    plain = Engine()
    plain.apply(bulk.NumberProducts(0))
    for command, happened in history:
        assert plain.apply(command) == happened, command


@pytest.mark.interpreted
@pytest.mark.parametrize(
    "lines",
    [
        "wait 1ms",
        "halt XYZ",
        "order a buy 1 V 3.00",
        "prime a buy 10 C50 6.20",
        "prime a sell 10 C50 6.10",
        "away CBOE C50 1@6.00 1@6.30; order a buy 1 C50 6.30 dnr",
    ],
)
def test_a_quote_that_reaches_nothing_never_becomes_an_order(lines, monkeypatch):
    engine, _ = played(f"{QUOTES}; {lines}")
    engine.apply(bulk.NumberProducts(0))
    monkeypatch.setattr("strikebook.engine.quote_table.Quote", None)
    command = MassQuote("new", ((C50, 619, 1, 640, 2),))
    assert [top.price for top in only(engine.apply(command), Top) if top.side == SELL] == [640]
    engine.apply(as_bulk(MassQuote("new", ((C50, 618, 1, 639, 2),)), engine.numbers("XYZ")))
    assert engine.view(C50)["ask"]["price"] == 639


@pytest.mark.interpreted
def test_a_quote_or_away_quote_that_disturbs_nothing_is_not_looked_at(monkeypatch):
    engine, _ = played(f"{QUOTES}; order a buy 1 V 2.00; series P XYZ 2027-01-15 put 5")
    monkeypatch.setattr("strikebook.engine.settling._look_at", None)
    assert only(engine.apply(MassQuote("new", ((C50, 601, 1, 0, 0),))), Top) == [Top(C50, BUY, 601, 1, 0)]
    put = engine.series("XYZ")[-1]
    assert engine.apply(AwayQuote("CBOE", put, 5, 1, 9, 1)) == []
    assert engine.view(put)["bid"]["national"] == 5


@pytest.mark.parametrize(
    ("lines", "held"),
    [
        ("order a buy 1 C50 6.50", []),
        ("order a buy 1 V 3.50", []),
        ("prime a buy 10 C50 6.50", []),
        ("halt XYZ; quote mm3 C50 5@6.60 5@6.70; quote mm4 C50 2@6.50 2@6.60; open XYZ", []),
        ("away CBOE C50 1@6.00 1@6.30; quote mm3 C50 1@6.30 1@6.60", ["mm3"]),
        ("away CBOE C50 1@6.20 1@6.30; quote mm3 C50 1@6.10 1@6.20", ["mm3"]),
        ("away CBOE C50 1@6.00 1@6.30; quote mm3 C50 1@6.30 1@6.60; quote mm3 C50 1@6.29 1@6.60", []),
    ],
)
def test_only_a_quote_that_a_row_cannot_describe_stays_unpacked(lines, held):
    engine, _ = played(f"{QUOTES}; {lines}")
    assert held_as_orders(engine) == held_as_orders(engine.copy()) == held
    assert not engine.state.unpacked


def test_a_row_holds_the_greatest_price_and_size():
    engine, _ = played("class XYZ protection=off")
    engine.apply(MassQuote("mm", ((C50, 1, MAX_SIZE, MAX_PRICE, MAX_SIZE),)))
    for each in (engine.copy(), engine):
        fills = only(each.apply(NewOrder(1, "a", C50, BUY, 1, MAX_PRICE)), Fill)
        assert (fills[1].price, fills[1].leaves) == (MAX_PRICE, MAX_SIZE - 1)
        assert each.view(C50)["bid"]["size"] == MAX_SIZE


def test_a_maker_quotes_in_a_class_until_its_quotes_there_are_pulled():
    engine, _ = played("quote mm C50 1@6.00 -; quote other C50 2@6.00 -; quote spreader V 1@1.00 -")
    members = engine.state.members
    assert [members[name].quoted_classes() for name in ("mm", "spreader")] == [{"XYZ"}] * 2
    assert engine.apply(CancelQuotes("mm"))[0].count == 1
    assert (members["mm"].quoted_classes(), len(engine.state.listed_series(C50).rows)) == (set(), 6)
    assert (
        only(engine.apply(NewOrder(1, "a", C50, SELL, 5, 600, time_in_force=IOC)), Fill)[1].member == "other"
    )


def test_a_quote_pulled_from_one_series_leaves_an_empty_row():
    engine, _ = played("quote mm C50 1@6.00 1@6.50; quote mm C55 1@3.00 1@3.30")
    engine.apply(CancelQuotes("mm", instrument=C50))
    row = engine.state.listed_series(C50).rows
    assert list(row) == [row[0], 0, 0] * 2
    assert engine.apply(CancelQuotes("mm"))[0].count == 1


def bytes_for(series, makers):
    """What it takes for every maker to quote the first `series` of 400."""
    symbols = tuple(f"XYZ270115C{strike:05d}000" for strike in range(1, 401))
    engine = Engine()
    for command in (ConfigureClass("XYZ", {}), ListSeries(symbols)):
        engine.apply(command)
    entries = tuple((symbol, 100, 1, 110, 1) for symbol in symbols[:series])
    tracemalloc.start()
    for maker in range(makers):
        engine.apply(MassQuote(f"mm{maker}", entries))
    used = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return used


def test_a_resting_side_takes_under_forty_bytes():
    few, many = bytes_for(40, 20), bytes_for(400, 20)
    assert many < 40 * 400 * 20 * 2
    assert many <= 10 * few


def test_makers_take_room_only_in_the_series_that_they_quote():
    assert bytes_for(1, 1000) < 1000 * 1000


def crowded(count, sizes=(10, 30, 20)):
    engine, _ = played("class XYZ plmm=none")
    for at in range(count):
        engine.apply(NewOrder(at + 1, "a", C50, SELL, sizes[at % len(sizes)], 600))
    return engine


def bought(engine, quantity):
    fills = only(engine.apply(NewOrder(10**6, "b", C50, BUY, quantity, 600, time_in_force=IOC)), Fill)
    return [(fill.order_id, fill.quantity) for fill in fills if fill.side == SELL]


def test_in_a_crowd_leftovers_go_to_the_largest_and_then_the_earliest():
    engine = crowded(60)
    assert [bought(engine, 1), bought(engine, 2)] == [[(2, 1)], [(5, 1), (8, 1)]]
    engine.apply(Cancel(11, "a"))
    engine.apply(Replace(14, "a", 29, 600))
    engine.apply(NewOrder(61, "a", C50, SELL, 31, 600))
    engine.apply(NewOrder(62, "a", C50, SELL, 1, 600, CUSTOMER))
    assert bought(engine, 3) == [(62, 1), (17, 1), (61, 1)]


@pytest.mark.interpreted
@pytest.mark.parametrize("seed", range(4))
def test_an_indexed_level_is_shared_as_one_that_is_read_whole(seed, monkeypatch):
    rng = random.Random(seed)
    engine, history = crowded(0), []
    engine.apply(ConfigureClass("XYZ", {"plmm": "mm0"}))
    plain = engine.copy()
    for order_id in range(1, 700):
        size = rng.choice([1, 2, 5, 5, 9, 40, 3000 if rng.random() < 0.1 else 3])
        command = rng.choice([
            *[NewOrder(order_id, "a", C50, SELL, size, 600)] * 4,
            *[NewOrder(order_id, "b", C50, BUY, rng.randint(1, 12), 600, time_in_force=IOC)] * 2,
            Cancel(rng.randint(1, order_id), "a"),
            Replace(rng.randint(1, order_id), "a", size, 600),
            MassQuote(f"mm{order_id % 3}", ((C50, 590, int(rng.random() < 0.2), rng.choice([600, 601]), size % 7),)),
        ])  # fmt: skip
        history.append((command, engine.apply(command)))
    assert engine.state.listed_series(C50).asks.top().by_size is not None
    monkeypatch.setattr(priority, "CROWD", 10**9)
    for command, happened in history:
        assert plain.apply(command) == happened, command


@pytest.mark.interpreted
@pytest.mark.parametrize(
    ("count", "quantity", "read"), [(CROWD - 1, 1, CROWD - 1), (CROWD, 1, 1), (40, 9, 9), (40, 10, 40)]
)
def test_a_small_order_reads_only_those_in_a_crowd_that_it_could_reach(count, quantity, read, monkeypatch):
    engine, claimed, claim_of = crowded(count), [], priority.claim_of
    bought(engine, quantity)
    monkeypatch.setattr(priority, "claim_of", lambda order: claimed.append(order) or claim_of(order))
    bought(engine, quantity)
    assert len(claimed) == read


def test_an_index_does_not_grow_with_the_orders_that_have_left():
    engine = crowded(40)
    level = engine.state.listed_series(C50).asks.top()
    bought(engine, 1)
    for order_id in range(100, 140):
        assert level.by_size is not None
        engine.apply(NewOrder(order_id, "a", C50, SELL, 1, 600))
        engine.apply(Cancel(order_id, "a"))
    assert level.by_size is None


def test_quotes_in_a_crowd_stay_orders_but_are_no_crowd_themselves():
    engine = crowded(CROWD)
    for maker in range(CROWD + 1):
        engine.apply(MassQuote(f"mm{maker}", ((C55, 0, 0, 300, 5),)))
    engine.apply(NewOrder(99, "b", C55, BUY, 1, 300))
    engine.apply(MassQuote("joins", ((C50, 0, 0, 600, 5),)))
    bought(engine, 1)
    assert held_as_orders(engine) == ["joins"]
    assert list(snapshot.dump(engine.copy())) == list(snapshot.dump(engine))


def test_customers_ahead_of_a_crowd_are_no_part_of_its_pro_rata_total():
    """Of the five that the customer leaves, 1,000 in 1,040 is four, and the leftover goes to the largest."""
    engine, _ = played("order large sell 1001 C50 6.00")
    for order_id in range(2, 42):
        engine.apply(NewOrder(order_id, "a", C50, SELL, 1, 600))
    assert bought(engine, 1) == [(1, 1)]
    engine.apply(NewOrder(42, "a", C50, SELL, 500, 600, CUSTOMER))
    assert bought(engine, 505) == [(42, 500), (1, 5)]


def test_a_row_has_the_bid_and_then_the_ask():
    engine, _ = played("quote mm C50 3@6.00 4@6.50")
    row = engine.state.listed_series(C50).rows
    assert [(row[at] >> 20) % (1 << 18) for at in (0, 3)] == [600, 650]
    assert [row[at] % (1 << 20) for at in (0, 3)] == [3, 4]


def test_unpacking_the_offers_leaves_a_quote_that_has_none():
    engine, _ = played("quote bidder C50 3@6.00 -; quote seller C50 - 4@6.50")
    quote_table.unpack_from(engine.state.listed_series(C50).asks, ABSENT)
    assert [quote.ask.member.name for quote in engine.state.unpacked] == ["seller"]
