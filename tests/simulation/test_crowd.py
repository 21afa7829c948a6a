import signal
import subprocess
import sys

import pytest

from strikebook.client import Rfr
from strikebook.cluster.config import load_config
from strikebook.cluster.launch import start
from strikebook.errors import StrikebookError
from strikebook.scenario.cluster.live import subscribe
from strikebook.simulation.crowd import Crowd, cast
from strikebook.testing import Exchange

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


def test_the_market_moves_and_the_makers_follow(tmp_path):
    config = CONFIG | {"classes": {"XYZ": CLASS | {"stock_price": 1000, "strikes": [1000], "volatility": 2}}}
    with Exchange(tmp_path, config) as exchange, Crowd(exchange.cluster, exchange.password) as crowd:

        def offers():
            """The away market's in each series, and ours."""
            quotes = sorted(exchange.control.request("away-CBOE", "quotes", since=0)["quotes"])
            return [(ask, exchange.control.view(series)["ask"]["price"]) for series, _, _, ask, _ in quotes]

        crowd.quote_everything()
        before = offers()
        for _ in range(40):
            exchange.advance("500ms")
            crowd.trade(seconds=0.02, rate=1)
        crowd.wind_down()
        for (away, ours), (away_after, ours_after) in zip(before, offers(), strict=True):
            assert (away_after - away) * (ours_after - ours) > 0


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    only_spy = {"classes": {"QQQ": None, "AAPL": None}, "away": {"ISE": None}}
    with start(load_config(overrides=only_spy), tmp_path_factory.mktemp("simulated")) as started:
        yield started


def simulate(cluster, *arguments):
    command = [sys.executable, "-m", "strikebook.cli", "simulate", "--dir", cluster.layout.root, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def test_the_demo_member_is_left_for_the_user(cluster):
    names = [[member.name for member in role] for role in cast(cluster.spec)]
    assert names == [["mm1", "mm2", "mm3"], ["broker1", "broker2", "broker3"]]
    with pytest.raises(StrikebookError, match="nobody is not a member"):
        cast(cluster.spec, ["nobody"])


def test_simulate_quotes_every_series_and_trades(cluster):
    done = simulate(cluster, "--duration", "1s")
    assert done.returncode == 0, done.stderr
    assert "Quoted 54 of 54 series" in done.stdout
    assert "\n0 trades" not in done.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--password", "wrong"], "give --password"),
        (["--duration", "soon"], "not a duration"),
        (["--underlying", "IBM"], "IBM is not listed"),
    ],
)
def test_simulate_names_what_is_wrong(cluster, arguments, cause):
    done = simulate(cluster, *arguments)
    assert (done.returncode, cause in done.stderr, "Traceback" in done.stderr) == (2, True, False), (
        done.stderr
    )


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
