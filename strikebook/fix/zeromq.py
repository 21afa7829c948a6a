"""FIX over a ZeroMQ ROUTER socket: each DEALER is a connection, and each frame holds whole messages.

ZeroMQ cannot hang up on one peer, so an empty frame stands for that, in either direction. It is sent only
where no Logout has said so already.
"""

import contextlib
from collections.abc import Callable

import zmq
from zmq.utils.monitor import parse_monitor_message

from strikebook.fix import tags
from strikebook.fix.channel import Channel
from strikebook.fix.closing import CloseCause
from strikebook.fix.codes import MsgType
from strikebook.fix.connection import NEVER_NS, Connection
from strikebook.fix.session import Application
from strikebook.transport.zmq_link import readable

MAX_FRAME_BYTES = 1024 * 1024

QUEUED_FRAMES = 256
FRAMES_A_TURN = 512
_BYTES_A_TURN = 256 * 1024
RETRY_NS = 2_000_000
LINGER_MS = 200
_LOGON = f"\x01{tags.MSG_TYPE}={MsgType.LOGON}\x01".encode()
# pyzmq's constants are enums, and combining them costs more than a send.
NOBLOCK = int(zmq.NOBLOCK)
_MORE = int(zmq.NOBLOCK | zmq.SNDMORE)


class ZmqChannel(Channel):
    def __init__(self, connection: Connection, listener: "ZmqListener", identity: bytes, fd: int) -> None:
        super().__init__(connection)
        self.identity = identity
        self.fd = fd  # -1 once its TCP connection has gone
        self.turns_left = QUEUED_FRAMES
        self._listener = listener

    def write(self, now_ns: int) -> None:
        try:
            self._listener.send(self.identity, self.unsent)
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
                self._listener.hang_up(self.identity)


class ZmqListener:
    """`admit` is given each new channel."""

    def __init__(
        self,
        endpoint: str,
        application: Application,
        curve_secret_key: bytes | None,
        max_message_bytes: int,
        admit: Callable[[Channel], None],
    ) -> None:
        self.channels: dict[bytes, ZmqChannel] = {}
        # ZeroMQ's descriptor signals only a change, and a send can swallow the signal.
        self.may_have_input = True
        self.sent = False
        self._application = application
        self._admit = admit
        self._max_message_bytes = max_message_bytes
        self._dropped: list[ZmqChannel] = []
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.ROUTER)
        self._socket.router_mandatory = True
        self._socket.router_handover = True
        self._socket.linger = LINGER_MS
        self._socket.maxmsgsize = max(MAX_FRAME_BYTES, 2 * max_message_bytes)
        self._socket.sndhwm = self._socket.rcvhwm = QUEUED_FRAMES
        self._socket.tcp_keepalive = 1
        self._socket.ipv6 = "[" in endpoint
        if curve_secret_key is not None:
            self._socket.curve_server = True
            self._socket.curve_secretkey = curve_secret_key
        self._monitor = self._socket.get_monitor_socket(zmq.EVENT_DISCONNECTED)
        try:
            self._socket.bind(endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise OSError(error.errno, error.strerror) from None
        self.endpoint = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self.fd = self._socket.fileno()
        self.monitor_fd = self._monitor.fileno()
        self.on_monitor(0, 0)  # arms its descriptor

    def on_ready(self, events: int, now_ns: int) -> None:
        self.may_have_input = True

    def on_monitor(self, events: int, now_ns: int) -> None:
        """Notes whose TCP connection has gone. They are closed once their last messages have been read."""
        while self._monitor.poll(0):
            fd = parse_monitor_message(self._monitor.recv_multipart())["value"]
            for channel in self.channels.values():
                if channel.fd == fd:
                    channel.fd = -1
                    self._dropped.append(channel)
            self.may_have_input = True

    def read(self, now_ns: int) -> bool:
        """Reads a turn's share. ZeroMQ takes from the peers in rotation."""
        recv, channels = self._socket.recv, self.channels
        frames = size = 0
        while frames < FRAMES_A_TURN and size < _BYTES_A_TURN:
            # Asking costs more than a read, and far less than the exception that a lone message would end in.
            if frames < 2 and not readable(self._socket):
                self.may_have_input = False
                break
            try:
                identity = recv(NOBLOCK)
            except zmq.Again:
                self.may_have_input = False
                break
            frame = recv(0, False)
            data = frame.bytes
            while frame.more:
                frame = recv(0, False)
                data += frame.bytes
            frames += 1
            size += len(data)
            channel = channels.get(identity)
            if not data:
                if channel is not None:
                    channel.fail("the peer closed the connection")
                continue
            if channel is None or channel.fd < 0 or channel.connection.closed:
                channel = self._channel_for(identity, frame, now_ns)
            channel.connection.receive(data, now_ns)
        return self._close_dropped() or frames > 0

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

    def _channel_for(self, identity: bytes, frame: zmq.Frame, now_ns: int) -> ZmqChannel:
        """A peer that chooses its own identity keeps it when it reconnects; its Logon shows that it has."""
        old = self.channels.get(identity)
        if old is not None:
            if _LOGON not in frame.bytes[:48]:
                return old
            old.fail("the peer connected again", CloseCause.REPLACED)
        self.on_monitor(0, now_ns)  # so that an earlier owner of the descriptor is not taken for this peer
        try:
            fd, peer = int(frame.get(zmq.SRCFD)), str(frame.get("Peer-Address"))
        except zmq.ZMQError:
            fd, peer = 0, "local"
        connection = Connection(self._application, now_ns, peer, self._max_message_bytes)
        channel = ZmqChannel(connection, self, identity, fd)
        self._admit(channel)
        self.channels[identity] = channel
        return channel

    def send(self, identity: bytes, data: bytes) -> None:
        self.sent = True
        self._socket.send(identity, _MORE)
        self._socket.send(data, NOBLOCK)

    def look_for_input(self) -> None:
        """To be called after sending, and before sleeping."""
        if self.sent and not self.may_have_input:
            self.may_have_input = readable(self._socket)
        self.sent = False

    def hang_up(self, identity: bytes) -> None:
        with contextlib.suppress(zmq.ZMQError):
            self.send(identity, b"")

    def close(self) -> None:
        self._socket.disable_monitor()
        self._monitor.close(0)
        self._socket.close()
        self._context.term()
