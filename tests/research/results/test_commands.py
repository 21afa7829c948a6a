import os
import signal
import subprocess
import sys
from decimal import Decimal

import pandas as pd
import pytest

from strikebook.errors import StrikebookError
from strikebook.research import Agent, backtest, experiment, extra
from strikebook.research.results.agent_files import make_agent
from tests.programs import run

CHAIN = """symbol,bid,ask,underlying_price
XYZ270115C00050000,1.10,1.30,50
XYZ270115P00050000,1.10,1.30,50
XYZ270115C00052000,0.40,0.55,50
"""
AGENTS = """
import random, signal
from strikebook.research import Agent

class Lifter(Agent):
    size = 3
    runs = 0

    def on_start(self):
        Lifter.runs += 1
        self.set_timer("5s")

    def on_timer(self, tag):
        series = "XYZ270115C00050000"
        self.buy(self.size * Lifter.runs + random.randrange(3), series, self.nbbo(series).ask)

class Broken(Agent):
    def on_start(self):
        1 / 0

class Stuck(Agent):
    def on_start(self):
        print("stuck", flush=True)
        signal.pause()

class Needy(Agent):
    def __init__(self, edge):
        pass
"""


@pytest.fixture
def here(tmp_path, monkeypatch):
    (tmp_path / "chain.csv").write_text("As of 2027-01-04\n" + CHAIN)
    (tmp_path / "mine.py").write_text(AGENTS)
    (tmp_path / "fees.csv").write_text("liquidity,fee\nadd,-0.21\n,0.47\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    handlers = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}
    yield tmp_path
    for number, handler in handlers.items():
        signal.signal(number, handler)


def test_a_backtest_says_what_it_read_and_writes_the_same_bytes_twice(here, capsys):
    arguments = [
        "backtest",
        "chain.csv",
        "--agent",
        "mine.py:Lifter",
        "--fees",
        "fees.csv",
        "--duration",
        "2m",
        "--seed",
    ]
    status, output, _ = run(capsys, *arguments, 1, "-o", "one")
    assert (status, "3 series in XYZ" in output) == (0, True)
    again = [sys.executable, "-m", "strikebook.cli", *arguments, "1", "-o", "two"]
    subprocess.run(again, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    run(capsys, *arguments, 2, "-o", "other")
    one, two, other = (
        {path.name: path.read_bytes() for path in (here / name).iterdir()} for name in ("one", "two", "other")
    )
    assert one == two
    assert one["fills.csv"] != other["fills.csv"]
    pnl = pd.read_csv("one/pnl.csv", index_col="party", converters={"pnl": Decimal})
    assert pnl.pnl.sum() == 0
    assert pnl.pnl["exchange"] > 0 < pnl.contracts["lifter"]


def test_an_agents_pnl_is_what_it_would_work_out_from_its_own_fills(here):
    class Buyer(Agent):
        series, paid = "XYZ270115C00050000", 0

        def on_start(self):
            self.set_timer("5s")

        def on_timer(self, tag):
            self.buy(2, self.series, self.nbbo(self.series).ask)
            self.set_timer("7s")

        def on_fill(self, fill):
            self.paid += fill.quantity * (100 * fill.price + Decimal("0.47"))

        def on_stop(self):
            away = self.away(self.series)
            self.pnl = self.position(self.series) * 50 * (away.bid + away.ask) - self.paid

    (here / "fees.csv").write_text("fee\n0.47\n")
    buyer = Buyer()
    results = backtest("chain.csv", buyer, duration="1m", fees="fees.csv")
    assert buyer.paid
    assert results.summary["pnl_agent_buyer"] == buyer.pnl


def test_identical_settings_show_no_difference_and_another_does(here):
    def bought(results):
        return {"bought": results.orders[results.orders.party == "lifter"].quantity.sum()}

    settings = ["prime-share=40", {"prime-share": 40}, "agent.size=5"]
    findings = experiment(settings, "chain.csv", "mine.py:Lifter", seeds=3, duration="1m", measure=bought)
    assert findings.runs.pnl_maker.nunique() > 2
    differences = findings.differences.set_index(["setting", "figure"])[["difference", "low", "high"]]
    same = differences.loc["prime-share=40 (2)"].dropna()
    assert len(same) > 10
    assert (same == 0).all(axis=None)
    assert list(differences.loc["agent.size=5", "bought"]) == [2, 2, 2]


def test_the_command_gives_the_same_findings_on_any_number_of_cores(here, capsys):
    arguments = [
        "experiment",
        "prime-period=100ms",
        "--data",
        "chain.csv",
        "--seeds",
        "2",
        "--duration",
        "30s",
        "-o",
    ]
    status, output, errors = run(capsys, *arguments, "one", "--jobs", 1)
    assert (status, "95% interval" in output, "4 runs: 100%" in errors) == (0, True, True)
    run(capsys, *arguments, "two", "--jobs", 3)
    for name in ("differences.csv", "runs.csv", "report.html"):
        assert (here / "one" / name).read_bytes() == (here / "two" / name).read_bytes()
    assert set(pd.read_csv("one/differences.csv").baseline) == {"default"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("prime-share=40 prime-shar=20", "did you mean prime-share?"),
        ("prime-share=90", "prime-share must be from 0 to 40"),
        ("prime-share", "is not a setting such as"),
        ("chain.csv urip=50", "give market data as --data chain.csv"),
        ("crowd.maker=2", "did you mean crowd.makers?"),
        ("crowd.makers=two", "crowd.makers must be a whole number"),
        ("crowd.makers=2 --no-crowd", "this run has no crowd"),
        ("agent.latenc=5ms", "did you mean agent.latency?"),
        ("urip=50 --seeds 1", "from 2 to 10,000 seeds"),
        ("urip=50 --confidence 95", "such as 0.95"),
        ("urip=50 --duration 30", "is not a time such as"),
        ("urip=50 -o chain.csv", "it is a file, not a folder"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(here, capsys, arguments, cause):
    status, output, errors = run(
        capsys, "experiment", *arguments.split(), "--data", "chain.csv", "--agent", "mine.py:Broken"
    )
    assert (status, output) == (2, "")
    assert cause in errors


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("absent.py:A", "absent.py: cannot be read"),
        ("mine.py:Lift", "has no class 'Lift'; write mine.py:Lifter or"),
        ("mine.py", "defines several agents"),
        ("mine.py:random", "random is not an agent"),
        ("mine.py:Needy", "Needy cannot be made with no arguments"),
        ("chain.csv:A", "chain.csv:1: is not Python"),
        ("raises.py:A", "raises.py:2: ModuleNotFoundError"),
    ],
)
def test_an_agent_that_cannot_be_loaded_is_told_why(here, source, cause):
    (here / "raises.py").write_text("\nimport no_such_module\n")
    with pytest.raises(StrikebookError, match=cause):
        make_agent(source)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"data": pd.DataFrame({"bid": [1, 2]})}, "not a DataFrame; save it with to_parquet"),
        ({"fees": {"add": 1}}, "a fee table is a CSV file"),
        ({"crowd": True}, "or None for no crowd"),
        ({"seed": "1"}, "a seed must be a whole number"),
        ({"settings": ["urip=50"]}, "settings are a dict, or text"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(here, given, cause):
    with pytest.raises(StrikebookError, match=cause):
        backtest(**{"data": "chain.csv", "duration": "1s"} | given)


def test_one_horizon_needs_no_list_and_a_latency_in_nanoseconds_can_be_set(here):
    agent = type("Quick", (Agent,), {"latency": 500})()
    results = backtest("chain.csv", agent, duration="1s", horizons="10s", settings="agent.latency=5ms")
    assert (results.markouts.columns[-1], agent.latency) == ("cents_10s", 5_000_000)


def test_a_failing_agent_ends_an_experiment_with_its_seed(here, capsys):
    status, _, errors = run(
        capsys, *["experiment", "urip=50", "--data", "chain.csv", "--agent", "mine.py:Broken", "--jobs", "1"]
    )
    assert status == 2
    assert "the run of default with seed 1" in errors
    assert "ZeroDivisionError" in errors


def test_ctrl_c_stops_every_run_quietly(here):
    arguments = [
        "-m",
        "strikebook.cli",
        "experiment",
        "urip=50",
        "--data",
        "chain.csv",
        "--agent",
        "mine.py:Stuck",
        "--jobs",
        "2",
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *arguments], start_new_session=True, **pipes) as process:
        assert any("stuck" in line for line in process.stdout)
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors) == (130, "")
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@pytest.mark.parametrize("command", [["backtest"], ["experiment", "urip=50"]])
def test_without_the_extra_it_says_what_to_install(capsys, monkeypatch, command):
    monkeypatch.setattr(extra, "find_spec", lambda name: None)
    status, _, errors = run(capsys, *command)
    assert status == 2
    assert "pip install 'strikebook[research]'" in errors


def test_no_command_imports_numpy_or_pandas_to_start():
    code = (
        "import importlib, sys; from strikebook.cli.root import SUBCOMMANDS\n"
        "for name in SUBCOMMANDS: importlib.import_module(f'strikebook.cli.{name}')\n"
        "print(sorted({'numpy', 'pandas', 'pyarrow'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
