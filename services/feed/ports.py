"""The feed's ZeroMQ ports. No peer on them can make the feed wait, or hold more than a bounded queue."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Final

import zmq

from strikebook.cluster.spec import Address
from strikebook.errors import StrikebookError
from strikebook.transport.zmq_link import Socket

from ..runtime import Service

_LINGER_MS: Final = 200
_KEEPALIVE_S: Final = 10
_REQUESTS_A_TURN: Final = 16


def listen(service: Service, kind: int, address: Address, queued: int, max_message_bytes: int) -> Socket:
    """A peer that sends a message over the limit is disconnected."""
    socket: Socket = service.context.socket(kind)
    socket.linger = _LINGER_MS
    socket.sndhwm = socket.rcvhwm = queued
    socket.maxmsgsize = max_message_bytes
    socket.tcp_keepalive = 1
    socket.tcp_keepalive_idle = socket.tcp_keepalive_intvl = _KEEPALIVE_S
    if kind == zmq.ROUTER:
        socket.router_mandatory = 1
    if service.spec.curve is not None:
        socket.curve_server = True
        socket.curve_secretkey = service.spec.curve.secret.encode()
    try:
        socket.bind(address.bind_url)
    except zmq.ZMQError as error:
        raise StrikebookError(f"the feed cannot listen on {address.bind_url}: {error.strerror}") from None
    return socket


def requests(router: Socket) -> Iterator[tuple[list[bytes], bytes]]:
    """A turn's worth of envelopes and requests, from DEALER and REQ peers alike."""
    with suppress(zmq.Again):
        for _ in range(_REQUESTS_A_TURN):
            peer, *frames = router.recv_multipart(zmq.NOBLOCK)
            yield [peer, b""] if len(frames) > 1 else [peer], frames[-1]


def reply(router: Socket, envelope: list[bytes], data: bytes) -> None:
    """A peer that has gone or has stopped reading gets nothing, and will ask again."""
    try:
        router.send_multipart([*envelope, data], zmq.NOBLOCK, copy=False)
    except zmq.ZMQError as error:
        if error.errno not in (zmq.EAGAIN, zmq.EHOSTUNREACH):
            raise
