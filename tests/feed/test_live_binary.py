"""MIAX's binary feeds from a running exchange, to a handler that shares no code with them."""

import fcntl
import os
import random
import select
import shutil
import signal
import socket
import struct
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from pathlib import Path

import pytest

from strikebook.client import Client, Feed, Trade
from strikebook.client.mei import MeiClient
from strikebook.cluster.launch import start
from strikebook.cluster.placement import resolve
from strikebook.cluster.ports import reserve_block
from strikebook.errors import StrikebookError
from strikebook.marketdata import wire
from strikebook.model import terms
from strikebook.model.commands import MassQuote, NewOrder, PairedOrder
from strikebook.model.terms import BUY, SELL
from tests.feed import miax_handler as miax
from tests.feed.live import PASSWORD, SERIES, config, order_ids
from tests.feed.miax_decoder import HEARTBEAT, Decoder, read_datagram

CLASSES = {name: [each.replace("XYZ", name) for each in SERIES[:7]] for name in ("ABC", "OWN", "XYZ")}


@contextmanager
def receiver(host="127.0.0.1"):
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        udp.bind((host, 0))
        udp.settimeout(20)
        yield udp


def address(udp):
    return "{}:{}".format(*udp.getsockname())


def waiting(udp):
    while select.select([udp], [], [], 0)[0]:
        yield udp.recv(2000)


@pytest.fixture(scope="module")
def sockets():
    with ExitStack() as stack:
        yield {name: stack.enter_context(receiver()) for name in (*wire.FEEDS, "own-a", "own-b")}


@pytest.fixture(scope="module")
def ports():
    first, marker = reserve_block()
    with marker:
        yield {feed: first + at for at, feed in enumerate(wire.FEEDS)}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, sockets, ports):
    own = {"udp": {"tom": address(sockets["own-a"])}, "udp_b": {"tom": address(sockets["own-b"])}}
    udp = {feed: address(sockets[feed]) for feed in wire.FEEDS}
    settings = config(
        clock="stepped",
        mei={},
        trading_date="2026-12-23",
        classes={name: {"series": series} for name, series in CLASSES.items()},
        feed={"udp": udp, "retransmission": ports, "channels": {"OWN": own}},
    )
    with start(settings, tmp_path_factory.mktemp("binary")) as cluster:
        yield cluster


def trade_a_little(cluster, chance):
    for name in ("ABC", "XYZ"):
        series, commands = CLASSES[name][:-1], []
        for _ in range(8):
            side, size = chance.choice([BUY, SELL]), chance.choice([1, 5, 9, 70_000])
            origin = chance.choice([terms.CUSTOMER, terms.PRO_CUSTOMER, terms.FIRM])
            instrument, price = chance.choice(
                [
                    (chance.choice(series), chance.randint(98, 102)),
                    (f"+1 {series[0]} -1 {series[1]}", chance.randint(-2, 2)),
                ]
            )
            commands.append(NewOrder(next(order_ids), "trader", instrument, side, size, price, origin))
        quotes = tuple((each, chance.randint(95, 99), 10, chance.randint(101, 105), 10) for each in series)
        cluster.control.submit(name, [*commands, MassQuote("maker", quotes)])


def test_a_late_handler_that_loses_a_tenth_recovers_every_trade_through_a_kill(cluster, sockets, ports):
    chance = random.Random(16)
    handlers = {feed: miax.Handler(feed, ports[feed]) for feed in ("tom", "ctom")}
    heard = dict.fromkeys(handlers, 0)

    def listen():
        for feed, handler in handlers.items():
            for datagram in waiting(sockets[feed]):
                heard[feed] += 1
                if heard[feed] % 10 != 3:
                    handler.take(datagram)

    def trade(rounds):
        for _ in range(rounds):
            trade_a_little(cluster, chance)
            listen()

    with Feed(cluster.spec.feed.recovery.url) as native:
        for _ in range(10):
            trade_a_little(cluster, chance)
        cluster.control.settle()
        for feed, handler in handlers.items():
            assert list(waiting(sockets[feed]))  # it was not yet listening
            handler.join()
        joined = {feed: handler.highest for feed, handler in handlers.items()}
        trade(15)
        os.kill(
            cluster.pid("feed"), signal.SIGSTOP
        )  # so that the next trades are surely news to its next run
        trade(5)
        cluster.kill("feed")
        trade(10)
        cluster.wait_ready()
        trade(15)
        cluster.control.settle()
        trades = [each for each in native.sync() if isinstance(each, Trade)]

    for feed, handler in handlers.items():
        listen()
        while True:  # a heartbeat tells whether the last datagram was lost
            datagram = sockets[feed].recv(2000)
            handler.take(datagram)
            if read_datagram(datagram)[0][1] == HEARTBEAT:
                break
        handler.fill_gaps(joined[feed] + 1)
        assert handler.gap_fills
        assert handler.books() == {
            (name, side): shown
            for name, top in native.book.tops.items()
            for side, shown in [
                ("bid", (top.bid, top.bid_size, top.bid_customer_size)),
                ("offer", (top.ask, top.ask_size, top.ask_customer_size)),
            ]
            if top.feed == feed and shown[1]
        }
        assert handler.books()

        handler.fill_gaps()  # and the trades from before it joined
        kind, field = ("P", "product") if feed == "tom" else ("C", "strategy")
        printed = handler.messages("Tt")
        assert len({each["trade"] for each in printed}) == len(printed) > 10
        for name in ("ABC", "XYZ"):
            named = [(handler.name(kind, each[field]), each["price"], each["size"]) for each in printed]
            assert [each for each in named if name in each[0]] == [
                (each.instrument, each.price, each.size)
                for each in trades
                if (each.feed, each.underlying) == (feed, name)
            ]
        whole = miax.numbered_in(handler.ask(miax.gap_fill(1, handler.highest)))
        assert whole == sorted(handler.bodies.items())
        assert handler.session == 1


def test_fix_and_mei_responses_quote_the_event_id_of_ais_and_mei_has_its_numbers(cluster, ports):
    ais = miax.Handler("ais", ports["ais"])
    with Client("trader", PASSWORD, cluster.spec.gateway.tcp.url) as client:
        for name in ("ABC", "XYZ"):
            series, contra = CLASSES[name][-1], (next(order_ids), 60, terms.FIRM)
            pair = PairedOrder(next(order_ids), "vendor", series, BUY, 60, 130, terms.PRIME, (contra,))
            cluster.control.submit(name, [pair])
            cluster.control.settle()
            ais.join()
            ais.fill_gaps()
            event_id = ais.messages("L")[-1]["id"]
            assert client.sell(1, series, "1.29", tif="aoc", auction_id=event_id).status == "open"
            with MeiClient.at("quoter", cluster.layout.root, name) as quoter:
                quoter.equote("aoc", "sell", 1, series, "1.29", event=event_id)
                with pytest.raises(StrikebookError):
                    quoter.equote("aoc", "sell", 1, series, "1.29", event=event_id + 1)
                numbers = {ais.name(kind, number): number for kind, number in ais.latest}
                assert quoter.products == {each: number for each, number in numbers.items() if name in each}
    first, second = (each["id"] for each in ais.messages("L"))
    assert first != second
    assert first & 0xFFFF == second & 0xFFFF == 1  # each is the first auction in its class


def test_a_matcher_with_its_own_channel_is_sent_there_alone_and_twice(cluster, sockets, ports):
    cluster.control.submit(
        "OWN", [NewOrder(next(order_ids), "trader", CLASSES["OWN"][0], BUY, 4, 110, terms.FIRM)]
    )
    copies = [Decoder("tom"), Decoder("tom")]
    for decoder, name in zip(copies, ("own-a", "own-b"), strict=True):
        while not decoder.of("B"):
            decoder.take(sockets[name].recv(2000))
        assert set(decoder.of("P", "underlying")) == {("OWN",)}
    assert copies[0].bodies == copies[1].bodies
    shared = miax.Handler("tom", ports["tom"])
    shared.join()
    assert {each["underlying"] for (kind, _), (_, each) in shared.latest.items() if kind == "P"} == {
        "ABC",
        "XYZ",
    }


@pytest.mark.parametrize(
    ("feed", "complaint"),
    [
        ({"channels": {"NONE": {}}}, "names no matcher; the matchers are XYZ"),
        (
            {"udp": {"tom": "127.0.0.1:9"}, "channels": {"XYZ": {"udp_b": {"tom": "127.0.0.1:9"}}}},
            "two channels",
        ),
        ({"retransmission": {"tom": 70_000}}, "is not an address"),
        ({"multicast": {"interface": "eth0"}}, "is not an IPv4 address"),
    ],
)
def test_a_channel_that_cannot_work_is_refused(tmp_path, feed, complaint):
    with pytest.raises(StrikebookError, match=complaint):
        resolve(config(feed=feed), tmp_path, 7400)


def test_multicast_reaches_every_member_of_both_groups(tmp_path):
    unshare = shutil.which("unshare")
    if (
        os.geteuid()
        or not unshare
        or subprocess.run([unshare, "--net", "true"], capture_output=True).returncode
    ):
        pytest.skip("making a network namespace needs root, and unshare")
    program = f"from tests.feed.test_live_binary import multicast; multicast({str(tmp_path)!r})"
    paths = os.pathsep.join(sys.path)
    done = subprocess.run(
        [unshare, "--net", sys.executable, "-c", program],
        env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True, timeout=120,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr


def multicast(folder):
    """Run in a namespace that has only loopback and no route, so that only the named interfaces can carry it."""
    assert "lo" in [name for _, name in socket.if_nameindex()]
    assert len(Path("/proc/net/route").read_text().splitlines()) <= 1
    set_flags, up_and_multicast, receive_ttl = 0x8914, 0x1001, 12
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, set_flags, struct.pack("16sH22x", b"lo", up_and_multicast))
    copies = [("239.1.1.1", "127.0.0.1"), ("239.1.1.2", "127.0.0.2")]
    with ExitStack() as stack:
        members = []
        for group, source in copies * 2:
            udp = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            udp.setsockopt(socket.IPPROTO_IP, receive_ttl, 1)
            udp.bind((group, 7500))
            udp.setsockopt(
                socket.IPPROTO_IP,
                socket.IP_ADD_MEMBERSHIP,
                socket.inet_aton(group) + socket.inet_aton("127.0.0.1"),
            )
            udp.settimeout(20)
            members.append((udp, source))
        feed = {
            "udp": {"tom": "239.1.1.1:7500"},
            "udp_b": {"tom": "239.1.1.2:7500"},
            "multicast": {"interface": "127.0.0.1", "interface_b": "127.0.0.2", "ttl": 4},
        }
        cluster = stack.enter_context(start(config(feed=feed), Path(folder)))
        cluster.control.submit("XYZ", [NewOrder(1, "trader", SERIES[0], BUY, 4, 110, terms.FIRM)])
        for udp, source in members:
            tom = Decoder("tom")
            while not tom.of("B"):
                datagram, [(_, _, ttl)], _, sender = udp.recvmsg(2000, 64)
                assert (sender[0], struct.unpack("i", ttl)) == (source, (4,))
                tom.take(datagram)
            assert (len(tom.of("P")), tom.of("B", "price", "size")) == (len(SERIES), [(Decimal("1.1"), 4)])
