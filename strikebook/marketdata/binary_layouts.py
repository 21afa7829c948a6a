"""The messages of MIAX's ToM 2.5, cToM 1.3a and AIS 2.6, and the MACH packets that carry them."""
# Compiled with mypyc.

from struct import Struct
from typing import Final, final

from strikebook.model.prices import NS_PER_SECOND

# After the type byte and the nanoseconds, which Channel writes.
STATE: Final = Struct("<8sIc")
SERIES: Final = Struct("<I11s6s8sIc8s8sccccccI8x")
STATUS: Final = Struct("<11sccII")
TOP: Final = Struct("<IHHHc")
WIDE_TOP: Final = Struct("<IIIIc")
TRADE: Final = Struct("<IIBIBIIc")
BUST: Final = Struct("<IIBIIc")
STRATEGY: Final = Struct("<I11scxc10xB")
LEG: Final = Struct("<IHc8x")
STRATEGY_TOP: Final = Struct("<IhHHc")
WIDE_STRATEGY_TOP: Final = Struct("<IqIIc")
STRATEGY_TRADE: Final = Struct("<IIqIc16x")
EVENT: Final = Struct("<IcIIcIIII4sc7x")
STRATEGY_EVENT: Final = Struct("<IcIcqIi4sc7x")

HEARTBEAT: Final = 0
SESSION_START: Final = 1
SESSION_END: Final = 2
_DATA: Final = 3
MAX_DATAGRAM_BYTES: Final = 1400  # fits an Ethernet frame, tunnels included

_HEADER: Final = Struct("<QHBB")
_STAMP: Final = Struct("<cI")


@final
class Channel:
    """Numbers one feed's messages and gathers them into datagrams."""

    def __init__(self, session: int) -> None:
        self.session = session
        self.last = 0
        self._seconds = -1
        self._datagrams: list[bytes] = []
        self._packets: list[bytes] = []
        self._bytes = 0

    def say(self, time_ns: int, kind: bytes, fields: bytes) -> None:
        seconds = time_ns // NS_PER_SECOND
        if seconds != self._seconds:
            self._seconds = seconds
            self._data(_STAMP.pack(b"1", seconds))
        self._data(_STAMP.pack(kind, time_ns % NS_PER_SECOND) + fields)

    def signal(self, kind: int) -> None:
        """A packet with no data. It takes no number of its own, and repeats the last."""
        self._add(_HEADER.pack(self.last, _HEADER.size, kind, self.session))

    def take(self) -> list[bytes]:
        self._close_datagram()
        datagrams, self._datagrams = self._datagrams, []
        return datagrams

    def _data(self, message: bytes) -> None:
        self.last += 1
        self._add(_HEADER.pack(self.last, _HEADER.size + len(message), _DATA, self.session) + message)

    def _add(self, packet: bytes) -> None:
        if self._bytes + len(packet) > MAX_DATAGRAM_BYTES:
            self._close_datagram()
        self._packets.append(packet)
        self._bytes += len(packet)

    def _close_datagram(self) -> None:
        if self._packets:
            self._datagrams.append(b"".join(self._packets))
            self._packets.clear()
            self._bytes = 0


UNITS_PER_CENT: Final = 100
MAX_U2: Final = 0xFFFF


def side_letter(sign: int) -> bytes:
    return b"B" if sign > 0 else b"A"
