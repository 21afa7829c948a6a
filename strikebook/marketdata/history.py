"""The latest packets, kept for replay within a fixed budget of memory."""
# Compiled with mypyc.

from bisect import bisect_right
from collections import deque
from itertools import islice
from typing import Final, final

from strikebook.marketdata.tape import Packet

_PACKET_OVERHEAD_BYTES: Final = 200  # what Python spends on holding one


@final
class History:
    def __init__(self, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        self.held_bytes = 0
        self._oldest_first: deque[Packet] = deque()
        self._by_topic: dict[str, deque[Packet]] = {}

    def add(self, packet: Packet) -> None:
        """Keeps `packet`, unless it is already here."""
        packets = self._by_topic.get(packet.topic.name)
        if packets is None:
            packets = deque()
            self._by_topic[packet.topic.name] = packets
        elif packets and packet.first <= _first(packets[-1]):
            return
        packets.append(packet)
        self._oldest_first.append(packet)
        self.held_bytes += len(packet.data) + _PACKET_OVERHEAD_BYTES
        while self.held_bytes > self.limit_bytes:
            oldest: Packet = self._oldest_first.popleft()
            self._by_topic[oldest.topic.name].popleft()
            self.held_bytes -= len(oldest.data) + _PACKET_OVERHEAD_BYTES

    def replay(self, topic: str, first: int, limit_bytes: int) -> list[bytes]:
        """Consecutive packets from the one that holds message `first`; none if that one is gone."""
        packets = self._by_topic.get(topic) or deque()
        found: list[bytes] = []
        for packet in islice(packets, max(0, bisect_right(packets, first, key=_first) - 1), None):
            if limit_bytes <= 0 or not packet.first <= first < packet.first + packet.count:
                break
            found.append(packet.data)
            first = packet.first + packet.count
            limit_bytes -= len(packet.data)
        return found


def _first(packet: Packet) -> int:
    return packet.first
