"""Sends one channel of MIAX's binary form over UDP, to its A and B destinations."""

import socket
import time
from collections import Counter, deque
from typing import Final

from strikebook.cluster.spec import Address, FeedChannel
from strikebook.errors import StrikebookError
from strikebook.marketdata import wire
from strikebook.marketdata.binary_log import Datagrams

from ..runtime import Service

# UDP has no flow control, and a whole chain's definitions at once would overflow a handler's buffer.
_BURST_DATAGRAMS: Final = 32
_BURST_GAP_S: Final = 0.002
_BURSTS_OF_BACKLOG: Final = 64  # past this the bursts grow, so that a busy market is not left behind
_QUEUED_DATAGRAMS: Final = 20_000


class UdpSender:
    def __init__(self, service: Service, channel: FeedChannel) -> None:
        self._loop = service.loop
        multicast = service.spec.feed.multicast
        self._targets: dict[str, list[tuple[socket.socket, tuple[str, int]]]] = {}
        for table, interface in (
            (channel.udp, multicast.interface),
            (channel.udp_b, multicast.interface_b or multicast.interface),
        ):
            if table:
                sender = _open(interface, multicast.ttl)
                service.on_stop(sender.close)
                for feed, address in table.items():
                    self._targets.setdefault(feed, []).append((sender, _resolve(address)))
        self._queue: deque[tuple[str, bytes]] = deque()
        self._pausing = False
        self._sent_s = dict.fromkeys(self._targets, time.monotonic())
        self.sent = Counter(dict.fromkeys(self._targets, 0))
        self.dropped = Counter(dict.fromkeys(self._targets, 0))

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    def add(self, said: Datagrams) -> None:
        for feed in self._targets:
            for datagram in said.get(feed, ()):
                if len(self._queue) >= _QUEUED_DATAGRAMS:
                    self.dropped[self._queue.popleft()[0]] += 1
                self._queue.append((feed, datagram))

    def silent_feeds(self) -> list[str]:
        """Those that are due a heartbeat."""
        since_s = time.monotonic() - wire.HEARTBEAT_S
        return [feed for feed, sent_s in self._sent_s.items() if sent_s <= since_s]

    def flush(self) -> None:
        if self._queue and not self._pausing:
            self._send(max(_BURST_DATAGRAMS, len(self._queue) // _BURSTS_OF_BACKLOG))
            if self._queue:
                self._pausing = True
                self._loop.call_later(_BURST_GAP_S, self._resume)

    def drain(self) -> None:
        self._send(len(self._queue))

    def _resume(self) -> None:
        self._pausing = False

    def _send(self, most: int) -> None:
        now_s = time.monotonic()
        for _ in range(min(most, len(self._queue))):
            feed, datagram = self._queue.popleft()
            self._sent_s[feed] = now_s
            for sender, target in self._targets[feed]:
                try:
                    sender.sendto(datagram, target)
                    self.sent[feed] += 1
                except OSError:
                    self.dropped[feed] += 1


def _open(interface: str, ttl: int) -> socket.socket:
    sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sender.setblocking(False)
    sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)
    try:
        if interface:
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(interface))
    except OSError:
        sender.close()
        raise StrikebookError(
            f"the multicast interface {interface} is not an address of this machine"
        ) from None
    return sender


def _resolve(address: Address) -> tuple[str, int]:
    """Once, at the start: a look-up for each datagram could stall the feed."""
    try:
        return socket.gethostbyname(address.host), address.port
    except OSError as error:
        cause = f"the feed cannot find its UDP destination {address.host}: {error.strerror}"
        raise StrikebookError(cause) from None
