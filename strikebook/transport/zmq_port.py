"""A ZeroMQ port that strangers can reach.

An identity is whatever a peer claims, so it proves nothing. Each TCP connection is given a number as it is let
in, which libzmq attaches to all its frames and the peer cannot set. A login belongs to that number. While one
connection holds an identity, another that claims it is not heard.

libzmq shows no part of a message until the last has come, so the size of an unfinished message cannot be
bounded here. Only `client_keys` keeps a stranger from using memory in that way.
"""

import os
import socket
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Final, NamedTuple

import zmq
from zmq.utils.monitor import parse_monitor_message

from strikebook.transport.zmq_link import Context, answer_gate, open_gate, readable

LINGER_MS: Final = 200
MAX_PARTS: Final = 1024
_DISCARDS_A_TURN: Final = 2048
_KEEPALIVE_S: Final = 10
_MAX_UNHEARD: Final = 1024
_NOBLOCK: Final = int(zmq.NOBLOCK)


class Peer(NamedTuple):
    """One TCP connection."""

    number: str
    fd: int
    address: str


class Port:
    """Call `admit` when `gate` is readable, `note_disconnects` when `monitor` is, and `receive` for `socket`."""

    def __init__(
        self,
        kind: int,
        queued: int,
        max_message_bytes: int,
        secret_key: bytes | None = None,
        client_keys: Collection[str] | None = None,
    ) -> None:
        self.on_disconnect: Callable[[], None] = lambda: None
        self._max_message_bytes = max_message_bytes
        self._client_keys = client_keys
        self._admitted = 0
        self._unheard: set[str] = set()  # the connections whose identity is not known yet
        self._ended: dict[int, int] = {}  # by descriptor: how many had been admitted when it was last closed
        self.discarding = False
        self._context: Context = zmq.Context()
        self.gate = open_gate(self._context)
        self.socket = self._context.socket(kind)
        self.socket.zap_domain = b"strikebook"  # without one, a connection in the clear skips the gate
        self.socket.linger = LINGER_MS
        self.socket.sndhwm = self.socket.rcvhwm = queued
        self.socket.maxmsgsize = max_message_bytes
        self.socket.tcp_keepalive = 1
        self.socket.tcp_keepalive_idle = self.socket.tcp_keepalive_intvl = _KEEPALIVE_S
        if kind == zmq.ROUTER:
            self.socket.router_mandatory = True
        if secret_key is not None:
            self.socket.curve_server = True
            self.socket.curve_secretkey = secret_key
        self.monitor = self.socket.get_monitor_socket(zmq.EVENT_DISCONNECTED)

    def bind(self, endpoint: str) -> str:
        """Returns the endpoint as bound. If it is taken, closes the port and raises OSError."""
        self.socket.ipv6 = "[" in endpoint
        try:
            self.socket.bind(endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise OSError(error.errno, error.strerror) from None
        return self.socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def admit(self) -> None:
        while readable(self.gate):
            request = self.gate.recv_multipart()
            self.note_disconnects()  # so that an earlier owner of the descriptor is not taken for this peer
            self._admitted += 1
            # Past the limit goes in a number that nobody has, so that it is never struck off.
            self._unheard.add(str(self._admitted) if len(self._unheard) < _MAX_UNHEARD else "")
            answer_gate(self.gate, request, self._client_keys, b"%d" % self._admitted)

    def note_disconnects(self) -> None:
        if readable(self.monitor):
            while readable(self.monitor):
                self._ended[int(parse_monitor_message(self.monitor.recv_multipart())["value"])] = (
                    self._admitted
                )
            self.on_disconnect()

    def has_left(self, peer: Peer) -> bool:
        """As of the last `note_disconnects`."""
        return self._ended.get(peer.fd, -1) >= int(peer.number)

    def knows_everyone(self) -> bool:
        """Whether every connection has shown its number. No identity can then have changed hands unseen."""
        return not self._unheard

    def number_of(self, frame: zmq.Frame) -> str:
        try:
            number = str(frame.get("User-Id"))
        except zmq.ZMQError:  # it came from within the process
            return "0"
        self._unheard.discard(number)
        return number

    def peer_of(self, frame: zmq.Frame) -> Peer:
        try:
            return Peer(self.number_of(frame), int(frame.get(zmq.SRCFD)), str(frame.get("Peer-Address")))
        except zmq.ZMQError:
            return Peer(self.number_of(frame), -1, "local")

    def receive(self) -> list[zmq.Frame]:
        """A message's parts. Raises zmq.Again if none is waiting.

        A message past the limits costs its sender the connection, and is thrown away a little at each call.
        Those calls return no parts, and should end the caller's turn.
        """
        if self.discarding:
            self._discard()
            return []
        frame = self.socket.recv(_NOBLOCK, False)
        return self.receive_rest([frame], 0) if frame.more else [frame]

    def receive_rest(self, parts: list[zmq.Frame], size: int) -> list[zmq.Frame]:
        """Adds the one or more parts that remain of a message, of which `size` bytes have been read."""
        more = True
        while more:
            frame = self.socket.recv(_NOBLOCK, False)
            more = frame.more
            parts.append(frame)
            size += len(frame)
            if size > self._max_message_bytes or len(parts) > MAX_PARTS:
                self.discarding = more
                self._drop(self.peer_of(frame))
                return []
        return parts

    def _discard(self) -> None:
        for _ in range(_DISCARDS_A_TURN):
            if not self.socket.recv(_NOBLOCK, False).more:
                self.discarding = False
                return

    def _drop(self, peer: Peer) -> None:
        """libzmq has no call for this. The descriptor is copied first, so it cannot change hands once checked."""
        with suppress(OSError):
            fd = os.dup(peer.fd)
            try:
                self.note_disconnects()
                if not self.has_left(peer):
                    connection = socket.socket(fileno=fd)
                    try:
                        connection.shutdown(socket.SHUT_RDWR)
                    finally:
                        connection.detach()
            finally:
                os.close(fd)

    def close(self) -> None:
        self.socket.disable_monitor()
        self.monitor.close(0)
        self.socket.close()
        self.gate.close(0)
        self._context.term()
