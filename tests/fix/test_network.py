"""Sessions over real sockets: TCP, TLS, ZeroMQ and CURVE."""

import socket
import ssl
import time

import pytest
import zmq

from strikebook.fix.connection import Connection
from strikebook.fix.network import Network
from tests.certificates import certify
from tests.fix.peers import PASSWORD, End, from_firm, run_until, split

HOST = "127.0.0.1"
ASKS_WHY = b"141=Y\x017014=Y\x01"
SILENCE = "the peer closed the connection"


@pytest.fixture
def network():
    network = Network()
    yield network
    network.close()


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    certificate, key = certify(tmp_path_factory.mktemp("tls"), "test", kind="ed25519")
    server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.load_cert_chain(certificate, key)
    return server, ssl.create_default_context(cafile=certificate)


@pytest.fixture(params=["tcp", "tls", "zmq", "curve"])
def serve(request, network):
    """`serve(exchange)` listens, and returns a function that logs a firm on to it."""

    def listen(exchange):
        if request.param in ("tcp", "tls"):
            server, client = request.getfixturevalue("tls") if request.param == "tls" else (None, None)
            port = network.listen_tcp(HOST, 0, exchange, server)
            return lambda firm, **how: network.connect_tcp(HOST, port, initiate(firm, **how), client)
        public, secret = zmq.curve_keypair() if request.param == "curve" else (None, None)
        endpoint = network.listen_zmq(f"tcp://{HOST}:*", exchange, secret)
        return lambda firm, **how: network.connect_zmq(endpoint, initiate(firm, **how), public)

    return listen


def initiate(firm, password=PASSWORD):
    firm.connection = Connection(firm, time.time_ns())
    firm.connection.initiate(firm.session, time.time_ns(), fields=password)
    return firm.connection


def logon(seq=1):
    return from_firm("A", seq, "98=0|108=30|554=secret|", time.time_ns())


def test_a_firm_drops_and_gets_what_it_missed_exactly_once(network, serve):
    exchange, firm = End("EXCH", "FIRM"), End("FIRM", "EXCH")
    connect = serve(exchange)
    connect(firm)
    run_until(network, lambda: firm.session.logged_on)
    firm.send("order", time.time_ns())
    run_until(network, lambda: exchange.received == ["order"])
    firm.session.disconnect("testing")
    run_until(network, lambda: exchange.logouts)
    for number in range(1200):
        exchange.send(number, time.time_ns())
    connect(firm)
    run_until(network, lambda: len(firm.received) >= 1200)
    firm.session.logout("done", time.time_ns())
    run_until(network, lambda: not network.connections())
    assert firm.received == [str(number) for number in range(1200)]
    assert exchange.logouts[-1] == "done"


@pytest.mark.parametrize(
    ("asks", "told"),
    [(b"", SILENCE), (b"7014=Y\x01", SILENCE), (b"141=Y\x01", SILENCE), (ASKS_WHY, "wrong password")],
)
def test_a_refused_firm_learns_why_only_if_it_asks_and_keeps_no_count(network, serve, asks, told):
    firm = End("FIRM", "EXCH")
    serve(End("EXCH", "FIRM"))(firm, password=b"554=guess\x01" + asks)
    run_until(network, lambda: firm.logouts)
    assert firm.logouts == [told]


def test_a_paused_connection_is_read_once_resumed(network, serve):
    exchange, firm = End("EXCH", "FIRM"), End("FIRM", "EXCH")
    serve(exchange)(firm)
    run_until(network, lambda: firm.session.logged_on)

    def take_one(session, message):
        exchange.received.append(message.get(11))
        session.connection.paused = True

    exchange.on_message = take_one
    firm.send("a", time.time_ns())
    firm.send("b", time.time_ns())
    run_until(network, lambda: exchange.received)
    assert exchange.received == ["a"]
    exchange.session.connection.paused = False
    run_until(network, lambda: exchange.received == ["a", "b"])


@pytest.mark.parametrize("transport", ["tcp", "zmq"])
def test_nobody_listening_closes_the_connection(network, transport):
    firm = End("FIRM", "EXCH")
    with socket.socket() as unused:
        unused.bind((HOST, 0))
        port = unused.getsockname()[1]
        if transport == "tcp":
            network.connect_tcp(HOST, port, initiate(firm))
        else:
            network.connect_zmq(f"tcp://{HOST}:{port}", initiate(firm))
        run_until(network, lambda: firm.logouts)
    assert firm.logouts[0].startswith("cannot connect to")


def test_a_plain_dealer_is_served_and_its_going_is_noticed(network):
    exchange = End("EXCH", "FIRM")
    endpoint = network.listen_zmq(f"tcp://{HOST}:*", exchange)
    with zmq.Context() as context, context.socket(zmq.DEALER) as dealer:
        dealer.connect(endpoint)
        dealer.send(logon() + from_firm("D", 2, "11=a|", time.time_ns()))
        run_until(network, lambda: dealer.poll(0))
        assert [reply.msg_type for reply in split(dealer.recv())] == ["A"]
        dealer.send(from_firm("D", 3, "11=last words|", time.time_ns()))
    run_until(network, lambda: exchange.logouts)
    assert exchange.received == ["a", "last words"]


def test_a_reader_that_stops_is_dropped_and_stalls_nobody(network):
    stalled, exchange, firm = End("EXCH", "FIRM"), End("EXCH", "FIRM"), End("FIRM", "EXCH")
    network.connect_tcp(HOST, network.listen_tcp(HOST, 0, exchange), initiate(firm))
    with socket.create_connection((HOST, network.listen_tcp(HOST, 0, stalled))) as sock:
        sock.sendall(logon())
        run_until(network, lambda: stalled.session.logged_on and firm.session.logged_on)
        stalled.session.connection.max_output_bytes = 1_000_000
        rounds = 0
        while not stalled.logouts:
            stalled.send("x" * 200_000, time.time_ns())
            exchange.send(rounds, time.time_ns())
            rounds += 1
            run_until(network, lambda rounds=rounds: len(firm.received) == rounds)
    assert stalled.logouts[0].startswith("reading too slowly")
    assert firm.session.logged_on


def test_silent_peers_cannot_keep_a_member_out(network):
    network.max_connections = 3
    exchange = End("EXCH", "FIRM")
    port = network.listen_tcp(HOST, 0, exchange)
    peers = [socket.create_connection((HOST, port)) for _ in range(6)]
    peers[-1].sendall(logon())
    run_until(network, lambda: exchange.session.logged_on)
    assert len(network.connections()) == 3
    assert peers[0].recv(1) == b""
    for peer in peers:
        peer.close()


def test_one_connection_too_many_is_told_so(network, serve):
    first, second = End("FIRM", "EXCH"), End("FIRM", "EXCH")
    connect = serve(End("EXCH", "FIRM"))
    connect(first)
    run_until(network, lambda: first.session.logged_on)
    network.max_connections = 3  # this one network holds the initiators' ends as well
    connect(second, password=PASSWORD + ASKS_WHY)
    run_until(network, lambda: second.logouts)
    assert (second.logouts, first.logouts) == (["over the limit of 3 connections"], [])


def test_a_taken_port_is_an_os_error(network):
    port = network.listen_tcp(HOST, 0, End("EXCH", "FIRM"))
    with pytest.raises(OSError, match="in use"):
        network.listen_zmq(f"tcp://{HOST}:{port}", End("EXCH", "FIRM"))
