"""The initiator's end of FIX over ZeroMQ. See `zeromq` for the conventions."""

import contextlib
from selectors import EVENT_READ, BaseSelector

import zmq
from zmq.utils.monitor import parse_monitor_message

from strikebook.fix.channel import Channel
from strikebook.fix.closing import CloseCause
from strikebook.fix.connection import Connection
from strikebook.fix.heartbeats import NEVER_NS
from strikebook.fix.zeromq import FRAMES_A_TURN, NOBLOCK, QUEUED_FRAMES, RETRY_NS
from strikebook.transport.zmq_link import client_key_pair, readable
from strikebook.transport.zmq_port import LINGER_MS

_REFUSED = zmq.EVENT_CLOSED | zmq.EVENT_CONNECT_RETRIED


class DealerChannel(Channel):
    """ZeroMQ would reconnect unseen, but a new connection needs a new Logon: so a drop closes this one."""

    def __init__(
        self,
        connection: Connection,
        server_key: bytes | None,
        selector: BaseSelector,
        client_key: str | None = None,
    ) -> None:
        super().__init__(connection)
        self.may_have_input = True
        self._selector = selector
        context: zmq.Context[zmq.Socket[bytes]] = zmq.Context.instance()
        self._socket = context.socket(zmq.DEALER)
        self._socket.linger = LINGER_MS
        self._socket.sndhwm = self._socket.rcvhwm = QUEUED_FRAMES
        self._socket.reconnect_ivl = 3_600_000
        self._socket.ipv6 = "[" in connection.peer
        self._loss: tuple[str, CloseCause] | None = None
        self._monitor = self._socket.get_monitor_socket(_REFUSED | zmq.EVENT_DISCONNECTED)
        selector.register(self._socket.fileno(), EVENT_READ, self._on_ready)
        selector.register(self._monitor.fileno(), EVENT_READ, self._on_monitor)
        try:
            if server_key is not None:
                self._socket.curve_serverkey = server_key
                self._socket.curve_publickey, self._socket.curve_secretkey = client_key_pair(client_key)
            self._socket.connect(connection.peer)
        except zmq.ZMQError as error:
            self._loss = f"cannot connect to {connection.peer}: {error.strerror}", CloseCause.CANNOT_CONNECT
        self._on_monitor(0, 0)  # arms its descriptor

    def _on_ready(self, events: int, now_ns: int) -> None:
        self.may_have_input = True

    def _on_monitor(self, events: int, now_ns: int) -> None:
        while self._monitor.poll(0):
            refused = parse_monitor_message(self._monitor.recv_multipart())["event"] & _REFUSED
            if self._loss is None and refused:
                self._loss = f"cannot connect to {self.connection.peer}", CloseCause.CANNOT_CONNECT
            elif self._loss is None:
                self._loss = "the peer closed the connection", CloseCause.CONNECTION_LOST
            self.may_have_input = True

    def read(self, now_ns: int) -> bool:
        for count in range(FRAMES_A_TURN):
            if self.connection.paused:
                self.may_have_input = False
                return count > 0
            try:
                data = self._socket.recv(NOBLOCK)
            except zmq.Again:
                self.may_have_input = False
                if self._loss:
                    self.fail(*self._loss)
                return count > 0
            if data:
                self.connection.receive(data, now_ns)
            else:
                self.fail("the peer closed the connection")
        return True

    def write(self, now_ns: int) -> None:
        self.retry_ns = NEVER_NS
        try:
            self._socket.send(self.unsent, NOBLOCK)
            self.unsent = b""
        except zmq.Again:
            self.retry_ns = now_ns + RETRY_NS

    def watch(self) -> None:
        if not self.connection.paused and (self._loss or readable(self._socket)):
            self.may_have_input = True

    def release(self) -> None:
        if not self.broken:
            with contextlib.suppress(zmq.Again):
                self._socket.send(b"", NOBLOCK)
        self._selector.unregister(self._socket.fileno())
        self._selector.unregister(self._monitor.fileno())
        self._socket.disable_monitor()
        self._monitor.close(0)
        self._socket.close(0 if self.broken else LINGER_MS)
