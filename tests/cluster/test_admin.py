import pytest
from typer.testing import CliRunner

from strikebook.cli import admin as admin_command
from strikebook.client import Client
from strikebook.client.errors import RejectedError
from strikebook.client.feed import Feed
from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from strikebook.errors import StrikebookError
from tests.cluster.harness import CALL, OTHER_CALL, PASSWORD, TWO_CLASSES, best_bid


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with start(build_config(TWO_CLASSES | {"clock": "stepped"}), tmp_path_factory.mktemp("admin")) as started:
        yield started


@pytest.fixture
def admin(cluster):
    def run(line):
        arguments = [*line.split(), "--dir", str(cluster.layout.root)]
        result = CliRunner().invoke(admin_command.app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        cluster.control.settle()
        return result.output

    return run


@pytest.fixture
def ann(cluster):
    with Client.at("ann", PASSWORD, cluster.layout.root) as client:
        yield client
        client.cancel_all()
        client.cancel_quotes()


def test_orders_wait_through_a_halt_and_trade_at_the_opening(admin, ann):
    assert admin("halt xyz") == "XYZ is halted.\n"
    buy, _ = ann.buy(5, CALL, "1.20"), ann.sell(5, CALL, "1.10")
    assert buy.filled == 0
    assert admin("open XYZ") == "XYZ is open.\n"
    assert str(ann.wait(buy).average_price) == "1.15"


def test_the_close_expires_day_orders_and_keeps_gtc(cluster, admin, ann):
    ann.buy(5, CALL, "1.10")
    ann.buy(3, CALL, "1.00", tif="gtc")
    assert "Orders cancelled: 1." in admin("close")
    admin("open")
    assert best_bid(cluster) == (3, 100)


def test_listings_and_settings_reach_the_feed_and_survive_a_crash(cluster, admin, ann):
    admin("list NEW NEW270115P00010000")
    assert admin("set NEW prime-period=100ms") == "NEW prime-period=100ms\n"
    cluster.kill(cluster.spec.matcher_of("NEW"))
    cluster.wait_ready()
    assert ann.buy(1, "NEW270115P00010000", "0.50").status == "open"
    assert "NEW prime-period=100ms\n" in admin("set NEW")
    with Feed(cluster.spec.feed.recovery.url) as feed:
        assert feed.book.settings["NEW"]["prime-period"] == "100ms"


def test_the_collar_changes_in_every_class(cluster, admin):
    admin("set XYZ mpc=0.50")
    assert {settings["mpc"] for settings in cluster.control.classes().values()} == {"0.50"}


def test_the_kill_switch_reaches_every_matcher(admin, ann):
    orders = [ann.buy(1, series, "1.00") for series in (CALL, OTHER_CALL)]
    assert "cancelled its orders: 2" in admin("kill ann")
    assert [ann.wait(order).status for order in orders] == ["cancelled", "cancelled"]
    with pytest.raises(RejectedError):
        ann.buy(1, OTHER_CALL, "1.00")
    admin("revive ann")
    assert ann.buy(1, OTHER_CALL, "1.00").status == "open"


def test_the_risk_manager_is_set_and_reset(cluster, admin, ann):
    admin("risk ann XYZ --percent 50 --window 1s")
    ann.quote(CALL, "1.00", 10, "1.20", 10)
    with Client.at("bob", PASSWORD, cluster.layout.root) as bob:
        bob.wait(bob.buy(5, CALL, "1.20"))
    assert best_bid(cluster) == (0, None)
    admin("risk ann --percent 0 --reset")
    ann.quote(CALL, "1.00", 10, "1.20", 10)
    assert best_bid(cluster) == (10, 100)


def test_the_clock_routes_and_snapshots(cluster, admin):
    before_ns = cluster.control.now_ns()
    admin("advance 1500ms")
    assert cluster.control.now_ns() - before_ns == 1_500_000_000
    assert admin("routes") == "Routed orders outstanding: 0.\n"
    assert admin("snapshot").count("snapshot at record") == 2


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("halt NOPE", "NOPE"),
        ("set XYZ prime-period=9s", "must be from 100ms to 1s"),
        ("set XYZ penny", "is not NAME=VALUE"),
        ("set NOPE ticks=penny", "NOPE is not listed"),
        ("list NOPE270115C00050000", "class NOPE is not listed"),
        ("list XYZ271315C00050000", "no real date"),
        ("list XYZ200117C00050000", "expired before the trading date"),
        ("set XYZ plmm=nobody", "no member 'nobody'"),
        ("kill nobody", "no member 'nobody'"),
        ("risk ann", "give --percent"),
        ("close --expire tomorrow", "is not a date"),
        ("export XYZ", "closed"),
        ("next-day --date 2020-01-02", "cannot move back"),
        ("reload", "give --config"),
        ("resolve 1 0", "not a route whose fate is unknown"),
    ],
)
def test_a_bad_command_names_its_cause(admin, line, cause):
    with pytest.raises(StrikebookError, match=cause):
        admin(line)


def test_classes_with_one_underlying_halt_together_in_any_matcher(cluster, admin):
    for root in ("XYZ", "ABC"):
        admin(f"set {root} underlying=BRK.B")
    assert sorted(admin("halt BRK.B").splitlines()) == ["ABC is halted.", "XYZ is halted."]
    assert sorted(admin("open ABC").splitlines()) == ["ABC is open.", "XYZ is open."]
    for root in ("XYZ", "ABC"):
        admin(f"set {root} underlying=root")
