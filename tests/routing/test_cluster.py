"""The router and the simulated markets as real processes."""

import pytest

from strikebook.errors import StrikebookError
from strikebook.model.commands import Cancel, NewOrder
from strikebook.model.events import Busted, Cancelled, FateUnknown, Fill, RouteOrder, RouteReturned
from strikebook.model.terms import BUY, SELL
from tests.routing.rig import AWAY, MS, Exchange, launch
from tests.waiting import wait_until


@pytest.fixture(scope="module")
def stepped(tmp_path_factory):
    with launch(tmp_path_factory.mktemp("routing"), "stepped") as cluster:
        yield cluster


@pytest.fixture
def exchange(stepped):
    exchange = Exchange(stepped)
    exchange.steer(latency_ns=0, fill_rate=1, reject_rate=0, down=False)
    return exchange


def test_a_part_fill_returns_the_rest(exchange):
    assert exchange.totals(exchange.route(10, fills=4)) == {RouteOrder: 10, Fill: 4, RouteReturned: 6}
    assert [(fill.market, fill.price) for fill in exchange.events(Fill)] == [("CBOE", 120)]


def test_on_a_stepped_clock_markets_answer_in_the_order_routed(exchange):
    for _ in range(10):
        series = exchange.offer(4)
        exchange.control.request("away-ISE", "quote", series=series, ask=120, ask_size=6)
        exchange.control.settle()
        exchange.buy(series, 10)
        exchange.control.advance(1 * MS)
    assert [fill.market for fill in exchange.events(Fill)] == ["ISE", "CBOE"] * 10


def test_a_reject_returns_everything(exchange):
    exchange.steer(reject_rate=1)
    assert exchange.totals(exchange.route(10)) == {RouteOrder: 10, RouteReturned: 10}


def test_a_cancel_that_races_a_fill_takes_only_what_comes_back(exchange):
    exchange.steer(latency_ns=50 * MS)
    order_id = exchange.route(10, fills=7)
    exchange.control.submit("XYZ", [Cancel(order_id, "alice", 1)])
    exchange.control.advance(50 * MS)
    assert exchange.totals(order_id) == {RouteOrder: 10, Fill: 7, RouteReturned: 3, Cancelled: 3}


def test_an_overdue_order_raises_the_alert_and_its_late_fill_clears_it(exchange):
    def alert():
        text = exchange.control.request("router", "metrics")["text"]
        return 'strikebook_router_unknown_routes{market="CBOE"} 1.0' in text

    exchange.steer(latency_ns=3000 * MS)
    order_id = exchange.route(10)
    exchange.control.advance(2500 * MS)
    assert (exchange.totals(order_id), alert()) == ({RouteOrder: 10, FateUnknown: 10}, True)
    exchange.control.advance(500 * MS)
    assert (exchange.totals(order_id)[Fill], alert()) == (10, False)


def test_a_market_that_is_down_leaves_the_abbo_until_it_returns(exchange):
    series = exchange.offer(10)
    exchange.steer(down=True)
    exchange.control.settle()
    order_id = exchange.buy(series, 10)
    exchange.control.advance(5 * MS)
    assert (exchange.totals(order_id), exchange.status("router")["markets"]["CBOE"]) == ({}, False)
    exchange.control.submit("XYZ", [Cancel(order_id, "alice", 1)])
    exchange.steer(down=False)
    exchange.control.settle()
    order_id = exchange.buy(series, 10)
    exchange.control.advance(5 * MS)
    assert exchange.totals(order_id) == {RouteOrder: 10, Fill: 10}


def test_isos_in_flight_survive_the_death_of_the_router_and_then_of_the_market(exchange):
    exchange.steer(latency_ns=100 * MS, fill_rate=0.6)
    filled_before = exchange.status(AWAY)["filled"]
    orders = [exchange.route(20) for _ in range(3)]
    exchange.restart("router")
    orders += [exchange.route(20) for _ in range(3)]
    assert exchange.status(AWAY)["pending"] == 6
    exchange.restart(AWAY)
    exchange.steer(fill_rate=0.6)
    exchange.control.settle()
    assert [exchange.totals(each) for each in orders] == [{RouteOrder: 20, FateUnknown: 20}] * 6
    exchange.control.advance(100 * MS)
    totals = [exchange.totals(each) for each in orders]
    assert [each[Fill] + each[RouteReturned] for each in totals] == [20] * 6
    assert 0 < sum(each[Fill] for each in totals) == exchange.status(AWAY)["filled"] - filled_before < 120


def test_a_market_that_loses_its_records_leaves_the_fate_to_the_operator(exchange):
    exchange.steer(latency_ns=100 * MS)
    order_id = exchange.route(10)
    exchange.cluster.stop_process(AWAY)
    folder = exchange.cluster.layout.state(AWAY)
    folder.rename(folder.with_name("lost"))
    exchange.cluster.start_process(AWAY)
    exchange.control.advance(10_000 * MS)
    assert exchange.totals(order_id) == {RouteOrder: 10, FateUnknown: 10}
    (route,) = exchange.control.request("router", "routes")["routes"]
    with pytest.raises(StrikebookError, match="from 0 to 10"):
        exchange.control.request("router", "resolve", id=route["id"], filled=11)
    exchange.control.request("router", "resolve", id=route["id"], filled=6, price="1.19")
    exchange.control.settle()
    assert exchange.totals(order_id) == {RouteOrder: 10, FateUnknown: 10, Fill: 6, RouteReturned: 4}


@pytest.mark.parametrize(("reject_rate", "busts"), [(0, 0), (1, 2)])
def test_a_stock_leg_survives_the_router_and_a_failed_one_busts_the_trade(exchange, reject_rate, busts):
    series = exchange.offer(0)
    exchange.control.request(AWAY, "quote", series=series, bid=100, bid_size=5, ask=140, ask_size=5)
    exchange.control.request("broker", "stock", symbol="XYZ", bid=500_000, ask=501_000)
    exchange.control.request("broker", "set", reject_rate=reject_rate, latency_ns=50 * MS)
    exchange.control.settle()
    crossed_before = exchange.status("broker")["filled"]
    for member, side in (("bob", SELL), ("alice", BUY)):
        order = NewOrder(exchange.new_id(), member, f"+100 XYZ -1 {series}", side, 2, 4885)
        exchange.control.submit("XYZ", [order])
    exchange.control.settle()
    assert exchange.status("broker")["pending"] == 1
    exchange.restart("router")
    exchange.control.advance(50 * MS)
    assert (len(exchange.events(Fill)), len(exchange.events(Busted))) == (2, busts)
    assert exchange.status("broker")["filled"] - crossed_before == (0 if busts else 200)


def test_kills_under_traffic_lose_and_repeat_nothing(tmp_path):
    with launch(tmp_path, "wall") as cluster:
        exchange = Exchange(cluster)
        for victim in ("router", AWAY) * 2:
            exchange.steer(latency_ns=20 * MS, fill_rate=0.8, reject_rate=0.1)
            series = exchange.offer(100_000)
            taken = exchange.status(AWAY)["orders"]
            for number in range(100_000):
                exchange.buy(series, 5)
                if number >= 20 and exchange.status(AWAY)["orders"] > taken:
                    break
            exchange.restart(victim)
            exchange.control.close("XYZ")
            wait_until(lambda: exchange.status("router").get("in_flight") == 0)
            exchange.control.settle()
            exchange.control.open("XYZ")
        exchange.control.settle()
        routed, filled, returned = (
            sum(event.quantity for event in exchange.events(kind))
            for kind in (RouteOrder, Fill, RouteReturned)
        )
        assert routed == filled + returned
        assert 0 < filled == exchange.status(AWAY)["filled"]
