"""MEI over SesM, with an engine behind it. A maker's bytes may end its own line, and nothing else."""

import tempfile
from functools import cache
from pathlib import Path

from strikebook.cluster.spec import EVERY, MeiLogin, Member
from strikebook.engine import ConfigureClass, Engine, ListSeries, NewOrder
from strikebook.gateway.mei import outcomes, sessions
from strikebook.gateway.mei.store import Store
from strikebook.mei import layouts
from strikebook.model import codec
from strikebook.model.bulk import ENTRY_LAYOUT, NumberProducts
from strikebook.sesm import packets
from strikebook.sesm.client import ClientLine
from strikebook.sesm.packets import Login
from strikebook.sesm.server import Line

CALL, PUT = "XYZ270115C00050000", "XYZ270115P00050000"
NOW_NS = 1_799_073_000_000_000_000


class Rig:
    def __init__(self) -> None:
        self.folder = tempfile.TemporaryDirectory()
        self.store = Store(Path(self.folder.name), ["matcher"], lambda: NOW_NS, sync=False)
        self.port = self.store.ports[0]
        self.logins = sessions.Logins(self.port)
        self.engine = Engine()
        spreads = [f"+1 {CALL} +1 {PUT}", f"+1 {CALL} -100 XYZ"]
        self.port.commands += [ConfigureClass("XYZ", {}), ListSeries((CALL, PUT))]
        self.port.commands += [NewOrder(1 + at, "broker", each, 1, 5, 100) for at, each in enumerate(spreads)]
        self.port.commands.append(NumberProducts(0))
        self.turn()
        self.port.sessions = 1
        makers = [
            Member(name, "", "", (EVERY,), mei=MeiLogin(name, "HOST", name)) for name in ("FUZZ", "CALM")
        ]
        sessions.configure(self.port, makers)
        self.bystander = Line(self.logins, 0)
        self.bystander.receive(Login("CALM", "HOST", layouts.PROTOCOL).encode(), 0)

    def turn(self) -> None:
        """Commands go through the codec, as they do on their way to a matcher."""
        while self.port.commands:
            commands, self.port.commands = self.port.commands, []
            decoded = codec.decode_commands(codec.encode_commands(commands))
            outcomes.apply(
                self.port, NOW_NS, [event for each in decoded for event in self.engine.apply(each)]
            )
        self.store.commit()


rig = cache(Rig)


def check(data: bytes) -> None:
    """Most inputs follow a login. All that comes back must be SesM that a client can read."""
    exchange = rig()
    line, client = Line(exchange.logins, 0), ClientLine(Login("FUZZ", "HOST", layouts.PROTOCOL), 0)
    if data[2:3] != b"L":
        line.receive(client.take_output(0), 0)
    for part in (data[: len(data) // 2], data[len(data) // 2 :]):
        line.receive(part, 0)
        exchange.turn()
    client.take_output(0)
    while line.has_output():
        client.receive(line.take_output(0), 0)
    assert not client.take_output(0), client.cause
    line.drop("the input has ended")
    exchange.turn()
    assert not exchange.bystander.closed
    assert not exchange.port.tables[exchange.port.request_table], "an eQuote was never answered"
    assert not exchange.port.makers["FUZZ"].exposed


def seeds() -> list[bytes]:
    call, _, spread, buy_write = rig().port.catalogue.numbers.values()
    me, xyz = b"FUZZ", b"XYZ".ljust(11)
    reset = layouts.RESET.pack(b"PC", 1, me, xyz, b"Y", b"Y", 0)
    sides = ENTRY_LAYOUT.pack(call, 11_000, 10, b"B") + ENTRY_LAYOUT.pack(call, 12_000, 10, b"A")
    quote = layouts.BULK_QUOTE.pack(b"qq", 2, me, 0, 2) + sides
    runs = [
        [reset, quote, layouts.EQUOTE.pack(b"eq", 3, me, 0, call, b"N", b"I", 0, 0, 12_000, 5, b"B")],
        [reset, layouts.EQUOTE.pack(b"eq", 4, me, 0, call, b"R", b"A", 1, 3, 12_000, 5, b"A")],
        [
            reset,
            layouts.COMPLEX_EQUOTE.pack(b"ce", 5, me, 0, spread, b"N", b"I", 0, 0, 10_000, 1, b"A", b" "),
        ],
        [
            reset,
            layouts.COMPLEX_EQUOTE.pack(b"ce", 6, me, 0, buy_write, b"N", b"A", 1, 0, -100, 1, b"B", b"Y"),
        ],
        [reset, quote, layouts.SIMPLE_MASS_CANCEL.pack(b"xq", 7, me, 0, xyz)],
        [
            layouts.SIMPLE_RESET.pack(b"PX", 8, me, xyz),
            layouts.MASS_CANCEL.pack(b"xk", 9, me, 0, xyz, b"N", b"Y", 0),
        ],
        [
            layouts.ARM.pack(b"AS", 10, me, b"S", xyz, 100, 1000),
            layouts.ARM2.pack(b"2S", 11, me, b"S", xyz, 3, 1000),
        ],
        [layouts.SINGLE_SIDE_RESET.pack(b"SS", 12, me, b"P", call, b"B")],
    ]
    framed = [b"".join(packets.packet(packets.UNSEQUENCED, each) for each in run) for run in runs]
    ranged = packets.packet(packets.RANGE, packets.RANGE_LAYOUT.pack(1, 3)) + packets.packet(
        packets.LOGOUT, b" "
    )
    return [*framed, Login("FUZZ", "HOST", layouts.PROTOCOL, 1, 1).encode() + ranged]
