"""A handler for MIAX's binary feeds, driven by their tables. It shares nothing with the encoder."""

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
TOP = (16, "product u4, price u2/100, size u2, customers u2, condition a1")
WIDE_TOP = (22, "product u4, price u4/10000, size u4, customers u4, condition a1")
STRATEGY_TOP = (16, "strategy u4, price i2/100, size u2, customers u2, condition a1")
WIDE_STRATEGY_TOP = (26, "strategy u4, price i8/10000, size u4, customers u4, condition a1")
TABLES = {
    "tom": COMMON | {
        "B": TOP, "O": TOP, "b": WIDE_TOP, "o": WIDE_TOP,
        "T": (28, "product u4, trade u4, correction u1, reference u4, reference_correction u1, "
                  "price u4/10000, size u4, condition a1"),
        "X": (23, "product u4, trade u4, correction u1, price u4/10000, size u4, condition a1"),
    },
    "ctom": COMMON | {
        "C": STRATEGY, "b": STRATEGY_TOP, "o": STRATEGY_TOP, "e": WIDE_STRATEGY_TOP, "f": WIDE_STRATEGY_TOP,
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


class Handler:
    """Checks framing, sizes and sequence numbers as it goes."""

    def __init__(self, feed):
        self.tables = TABLES[feed]
        self.messages = []
        self.signals = []
        self.sequence = self.session = self.seconds = None

    def take(self, datagram):
        assert 0 < len(datagram) <= 1472
        while datagram:
            header, _ = read_fields("sequence u8, length u2, type u1, session u1", datagram)
            body, datagram = datagram[12 : header["length"]], datagram[header["length"] :]
            if header["type"] == 1:
                self.sequence, self.session, self.seconds = 0, header["session"], None
            assert header["session"] == self.session
            if header["type"] == 3:
                self.sequence += 1
                self.read_message(body)
            else:
                assert not body
                self.signals.append({0: "heartbeat", 1: "start", 2: "end"}[header["type"]])
            assert header["sequence"] == self.sequence

    def read_message(self, body):
        kind = chr(body[0])
        if kind == "1":
            assert len(body) == 5
            self.seconds = int.from_bytes(body[1:], "little")
            return
        size, table = self.tables[kind]
        fields, rest = read_fields(f"nanos u4, {table}", body[1:])
        assert len(body) == size + 15 * fields.get("legs", 0)
        if kind == "C":
            fields["legs"] = [read_fields(LEG, rest[at:])[0] for at in range(0, len(rest), 15)]
        fields["time_ns"] = self.seconds * 10**9 + fields.pop("nanos")
        self.messages.append({"type": kind} | fields)

    def of(self, kinds, *names):
        return [tuple(each[name] for name in names) for each in self.messages if each["type"] in kinds]
