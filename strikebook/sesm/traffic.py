"""A user's latest packets in both directions, for an operator to read.

Keeping them copies nothing, and nothing is cut up until someone asks. Logins and heartbeats are not kept.
"""
# Compiled with mypyc.

from collections import deque
from typing import Final, final

from strikebook.sesm import packets
from strikebook.sesm.packets import Framer

KEPT_BYTES: Final = 128 << 10
NOTE: Final = -1  # the kind of an entry that is not a packet
_SENT: Final = -2  # of a write, which may hold many packets
_ENTRY_BYTES: Final = 128  # what keeping one costs beyond its data
_HEAD_BYTES: Final = 3
_HEARTBEAT: Final = packets.packet(packets.SERVER_HEARTBEAT)

Entry = tuple[int, int, str, int, bytes]  # a rising number, monotonic time, direction, kind and body


@final
class Traffic:
    def __init__(self) -> None:
        self._kept: deque[tuple[int, int, int, bytes]] = deque()  # number, time, kind and data
        self._next = 1

    def received(self, kind: int, body: bytes, now_ns: int) -> None:
        """A login's user and computer are all that it takes to log in, so they are as good as a password."""
        if kind != packets.LOGIN and kind != packets.CLIENT_HEARTBEAT:
            self._add(kind, body, now_ns)

    def sent(self, whole_packets: bytes, now_ns: int) -> None:
        if whole_packets != _HEARTBEAT:
            self._add(_SENT, whole_packets, now_ns)

    def note(self, text: str, now_ns: int) -> None:
        self._add(NOTE, text.encode("utf-8", "replace"), now_ns)

    def read(self, limit: int, after: int) -> list[Entry]:
        """The last `limit` entries whose numbers are above `after`, oldest first."""
        entries: list[Entry] = []
        for number, time_ns, kind, data in reversed(self._kept):
            if len(entries) >= limit or number + len(data) < after:
                break
            if kind == _SENT:
                entries = _cut(number, time_ns, data) + entries
            else:
                entries.insert(0, (number, time_ns, "note" if kind == NOTE else "in", kind, data))
        return [entry for entry in entries if entry[0] > after][-limit:]

    def _add(self, kind: int, data: bytes, now_ns: int) -> None:
        kept = self._kept
        kept.append((self._next, now_ns, kind, data))
        self._next += len(data) + _ENTRY_BYTES
        while len(kept) > 1 and self._next - kept[1][0] > KEPT_BYTES:
            kept.popleft()


def _cut(number: int, time_ns: int, data: bytes) -> list[Entry]:
    framer = Framer()
    framer.add(data)
    entries: list[Entry] = []
    body = framer.next()
    while body is not None:
        if framer.kind != packets.SERVER_HEARTBEAT:
            entries.append((number, time_ns, "out", framer.kind, body))
        number += len(body) + _HEAD_BYTES
        body = framer.next()
    return entries
