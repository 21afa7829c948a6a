"""Sends MIAX's binary form over UDP."""

import socket
from collections import Counter, deque
from typing import Final

from strikebook.errors import StrikebookError
from strikebook.marketdata import binary_layouts, wire
from strikebook.marketdata.binary import BinaryFeeds
from strikebook.marketdata.market import Market
from strikebook.marketdata.tape import Packet

from ..runtime import Service

REFRESH_S: Final = 60.0
_MAX_SESSION: Final = 255
# UDP has no flow control, and a whole chain's definitions at once would overflow a handler's buffer.
_BURST_DATAGRAMS: Final = 32
_BURST_GAP_S: Final = 0.002
_BURSTS_OF_BACKLOG: Final = 64  # past this the bursts grow, so that a busy market is not left behind
_QUEUED_DATAGRAMS: Final = 20_000


class UdpSender:
    """Each run of the feed is a session of its own."""

    def __init__(self, service: Service, run: int) -> None:
        self._service = service
        self._targets = {feed: _resolve(each.host, each.port) for feed, each in service.spec.feed.udp.items()}
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._binary = BinaryFeeds((run - 1) % _MAX_SESSION + 1, service.clock.now_ns())
        self._queue: deque[tuple[str, bytes]] = deque()
        self._pausing = False
        self._sent = Counter(dict.fromkeys(self._targets, 0))
        self._dropped = Counter(dict.fromkeys(self._targets, 0))
        service.loop.call_every(wire.HEARTBEAT_S, self._beat)
        service.on_stop(self._end)
        counter = service.metrics.counter
        counter("feed_udp_datagrams", "Datagrams of the binary form sent.", lambda: self._sent, ["feed"])
        counter(
            "feed_udp_dropped_datagrams", "Datagrams that could not be sent.", lambda: self._dropped, ["feed"]
        )

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    def publish(self, packet: Packet) -> None:
        _, _, _, time_ns, messages = wire.unpack(packet.data)
        self._binary.publish(packet.topic.market, packet.topic.feed, time_ns, messages)

    def refresh(self, market: Market) -> None:
        self._binary.refresh(market, self._service.clock.now_ns())

    def flush(self) -> None:
        self._gather()
        if not self._pausing:
            self._send(max(_BURST_DATAGRAMS, len(self._queue) // _BURSTS_OF_BACKLOG))
            if self._queue:
                self._pausing = True
                self._service.loop.call_later(_BURST_GAP_S, self._resume)

    def _resume(self) -> None:
        self._pausing = False

    def _gather(self) -> None:
        for feed, channel in self._binary.channels.items():
            for datagram in channel.take():
                if len(self._queue) >= _QUEUED_DATAGRAMS:
                    self._dropped[self._queue.popleft()[0]] += 1
                if feed in self._targets:
                    self._queue.append((feed, datagram))

    def _send(self, most: int) -> None:
        for _ in range(min(most, len(self._queue))):
            feed, datagram = self._queue.popleft()
            try:
                self._socket.sendto(datagram, self._targets[feed])
                self._sent[feed] += 1
            except OSError:
                self._dropped[feed] += 1

    def _beat(self) -> None:
        for channel in self._binary.channels.values():
            channel.signal(binary_layouts.HEARTBEAT)

    def _end(self) -> None:
        self._binary.end(self._service.clock.now_ns())
        self._gather()
        self._send(len(self._queue))
        self._socket.close()


def _resolve(host: str, port: int) -> tuple[str, int]:
    """Once, at the start: a look-up for each datagram could stall the feed."""
    try:
        return socket.gethostbyname(host), port
    except OSError as error:
        raise StrikebookError(f"the feed cannot find its UDP destination {host}: {error.strerror}") from None
