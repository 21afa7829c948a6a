"""MACH 1.2e, which numbers the messages of a binary feed and carries them in datagrams."""
# Compiled with mypyc.

from struct import Struct
from typing import Any, Final, final

from strikebook.marketdata.binary_layouts import STAMP
from strikebook.marketdata.last_values import LastValues
from strikebook.model.prices import NS_PER_SECOND

HEARTBEAT: Final = 0
SESSION_START: Final = 1
SESSION_END: Final = 2
DATA: Final = 3
MAX_SESSION: Final = 255
MAX_DATAGRAM_BYTES: Final = 1400  # fits an Ethernet frame, tunnels included

_HEADER: Final = Struct("<QHBB")
_HEADER_BYTES: Final = 12


def packets_in(datagram: bytes) -> list[tuple[int, int, int, bytes]]:
    """Each packet's sequence number, type, session and message."""
    packets: list[tuple[int, int, int, bytes]] = []
    at = 0
    while at < len(datagram):
        sequence, length, kind, session = _HEADER.unpack_from(datagram, at)
        packets.append((sequence, kind, session, datagram[at + _HEADER_BYTES : at + length]))
        at += length
    return packets


@final
class Channel:
    """Numbers one feed's messages and gathers them into datagrams."""

    def __init__(self, feed: str) -> None:
        self.feed = feed
        self.session = 0
        self.last = 0
        self.time_ns = 0
        self.values = LastValues(feed)
        self._datagrams: list[bytes] = []
        self._packets: list[bytes] = []
        self._bytes = 0

    def start(self, session: int) -> None:
        self._enter(session)
        self._datagrams.append(self.signal(SESSION_START))

    def end(self) -> None:
        self._close_datagram()
        self._datagrams.append(self.signal(SESSION_END))

    def signal(self, kind: int) -> bytes:
        """A packet with no data, alone in its datagram. It repeats the last sequence number."""
        return _HEADER.pack(self.last, _HEADER_BYTES, kind, self.session)

    def say(self, time_ns: int, kind: bytes, fields: bytes) -> None:
        """Several matchers' batches may come out of the order of their times, but a channel's never go back."""
        time_ns = max(time_ns, self.time_ns)
        seconds = time_ns // NS_PER_SECOND
        if not self.last or seconds != self.time_ns // NS_PER_SECOND:
            self._data(STAMP.pack(b"1", seconds))
        self.time_ns = time_ns
        self._data(STAMP.pack(kind, time_ns % NS_PER_SECOND) + fields)

    def take(self) -> list[bytes]:
        self._close_datagram()
        datagrams, self._datagrams = self._datagrams, []
        return datagrams

    def recall(self, datagram: bytes) -> None:
        """Moves on past a datagram that an earlier run made."""
        for sequence, kind, session, message in packets_in(datagram):
            if kind == SESSION_START:
                self._enter(session)
            elif kind == DATA:
                self.last = sequence
                self.values.note(sequence, message)
                letter, count = STAMP.unpack_from(message)
                whole_ns = self.time_ns - self.time_ns % NS_PER_SECOND
                self.time_ns = count * NS_PER_SECOND if letter == b"1" else whole_ns + count

    def dump(self) -> tuple[Any, ...]:
        return self.session, self.last, self.time_ns, self.values.held

    def load(self, saved: tuple[Any, ...]) -> None:
        self.session, self.last, self.time_ns, self.values.held = saved

    def _enter(self, session: int) -> None:
        self.session = session
        self.last = 0
        self.time_ns = 0
        self.values = LastValues(self.feed)

    def _data(self, message: bytes) -> None:
        self.last += 1
        self.values.note(self.last, message)
        length = _HEADER_BYTES + len(message)
        if self._bytes + length > MAX_DATAGRAM_BYTES:
            self._close_datagram()
        self._packets.append(_HEADER.pack(self.last, length, DATA, self.session) + message)
        self._bytes += length

    def _close_datagram(self) -> None:
        if self._packets:
            self._datagrams.append(b"".join(self._packets))
            self._packets.clear()
            self._bytes = 0
