"""Logins, replay, restarts and changes of day and config, on a running exchange."""

import os
import re
import signal
import socket
import time

import pytest

from strikebook.analysis import sent_mei
from strikebook.client import MeiFill
from strikebook.cluster.backup import back_up
from strikebook.cluster.config import build_config
from strikebook.fix.codes import QUOTE_ORDER_ID
from strikebook.testing import Exchange
from tests.cluster.harness import strikebook
from tests.mei import wire
from tests.mei.conftest import MEMBERS
from tests.waiting import wait_until

CALL, OTHER_CALL, NEW_CALL = (f"{root}270115C00050000" for root in ("XYZ", "ABC", "NEW"))


def sequenced(maker):
    return [(each.sequence, each.raw) for each in maker.messages if each.sequence]


def test_logins_are_refused_with_their_statuses(connect):
    refused = [{"user": "NOONE"}, {"computer": "ELSE"}, {"version": "1.0"}, {"protocol": "MEI1.0"}]
    refused += [{"session": 200}, {"sequence": 10**9}]
    assert "".join(connect(**each).status for each in refused) == "XXIASN"
    first = connect(user="mm001", computer="host0001")
    assert (first.status, connect().status) == (" ", "L")
    assert first.ask("SS").status == "E"


def test_a_replay_gives_the_same_bytes_from_any_number(maker, connect):
    maker.log_out()
    again = connect(sequence=3)
    assert sequenced(again) == sequenced(maker)[2:]
    again.write(wire.packet(b"A", (2).to_bytes(8, "little") * 2))
    assert again.take(maker.messages[1].type, sequence=2).raw == maker.messages[1].raw
    again.log_out()
    current = connect(sequence=again.highest + 1)
    current.read_until(lambda: current.heartbeats)
    assert (sequenced(current), len(current.packets)) == ([], 1)


@pytest.mark.parametrize(
    "data", [b"\0\0", wire.packet(b"Z"), wire.packet(b"U", b"zz"), wire.packet(b"U", b"eq")]
)
def test_a_malformed_packet_ends_that_line_alone(connect, data):
    bystander, offender = connect("MM002", "EFGH", sequence=0), connect(sequence=0)
    offender.write(data)
    offender.read_until(lambda: offender.ended)
    assert offender.packets[-1][:2] == b"GB"
    assert bystander.ask("SS").status == "E"


def test_fills_reach_the_drop_copy_and_not_the_fix_session(venue, maker, call):
    def log_on(name):
        head = f"35=A|34=1|49={name}|56=STRIKEBOOK|52={time.strftime('%Y%m%d-%H:%M:%S', time.gmtime())}|"
        body = f"{head}98=0|108=30|141=Y|554={venue.password}|".replace("|", "\x01")
        framed = f"8=FIX.4.2\x019={len(body)}\x01{body}".encode()
        gateway = venue.cluster.spec.gateway.tcp
        line = socket.create_connection((gateway.host, gateway.port), 60)
        line.sendall(framed + b"10=%03d\x01" % (sum(framed) % 256))
        assert b"35=A" in line.recv(4096)
        return line

    with log_on("mm1") as trading, log_on("mm1-DROP") as copy:
        product = maker.products[call]
        maker.quote((product, 13_000, 10, "A"))
        broker = venue.client("broker")
        broker.buy(4, call, "1.30")
        broker.sell(3, call, "1.10")
        maker.ask("eq", product=product, action="N", kind="I", price=11_000, size=3, side="B")
        venue.settle()
        copied = b""
        while copied.count(b"\x0135=8\x01") < 2:
            copied += copy.recv(4096)
        assert re.findall(r"\x0111=(\w+).*?\x0132=(\d+)", copied.decode()) == [
            (QUOTE_ORDER_ID, "4"),
            ("EQUOTE", "3"),
        ]
        with pytest.raises(BlockingIOError):
            trading.setblocking(False)
            trading.recv(4096)


def test_a_kill_loses_and_repeats_nothing_and_pulls_the_quotes(venue, maker, connect, call, put, top):
    product, broker = maker.products[call], venue.client("broker")
    placed = maker.quote((product, 13_000, 10, "A"), (maker.products[put], 13_000, 10, "A"))
    os.kill(venue.cluster.pid("mei"), signal.SIGSTOP)
    try:
        assert broker.wait(broker.buy(4, call, "1.30")).status == "filled"
    finally:
        venue.cluster.kill("mei")
    maker.read_until(lambda: maker.ended)
    venue.cluster.wait_ready()
    assert top(put) == [None, None]
    again = connect(session=maker.session, sequence=sequenced(maker)[-1][0] + 1)
    assert [(each.type, each.id, each.size) for each in again.messages if each.sequence] == [
        ("EN", placed.id, 4)
    ]
    assert again.quote((product, 13_000, 10, "A")).statuses == "R"
    again.ask("PC", simple="Y", complex="Y")
    again.log_out()
    assert sequenced(connect()) == sequenced(maker) + sequenced(again)


def test_an_exchange_from_its_start_through_a_reload_a_new_day_and_a_backup(tmp_path):
    config = {
        "members": {name: MEMBERS[name] for name in ("*", "mm1")},
        "classes": {"XYZ": {"series": [CALL]}, "ABC": {"series": [OTHER_CALL]}},
        "trading_date": "2027-01-04",
        "mei": {},
        "away": {},
    }
    with Exchange(tmp_path / "exchange", config) as exchange:
        first, second = ((each.host, each.port) for each in exchange.cluster.spec.mei.ports.values())
        xyz, abc = wire.Maker(first, "MM001", "ABCD"), wire.Maker(second, "MM001", "ABCD")
        assert (second[1] - first[1], list(xyz.products), list(abc.products)) == (1, [CALL], [OTHER_CALL])
        assert xyz.quote((abc.products[OTHER_CALL], 100, 1, "B")).statuses == "O"
        assert "strikebook_mei_lines 2" in exchange.control.request("mei", "metrics")["text"]

        newcomer = exchange.mei("newcomer")  # by a reload
        newcomer.quote(CALL, "1.20", 5, None, 0)
        xyz.ask("eq", product=xyz.products[CALL], action="N", kind="I", price=12_000, size=2, side="A")
        assert isinstance(newcomer.next(60), MeiFill)

        exchange.next_day()
        xyz.read_until(lambda: xyz.ended)
        assert (xyz.messages[-1].state, xyz.packets[-1]) == ("C", b"E")
        assert wire.Maker(first, "MM001", "ABCD", session=1).status == "S"
        xyz = wire.Maker(first, "MM001", "ABCD")
        assert (xyz.session, xyz.messages[0].sequence, xyz.messages[0].state) == (2, 1, "S")
        assert xyz.quote((xyz.products[CALL], 100, 1, "B")).statuses == " "

        wait_until(lambda: len(list(exchange.folder.glob("data/mei/sent/*"))) == 4)
        back_up(exchange.folder, tmp_path / "copy")
        assert sorted(key[2:] for key in sent_mei.reported_fills(tmp_path / "copy")) == [
            (-1, 2, 120),
            (1, 2, 120),
        ]
        strikebook("replay", "--verify", tmp_path / "copy")
        path = tmp_path / "copy/data/mei/sent/matcher-XYZ.1.mm1.sesm"
        path.write_bytes(path.read_bytes().replace(b"S\x02\0\0\0", b"S\x03\0\0\0"))
        assert "sell 3 at 1.20" in strikebook("replay", "--verify", tmp_path / "copy", expect=1)

        config |= {"clock": "stepped", "durability": "os", "members": {"mm1": MEMBERS["mm1"]}}
        config["classes"] = config["classes"] | {"NEW": {"series": [NEW_CALL]}}
        config["matchers"] = {"XYZ": {"classes": ["XYZ", "NEW"]}}
        exchange.control.reload(build_config(config))
        xyz.take("UN", underlying="NEW".ljust(11), status="H")
        xyz.take("SU", root="NEW   ")
        assert xyz.quote((xyz.products[NEW_CALL], 100, 1, "B")).statuses == " "

        members = {"*": MEMBERS["*"]}
        exchange.control.reload(build_config(config | {"members": members}))
        xyz.read_until(lambda: xyz.ended)
        assert (xyz.packets[-1][:2], wire.Maker(first, "MM001", "ABCD").status) == (b"GA", "X")
