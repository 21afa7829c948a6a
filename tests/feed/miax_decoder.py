"""Reads MIAX's binary feeds by their published tables. It shares nothing with the encoder."""

from decimal import Decimal

COMMON = {
    "S": (18, "version a8, session u4, status a1"),
    "P": (
        73,
        "product u4, underlying a11, symbol a6, expiry a8, strike u4/10000, right a1, opens a8, closes a8, "
        "restricted a1, long_term a1, active a1, posting a1, acceptance a1, market a1, "
        "width u4/10000, reserved x8",
    ),
    "H": (26, "underlying a11, status a1, reason a1, seconds u4, expected_nanos u4"),
}
STRATEGY = (34, "strategy u4, underlying a11, active a1, reserved x1, reason a1, reserved x10, legs u1")
LEG = "product u4, ratio u2, side a1, reserved x8"


def top(size, product, price, width, sides=("",)):
    columns = (
        f"{side}price {price}, {side}size u{width}, {side}customers u{width}, {side}condition a1"
        for side in sides
    )
    return size, f"{product} u4, {', '.join(columns)}"


BOTH = ("bid_", "offer_")
TABLES = {
    "tom": COMMON
    | dict.fromkeys("BOhi", top(16, "product", "u2/100", 2))
    | dict.fromkeys("WAjk", top(22, "product", "u4/10000", 4))
    | {
        "d": top(23, "product", "u2/100", 2, BOTH), "D": top(35, "product", "u4/10000", 4, BOTH),
        "T": (28, "product u4, trade u4, correction u1, reference u4, reference_correction u1, "
                  "price u4/10000, size u4, condition a1"),
        "X": (23, "product u4, trade u4, correction u1, price u4/10000, size u4, condition a1"),
    },
    "ctom": COMMON
    | dict.fromkeys("bo", top(16, "strategy", "i2/100", 2))
    | dict.fromkeys("ef", top(26, "strategy", "i8/10000", 4))
    | {
        "C": STRATEGY,
        "m": top(23, "strategy", "i2/100", 2, BOTH), "w": top(43, "strategy", "i8/10000", 4, BOTH),
        "t": (42, "strategy u4, trade u4, price i8/10000, size u4, condition a1, reserved x16"),
    },
    "ais": COMMON | {
        "C": STRATEGY,
        "L": (47, "product u4, event a1, id u4, price u4/10000, side a1, matched u4, routable u4, "
                  "imbalance u4, must_fill u4, member a4, origin a1, reserved x7"),
        "l": (43, "strategy u4, event a1, id u4, side a1, price i8/10000, matched u4, imbalance i4, "
                  "member a4, origin a1, reserved x7"),
    },
}  # fmt: skip


def read_fields(table, data):
    """The fields, and what is left of `data`."""
    fields = {}
    for column in table.split(", "):
        name, form = column.split()
        width, _, divisor = form[1:].partition("/")
        raw, data = data[: int(width)], data[int(width) :]
        assert len(raw) == int(width)
        if form[0] == "a":
            assert raw.decode("ascii").isprintable()
            fields[name] = raw.decode().rstrip(" ")
        elif form[0] != "x":
            number = int.from_bytes(raw, "little", signed=form[0] == "i")
            fields[name] = Decimal(number) / int(divisor) if divisor else number
    return fields, data


# The letters that each code field may hold.
CODES = {
    "S": {"status": "SC12"},
    "P": {
        "right": "CP", "restricted": "YN", "long_term": "YN", "active": "AI", "posting": "PND",
        "acceptance": "PND", "market": "EABCDFHIJKLMNPQTUVWXYZ",
    },
    "H": {"status": "OHR", "reason": "AM"},
    "C": {"active": "AI", "reason": "NU"},
    "t": {"condition": "SL"},
    "L": {"event": "PRLEOS", "side": "BA", "origin": [*"123456", ""]},
    "l": {"event": "PCE", "side": "BA", "origin": [*"123456", ""]},
    **{kind: {"condition": "IJSXabcfghjlnko"} for kind in "TX"},
    **{kind: {"condition": "ABCT"} for kind in "BOhiWAjk"},
    **{kind: {"condition": "ATWSCML"} for kind in "boef"},
}  # fmt: skip
HEARTBEAT, START, END, DATA = range(4)


def read_datagram(datagram):
    """Each MACH packet's sequence, type, session and message."""
    assert 0 < len(datagram) <= 1472
    packets = []
    while datagram:
        header, _ = read_fields("sequence u8, length u2, type u1, session u1", datagram)
        body, datagram = datagram[12 : header["length"]], datagram[header["length"] :]
        assert bool(body) == (header["type"] == DATA)
        packets.append((header["sequence"], header["type"], header["session"], body))
    assert len(packets) == 1 or all(each[1] != HEARTBEAT for each in packets)
    return packets


def read_message(feed, body):
    kind = chr(body[0])
    if kind == "1":
        assert len(body) == 5
        return {"type": kind, "seconds": int.from_bytes(body[1:], "little")}
    size, table = TABLES[feed][kind]
    fields, rest = read_fields(f"nanos u4, {table}", body[1:])
    assert len(body) == size + 15 * fields.get("legs", 0)
    assert fields["nanos"] < 10**9
    for name, letters in CODES.get(kind, {}).items():
        assert fields[name] in list(letters), (kind, name, fields[name])
    if kind == "C":
        fields["legs"] = [read_fields(LEG, rest[at:])[0] for at in range(0, len(rest), 15)]
    return {"type": kind} | fields


class Decoder:
    """For a stream with nothing lost. It checks sessions, sequence numbers and the order of times."""

    def __init__(self, feed):
        self.feed = feed
        self.messages = []
        self.signals = []
        self.bodies = []  # of this session
        self.session = self.seconds = None
        self.time_ns = 0

    def take(self, datagram):
        for sequence, kind, session, body in read_datagram(datagram):
            if kind == START:
                self.bodies, self.session, self.seconds, self.time_ns = [], session, None, 0
            else:
                assert self.signals[-1] != "end"
            assert session == self.session
            if kind == DATA:
                self.bodies.append(body)
                self.note(read_message(self.feed, body))
            else:
                self.signals.append(["heartbeat", "start", "end"][kind])
            assert sequence == len(self.bodies)

    def note(self, message):
        if message["type"] == "1":
            self.seconds = message["seconds"]
            return
        time_ns = self.seconds * 10**9 + message["nanos"]
        assert time_ns >= self.time_ns
        self.time_ns = time_ns
        self.messages.append(message | {"time_ns": time_ns, "in_session": self.session})

    def of(self, kinds, *names):
        return [tuple(each[name] for name in names) for each in self.messages if each["type"] in kinds]
