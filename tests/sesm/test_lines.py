"""The two ends of SesM, joined in memory."""

import random

import pytest

from strikebook.sesm.client import ClientLine
from strikebook.sesm.packets import Login
from strikebook.sesm.server import Application, Line, LoginRefusedError, Stream

SECOND = 1_000_000_000


class Echo(Application):
    def __init__(self, held=0):
        self.stream = Stream()
        self.closes = 0
        for number in range(1, held + 1):
            self.stream.append(b"m%d" % number)

    def on_login(self, line, login):
        if login.user != "MM001":
            raise LoginRefusedError("X")
        return self.stream

    def on_message(self, line, message):
        line.send(message)

    def on_range(self, line, first, last):
        line.send_range(first, last)
        line.goodbye()

    def on_close(self, line):
        self.closes += 1


def join(application, live=True, user="MM001", **login):
    client = ClientLine(Login(user, "HOST0001", "MEI2.12", **login), 0)
    server = Line(application, 0, live)
    server.receive(client.take_output(0), 0)
    return client, server


def exchange(client, server):
    server.receive(client.take_output(0), 0)
    messages = []
    while server.has_output():
        messages += client.receive(server.take_output(0), 0)
    return messages


def test_the_login_and_its_answer_are_the_published_bytes():
    login = Login("MM001", "HOST0001", "MEI2.12", 0, 1).encode()
    assert login.hex() == "24004c312e3120204d4d303031484f5354303030314d4549322e313220000100000000000000"
    _, server = join(Echo(300))
    assert server.take_output(0).hex(" ") == "0b 00 52 20 01 2c 01 00 00 00 00 00 00"


@pytest.mark.parametrize(
    ("login", "status"),
    [({"user": "OTHER"}, "X"), ({"session": 2}, "S"), ({"sequence": 5}, "N"), ({"version": "1.0"}, "I")],
)
def test_a_refused_login_closes_the_line(login, status):
    application = Echo(3)
    client, server = join(application, **login)
    assert exchange(client, server) == []
    assert (client.status, server.closed, application.closes) == (status, True, 0)


def test_what_is_made_during_a_replay_comes_before_its_end():
    application = Echo(30_000)
    client, server = join(application, sequence=2)
    messages = client.receive(server.take_output(0), 0)
    assert client.replaying
    application.stream.append(b"late")
    rest = b"".join(iter(lambda: server.take_output(0), b""))
    assert rest.endswith(b"late\x01\x00C")
    messages += client.receive(rest, 0)
    assert [sequence for sequence, _ in messages] == list(range(2, 30_002))
    assert not client.replaying


@pytest.mark.parametrize("sequence", [0, 4])
def test_a_client_that_is_up_to_date_gets_live_messages_in_order(sequence):
    application = Echo(3)
    client, server = join(application, sequence=sequence)
    assert len(server.take_output(0)) == 13
    application.stream.append(b"a")
    server.send(b"b")
    application.stream.append(b"c")
    assert exchange(client, server) == [(4, b"a"), (0, b"b"), (5, b"c")]


def test_a_range_is_cut_to_what_is_held():
    client, server = join(Echo(3), live=False)
    client.ask_for(2, 9)
    assert exchange(client, server) == [(2, b"m2"), (3, b"m3")]
    assert client.reason == "A"


@pytest.mark.parametrize(
    "data", [b"\0\0", b"\xff\xffZ", b"\x02\0A\1", b"\x11\0A" + bytes(16), Login("MM001", "", "").encode()]
)
def test_a_bad_packet_gets_a_goodbye(data):
    application = Echo()
    client, server = join(application)
    server.receive(data, 0)
    exchange(client, server)
    assert (client.reason, application.closes) == ("B", 1)


def test_packets_may_be_split_anywhere():
    client, server = join(Echo())
    sent = [bytes([number]) * number for number in range(1, 200)]
    for message in sent:
        client.send(message)
    data, chance = client.take_output(0), random.Random(1)
    while data:
        cut = chance.randint(1, 9)
        server.receive(data[:cut], 0)
        data = data[cut:]
    assert [message for _, message in exchange(client, server)] == sent


def test_heartbeats_and_silence():
    client, server = join(Echo())
    exchange(client, server)
    client.tick(SECOND)
    server.tick(SECOND)
    assert (client.take_output(SECOND), server.take_output(SECOND)) == (b"\x01\x001", b"\x01\x000")
    server.tick(9 * SECOND, listening=False)
    server.tick(12 * SECOND)
    assert not server.closed
    server.tick(12 * SECOND + 1)
    assert server.closed


def test_a_line_that_never_logs_in_is_sent_away():
    server = Line(Echo(), 0)
    server.tick(30 * SECOND)
    assert server.take_output(0)[2:4] == b"GL"


def test_a_client_that_does_not_read_is_dropped():
    _, server = join(Echo())
    server.max_unsent_bytes = 1000
    for _ in range(11):
        server.send(bytes(100))
    assert (server.closed, server.has_output()) == (True, False)


def test_messages_are_made_only_as_there_is_room_for_them():
    _, server = join(Echo())
    source = iter([bytes(1000)] * 1000)
    server.send_each(source)
    server.take_output(0)
    assert len(list(source)) > 500
