"""A production-style handler for one MIAX feed, written from the protocols alone.

It joins by a refresh, takes each message from whichever copy comes first, and asks for whatever it misses.
"""

import socket
import struct

from tests.feed.miax_decoder import DATA, read_datagram, read_message

PROTOCOLS = {"tom": b"TOM2.5", "ctom": b"CTOM1.3", "ais": b"AIS2.6"}
SUBJECTS = {"tom": "SPUQ", "ctom": "SPCUT", "ais": "SPCU"}
BIDS, OFFERS, BOTH = "BhWjbe", "OiAkof", "dDmw"
SIDE = ("price", "size", "customers", "condition")


def sesm(kind, body=b""):
    return struct.pack("<H", len(body) + 1) + kind + body


def login(feed, session=0, sequence=0):
    return sesm(
        b"L", b"1.1  FH001HOST0001" + PROTOCOLS[feed].ljust(8) + struct.pack("<BQ", session, sequence)
    )


def gap_fill(first, last):
    return sesm(b"A", struct.pack("<QQ", first, last))


def refresh(subject):
    return sesm(b"U", b"R" + subject.encode())


def read_sesm(data):
    """Each whole packet's type and body, less heartbeats."""
    packets, at = [], 0
    while at + 2 <= len(data) and (end := at + 2 + int.from_bytes(data[at : at + 2], "little")) <= len(data):
        packets.append((chr(data[at + 2]), data[at + 3 : end]))
        at = end
    return [each for each in packets if each[0] != "0"]


def numbered_in(packets):
    """The sequence number and the message of each gap fill packet or refresh item."""
    bodies = [
        body if kind == "S" else body[1:]
        for kind, body in packets
        if kind == "S" or (kind, body[:1]) == ("U", b"R")
    ]
    return [(int.from_bytes(body[:8], "little"), body[8:]) for body in bodies]


def converse(port, data):
    """All that the server says before it closes."""
    with socket.create_connection(("127.0.0.1", port), 20) as line:
        line.sendall(data)
        return read_sesm(b"".join(iter(lambda: line.recv(1 << 16), b"")))


class Handler:
    def __init__(self, feed, port):
        self.feed, self.port = feed, port
        self.session = None
        self.highest = 0
        self.bodies = {}  # by sequence
        self.latest = {}  # by what it is about: a sequence and a value
        self.gap_fills = 0

    def take(self, datagram):
        for sequence, kind, session, body in read_datagram(datagram):
            assert self.session in (None, session)
            self.session = session
            self.highest = max(self.highest, sequence)
            if kind == DATA:
                self.keep(sequence, body)

    def join(self):
        for subject in SUBJECTS[self.feed]:
            packets = self.ask(refresh(subject))
            assert packets[-1] == ("U", b"E" + subject.encode())
            (_, second), *items = numbered_in(packets)
            assert second[:1] == b"1"
            for sequence, body in items:
                self.apply(sequence, read_message(self.feed, body))

    def fill_gaps(self, first=1):
        while first <= self.highest:
            last = first
            if first not in self.bodies:
                while last < self.highest and last + 1 not in self.bodies:
                    last += 1
                filled = numbered_in(self.ask(gap_fill(first, last)))
                assert [sequence for sequence, _ in filled] == list(range(first, last + 1))
                for sequence, body in filled:
                    self.keep(sequence, body)
                self.gap_fills += 1
            first = last + 1

    def ask(self, request):
        (answer, status), *packets, (goodbye, reason) = converse(self.port, login(self.feed) + request)
        assert (answer, status[:1], goodbye, reason[:1]) == ("R", b" ", "G", b"A")
        assert self.session in (None, status[1])
        self.session = status[1]
        self.highest = max(self.highest, int.from_bytes(status[2:], "little"))
        return packets

    def keep(self, sequence, body):
        assert self.bodies.setdefault(sequence, body) == body
        self.apply(sequence, read_message(self.feed, body))

    def apply(self, sequence, message):
        kind = message["type"]
        number = message.get("product", message.get("strategy"))
        news = {}
        if kind in "PC":
            news[kind, number] = message
        elif kind in BOTH:
            news = {
                (side, number): tuple(message[f"{side}_{name}"] for name in SIDE) for side in ("bid", "offer")
            }
        elif kind in BIDS + OFFERS:
            news["bid" if kind in BIDS else "offer", number] = tuple(message[name] for name in SIDE)
        for key, value in news.items():
            if sequence > self.latest.get(key, (0,))[0]:
                self.latest[key] = sequence, value

    def name(self, kind, number):
        """A series' OSI symbol, or a strategy's legs."""
        each = self.latest[kind, number][1]
        if kind == "P":
            return f"{each['symbol']}{each['expiry'][2:]}{each['right']}{int(each['strike'] * 1000):08d}"
        return " ".join(
            f"{'+' if leg['side'] == 'B' else '-'}{leg['ratio']} {self.name('P', leg['product'])}"
            for leg in each["legs"]
        )

    def books(self):
        """By name and side: the price, size and customer size of each side that shows something."""
        kind = "C" if self.feed == "ctom" else "P"
        return {
            (self.name(kind, number), side): value[:3]
            for (side, number), (_, value) in self.latest.items()
            if side in ("bid", "offer") and value[1]
        }

    def messages(self, kinds):
        every = (read_message(self.feed, self.bodies[sequence]) for sequence in sorted(self.bodies))
        return [each for each in every if each["type"] in kinds]
