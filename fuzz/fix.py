"""The FIX framer, parser, validator and session.

A fuzzer would seldom hit on a right BodyLength and CheckSum, so an input with no SOH near its start is taken
as lines to be framed: a MsgType, a `|`, and the fields that follow the standard header.
"""

from contextlib import suppress

from strikebook.fix import routing
from strikebook.fix.application import Application
from strikebook.fix.connection import Connection
from strikebook.fix.framing import MAX_MESSAGE_BYTES, Framer
from strikebook.fix.message import FieldError, Fields, GarbledError, Message
from strikebook.fix.session import Session
from strikebook.fix.store import MemoryStore
from strikebook.fix.writer import frame
from strikebook.gateway.fix.dialect import dictionary, inbound_dictionary

NOW_NS = 1_800_000_000_000_000_000
TIME = b"20270115-08:00:00"
ISO = routing.Order("a", "SPY270115C00600000", 1, 10, 120)
LOGON = b"A|98=0|108=30|"
SERIES = b"55=SPY|167=OPT|200=202701|205=15|201=1|202=600|"
SEEDS = [
    b"D|11=a|38=10|40=2|44=1.20|54=1|59=0|204=0|18=f o|" + SERIES + b"60=" + TIME + b"|",
    b"s|548=x|549=2|38=9|40=2|44=1|55=SPY|60=" + TIME + b"|552=2|54=1|11=a|78=1|80=9|204=0|9946=m|"
    b"54=2|11=b|78=1|80=9|204=1|9946=m|",
    b"i|117=q|296=1|302=s|295=2|299=1|55=SPY|132=1.1|134=5|299=2|55=SPY|133=1.3|135=5|",
    b"8|11=a|37=1|17=1|20=0|150=1|39=1|14=3|151=7|6=1.2|32=3|31=1.2|54=1|" + SERIES,
    b"1|112=hello|\n2|7=1|16=0|\n4|123=Y|36=9|\n4|36=5|\n5|58=bye|",
    b"\n\n0|\n35=4|34=2|49=FIRM|56=EXCH|52=" + TIME + b"|43=Y|122=" + TIME + b"|123=Y|36=4|",
    b"35=A|34=1|49=FIRM|56=EXCH|52=" + TIME + b"|98=0|108=30|141=Y|95=4|96=a|b=|",
]


class Exchange(Application):
    def __init__(self, strict: bool) -> None:
        rules = (dictionary if strict else inbound_dictionary)("FIX.4.2")
        self.session = Session("FIX.4.2", "EXCH", "FIRM", MemoryStore(), self, rules)

    def on_logon_request(self, connection: Connection, logon: Message) -> None:
        connection.accept(self.session)

    def on_message(self, session: Session, message: Message) -> None:
        session.send("8", message.copy([11, 55, 58]), NOW_NS)


def framed(lines: bytes) -> bytes:
    """A line that begins `35=` brings its own header. An empty one uses up a sequence number."""
    stream = b""
    for seq, line in enumerate(lines.split(b"\n")[:20], 1):
        msg_type, _, body = line.partition(b"|")
        header = b"35=%s|34=%d|49=FIRM|56=EXCH|52=%s|" % (msg_type, seq, TIME)
        if line:
            stream += frame(
                "FIX.4.2", (line if line.startswith(b"35=") else header + body).replace(b"|", b"\x01")
            )
    return stream


def cut(stream: bytes, piece_bytes: int) -> list[Message]:
    framer, messages = Framer(), []
    for start in range(0, len(stream), piece_bytes):
        framer.feed(stream[start : start + piece_bytes])
        while waiting := framer.buffered():
            try:
                message = framer.next()
            except GarbledError:
                assert framer.buffered() < waiting, "the framer did not advance"
                continue
            if message is None:
                break
            messages.append(message)
        assert framer.buffered() <= MAX_MESSAGE_BYTES
    return messages


def read_every_way(fields: Fields, depth: int) -> None:
    for tag, _ in fields.pairs()[:30]:
        fields.time_ms(tag)
        with suppress(FieldError):
            fields.cents(tag)
        if depth and tag in (78, 295, 296, 552, 555):
            for entry in fields.group(tag)[:3]:
                read_every_way(entry, depth - 1)


def check(data: bytes) -> None:
    stream = data if b"\x01" in data[:12] else framed(LOGON + b"\n" + data)
    messages = cut(stream, len(stream) or 1)
    if stream is data:
        assert [each.raw for each in messages] == [each.raw for each in cut(stream, 37)], "a split mattered"
    for message in messages[-1:]:
        read_every_way(message, 2)
        with suppress(FieldError):
            routing.read_order(message)
        with suppress(FieldError):
            routing.read_report(message, ISO)
    connection = Connection(Exchange(strict=len(data) % 2 == 0), NOW_NS)
    connection.receive(stream, NOW_NS)
    output = b"".join(iter(lambda: connection.take_output(NOW_NS), b""))
    assert b"".join(each.raw for each in cut(output, len(output) or 1)) == output, "a reply was garbled"


def seeds() -> list[bytes]:
    return SEEDS + [framed(LOGON + b"\n" + seed) for seed in SEEDS[:2]]
