"""The gateway as a process, over real sockets."""

import resource
from threading import Thread

import pytest

from strikebook.cluster.passwords import hash_password
from tests.gateway.orders import (
    ABC,
    C50,
    C55,
    HASH,
    PASSWORD,
    cancel,
    exchange_config,
    mass_quote,
    order,
    show,
    status,
)
from tests.gateway.wire import TcpPeer, ZmqPeer
from tests.waiting import wait_until

CONFIG = {
    "gateways": {"main": {}, "b": {}},
    "members": exchange_config()["members"]
    | {
        "elsewhere": {"password_hash": HASH, "gateway": "b"},
        "strong": {"password_hash": hash_password("a long secret")},
    },
    "limits": {"unsent_bytes": 1 << 20, "connections": 20, "message_bytes": 20_000},
}


def gateway_status(cluster):
    return cluster.control.status("gateway")


def test_tcp_and_zeromq_members_on_two_gateways_trade(cluster, connect):
    buyer = connect("buyer", ZmqPeer)
    seller = connect("elsewhere", gateway=cluster.spec.gateways["gateway-b"])
    acks = [buyer.ask(order("1", "buy", 2, "1.00")), seller.ask(order("1", "sell", 2, "1.00"))]
    fills = [buyer.receive(), seller.receive()]
    assert show(fills, 150, 32, 54) == ["2 2 1", "2 2 2"]
    assert acks[0].get(37) != acks[1].get(37)
    assert buyer.drain() == seller.drain() == []
    metrics = cluster.control.request("gateway", "metrics")["text"]
    assert 'strikebook_fix_sessions{kind="order_entry"} 0.0' not in metrics
    assert "strikebook_gateway_ack_seconds_count 0.0" not in metrics
    assert "strikebook_gateway_ack_seconds_count" in metrics


def test_a_member_is_told_which_gateway_is_its_own(cluster, connect):
    refusal = connect("elsewhere", log_on=False).log_on(more="141=Y|7014=Y")
    assert str(cluster.spec.gateways["gateway-b"].tcp) in refusal.get(58)


@pytest.mark.parametrize("kind", [TcpPeer, ZmqPeer])
def test_a_failed_logon_changes_nothing(connect, kind):
    name = f"target-{kind.__name__}"
    member = connect(name, kind)
    assert connect(name, kind, log_on=False).log_on() is None
    assert member.ask("35=5").msg_type == "5"
    for password in ("wrong", ""):
        assert connect(name, kind, log_on=False).log_on(password, "141=Y") is None
        refusal = connect(name, kind, log_on=False).log_on(password, "141=Y|7014=Y")
        assert show([refusal], 35, 58) == ["5 unknown member or wrong password (554, or 95 and 96)"]
    assert show([member.log_on("", f"95={len(PASSWORD)}|96={PASSWORD}")], 35, 34) == ["A 3"]


def test_passwords_are_neither_logged_nor_stored(cluster, connect):
    connect("strong", log_on=False).log_on("a wrong secret")
    connect("a swapped secret", log_on=False).log_on("strong")
    member = connect("strong", log_on=False)
    assert member.log_on("a long secret").msg_type == "A"
    member.ask("35=5")
    wait_until(lambda: '"session":"strong","cause"' in cluster.layout.log("gateway").read_text())
    written = b"".join(path.read_bytes() for path in cluster.layout.root.rglob("*") if path.is_file())
    assert b"strong" in written
    assert not any(f"a {kind} secret".encode() in written for kind in ("wrong", "swapped", "long"))


def test_trading_goes_on_while_passwords_are_checked(cluster, connect):
    trader = connect("undisturbed")
    guessers = [connect("strong", log_on=False) for _ in range(10)]
    for guesser in guessers:
        guesser.connect()
        guesser.write(guesser.encode_logon("guess"))
    assert trader.ask(order("1", "buy", 1, "0.01", tif=3)).get(150) == "0"
    assert not gateway_status(cluster)["idle"]


def test_cancel_on_disconnect(cluster, connect):
    member = connect("careful", ZmqPeer)
    member.send(order("day", "buy", 1, "0.50", C55), order("gtc", "buy", 2, "0.40", C55, tif=1))
    member.send(mass_quote("q", (C55, "0.60", "0.90")))
    member.take(3)
    member.close()
    wait_until(lambda: cluster.control.view(C55)["bid"]["price"] == 40)
    cluster.control.settle()
    assert member.log_on().msg_type == "A"
    assert show([member.ask(status("day")), member.ask(cancel("x", "gtc"))], 39) == ["4", "4"]


def test_a_crash_keeps_numbers_and_orders_and_counts_as_a_disconnect(cluster, connect):
    member = connect("survivor")
    member.send(order("kept", "buy", 1, "0.30", ABC), order("flagged", "buy", 1, "0.30", ABC, more="18=o"))
    member.take(2)
    cluster.kill("gateway")
    cluster.wait_ready()
    cluster.control.settle()
    assert member.log_on().seq == 5
    member.send("35=2|7=2|16=4")
    assert show(member.take(3), 11, 150, 43) == ["kept 0 Y", "flagged 0 Y", "flagged 4 Y"]
    assert member.ask(cancel("x", "kept")).get(150) == "4"


def test_kills_in_mid_stream_lose_and_repeat_nothing(cluster, connect):
    member = connect("tenacious")
    sent, told = {}, {}
    for first in range(0, 1200, 600):
        batch = [order(number, "buy", 1, "0.01", C55, tif=3) for number in range(first, first + 600)]
        sent |= enumerate(batch, member.next_out)
        member.send(*batch)
        told |= {each.seq: each.get(17) for each in member.take(10)}
        cluster.kill("gateway")
        cluster.wait_ready()
        logon_seq = member.next_out
        assert member.log_on().msg_type == "A"
        for seq in range(min(sent), logon_seq):  # the gateway passes over those that it already has
            again = sent.get(seq, f"35=4|123=Y|36={seq + 1}")
            member.write(member.encode(again.replace("|", "|43=Y|122=20200101-00:00:00|", 1), seq))
        member.drain()
        cluster.control.settle()
        member.drain()
    member.send("35=2|7=1|16=0")
    reports = [each for each in member.drain() if each.msg_type == "8"]
    assert show(reports, 11, 150) == [f"{number} {kind}" for number in range(1200) for kind in "04"]
    assert told.items() <= {each.seq: each.get(17) for each in reports}.items()


def test_a_dead_matcher_affects_only_its_own_classes(cluster, connect):
    member = connect("patient")
    member.ask(order("resting", "buy", 1, "0.20", ABC))
    cluster.stop_process("matcher-ABC")
    try:
        probe = "35=U2|117=probe|55=ABC"
        wait_until(lambda: member.send(probe) or any(each.msg_type == "j" for each in member.drain()))
        refusal = member.ask(order("1", "buy", 1, "0.20", ABC))
        assert show([refusal], 35, 379, 380, 58) == ["j 1 6 entry: matcher-ABC is unavailable"]
        assert member.ask(order("1", "buy", 1, "0.01")).get(150) == "0"
        quotes = member.ask(mass_quote("q", (ABC, "0.01", "9.00"), (C50, "0.01", "9.00")))
        assert show([quotes], 297, 533, 299) == ["0 1 e0"]
        assert show([member.ask(cancel("x", "resting"))], 150, 11) == ["6 x"]
    finally:
        cluster.start_process("matcher-ABC")
    cluster.wait_ready()
    cluster.control.settle()
    assert show(member.drain()[-1:], 150, 11) == ["4 x"]


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="fills the disk with prlimit")
def test_a_full_disk_stops_acknowledgements_and_loses_nothing(cluster, connect):
    member = connect("squeezed")
    pid = cluster.pid("gateway")
    usual = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (1, usual[1]))
    try:
        member.send(order("1", "sell", 7, "8.00", C55))
        assert "disk is full" in wait_until(lambda: gateway_status(cluster)["stalled"])
        member.send(cancel("2", "1"))
        assert cluster.control.view(C55)["ask"]["size"] == 0
        member.socket.setblocking(False)
        with pytest.raises(BlockingIOError):
            member.read()
    finally:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)
    member.socket.settimeout(30)
    assert show(member.take(2), 11, 150) == ["1 0", "2 4"]
    assert cluster.pid("gateway") == pid


def test_a_member_that_stops_reading_is_dropped_and_recovers_by_resend(cluster, connect):
    reader, other = connect("sluggish"), connect("lively")
    reader.ask(order("1", "buy", 1, "0.01", more="1=" + "x" * 900))
    logged_on = gateway_status(cluster)["sessions"]
    try:
        while "reading too slowly" not in cluster.layout.log("gateway").read_text():
            reader.send(*[status("1")] * 500)
            assert other.ask(status("none")).get(103) == "5"
    except ConnectionError:
        pass
    wait_until(lambda: gateway_status(cluster)["sessions"] < logged_on)
    last = reader.log_on().seq - 1
    reader.send(f"35=2|7={last - 299}|16={last}")
    resent = wait_for_reports(reader, 300)
    assert [each.seq for each in resent] == list(range(last - 299, last + 1))


def test_a_burst_past_the_output_limit_reaches_a_member_that_is_reading(connect):
    member, count = connect("bursty"), 2000
    for at in range(0, count, 100):
        member.send(*[order(f"o{n}", "buy", 1, "0.01", more="1=" + "x" * 900) for n in range(at, at + 100)])
        member.take(100)
    member.send("35=F|11=all|60=20270101-00:00:00|9100=31")  # 2 MB of reports in one turn
    *cancels, done = member.take(count + 1)
    assert [each.get(11) for each in cancels] == [f"o{n}" for n in range(count)]
    assert [each.seq for each in cancels] == list(range(done.seq - count, done.seq))
    assert not any(each.poss_dup for each in cancels)


def wait_for_reports(peer, count):
    reports = []
    while len(reports) < count:
        reports += [each for each in [peer.receive()] if each.msg_type == "8"]
    return reports


def test_a_flood_is_all_answered_and_others_trade_through_it(connect):
    flooder, other = connect("flooder"), connect("bystander")
    flood = b"".join(flooder.encode(order(number, "buy", 1, "0.01", C55, tif=3)) for number in range(2000))
    sender = Thread(target=flooder.write, args=(flood,))
    sender.start()
    assert other.ask(order("1", "buy", 1, "0.01", C55, tif=3)).get(150) == "0"
    assert show(flooder.take(4000), 11, 150) == [
        f"{number} {kind}" for number in range(2000) for kind in "04"
    ]
    sender.join()


def test_an_oversized_message_ends_the_connection_with_the_reason(connect):
    refusal = connect("verbose").ask(order("1", "buy", 1, "0.01", more="58=" + "x" * 30_000))
    assert refusal.msg_type == "5"
    assert "20000" in refusal.get(58)


def test_idle_connections_past_the_limit_make_way_for_members(connect):
    idlers = [connect("idler", log_on=False) for _ in range(25)]
    for idler in idlers:
        idler.connect()
    assert connect("latecomer").drain() == []
    assert idlers[0].receive() is None
