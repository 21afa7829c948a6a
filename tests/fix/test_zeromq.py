"""What one peer on a ZeroMQ port can and cannot do to another."""

import time

import pytest
import zmq

from strikebook.fix.network import Network
from strikebook.fix.zeromq import MAX_FRAME_BYTES
from strikebook.transport.zmq_port import MAX_PARTS
from tests.fix.peers import End, from_firm, run_until, split


class Venue:
    def __init__(self, curve, client_keys=None):
        self.network, self.exchange, self.context = Network(), End("EXCH", "FIRM"), zmq.Context()
        self.public, secret = zmq.curve_keypair() if curve else (None, None)
        self.endpoint = self.network.listen_zmq("tcp://127.0.0.1:*", self.exchange, secret, client_keys)
        self.sockets = []

    def dial(self, identity=None, keys=None, event=zmq.EVENT_HANDSHAKE_SUCCEEDED):
        """Returns a DEALER, and a socket that is readable once `event` has happened to it."""
        dealer = self.context.socket(zmq.DEALER)
        dealer.linger = 0
        if identity:
            dealer.identity = identity
        if self.public:
            dealer.curve_serverkey = self.public
            dealer.curve_publickey, dealer.curve_secretkey = keys or zmq.curve_keypair()
        events = dealer.get_monitor_socket(event)
        dealer.connect(self.endpoint)
        self.sockets += [dealer, events]
        return dealer, events

    def read(self, socket):
        run_until(self.network, lambda: socket.poll(0))
        return socket.recv()

    def ask(self, dealer, msg_type, seq, fields=""):
        dealer.send(from_firm(msg_type, seq, fields, time.time_ns()))
        return [each.msg_type for each in split(self.read(dealer))]

    def log_on(self, dealer, seq=1):
        assert self.ask(dealer, "A", seq, "98=0|108=30|554=secret|") == ["A"]


@pytest.fixture
def open_venue():
    venues = []
    yield lambda *how: venues.append(Venue(*how)) or venues[-1]
    for each in venues:
        each.context.destroy(0)
        each.network.close()


@pytest.fixture(params=[False, True], ids=["clear", "curve"])
def venue(request, open_venue):
    return open_venue(request.param)


def test_a_claimed_identity_neither_trades_nor_hears_nor_unseats(venue):
    member, _ = venue.dial(b"desk")
    venue.log_on(member)
    stranger, connected = venue.dial(b"desk")
    for _ in range(3):
        stranger.send(from_firm("D", 2, "11=forged|", time.time_ns()))
    venue.read(connected)
    for seq in range(2, 20):
        assert venue.ask(member, "1", seq, "112=still mine|") == ["0"]
    assert (venue.exchange.received, venue.exchange.logouts) == ([], [])
    assert not stranger.poll(0) or stranger.recv() == b""


def test_an_identity_that_is_free_again_must_log_on_again(venue):
    for seq in range(1, 6):
        member, _ = venue.dial(b"desk")
        assert venue.ask(member, "D", seq, "11=forged|") == []
        venue.log_on(member, seq)
        member.close()
    assert venue.exchange.received == []


@pytest.mark.parametrize(
    "parts", [[b"x" * (MAX_FRAME_BYTES // 2)] * 8, [b"x"] * 10 * MAX_PARTS], ids=["bytes", "parts"]
)
def test_a_multipart_message_past_the_limit_costs_only_its_sender(venue, parts):
    member, _ = venue.dial()
    venue.log_on(member)
    flooder, dropped = venue.dial(event=zmq.EVENT_DISCONNECTED)
    flooder.send_multipart(parts)
    venue.read(dropped)
    assert venue.ask(member, "1", 2, "112=here|") == ["0"]


def test_a_port_can_be_kept_to_known_keys(open_venue):
    known = zmq.curve_keypair()
    venue = open_venue(True, [known[0].decode()])
    venue.read(venue.dial(event=zmq.EVENT_HANDSHAKE_FAILED_AUTH)[1])
    venue.log_on(venue.dial(keys=known)[0])


def test_a_known_peer_may_send_a_message_in_parts_and_hang_up(venue):
    member, _ = venue.dial()
    venue.log_on(member)
    message = from_firm("1", 2, "112=in parts|", time.time_ns())
    member.send_multipart([message[:10], b"", message[10:]])
    assert [each.get(112) for each in split(venue.read(member))] == ["in parts"]
    member.send(b"")
    run_until(venue.network, lambda: venue.exchange.logouts)


def test_a_stranger_that_takes_a_freed_identity_does_not_inherit_its_logon(venue):
    member, _ = venue.dial(b"desk")
    venue.log_on(member)
    assert venue.ask(member, "1", 2, "112=trusted|") == ["0"]
    member.close()
    stranger, _ = venue.dial(b"desk")
    assert venue.ask(stranger, "D", 3, "11=forged|") == []
    assert venue.exchange.received == []
