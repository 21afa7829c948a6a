"""A link over ZeroMQ, for processes on different hosts: a DEALER dials, and a ROUTER listens.

ZeroMQ's own reconnection is off, since it would hide the loss of whatever was in flight. One link is one TCP
connection. Both ends hold the exchange's CURVE key pair, and accept no other key.
"""

from collections import deque
from collections.abc import Collection
from typing import Final, NamedTuple

import zmq
from zmq.utils import z85

from strikebook.errors import StrikebookError
from strikebook.transport.link import Link

Socket = zmq.Socket[bytes]
Context = zmq.Context[Socket]

_QUEUED_MESSAGES: Final = 256
_HEARTBEAT_MS: Final = 300
_SILENCE_MS: Final = 1500  # a host that is frozen or cut off says nothing
_HANG_UP: Final = b""
_ZAP_ENDPOINT: Final = "inproc://zeromq.zap.01"

# Plain integers: arithmetic on pyzmq's enums takes longer than the calls that they are for.
_EVENTS: Final = int(zmq.EVENTS)
_POLLIN: Final = int(zmq.POLLIN)
_NOBLOCK: Final = int(zmq.NOBLOCK)
_MORE_NOBLOCK: Final = int(zmq.NOBLOCK | zmq.SNDMORE)


class Keys(NamedTuple):
    """In Z85."""

    public: str
    secret: str


def readable(socket: Socket) -> bool:
    events = socket.get(_EVENTS)
    return isinstance(events, int) and bool(events & _POLLIN)


def receive_parts(socket: Socket) -> list[bytes]:
    """Like `recv_multipart`, with none of its work on enums."""
    frames = [socket.recv(0, False)]
    while frames[-1].more:
        frames.append(socket.recv(0, False))
    return [frame.bytes for frame in frames]


def send_parts(socket: Socket, envelope: list[bytes], body: bytes) -> None:
    """The same for `send_multipart`. It never waits, and does not copy a large body."""
    for part in envelope:
        socket.send(part, _MORE_NOBLOCK)
    socket.send(body, _NOBLOCK, False)


def client_key_pair(secret: str | None) -> tuple[bytes, bytes]:
    """The public and secret CURVE keys for `secret`, or a new pair. Raises ValueError if it is not a key."""
    if secret is None:
        return zmq.curve_keypair()
    try:
        return zmq.curve_public(secret.encode()), secret.encode()
    except (ValueError, zmq.ZMQError):
        raise ValueError("client_key must be a secret CURVE key of 40 characters") from None


def open_gate(context: Context) -> Socket:
    """Where a context's sockets ask whether to take a connection. A context has only one."""
    gate = context.socket(zmq.REP)
    gate.bind(_ZAP_ENDPOINT)
    return gate


def answer_gate(
    gate: Socket, request: list[bytes], keys: Collection[str] | None, user_id: bytes = b""
) -> None:
    """Answers a request of the ZeroMQ Authentication Protocol. With no `keys`, anyone is let in."""
    version, request_id, _, _, _, mechanism, *credentials = request
    known = keys is None or (mechanism == b"CURVE" and z85.encode(credentials[0]).decode() in keys)
    gate.send_multipart([version, request_id, b"200" if known else b"400", b"", user_id, b""])


def _make_socket(context: Context, kind: int, keys: Keys) -> Socket:
    socket = context.socket(kind)
    socket.linger = 0
    socket.sndhwm = socket.rcvhwm = _QUEUED_MESSAGES
    socket.heartbeat_ivl = _HEARTBEAT_MS
    socket.heartbeat_timeout = _SILENCE_MS
    socket.curve_publickey = keys.public.encode()
    socket.curve_secretkey = keys.secret.encode()
    return socket


class DialledLink(Link):
    def __init__(self, context: Context, url: str, keys: Keys) -> None:
        super().__init__()
        self._socket = _make_socket(context, zmq.DEALER, keys)
        self._socket.curve_serverkey = keys.public.encode()
        self._socket.reconnect_ivl = -1
        self._ends = self._socket.get_monitor_socket(zmq.EVENT_DISCONNECTED | zmq.EVENT_CLOSED)
        self._socket.connect(url)
        self.on_signal()  # the monitor's descriptor signals only after it has been asked once

    def send(self, message: bytes) -> bool:
        try:
            self._socket.send(message, _NOBLOCK)
            self.blocked = False
        except zmq.Again:
            self.blocked = True
        return not self.blocked

    def receive(self) -> bytes | None:
        if not self.open or not readable(self._socket):
            return None
        message = self._socket.recv()
        self.open = message != _HANG_UP
        return message if self.open else None

    def poll(self) -> bool:
        return not self.open or (readable(self._socket) and not self.paused)

    def descriptors(self) -> list[int]:
        return [self._socket.fileno(), self._ends.fileno()]

    def on_signal(self) -> None:
        readable(self._socket)
        if readable(self._ends):
            self.open = False

    def close(self) -> None:
        self.open = False
        if not self._socket.closed:
            self._socket.disable_monitor()
            self._ends.close(0)
            self._socket.close()


class AcceptedLink(Link):
    """Its inbox is bounded by the window of the stream above it."""

    def __init__(self, listener: "Listener", identity: bytes) -> None:
        super().__init__()
        self.inbox: deque[bytes] = deque()
        self._listener = listener
        self._identity = identity

    def send(self, message: bytes) -> bool:
        if not self.open:
            return False
        try:
            self._listener.socket.send(self._identity, _MORE_NOBLOCK)
            self._listener.socket.send(message, _NOBLOCK)
            self.blocked = False
        except zmq.Again:
            self.blocked = True
        except zmq.ZMQError:
            self.open = False
        return self.open and not self.blocked

    def receive(self) -> bytes | None:
        return self.inbox.popleft() if self.inbox else None

    def poll(self) -> bool:
        return not self.open or (bool(self.inbox) and not self.paused)

    def close(self) -> None:
        self.send(_HANG_UP)
        self.open = False
        self._listener.links.pop(self._identity, None)


class Listener:
    """Call `receive` when `socket` is readable, and `authenticate` when `gate` is."""

    def __init__(self, url: str, keys: Keys) -> None:
        self.links: dict[bytes, AcceptedLink] = {}
        self._key = keys.public
        self._context: Context = zmq.Context()
        self.gate = open_gate(self._context)
        self.socket = _make_socket(self._context, zmq.ROUTER, keys)
        self.socket.curve_server = True
        self.socket.router_mandatory = True
        try:
            self.socket.bind(url)
        except zmq.ZMQError as error:
            self.close()
            raise StrikebookError(f"cannot listen for links on {url}: {error.strerror}") from None

    def authenticate(self) -> None:
        answer_gate(self.gate, self.gate.recv_multipart(), [self._key])

    def receive(self) -> list[Link]:
        """Sorts what has come into each link's inbox, and returns the links that are new."""
        new: list[Link] = []
        for _ in range(_QUEUED_MESSAGES):
            if not readable(self.socket):
                break
            identity, message = self.socket.recv(), self.socket.recv()
            if identity not in self.links:
                self.links[identity] = AcceptedLink(self, identity)
                new.append(self.links[identity])
            self.links[identity].inbox.append(message)
        return new

    def close(self) -> None:
        self._context.destroy(0)
