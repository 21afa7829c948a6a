"""Makes links: peers dial and matchers listen, by ring on one host and by ZeroMQ between hosts."""

import logging
import socket
import time
from collections.abc import Callable
from typing import Final

from strikebook.cluster.layout import Layout
from strikebook.cluster.spec import Process, Spec
from strikebook.errors import StrikebookError
from strikebook.transport import ring, zmq_link
from strikebook.transport.link import Link
from strikebook.transport.stream import MatcherStream

from .loop import Loop

PEER_KINDS: Final = ("gateway", "mei", "router", "feed")
_FIRST_RETRY_S: Final = 0.02
_LONGEST_RETRY_S: Final = 0.2
_WELCOME_PATIENCE_S: Final = 0.75  # a frozen process still accepts connections
_log: Final = logging.getLogger(__name__)


def uses_ring(spec: Spec, peer: Process, matcher: Process) -> bool:
    """A ring cannot tell that its other end is frozen, so a peer that may have to find a standby has none."""
    alone = len(spec.serving(matcher.serves)) == 1
    return ring.SUPPORTED and alone and spec.link_kind(peer.name, matcher.name) == "ring"


def _keys(spec: Spec) -> zmq_link.Keys:
    return zmq_link.Keys(spec.link_keys.public, spec.link_keys.secret)


class Dialler:
    """Keeps a stream linked to its matcher. Only a leader listens, so it tries each candidate in turn."""

    def __init__(
        self, loop: Loop, context: zmq_link.Context, layout: Layout, spec: Spec, stream: MatcherStream
    ) -> None:
        self.stream = stream
        self._loop = loop
        self._context = context
        self._layout = layout
        self._spec = spec
        self._candidates = spec.serving(stream.matcher)
        self._attempts = 0
        self._retry_s = _FIRST_RETRY_S
        self._down_hint = (
            "has no leader: it is down, or its replicated journal has no quorum"
            if spec.replication
            else "is unavailable"
        )
        loop.call_later(0, self._dial)

    def check(self) -> None:
        if self.stream.fault:
            raise StrikebookError(self.stream.fault)
        self.stream.check(time.monotonic(), self._down_hint)

    def _dial(self) -> None:
        matcher = self._candidates[self._attempts % len(self._candidates)]
        self._attempts += 1
        try:
            link = self._open(matcher)
        except OSError:
            self._retry()
            return
        self._loop.watch_link(link, self._on_closed)
        self.stream.attach(link)
        if len(self._candidates) > 1 or not isinstance(link, ring.RingLink):
            self._loop.call_later(_WELCOME_PATIENCE_S, lambda: self._give_up_unless_welcomed(link))

    def _open(self, matcher: Process) -> Link:
        if not uses_ring(self._spec, self._spec.process(self.stream.name), matcher):
            return zmq_link.DialledLink(self._context, matcher.link.url, _keys(self._spec))
        connection = socket.socket(socket.AF_UNIX)
        try:
            connection.setblocking(False)
            connection.connect(str(self._layout.link_socket(matcher.name)))
            return ring.offer(connection, self._spec.ring_bytes)
        except OSError:
            connection.close()
            raise

    def _give_up_unless_welcomed(self, link: Link) -> None:
        if link is self.stream.link and not self.stream.connected and not link.poll():
            link.open = False

    def _on_closed(self) -> None:
        if self.stream.connected:
            _log.warning("lost a link", extra={"peer": self.stream.matcher})
            self._retry_s = _FIRST_RETRY_S
        self.stream.detach()
        self._retry()

    def _retry(self) -> None:
        self._loop.call_later(self._retry_s, self._dial)
        self._retry_s = min(self._retry_s * 1.5, _LONGEST_RETRY_S)


class Acceptor:
    """Listens for a matcher's peers, in each way that one of them will come."""

    def __init__(
        self, loop: Loop, layout: Layout, spec: Spec, me: Process, on_link: Callable[[Link], None]
    ) -> None:
        self._loop = loop
        self._on_link = on_link
        self._path = layout.link_socket(me.name)
        self._rings: socket.socket | None = None
        self._listener: zmq_link.Listener | None = None
        by_ring = [uses_ring(spec, each, me) for each in spec.processes if each.kind in PEER_KINDS]
        if any(by_ring):
            self._listen_for_rings()
        if not all(by_ring):
            listener = self._listener = zmq_link.Listener(me.link.bind_url, _keys(spec))
            loop.watch_socket(listener.gate, listener.authenticate)
            loop.watch_socket(listener.socket, lambda: self._take_links(listener))

    def close(self) -> None:
        if self._rings is not None:
            self._rings.close()
            self._path.unlink(missing_ok=True)
        if self._listener is not None:
            for link in list(self._listener.links.values()):
                link.close()
            self._listener.close()

    def _take_links(self, listener: zmq_link.Listener) -> None:
        for link in listener.receive():
            self._on_link(link)

    def _listen_for_rings(self) -> None:
        self._path.unlink(missing_ok=True)  # this process holds the lock, so that is a dead one's socket
        server = self._rings = socket.socket(socket.AF_UNIX)
        server.bind(str(self._path))
        server.listen()
        self._loop.watch(server.fileno(), lambda: self._await_offer(server.accept()[0]))

    def _await_offer(self, connection: socket.socket) -> None:
        def accept() -> None:
            self._loop.unwatch(connection.fileno())
            try:
                link = ring.accept(connection)
            except OSError:
                connection.close()
            else:
                self._on_link(link)

        self._loop.watch(connection.fileno(), accept)
