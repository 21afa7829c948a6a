import re
import signal
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import pytest

from strikebook.cluster.running import Cluster

SPY_CHAIN = Path(__file__).parents[3] / "shared" / "data" / "spy-chain.json"
DEMO = [sys.executable, "-m", "strikebook.cli", "demo"]


def demo(*arguments):
    done = subprocess.run([*DEMO, *arguments], capture_output=True, text=True, timeout=180)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_nothing_is_left(folder):
    assert not Cluster(folder).running
    assert list(folder.rglob("*.ring")) == []


def test_the_demo_shows_a_match_an_auction_a_route_and_a_cprime(tmp_path):
    shown = demo("--dir", tmp_path)
    assert re.search(r"taker buys 5 .* from early  \[514", shown)
    assert re.search(r"agency buys \d+ .* from agency.contra  \[515A", shown)
    assert re.search(r"routed buys 10 .* from CBOE  \[529", shown)
    assert re.search(r"spread buys \d+ SPREAD .* \(\+\d+ ", shown)
    assert "162 series quoted" in shown
    assert re.search(r"Throughput: [1-9].*\n  Latency: median [1-9]", shown)
    assert_nothing_is_left(tmp_path)


@pytest.mark.skipif(not SPY_CHAIN.exists(), reason="../shared/data/spy-chain.json is absent")
def test_the_demo_lists_quotes_and_trades_a_real_chain():
    shown = demo("--chain", SPY_CHAIN)
    assert "9,208 series listed" in shown
    assert "9,208 series quoted" in shown
    assert re.search(r"contracts in [1-9]\d* series", shown)


def test_a_bare_config_gets_what_it_can_show_and_ctrl_c_leaves_nothing(tmp_path):
    config = tmp_path / "bare.toml"
    config.write_text(
        '[classes.XYZ]\nseries = ["XYZ991217C00050000"]\nsettings = { ticks = "nickel-dime" }\n'
    )
    command = [*DEMO, "--config", config, "--dir", tmp_path / "data"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        shown = "".join(takewhile(lambda line: not line.startswith("A simulated"), process.stdout))
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert "taker buys 5 C50" in shown
    assert "Left out: there is no simulated away market" in shown
    assert_nothing_is_left(tmp_path / "data")
