"""What a session sends before it ends, and what a Logon in mid-connection may do."""

import socket
import time

import pytest

from strikebook.fix import network as network_module
from strikebook.fix.closing import CloseCause
from strikebook.fix.network import Network
from strikebook.fix.store import Store, UnreadableError
from tests.fix.peers import NOW_NS, SECOND_NS, End, drain, from_firm, logged_on_exchange, run_until, split

DUPLICATE = "43=Y|122=20270115-07:00:00|"


def story(connection):
    """All that is sent while the peer says nothing more, with the second at which each message goes."""
    now_ns, told = NOW_NS, []
    while True:
        told += [((now_ns - NOW_NS) // SECOND_NS, each.msg_type) for each in split(drain(connection))]
        if connection.closed:
            return told
        now_ns = max(now_ns, connection.deadline_ns())
        connection.tick(now_ns)


def test_a_gap_is_asked_for_and_filled_before_a_logout_is_confirmed():
    exchange = logged_on_exchange()
    (request,) = exchange.reply_to(from_firm("5", 3, "58=bye|"))
    assert (request.msg_type, request.integer(7), exchange.logouts) == ("2", 2, [])
    (confirmation,) = exchange.reply_to(from_firm("D", 2, f"{DUPLICATE}11=late|"))
    assert (confirmation.msg_type, exchange.received, exchange.logouts) == ("5", ["late"], ["bye"])
    assert exchange.session.store.next_in == 4


def test_a_gap_that_is_never_filled_is_left_for_the_next_logon():
    exchange = logged_on_exchange()
    exchange.connection.receive(from_firm("5", 3), NOW_NS)
    assert story(exchange.connection) == [(0, "2"), (2, "5")]
    assert exchange.session.store.next_in == 2


def test_a_resend_is_served_whole_before_the_confirmation():
    exchange = logged_on_exchange()
    for number in range(1000):
        exchange.send(number)
    drain(exchange.connection)
    exchange.connection.receive(from_firm("2", 2, "7=2|16=0|") + from_firm("5", 3), NOW_NS)
    assert story(exchange.connection) == [(0, "D")] * 1000 + [(0, "5")]


@pytest.mark.parametrize(("answers", "told"), [(True, [(0, "D"), (0, "5")]), (False, [(10, "5")])])
def test_the_application_has_a_while_to_send_what_it_owes(answers, told):
    exchange = logged_on_exchange()
    exchange.on_logout_request = lambda connection: None
    assert exchange.reply_to(from_firm("5", 2)) == []
    if answers:
        exchange.send("owed")
        exchange.connection.confirm_logout()
    assert story(exchange.connection) == told


def test_a_reject_is_resent():
    exchange = logged_on_exchange()
    exchange.reply_to(from_firm("1", 2))
    resent = exchange.reply_to(from_firm("2", 3, "7=1|16=0|"))
    assert [(each.msg_type, each.seq, each.poss_dup) for each in resent] == [("4", 1, True), ("3", 2, True)]


def test_a_store_that_cannot_be_read_ends_the_connection_with_no_gap_fill():
    class Damaged(Store):
        def load(self, first, last):
            raise UnreadableError("damaged")

    exchange = logged_on_exchange()
    exchange.session.store = Damaged()
    exchange.session.store.next_in = exchange.session.store.next_out = 2
    exchange.connection.receive(from_firm("2", 2, "7=1|16=0|"), NOW_NS)
    assert (story(exchange.connection), exchange.logouts) == ([(0, "5")], ["damaged"])


def test_a_reset_in_mid_connection_needs_the_password():
    exchange = logged_on_exchange()
    exchange.send("kept")
    drain(exchange.connection)
    reset = from_firm("A", 1, "98=0|108=30|141=Y|554=guess|")
    (logout,) = exchange.reply_to(reset + from_firm("D", 2, "11=a|"))
    assert (logout.msg_type, logout.seq, exchange.connection.cause) == ("5", 3, CloseCause.LOGON_REFUSED)
    assert (len(exchange.session.store.load(1, 9)), exchange.received) == (1, [])


@pytest.fixture
def served():
    network, exchange = Network(), End("EXCH", "FIRM")
    with socket.create_connection(("127.0.0.1", network.listen_tcp("127.0.0.1", 0, exchange))) as firm:
        firm.sendall(from_firm("A", 1, "98=0|108=30|554=secret|", time.time_ns()))
        run_until(network, lambda: exchange.session.logged_on)
        firm.recv(4096)
        firm.setblocking(False)
        yield network, exchange, firm
    network.close()


def test_the_peer_that_logs_out_is_left_to_close(served):
    network, exchange, firm = served
    firm.sendall(from_firm("5", 2, now_ns=time.time_ns()))
    run_until(network, lambda: exchange.logouts)
    assert [each.msg_type for each in split(firm.recv(4096))] == ["5"]
    with pytest.raises(BlockingIOError):
        firm.recv(1)


@pytest.mark.parametrize("step_s", [3600, -3600])
def test_timers_keep_their_time_when_the_clock_is_set(served, monkeypatch, step_s):
    network, _, firm = served
    monkeypatch.setattr(network_module, "time_ns", lambda: time.time_ns() + step_s * SECOND_NS)
    network.poll()
    network.flush()
    assert 5 < network.timeout_s() <= 30
    with pytest.raises(BlockingIOError):
        firm.recv(1)
