import re
import signal
import subprocess
import sys

import pytest

from strikebook.cli import simulate
from strikebook.client import Rfr
from strikebook.cluster.config import load_config
from strikebook.cluster.launch import start
from strikebook.errors import StrikebookError
from strikebook.scenario.cluster.live import subscribe
from strikebook.simulation.crowd import Crowd, cast
from strikebook.simulation.tally import Tally
from strikebook.testing import Exchange
from tests.programs import run

CLASS = {
    "expiries": ["2027-01-15"],
    "strikes": [90, 95, 100, 105, 110],
    "stock_price": 100,
    "volatility": 0.4,
}
CONFIG = {"trading_date": "2026-12-21", "classes": {"XYZ": CLASS | {"settings": {"ticks": "penny-nickel"}}}}


def simulated(folder, seed):
    with Exchange(folder, CONFIG) as exchange, Crowd(exchange.cluster, exchange.password, seed) as crowd:
        assert crowd.quote_everything() == 10
        crowd.trade(seconds=0.6, rate=250)
        crowd.wind_down()
        assert [order for client in crowd.clients.values() for order in client.open_orders] == []
        assert isinstance(crowd.tally, Tally)
        return crowd.counters


def test_a_seed_gives_one_market_on_a_stepped_clock(tmp_path):
    counters = simulated(tmp_path / "first", seed=1)
    assert counters == simulated(tmp_path / "second", seed=1)
    assert min(counters.trades, counters.complex_trades, counters.routed_fills, counters.rejects) > 0
    assert {"prime", "cprime", "complex"} <= set(counters.auctions)


def test_the_crowd_quotes_what_is_left_after_a_roll(tmp_path):
    config = {
        "trading_date": "2027-01-15",
        "classes": {"XYZ": CLASS | {"expiries": ["2027-01-15", "2027-03-19"]}},
    }
    with Exchange(tmp_path, config) as exchange, Crowd(exchange.cluster, exchange.password) as crowd:
        assert crowd.quote_everything() == 20
        exchange.next_day()
        crowd.trade(seconds=0.04, rate=1)  # too short for anyone to take a turn
        symbols = [each.symbol for each in crowd.market.products]
        assert len(symbols) == 10
        assert all(exchange.control.view(symbol)["ask"]["size"] for symbol in symbols)


def test_the_chosen_class_moves_and_the_makers_follow(tmp_path):
    wild = CLASS | {"stock_price": 1000, "strikes": [1000], "volatility": 2}
    with (
        Exchange(tmp_path, CONFIG | {"classes": {"XYZ": wild, "ABC": wild}}) as exchange,
        Crowd(exchange.cluster, exchange.password, underlyings=["XYZ"]) as crowd,
    ):

        def shown(name):
            quotes = exchange.control.request("away-CBOE", "quotes", since=0)["quotes"]
            return sorted(each for each in quotes if each[0].startswith(name))

        def offers():
            """The away market's in each series, and ours."""
            return [
                (ask, exchange.control.view(series)["ask"]["price"]) for series, _, _, ask, _ in shown("XYZ")
            ]

        other = shown("ABC")
        crowd.quote_everything()
        before = offers()
        for _ in range(40):
            exchange.advance("500ms")
            crowd.trade(seconds=0.02, rate=1)
        crowd.wind_down()
        for (away, ours), (away_after, ours_after) in zip(before, offers(), strict=True):
            assert (away_after - away) * (ours_after - ours) > 0
        assert shown("ABC") == other != []


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    only_spy = {"classes": {"QQQ": None, "AAPL": None}, "away": {"ISE": None}}
    with start(load_config(overrides=only_spy), tmp_path_factory.mktemp("simulated")) as started:
        yield started


def test_the_demo_member_is_left_for_the_user(cluster):
    names = [[member.name for member in role] for role in cast(cluster.spec)]
    assert names == [["mm1", "mm2", "mm3"], ["broker1", "broker2", "broker3"]]
    with pytest.raises(StrikebookError, match="nobody is not a member"):
        cast(cluster.spec, ["nobody"])


def test_on_the_wall_clock_makers_step_aside_before_the_away_markets_move(cluster):
    def away_bids():
        quotes = cluster.control.request("away-CBOE", "quotes")["quotes"]
        return {series: bid for series, bid, *_ in quotes}

    with Crowd(cluster, "demo") as crowd:
        for broker in crowd.brokers:
            broker.client.cancel_all()
        crowd.quote_everything()
        before, offers = away_bids(), []
        moved = [each for each in crowd.market.active if before[each.symbol]]
        # Only what the makers are told jumps, so the cluster's own away markets are left as they were.
        crowd.player.take = lambda now_ns: (
            [("CBOE", each.symbol, each.ask + 500, 1, each.ask + 510, 1) for each in moved],
            [],
        )
        crowd.player.send = lambda: offers.extend(cluster.control.view(each.symbol)["ask"] for each in moved)
        crowd._move_market()
    assert len(offers) > 10
    assert not any(each["size"] for each in offers)


def test_simulate_quotes_every_series_and_trades(cluster, capsys, monkeypatch):
    monkeypatch.setattr(simulate, "_stop_on_signals", lambda crowd: None)
    status, output, errors = run(capsys, "simulate", "--dir", cluster.layout.root, "--duration", "1s")
    assert status == 0, errors
    assert "Quoted 54 of 54 series" in output
    assert re.search(r"[1-9][\d,]* trades for [1-9]", output), output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--password", "wrong"], "give --password"),
        (["--duration", "soon"], "not a duration"),
        (["--underlying", "IBM"], "IBM is not listed"),
    ],
)
def test_simulate_names_what_is_wrong(cluster, capsys, arguments, cause):
    status, _, errors = run(capsys, "simulate", "--dir", cluster.layout.root, *arguments)
    assert (status, cause in errors) == (2, True), errors


def test_simulate_outlives_a_gateway_crash_and_stops_tidily_on_ctrl_c(cluster):
    command = [sys.executable, "-m", "strikebook.cli", "simulate", "--dir", cluster.layout.root]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process, subscribe(cluster) as feed:
        try:
            feed.wait_for(Rfr, timeout=60)
            cluster.kill("gateway")
            cluster.wait_ready()
            restarted_ns = cluster.control.now_ns()
            feed.wait_for(Rfr, lambda rfr: rfr.time_ns > restarted_ns, timeout=60)
            process.send_signal(signal.SIGINT)
            assert "auctions" in process.communicate(timeout=60)[0]
            assert process.returncode == 0
        finally:
            process.kill()
