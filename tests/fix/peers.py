"""Both ends of a FIX session, joined in memory or over sockets."""

import time

from strikebook.fix.application import Application
from strikebook.fix.connection import Connection
from strikebook.fix.framing import Framer
from strikebook.fix.session import Session
from strikebook.fix.store import MemoryStore
from strikebook.fix.timestamps import format_timestamp
from strikebook.fix.writer import frame

SECOND_NS = 1_000_000_000
NOW_NS = 1_800_000_000 * SECOND_NS
PASSWORD = b"554=secret\x01"


def raw(fields, version="FIX.4.2"):
    return frame(version, fields.replace("|", "\x01").encode("latin1"))


def from_firm(msg_type, seq, fields="", now_ns=NOW_NS):
    return raw(f"35={msg_type}|34={seq}|49=FIRM|56=EXCH|52={format_timestamp(now_ns).decode()}|{fields}")


def split(data):
    framer = Framer()
    framer.feed(data)
    return list(iter(framer.next, None))


def drain(connection):
    return b"".join(iter(lambda: connection.take_output(NOW_NS), b""))


class End(Application):
    """Records what its session hands over. As an acceptor it wants the password `secret`."""

    def __init__(self, sender, target, version="FIX.4.2"):
        self.session = Session(version, sender, target, MemoryStore(), self)
        self.received = []
        self.logouts = []
        self.connection = None

    def on_logon_request(self, connection, logon):
        if logon.get(554) == "secret":
            connection.accept(self.session)
        else:
            connection.refuse("wrong password")

    def on_message(self, session, message):
        self.received.append(message.get(11))

    def on_logout(self, session, reason):
        self.logouts.append(reason)

    def send(self, order_id, now_ns=NOW_NS):
        return self.session.send("D", f"11={order_id}\x01".encode(), now_ns)

    def reply_to(self, data):
        self.connection.receive(data, NOW_NS)
        return split(drain(self.connection))


def logged_on_exchange():
    exchange = End("EXCH", "FIRM")
    exchange.connection = Connection(exchange, NOW_NS)
    assert [reply.msg_type for reply in exchange.reply_to(from_firm("A", 1, "98=0|108=30|554=secret|"))] == [
        "A"
    ]
    return exchange


class Pair:
    def __init__(self, version="FIX.4.2"):
        self.exchange = End("EXCH", "FIRM", version)
        self.firm = End("FIRM", "EXCH", version)

    def dial(self, reset=False):
        self.exchange.connection = Connection(self.exchange, NOW_NS)
        self.firm.connection = Connection(self.firm, NOW_NS)
        self.firm.connection.initiate(self.firm.session, NOW_NS, reset=reset, fields=PASSWORD)

    def connect(self, reset=False):
        self.dial(reset)
        return self.settle()

    def cut(self):
        self.firm.connection.close("cut")
        self.exchange.connection.close("cut")

    def settle(self):
        """Carries bytes both ways until neither side has more to say. Returns every message carried."""
        carried = []
        for _ in range(50):
            up, down = drain(self.firm.connection), drain(self.exchange.connection)
            if not up and not down:
                return carried
            carried += split(up) + split(down)
            self.exchange.connection.receive(up, NOW_NS)
            self.firm.connection.receive(down, NOW_NS)
        raise AssertionError("the two sides never stop talking")


def run_until(network, condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        network.poll(0.05)
        network.flush()
