import signal
import subprocess
import sys
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

from strikebook.client import Client

EXAMPLES = Path(__file__).parents[2] / "examples"


@contextmanager
def running(example, *arguments, **options):
    command = [sys.executable, EXAMPLES / example, *arguments]
    # A shell's background job ignores SIGINT, and its children would inherit that.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options) as process:
        try:
            yield process.stdout
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(10)
            finally:
                process.kill()


def listed(cluster, series):
    cluster.control.list_class(series[:3], {"prime-period": "1s"})
    cluster.control.list_series([series])
    return series


def test_the_responder_wins_a_fill_from_a_live_auction(default_cluster, as_a_reader):
    series = listed(default_cluster, "RFR270115C00050000")
    with (
        Client.at("broker1", "demo", default_cluster.layout.root) as broker,
        running("auction_responder.py", **as_a_reader) as output,
    ):
        assert output.readline() == "Waiting for auctions.\n"
        agency = broker.wait(broker.prime("buy", 100, series, "1.20")).agency
        assert agency.average_price == Decimal("1.195")
        assert output.readline() == f"Won 50 {series} at 1.19\n"


def test_the_market_maker_leans_away_from_its_position(default_cluster, as_a_reader):
    series = listed(default_cluster, "MKR270115C00050000")
    with (
        Client.at("broker1", "demo", default_cluster.layout.root) as broker,
        running("market_maker.py", series, "1.20", **as_a_reader) as output,
    ):
        assert output.readline() == "Position 0: 1.18 bid, 1.22 offered\n"
        assert broker.wait(broker.buy(10, series, "1.22")).status == "filled"
        assert output.readline() == "Position -10: 1.19 bid, 1.23 offered\n"


def test_the_fixture_example_passes_in_a_project_of_its_own(tmp_path):
    (tmp_path / "test_mine.py").write_text((EXAMPLES / "test_with_the_fixture.py").read_text())
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0 and "1 passed" in done.stdout, done.stdout
