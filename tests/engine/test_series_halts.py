"""Seeded random markets in which the operator halts, reopens and delists series, and looks at the books."""

import random
from collections import Counter

import pytest
from strikebook.services.matcher import queries

from strikebook.engine import (
    BUY,
    SELL,
    CancelByOperator,
    DelistSeries,
    Fill,
    HaltSeries,
    ListSeries,
    NumberProducts,
    OpenSeries,
    Refused,
    RouteFill,
    RouteOrder,
    Tick,
    Trade,
    snapshot,
)
from strikebook.engine.engine import Engine
from strikebook.engine.publishing import top_of
from strikebook.engine.viewing import displayed_depth
from tests.engine.flows import Flow
from tests.engine.market import C50, played
from tests.engine.protected_flows import ProtectedFlow

EVERYTHING = {"member": "", "underlying": "", "instrument": "", "order_id": 0, "limit": 1000}


def operator_command(rng, flow, engine):
    series = rng.choice(flow.series)
    orders = [(order_id, name) for name, each in engine.state.members.items() for order_id in each.orders]
    choices = [HaltSeries(series), OpenSeries(series), OpenSeries(series, True), ListSeries((series,))]
    choices += [DelistSeries(series)] * (rng.random() < 0.3)
    return rng.choice(choices + [CancelByOperator(*each) for each in orders[:1]])


def check_queries(engine):
    """What the queries show adds up to what the engine holds and what it has told the feeds."""
    state, shown = engine.state, Counter()
    for book in state.classes["XYZ"].books():
        rows = queries.orders(state, EVERYTHING | {"instrument": book.instrument})["orders"]
        shown.update(row["order_id"] for row in rows if row["order_id"])
        for near in (book.bids, book.asks):
            depth = displayed_depth(near, 1000)
            assert displayed_depth(near, 2) == depth[:2]
            if " " not in book.instrument and book.is_open():
                assert depth[:1] == [top for top in [top_of(near)] if top[1]]
                sizes = [row["open"] for row in rows if row["side"] == near.side and row["displayed_price"]]
                assert sum(sizes) + sum(each.size for each in near.derived) == sum(each[1] for each in depth)
    assert shown == Counter(order_id for each in state.members.values() for order_id in each.orders)
    assert len(queries.timers(state, EVERYTHING)["timers"]) == len(state.running_timers())


@pytest.mark.parametrize("flow_of", [Flow, ProtectedFlow])
@pytest.mark.parametrize("mix", ["auctions", "routing", "complex"])
def test_a_halted_series_never_trades_and_a_snapshot_keeps_it_so(mix, flow_of):
    seen = Counter()
    for seed in range(5):
        flow, engine, rng = flow_of(seed, mix), Engine(), random.Random(seed)
        engine.apply(NumberProducts(0))
        for number in range(200):
            if number % 10 == 0:
                restored = snapshot.load(snapshot.dump(engine))
            steers = not flow.backlog and rng.random() < 0.12
            command = operator_command(rng, flow, engine) if steers else flow.next()
            books = engine.state.classes["XYZ"].series if engine.classes() else {}
            halted = {name for name, book in books.items() if book.is_halted()}
            happened = engine.apply(command)
            flow.observe(happened)
            assert restored.apply(command) == happened, (seed, number)
            still = {name for name in halted if name in books and books[name].is_halted()}
            assert not [each for each in happened if isinstance(each, Trade) and each.instrument in still]
            if books and (steers or number % 10 == 0):
                assert engine.series_waiting("XYZ")[1] == sum(book.is_halted() for book in books.values())
                check_queries(engine)
            seen.update(each.rule for each in happened if hasattr(each, "rule"))
    assert seen["504"] and seen["series-delisted"] and seen["operator-cancel"]


def test_a_series_with_contracts_away_is_not_delisted_until_they_are_back():
    engine, _ = played("away CBOE C50 10@1.10 10@1.20; order c buy 4 C50 1.20 customer")
    (route,) = [each for each in engine.apply(Tick(10**9)) if isinstance(each, RouteOrder)]
    (refused,) = engine.apply(DelistSeries(C50))
    assert isinstance(refused, Refused)
    assert "4 contracts at away markets" in refused.text
    engine.apply(HaltSeries(C50))
    assert isinstance(engine.apply(RouteFill(C50, route.route_id, 4, 120))[0], Fill)
    engine.apply(DelistSeries(C50))
    assert C50 not in engine.series("XYZ")


def test_the_queue_of_one_book_has_customers_first_and_quotes_in_their_time():
    engine, _ = played(
        "order early buy 1 C50 1.10; quote mm C50 2@1.10 9@1.30; order late buy 3 C50 1.10; "
        "order c buy 4 C50 1.10 customer; order worse buy 5 C50 1.00"
    )
    answer = queries.orders(engine.state, EVERYTHING | {"instrument": C50, "limit": 5})
    assert [(row["side"], row["open"]) for row in answer["orders"]] == [
        (BUY, 4), (BUY, 1), (BUY, 2), (BUY, 3), (SELL, 9),
    ]  # fmt: skip
    assert answer["more"]
