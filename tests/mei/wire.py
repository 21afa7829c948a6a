"""A Market Maker on a plain socket. It shares no code with the exchange: its tables are the protocol's own."""

import socket
import struct
import threading
import time
from contextlib import suppress
from types import SimpleNamespace

# By type: the total bytes, and each field as `offset name type`.
MESSAGES = {
    "qq": (51, "2 id u4; 6 mpid a4; 10 sent u8; 18 n u1"),
    "eq": (45, "2 id u4; 6 mpid a4; 10 sent u8; 18 product u4; 22 action a1; 23 kind a1; 24 event u4; 28 target u4;"
               "32 price u4; 36 size u4; 40 side a1"),
    "ce": (61, "2 id u4; 6 mpid a4; 10 sent u8; 18 product u4; 22 action a1; 23 kind a1; 24 event u4; 28 target u4;"
               "32 price i8; 40 size u4; 44 side a1; 45 short a1"),
    "xq": (33, "2 id u4; 6 mpid a4; 10 sent u8; 18 underlying a11"),
    "xk": (39, "2 id u4; 6 mpid a4; 10 sent u8; 18 underlying a11; 29 simple a1; 30 complex a1; 31 slap u1"),
    "PX": (21, "2 id u4; 6 mpid a4; 10 underlying a11"),
    "PC": (31, "2 id u4; 6 mpid a4; 10 underlying a11; 21 simple a1; 22 complex a1; 23 slap u1"),
    "SS": (20, "2 id u4; 6 mpid a4; 10 scope a1; 11 product u4; 15 side a1"),
    "RS": (56, "2 id u4; 6 mpid a4; 10 action a1; 11 underlying a11; 22 percent u4; 26 period u2"),
    "AS": (28, "2 id u4; 6 mpid a4; 10 action a1; 11 underlying a11; 22 percent u4; 26 period u2"),
    "2S": (30, "2 id u4; 6 mpid a4; 10 action a1; 11 underlying a11; 22 count u4; 26 period u4"),
    "QR": (21, "2 id u4; 6 mpid a4; 10 status a1; 11 n u1; 12 refused u1; 13 time u8"),
    "ER": (19, "2 id u4; 6 mpid a4; 10 equote u8; 18 status a1"),
    "CR": (19, "2 id u4; 6 mpid a4; 10 equote u8; 18 status a1"),
    "XR": (11, "2 id u4; 6 mpid a4; 10 status a1"),
    "XP": (12, "2 id u4; 6 mpid a4; 10 status a2"),
    "PR": (11, "2 id u4; 6 mpid a4; 10 status a1"),
    "PK": (12, "2 id u4; 6 mpid a4; 10 status a2"),
    "SR": (15, "2 id u4; 6 mpid a4; 14 status a1"),
    "AA": (22, "2 id u4; 6 mpid a4; 10 underlying a11; 21 status a1"),
    "2R": (22, "2 id u4; 6 mpid a4; 10 underlying a11; 21 status a1"),
    "SN": (20, "2 time u8; 10 version a8; 18 session u1; 19 state a1"),
    "SU": (78, "2 time u8; 10 product u4; 14 underlying a11; 25 root a6; 31 expiry a8; 39 strike u4; 43 right a1;"
               "44 opens a8; 52 closes a8; 62 active a1; 63 increment a1; 65 market a1; 66 width u4"),
    "SC": (39, "2 time u8; 10 product u4; 14 underlying a11; 25 active a1; 27 reason a1; 38 n u1"),
    "UN": (31, "2 time u8; 10 underlying a11; 21 status a1; 22 cause a1; 23 expected u8"),
    "EN": (51, "2 time u8; 10 mpid a4; 14 product u4; 18 liquidity a1; 19 id u4; 23 index u1; 24 event u4;"
               "28 trade u4; 32 execution u8; 41 status a1; 42 price u4; 46 side a1; 47 size u4"),
    "ST": (73, "2 time u8; 10 mpid a4; 14 underlying a11; 25 liquidity a1; 26 id u4; 30 event u4; 34 trade u4;"
               "38 execution u8; 46 status a1; 47 price u4; 51 side a1; 52 short a1; 53 size u4"),
    "XN": (38, "2 time u8; 10 mpid a4; 14 product u4; 18 liquidity a1; 19 id u4; 23 index u1; 24 side a1;"
               "25 size u4; 29 engine u8; 37 reason a1"),
    "QX": (29, "2 time u8; 10 mpid a4; 14 scope a1; 15 product u4; 19 side a1; 20 id u4; 24 index u1"),
    "QP": (26, "2 time u8; 10 mpid a4; 14 underlying a11; 25 reason a1"),
    "QC": (26, "2 time u8; 10 mpid a4; 14 underlying a11; 25 reason a1"),
    "AN": (33, "2 time u8; 10 mpid a4; 14 underlying a11; 25 percent u4; 29 period u2; 31 action a1; 32 source a1"),
}  # fmt: skip
REPLIES = {"qq": "QR", "eq": "ER", "ce": "CR", "xq": "XR", "xk": "XP", "PX": "PR", "PC": "PK", "SS": "SR",
           "RS": "AA", "AS": "AA", "2S": "2R"}  # fmt: skip
PATIENCE_S = 60


def _fields(kind):
    for field in MESSAGES[kind][1].split(";"):
        offset, name, form = field.split()
        yield name, form[0], slice(int(offset), int(offset) + int(form[1:]))


def encode(kind, /, entries=(), **values):
    """`entries` are those of a bulk quote: product, price, size and side."""
    data = bytearray(kind.encode().ljust(MESSAGES[kind][0], b"\0"))
    values.setdefault("n", len(entries))
    for name, form, span in _fields(kind):
        width = span.stop - span.start
        if form == "a":
            data[span] = values.get(name, "").ljust(width).encode()
        else:
            data[span] = values.get(name, 0).to_bytes(width, "little", signed=form == "i")
    return bytes(data) + b"".join(struct.pack("<IIIcxx", *each[:3], each[3].encode()) for each in entries)


def decode(data, sequence=0):
    kind = data[:2].decode()
    message = SimpleNamespace(type=kind, sequence=sequence, raw=data)
    for name, form, span in _fields(kind):
        setattr(message, name, data[span].decode() if form == "a" else int.from_bytes(data[span], "little"))
    tail = data[MESSAGES[kind][0] :]
    if kind == "QR":
        results = list(struct.iter_unpack("<cQ", tail))
        message.statuses = "".join(status.decode() for status, _ in results)
        message.engine = [number for _, number in results]
        assert (len(results), len(message.statuses.replace(" ", ""))) == (message.n, message.refused)
    elif kind == "SC":
        message.legs = [
            (product, ratio, side.decode()) for product, ratio, side in struct.iter_unpack("<IHc8x", tail)
        ]
        assert len(message.legs) == message.n
    else:
        assert len(data) == MESSAGES[kind][0], message
    if kind == "SU":
        message.symbol = (
            f"{message.root.strip()}{message.expiry[2:]}{message.right}{message.strike // 10:08d}"
        )
    return message


def packet(kind, body=b""):
    return struct.pack("<H", 1 + len(body)) + kind + body


def login(user, computer="HOST0001", protocol="MEI2.12", session=0, sequence=1, version="1.1"):
    names = f"{version:5}{user:5}{computer:8}{protocol:8}".encode()
    return packet(b"L", names + struct.pack("<BQ", session, sequence))


class Maker:
    """`messages` has all that has come, and `packets` every packet that is not data or a heartbeat."""

    def __init__(self, address, user, mpid, **asked):
        self.mpid = mpid
        self.messages, self.packets, self.products = [], [], {}
        self.heartbeats = 0
        self.ended = False
        self._last_id = time.time_ns() // 1000 % 4_000_000_000
        self._taken = set()
        self._data = b""
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self.socket = socket.create_connection(address, PATIENCE_S)
        self.write(login(user, **asked))
        self.read_until(lambda: self.packets or self.ended)
        self.status = self.session = self.highest = None
        if self.packets and self.packets[0][:1] == b"R":
            status, self.session, self.highest = struct.unpack("<xcBQ", self.packets[0])
            self.status = status.decode()
        if self.status == " ":
            threading.Thread(target=self._beat, daemon=True).start()
        if self.status == " " and 0 < asked.get("sequence", 1) <= self.highest:
            self.read_until(lambda: b"C" in self.packets or self.ended)

    def write(self, data):
        with self._lock:
            self.socket.sendall(data)

    def send(self, kind, /, **values):
        self._last_id += 1
        values = {"id": self._last_id, "mpid": self.mpid} | values
        self.write(packet(b"U", encode(kind, **values)))
        return values["id"]

    def ask(self, kind, /, **values):
        start = len(self.messages)
        return self.take(REPLIES[kind], start, id=self.send(kind, **values))

    def quote(self, *entries, **values):
        return self.ask("qq", entries=entries, **values)

    def take(self, kind, start=0, /, **values):
        """The first such message that has not been taken yet, whenever it comes."""
        at = start
        while True:
            self.read_until(lambda at=at: len(self.messages) > at)
            message = self.messages[at]
            alike = message.type == kind and all(
                getattr(message, name) == value for name, value in values.items()
            )
            if alike and at not in self._taken:
                self._taken.add(at)
                return message
            at += 1

    def forget(self):
        """Passes over all that the exchange has sent so far."""
        self.ask("SS")
        self._taken.update(range(len(self.messages)))

    def read_until(self, done):
        deadline = time.monotonic() + PATIENCE_S
        while not done():
            assert not self.ended, f"the line ended, after {self.packets[-1:]}"
            assert time.monotonic() < deadline, f"it never came; the last were {self.messages[-3:]}"
            self.read()

    def read(self):
        try:
            data = self.socket.recv(1 << 16)
        except (TimeoutError, BlockingIOError):
            return
        except OSError:
            data = b""
        self.ended = not data
        self._data += data
        while len(self._data) >= 2 and len(self._data) >= (
            end := 2 + struct.unpack_from("<H", self._data)[0]
        ):
            self._take_packet(self._data[2:end])
            self._data = self._data[end:]

    def close(self):
        self._closed.set()
        self.socket.close()

    def log_out(self):
        with suppress(OSError):
            self.write(packet(b"X", b" "))
        self.read_until(lambda: self.ended)
        self.close()

    def _take_packet(self, data):
        if data[:1] == b"S":
            message = decode(data[9:], struct.unpack_from("<Q", data, 1)[0])
            self.messages.append(message)
            if message.type == "SU":
                self.products[message.symbol] = message.product
        elif data[:1] == b"U":
            self.messages.append(decode(data[1:]))
        elif data == b"0":
            self.heartbeats += 1
        else:
            self.packets.append(data)

    def _beat(self):
        with suppress(OSError):
            while not self._closed.wait(0.5):
                self.write(packet(b"1"))
