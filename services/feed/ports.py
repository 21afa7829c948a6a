"""The feed's ZeroMQ ports. No peer on them can make the feed wait, or hold more than a bounded queue."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Final, NamedTuple

import zmq

from strikebook.cluster.spec import Address
from strikebook.errors import StrikebookError
from strikebook.transport.zmq_link import send_parts
from strikebook.transport.zmq_port import Peer, Port

from ..runtime import Service
from ..runtime.encryption import admitted_keys

_REQUESTS_A_TURN: Final = 16


class Sender(NamedTuple):
    """Who sent a request, and the frames that take a reply back."""

    peer: Peer
    envelope: list[bytes]


def listen(service: Service, name: str, kind: int, queued: int, max_message_bytes: int) -> Port:
    """A peer that sends a message over the limit is disconnected. A port that is off is never bound."""
    spec = service.spec
    address: Address = getattr(spec.feed, name)
    keys = admitted_keys(spec, name)
    port = Port(kind, queued, max_message_bytes, spec.curve.secret.encode() if spec.curve else None, keys)
    try:
        if keys is None or keys:
            port.bind(address.bind_url)
    except OSError as error:
        raise StrikebookError(f"the feed cannot listen on {address.bind_url}: {error.strerror}") from None
    service.on_stop(port.close)
    for descriptor, on_signal in (
        (port.gate.fileno(), port.admit),
        (port.monitor.fileno(), port.note_disconnects),
    ):
        service.loop.watch(descriptor, on_signal)
        on_signal()  # ZeroMQ's descriptor signals only once it has been asked
    return port


def messages(port: Port, most: int) -> Iterator[list[zmq.Frame]]:
    with suppress(zmq.Again):
        for _ in range(most):
            parts = port.receive()
            if not parts:
                return
            yield parts


def requests(port: Port) -> Iterator[tuple[Sender, bytes]]:
    """A turn's worth, from DEALER and REQ peers alike."""
    for identity, *frames in messages(port, _REQUESTS_A_TURN):
        envelope = [identity.bytes, b""] if len(frames) > 1 else [identity.bytes]
        yield Sender(port.peer_of(frames[-1]), envelope), frames[-1].bytes


def reply(port: Port, sender: Sender, data: bytes) -> None:
    """A peer that has gone or has stopped reading gets nothing, and will ask again."""
    port.note_disconnects()
    if port.has_left(sender.peer):
        return
    try:
        send_parts(port.socket, sender.envelope, data)
    except zmq.ZMQError as error:
        if error.errno not in (zmq.EAGAIN, zmq.EHOSTUNREACH):
            raise
