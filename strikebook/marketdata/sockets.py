"""Connects to one of the feed's ports."""

import zmq

from strikebook.errors import StrikebookError
from strikebook.transport.zmq_link import client_key_pair

_RECONNECT_MS = 50
_RECONNECT_MAX_MS = 500
_KEEPALIVE_S = 10


def url_of(address: str) -> str:
    """`tcp://HOST:PORT`, from that or from `HOST:PORT`."""
    host, _, port = address.removeprefix("tcp://").rpartition(":")
    if not host or "/" in host or not (port.isascii() and port.isdigit() and 0 < int(port) < 65536):
        raise StrikebookError(f"{address!r} is not an address such as tcp://127.0.0.1:7403")
    return f"tcp://{host}:{port}"


def connect(
    kind: int, address: str, server_key: str | None, queued: int, client_key: str | None = None
) -> "zmq.Socket[bytes]":
    """A socket that queues at most `queued` messages each way, and uses CURVE if given the server's key."""
    url = url_of(address)
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
    socket.linger = 0
    socket.sndhwm = socket.rcvhwm = queued
    if kind == zmq.SUB:
        socket.sndhwm = 0  # it sends only subscriptions, and those past a limit would be dropped in silence
    socket.reconnect_ivl = _RECONNECT_MS
    socket.reconnect_ivl_max = _RECONNECT_MAX_MS
    # A subscriber never writes, so only a probe tells it that the feed's host went away.
    socket.tcp_keepalive = 1
    socket.tcp_keepalive_idle = socket.tcp_keepalive_intvl = _KEEPALIVE_S
    try:
        if server_key is not None:
            _use_curve(socket, server_key, client_key)
        socket.connect(url)
    except (zmq.ZMQError, ValueError) as error:
        socket.close()
        raise StrikebookError(f"cannot connect to {url}: {error}") from None
    return socket


def _use_curve(socket: "zmq.Socket[bytes]", server_key: str, client_key: str | None) -> None:
    if len(server_key) != 40:
        raise ValueError("server_key must be the 40 characters that `strikebook up` prints")
    socket.curve_serverkey = server_key.encode()
    socket.curve_publickey, socket.curve_secretkey = client_key_pair(client_key)
