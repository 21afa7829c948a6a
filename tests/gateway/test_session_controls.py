"""Sessions as an operator sees and steers them, and a test's faults, on a running gateway."""

from itertools import count

import orjson
import pytest

from strikebook.cluster.config import build_config
from strikebook.cluster.reload import reload
from strikebook.errors import StrikebookError
from strikebook.fix.timestamps import format_timestamp
from tests.gateway import miax, orders
from tests.gateway.initiator import Trader
from tests.gateway.orders import C50, HASH, PASSWORD, order, show
from tests.gateway.wire import TcpPeer, ZmqPeer
from tests.programs import run
from tests.waiting import wait_until

MEMBERS = orders.exchange_config()["members"] | {"firm": {"dialect": "miax", "password_hash": HASH}}
CONFIG = {"test_controls": True, "members": MEMBERS, "classes": {"XYZ": {"series": [C50]}}}
MS = 1_000_000
_names = count()


@pytest.fixture
def control(cluster):
    yield cluster.control
    cluster.control.clear_faults()


@pytest.fixture
def peer(connect):
    return connect(f"m{next(_names)}")


@pytest.fixture
def series(control):
    """One of the test's own."""
    name = f"XYZ270115P{100 + next(_names):05d}000"
    control.list_series([name])
    return name


def bid(name, series=C50, quantity=1, **terms):
    return order(name, "buy", quantity, "0.50", series, **terms)


def row_of(control, member, session="fix"):
    (row,) = [r for r in control.sessions()["sessions"] if (r["member"], r["session"]) == (member, session)]
    return row


def restart(cluster):
    cluster.kill("gateway")
    wait_until(lambda: (cluster.control.try_status("gateway") or {}).get("ready"))


def test_sessions_shows_each_transport_and_the_drop_copy(control, connect):
    connect("seen").ask(bid("1"))
    connect("seen-DROP", ZmqPeer, version="FIX.4.4")
    shown = ("logged_on", "transport", "protocol", "next_in", "next_out", "open_orders")
    assert [row_of(control, "seen")[key] for key in shown] == [True, "tcp", "FIX.4.2", 3, 3, 1]
    copy = row_of(control, "seen", "drop-copy")
    assert [copy[key] for key in shown] == [True, "zeromq", "FIX.4.4", 2, 2, None]


def test_messages_names_the_tags_of_both_directions(control, peer):
    peer.ask(bid("1", more="9999=mine"))
    rows = control.messages(peer.name)["messages"]
    assert [(row["direction"], row["seq"], row["name"]) for row in rows] == [
        ("note", None, ""), ("in", 1, "Logon"), ("out", 1, "Logon"),
        ("in", 2, "NewOrderSingle"), ("out", 2, "ExecutionReport"),
    ]  # fmt: skip
    assert {"tag": 54, "name": "Side", "value": "1", "meaning": "buy"} in rows[3]["fields"]
    assert {"tag": 9999, "name": "", "value": "mine", "meaning": ""} in rows[3]["fields"]
    assert control.messages(peer.name, after=rows[2]["id"])["messages"] == rows[3:]
    assert control.messages(peer.name, limit=1)["messages"] == rows[4:]


def test_the_command_line_shows_no_password_and_no_control_character(cluster, connect, capsys):
    peer = connect("secretive", log_on=False)
    peer.log_on("", f"95={len(PASSWORD)}|96={PASSWORD}")
    peer.ask(bid("\x1b[2J", more=f"554={PASSWORD}"))
    for flags in ([], ["--json"]):
        status, out, _ = run(capsys, "admin", "messages", "secretive", "--dir", cluster.layout.root, *flags)
        assert (status, PASSWORD in out, "\x1b" in out) == (0, False, False)
        assert ("|96=***" if flags else "RawData(96)=***") in out
    assert len(orjson.loads(out)["messages"]) == 5
    assert "secretive  " in run(capsys, "admin", "sessions", "--dir", cluster.layout.root)[1]


@pytest.mark.parametrize("kind", [TcpPeer, ZmqPeer])
def test_drop_says_nothing_and_cancels_on_disconnect(control, connect, kind):
    peer = connect(f"dropped{kind.__name__}", kind)
    peer.ask(bid("1", more="18=o"))
    control.drop(peer.name)
    assert peer.receive() is None
    control.settle()
    assert show([peer.log_on()], 35, 34) == ["A 4"]
    assert show([peer.ask("35=2|7=3|16=3")], 11, 39, 43) == ["1 4 Y"]


def test_logout_gives_its_reason(control, peer):
    control.logout(peer.name, text="maintenance")
    assert show([peer.receive()], 35, 58) == ["5 maintenance"]
    with pytest.raises(StrikebookError, match="is not logged on"):
        control.drop(peer.name)


def test_reset_logs_a_member_out_and_keeps_its_orders(control, peer):
    peer.ask(bid("1"))
    assert control.reset(peer.name)["unsent"] == 0
    assert show([peer.receive()], 35, 34) == ["5 3"]
    peer.next_out = 1
    assert show([peer.log_on(), peer.ask(orders.status("1"))], 35, 34, 39) == ["A 1 -", "8 2 0"]


def test_a_kill_undoes_no_control_and_loses_nothing_that_a_fault_kept(cluster, control, connect, series):
    away, slow, held = connect("away"), connect("slow"), connect("held")
    away.ask(bid("1", series))
    control.drop("away")
    control.delay("slow", 3_600_000 * MS)
    control.hold("held")
    slow.send(order("hit", "sell", 1, "0.50", series))
    held.send(bid("first"), bid("second"))
    control.held("held", 2)
    control.release("held", 1)
    assert show([held.receive()], 11) == ["first"]
    now_ns = control.advance(7 * MS)
    reset = control.reset("away")

    restart(cluster)

    assert control.status("gateway")["now_ns"] == now_ns
    assert reset["unsent"] == 1
    with open(reset["file"], "rb") as file:
        assert b"\x0139=2\x01" in file.read()
    away.next_out = 1
    assert show([away.log_on()], 35, 34) == ["A 1"]
    control.settle()
    assert control.faults() == {"faults": []}
    assert show([slow.log_on(), held.log_on()], 34) == ["4", "4"]
    slow.send("35=2|7=2|16=3")
    assert show(slow.take(2), 11, 39) == ["hit 0", "hit 2"]
    assert show([held.ask("35=2|7=3|16=3")], 11, 39) == ["second 0"]


def test_reject_takes_the_next_orders_alone(control, connect):
    control.reject("early", 3, "no credit", 2)  # before its first logon
    peer = connect("early")
    peer.send(orders.status("0"), bid("1"), orders.pair("2", 1, "0.60"))
    assert show(peer.take(4)[1:], 11, 39, 103, 58) == [
        f"{id} 8 3 entry: no credit" for id in ("1", "2", "2c")
    ]
    assert show([peer.ask(bid("1"))], 39) == ["0"]
    assert control.faults() == {"faults": []}


def test_delayed_reports_keep_their_order_by_the_stepped_clock(control, peer):
    control.delay(peer.name, 500 * MS)
    peer.send(bid("1"))
    assert peer.drain() == []
    control.advance(400 * MS)
    peer.send(orders.cancel("2", "1"))
    assert peer.drain() == []
    control.advance(99 * MS)
    assert row_of(control, peer.name)["faults"] == ["delays reports by 500ms (2 waiting)"]
    control.advance(1 * MS)
    assert show(peer.drain(), 11) == ["1"]
    control.advance(400 * MS)
    assert show(peer.drain(), 11) == ["2"]
    peer.send(bid("3"))
    peer.drain()
    control.settle()
    control.delay(peer.name, 10 * MS)
    control.advance(10 * MS)
    assert show(peer.drain(), 11) == ["3"]


def test_an_order_released_after_a_disconnect_is_cancelled_on_disconnect(control, peer):
    control.hold(peer.name)
    peer.send(bid("1", more="18=o"))
    assert [each["name"] for each in control.held(peer.name, 1)["requests"]] == ["NewOrderSingle"]
    control.drop(peer.name)
    assert control.release(peer.name)["released"] == 1
    control.settle()
    peer.log_on()
    peer.send("35=2|7=2|16=3")
    assert show(peer.take(2), 39) == ["0", "4"]


def test_numbers_are_skipped_lost_and_repeated(control, peer):
    assert control.skip(peer.name, 2)["seq"] == 2
    control.lose(peer.name)
    peer.send(bid("1"), bid("2"))
    assert show([peer.receive()], 34, 11) == ["5 2"]
    peer.send("35=2|7=2|16=4")
    assert show(peer.take(2), 35, 34, 36, 11) == ["4 2 4 -", "8 4 - 1"]
    control.repeat(peer.name)
    control.repeat(peer.name, unmarked=True)
    assert show(peer.take(2), 34, 11, 43) == ["5 2 Y", "5 2 -"]


def test_a_reset_sets_a_lost_report_aside(control, peer):
    control.lose(peer.name)
    peer.send(bid("1"))
    peer.drain()
    control.settle()
    assert control.reset(peer.name)["unsent"] == 1


def test_stopped_heartbeats_come_back_when_cleared(control, peer):
    control.stop_heartbeats(peer.name)
    peer.send("35=1|112=unanswered", bid("1"))
    assert show([peer.receive()], 35, 34) == ["8 2"]
    assert control.clear_faults(peer.name) == {"cleared": 1}
    assert show([peer.ask("35=1|112=answered")], 112) == ["answered"]


def test_faults_speak_the_miax_dialect(control, connect):
    class MiaxPeer(TcpPeer):
        def decode(self, data):
            self._framer.feed(data)
            return list(iter(self._framer.next, None))

    control.reject("firm", 2)
    control.delay("firm", MS)
    control.hold("firm")
    peer = connect("firm", MiaxPeer)
    peer.send(*(miax.sent_by("AAAA", bid(name, miax.CALL)) for name in "12"))
    control.held("firm", 2)
    control.release("firm")
    control.advance(MS)
    reports = peer.take(2)
    assert show(reports, 11, 39, 103, 57) == ["1 8 2 AAAA", "2 0 - AAAA"]
    for report in reports:
        miax.check(report)


def test_the_gateways_own_answers_bear_the_stepped_time(control, peer):
    now = format_timestamp(control.advance(3 * MS)).decode()
    asked = [bid("1"), bid("1"), orders.status("1"), orders.status("2"), bid("1").replace("D|", "D|97=Y|")]
    assert show([peer.ask(each) for each in asked], 60) == [now] * 5


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("drop", ("stranger",), "stranger has had no fix session"),
        ("drop", ("no one",), "there is no member 'no one'"),
        ("drop", ("a", "ftp"), "fix, drop-copy or mei"),
        ("drop", ("a", "mei"), "MEI is off"),
        ("reset", ("a", "mei"), "for FIX sessions alone"),
        ("reject", ("a", 77), "must be one of: 0 see text"),
        ("reject", ("a", 0, "a\x01b"), "printable"),
        ("hold", ("a", "drop-copy"), "sends no requests"),
        ("delay", ("a", -1), "from 0s"),
        ("skip", ("a", -1), "from 1 to"),
        ("held", ("a", 1, MS), "a has 0 held after 1ms, not 1"),
    ],
)
def test_a_control_that_cannot_act_says_why(control, name, arguments, cause):
    with pytest.raises(StrikebookError, match=cause):
        getattr(control, name)(*arguments)


def test_turning_test_controls_off_ends_the_faults(control, peer):
    control.hold(peer.name)
    peer.send(bid("1"))
    control.held(peer.name, 1)
    reload(control, build_config(orders.exchange_config(**CONFIG | {"test_controls": False})))
    try:
        assert show([peer.receive()], 39) == ["0"]
        with pytest.raises(StrikebookError, match="test_controls = true"):
            control.request("gateway", "hold", member=peer.name, session="fix")
    finally:
        reload(control, build_config(orders.exchange_config(**CONFIG)))


@pytest.mark.parametrize("version", ["FIX.4.2", "FIX.4.4"])
def test_quickfix_gets_each_report_once_through_every_fault(cluster, control, tmp_path, version):
    trader = Trader(cluster, tmp_path, version)
    name = trader.name
    with trader.connected():
        control.reject(name, 8)
        assert show(trader.ask(bid("1")), 39, 103) == ["8 8"]
        control.skip(name)
        assert show(trader.ask(bid("2")), 11) == ["2"]
        control.repeat(name)
        control.lose(name)
        trader.send(bid("3"))
        assert show(trader.ask(bid("4"), 2), 11, 43) == ["3 Y", "4 -"]
        control.hold(name)
        control.delay(name, MS)
        trader.send(bid("5"))
        control.held(name, 1)
        control.release(name)
        control.drop(name)
        control.advance(MS)
        assert show(trader.take(1), 11) == ["5"]
        control.repeat(name, unmarked=True)
        wait_until(lambda: any("too low" in row["text"] for row in control.messages(name)["messages"]))
    assert trader.received.empty()
    assert "3" not in trader.admin_types
