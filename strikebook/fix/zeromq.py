"""FIX over a ZeroMQ ROUTER socket: each DEALER is a connection, and each frame holds whole messages.

A DEALER reconnects unseen, so an empty frame stands for hanging up, in either direction. It is sent only
where no Logout has said so already.
"""

# Compiled with mypyc.

import contextlib
import math
from collections.abc import Callable, Collection
from time import monotonic
from typing import Final

import zmq

from strikebook.fix import tags
from strikebook.fix.application import Application
from strikebook.fix.channel import Channel
from strikebook.fix.closing import CloseCause
from strikebook.fix.codes import MsgType
from strikebook.fix.connection import Connection
from strikebook.fix.heartbeats import NEVER_NS
from strikebook.transport.zmq_link import readable
from strikebook.transport.zmq_port import Peer, Port

MAX_FRAME_BYTES: Final = 1024 * 1024

QUEUED_FRAMES: Final = 256
FRAMES_A_TURN: Final = 512
_BYTES_A_TURN: Final = 256 * 1024
RETRY_NS: Final = 2_000_000
_LOGON: Final = f"\x01{tags.MSG_TYPE}={MsgType.LOGON}\x01".encode()
# pyzmq's constants are enums, and combining them costs more than a send.
NOBLOCK: Final = int(zmq.NOBLOCK)
_MORE: Final = int(zmq.NOBLOCK | zmq.SNDMORE)
_RCVMORE: Final = int(zmq.RCVMORE)
_RELEASE_S: Final = 0.1  # long enough for libzmq to free the identity of a connection that has just closed
_UNACKNOWLEDGED_MS: Final = 30_000  # a dead link holds its identity until the system gives it up


class ZmqChannel(Channel):
    def __init__(self, connection: Connection, listener: "ZmqListener", identity: bytes, peer: Peer) -> None:
        super().__init__(connection)
        self.identity = identity
        self.peer = peer
        self.dropped = False  # its TCP connection has gone
        self.turns_left = QUEUED_FRAMES
        self._listener = listener

    def write(self, now_ns: int) -> None:
        try:
            self._listener.send(self, self.unsent)
        except zmq.Again:
            self.retry_ns = now_ns + RETRY_NS
        except zmq.ZMQError:
            self.fail("the peer closed the connection")
        else:
            self.unsent = b""
            self.retry_ns = NEVER_NS

    def watch(self) -> None:
        """All peers share one socket. A paused connection holds its own input, up to its limit."""

    def release(self) -> None:
        if self._listener.channels.get(self.identity) is self:
            del self._listener.channels[self.identity]
            if not self.broken and not self.connection.logout_sent:
                self._listener.hang_up(self)


def _deliver(channel: ZmqChannel, data: bytes, now_ns: int) -> None:
    if data:
        channel.connection.receive(data, now_ns)
    else:
        channel.fail("the peer closed the connection")


class ZmqListener:
    """`admit` is given each new channel."""

    def __init__(
        self,
        endpoint: str,
        application: Application,
        curve_secret_key: bytes | None,
        max_message_bytes: int,
        admit: Callable[[Channel], None],
        client_keys: Collection[str] | None = None,
    ) -> None:
        self.channels: dict[bytes, ZmqChannel] = {}
        # ZeroMQ's descriptor signals only a change, and a send can swallow the signal.
        self.may_have_input = True
        self.sent = False
        self.admit_at_s = math.inf  # when to call `admit`, by the monotonic clock
        self._identity_claimed = False
        self._application = application
        self._admit = admit
        self.max_message_bytes = max_message_bytes
        self._dropped: list[ZmqChannel] = []
        self._port = Port(
            zmq.ROUTER,
            QUEUED_FRAMES,
            max(MAX_FRAME_BYTES, 2 * max_message_bytes),
            curve_secret_key,
            client_keys,
        )
        self._socket = self._port.socket
        self._socket.tcp_maxrt = _UNACKNOWLEDGED_MS
        self._port.on_disconnect = self._note_dropped
        self.endpoint = self._port.bind(endpoint)
        self.fd = self._socket.fileno()
        self.monitor_fd = self._port.monitor.fileno()
        self.gate_fd = self._port.gate.fileno()
        self.on_monitor(0, 0)  # these arm their descriptors
        self.on_gate(0, 0)

    def on_ready(self, events: int, now_ns: int) -> None:
        self.may_have_input = True

    def on_gate(self, events: int, now_ns: int) -> None:
        """A peer with its own identity that reconnects at once would find it still in use, and not be heard."""
        if not self._identity_claimed:
            self.admit()
        elif readable(self._port.gate):
            self.admit_at_s = min(self.admit_at_s, monotonic() + _RELEASE_S)

    def admit(self) -> None:
        self.admit_at_s = math.inf
        self._port.admit()

    def on_monitor(self, events: int, now_ns: int) -> None:
        self._port.note_disconnects()

    def _note_dropped(self) -> None:
        """Those whose TCP connection has gone are closed once their last messages have been read."""
        for channel in self.channels.values():
            if not channel.dropped and self._port.has_left(channel.peer):
                channel.dropped = True
                self._dropped.append(channel)
        self.may_have_input = True

    def read(self, now_ns: int) -> bool:
        """Reads a turn's share. ZeroMQ takes from the peers in rotation."""
        port = self._port
        if port.discarding:
            port.receive()
            return True
        recv, get = self._socket.recv, self._socket.get
        trusting = port.knows_everyone()
        frames = size = 0
        while frames < FRAMES_A_TURN and size < _BYTES_A_TURN:
            # Asking costs more than a read, and far less than the exception that a lone message would end in.
            if frames < 2 and not readable(self._socket):
                self.may_have_input = False
                break
            try:
                identity: bytes = recv(NOBLOCK)
            except zmq.Again:
                self.may_have_input = False
                break
            channel = self.channels.get(identity)
            data = b""
            if trusting and channel is not None and not channel.connection.closed:
                data = recv(NOBLOCK)  # a Frame would say whose it is, but costs several times as much
                if not get(_RCVMORE):
                    frames += 1
                    size += len(data)
                    _deliver(channel, data, now_ns)
                    continue
            parts = port.receive_rest([], len(data))
            if not parts:
                return True
            data += b"".join([part.bytes for part in parts])
            frames += len(parts)
            size += len(data)
            self._take_checked(identity, parts[-1], data, now_ns)
            trusting = port.knows_everyone()
        return self._close_dropped() or frames > 0

    def _take_checked(self, identity: bytes, frame: zmq.Frame, data: bytes, now_ns: int) -> None:
        """For a message that may be from another connection than the last with its identity."""
        number = self._port.number_of(frame)
        channel = self.channels.get(identity)
        if channel is not None and channel.peer.number != number:
            channel.fail("the peer connected again", CloseCause.REPLACED)
            channel = None
        if data and (channel is None or (channel.connection.closed and _LOGON in data[:48])):
            channel = self._open_channel(identity, self._port.peer_of(frame), now_ns)
        if channel is not None:
            _deliver(channel, data, now_ns)

    def _close_dropped(self) -> bool:
        if not self._dropped:
            return False
        for channel in self._dropped:
            # While others keep the socket busy, a peer's own queue gets this many turns to empty.
            channel.turns_left -= 1
            if not self.may_have_input or channel.turns_left == 0:
                channel.fail("the peer closed the connection")
        self._dropped = [channel for channel in self._dropped if not channel.broken]
        return True

    def _open_channel(self, identity: bytes, peer: Peer, now_ns: int) -> ZmqChannel:
        if (old := self.channels.get(identity)) is not None:
            old.fail("the peer connected again", CloseCause.REPLACED)
        connection = Connection(self._application, now_ns, peer.address, self.max_message_bytes)
        connection.transport = "zeromq"
        channel = ZmqChannel(connection, self, identity, peer)
        self._admit(channel)
        self.channels[identity] = channel
        self._identity_claimed |= identity[0] != 0  # those that libzmq makes up begin with a zero
        if self._port.has_left(peer):
            self._note_dropped()
        return channel

    def send(self, channel: ZmqChannel, data: bytes) -> None:
        """Once a peer has left, its identity may be a stranger's, so what is sent to it is dropped."""
        self._port.note_disconnects()
        if not channel.dropped:
            self.sent = True
            self._socket.send(channel.identity, _MORE)
            self._socket.send(data, NOBLOCK)

    def look_for_input(self) -> None:
        """To be called after sending, and before sleeping."""
        if self.sent and not self.may_have_input:
            self.may_have_input = readable(self._socket)
        self.sent = False

    def hang_up(self, channel: ZmqChannel) -> None:
        with contextlib.suppress(zmq.ZMQError):
            self.send(channel, b"")

    def close(self) -> None:
        self._port.close()
