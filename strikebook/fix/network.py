"""Joins Connections to sockets, for an owner that runs the loop.

Each turn the owner calls `poll`, makes durable whatever that changed, and calls `flush`. Nothing is sent
except by `flush`, so a peer is never told what a crash could take back. Between turns the owner may sleep on
`fileno` for up to `timeout_s`.
"""

import contextlib
import selectors
import socket
import ssl
from collections.abc import Collection
from functools import partial
from time import monotonic, monotonic_ns, time_ns
from typing import TYPE_CHECKING

from strikebook.fix.application import Application
from strikebook.fix.channel import Channel
from strikebook.fix.closing import CloseCause
from strikebook.fix.connection import Connection, shifted
from strikebook.fix.connection_states import AWAITING_LOGON
from strikebook.fix.framing import MAX_MESSAGE_BYTES
from strikebook.fix.heartbeats import NEVER_NS
from strikebook.fix.tcp import TcpChannel

if TYPE_CHECKING:
    from strikebook.fix.zeromq import ZmqListener
    from strikebook.fix.zeromq_dealer import DealerChannel

_LINGER_NS = 2_000_000_000  # how long a closed connection's last words may wait for the peer
_CHUNKS_A_TURN = 4
_ACCEPTS_A_TURN = 64
_MAX_SLEEP_S = 60.0
_CLOCK_STEP_NS = 500_000_000


class Network:
    def __init__(self, max_connections: int = 1024, max_message_bytes: int = MAX_MESSAGE_BYTES) -> None:
        self._max_message_bytes = max_message_bytes
        self.max_connections = max_connections
        self._selector = selectors.DefaultSelector()
        self._servers: list[socket.socket] = []
        self._routers: list[ZmqListener] = []
        self._zmq_readers: list[ZmqListener | DealerChannel] = []
        self._channels: dict[Connection, Channel] = {}
        self._attention: list[Connection] = []
        self._resumed: list[Connection] = []
        self._deadline_ns = NEVER_NS
        self._clock_offset_ns = time_ns() - monotonic_ns()
        self._spare = socket.socket()  # given up for a moment, to turn a peer away when descriptors run out

    def listen_tcp(
        self, host: str, port: int, application: Application, tls: ssl.SSLContext | None = None
    ) -> int:
        """Returns the port, which the system chooses if asked for 0. Raises OSError if it is taken."""
        server = socket.create_server((host, port), family=_family(host), backlog=512)
        server.setblocking(False)
        self._servers.append(server)
        self._selector.register(server, selectors.EVENT_READ, partial(self._accept, server, application, tls))
        return int(server.getsockname()[1])

    def listen_zmq(
        self,
        endpoint: str,
        application: Application,
        curve_secret_key: bytes | None = None,
        client_keys: Collection[str] | None = None,
    ) -> str:
        """Returns the endpoint as bound. Raises OSError if it is taken. `client_keys` keeps others out."""
        from strikebook.fix.zeromq import ZmqListener  # those who use only TCP need not load ZeroMQ

        router = ZmqListener(
            endpoint, application, curve_secret_key, self._max_message_bytes, self._admit, client_keys
        )
        self._routers.append(router)
        self._zmq_readers.append(router)
        self._selector.register(router.fd, selectors.EVENT_READ, router.on_ready)
        self._selector.register(router.monitor_fd, selectors.EVENT_READ, router.on_monitor)
        self._selector.register(router.gate_fd, selectors.EVENT_READ, router.on_gate)
        return router.endpoint

    def connect_tcp(
        self, host: str, port: int, connection: Connection, tls: ssl.SSLContext | None = None
    ) -> None:
        """Does not wait. A failure closes the connection, with the cause as its reason."""
        connection.peer = f"{host}:{port}"
        channel = TcpChannel(connection, socket.socket(_family(host)), self._selector)
        self._add(channel)
        channel.connect(host, port, tls)

    def connect_zmq(
        self,
        endpoint: str,
        connection: Connection,
        server_key: bytes | None = None,
        client_key: str | None = None,
    ) -> None:
        """Like `connect_tcp`. `server_key` is the acceptor's public CURVE key, and `client_key` our secret one."""
        from strikebook.fix.zeromq_dealer import DealerChannel

        connection.peer = endpoint
        channel = DealerChannel(connection, server_key, self._selector, client_key)
        self._zmq_readers.append(channel)
        self._add(channel)

    def set_max_message_bytes(self, limit: int) -> None:
        """For new connections. The limit on a ZeroMQ frame stays as it was when the port was bound."""
        self._max_message_bytes = limit
        for router in self._routers:
            router.max_message_bytes = limit

    def connections(self) -> list[Connection]:
        return [connection for connection in self._channels if not connection.closed]

    def fileno(self) -> int:
        return self._selector.fileno()

    def timeout_s(self) -> float:
        if self._attention or self._resumed:
            return 0.0
        for reader in self._zmq_readers:
            if reader.may_have_input:
                return 0.0
        now_ns = self._read_clock()
        sleep_s = min((self._deadline_ns - now_ns) / 1e9, _MAX_SLEEP_S)
        for router in self._routers:
            sleep_s = min(sleep_s, router.admit_at_s - monotonic())
        return max(sleep_s, 0.0)

    def poll(self, timeout_s: float = 0.0) -> bool:
        """Accepts, reads and runs timers, waiting up to `timeout_s` for work. True if there was any."""
        ready = self._selector.select(min(timeout_s, self.timeout_s()) if timeout_s else 0)
        now_ns = self._read_clock()
        worked = bool(ready)
        if self._resumed:
            resumed, self._resumed = self._resumed, []
            for connection in resumed:
                connection.receive(b"", now_ns)
            worked = True
        for key, events in ready:
            key.data(events, now_ns)
        for reader in self._zmq_readers:
            if reader.may_have_input and reader.read(now_ns):
                worked = True
        for router in self._routers:
            if router.admit_at_s <= monotonic():
                router.admit()
        if now_ns >= self._deadline_ns:
            self._tick(now_ns)
        return worked or bool(self._attention)

    def flush(self) -> None:
        """Writes what each peer has room for. One that has none is left behind, and delays nobody."""
        if self._attention:
            now_ns = self._read_clock()
            waiting = self._attention.copy()
            self._attention.clear()
            # All output is taken before any is written: a failed write runs the application's callbacks,
            # and what they send is not durable yet.
            channels = [channel for connection in waiting if (channel := self._take(connection, now_ns))]
            for channel in channels:
                self._write(channel, now_ns)
        for router in self._routers:
            router.look_for_input()

    def close(self) -> None:
        """Drops every connection. To say goodbye first, log the sessions out and `flush`."""
        for channel in list(self._channels.values()):
            channel.connection.close("shutting down")
            channel.release()
        self._channels.clear()
        for server in (*self._servers, self._spare):
            server.close()
        for router in self._routers:
            router.close()
        self._selector.close()

    def _read_clock(self) -> int:
        """Messages carry the wall time. If that is set, the timers move with it, so they run as if monotonic."""
        now_ns = time_ns()
        step_ns = now_ns - monotonic_ns() - self._clock_offset_ns
        if abs(step_ns) > _CLOCK_STEP_NS:
            self._clock_offset_ns += step_ns
            self._deadline_ns = now_ns
            for connection, channel in self._channels.items():
                connection.follow_clock_step(step_ns, now_ns)
                channel.retry_ns = shifted(channel.retry_ns, step_ns, now_ns)
                channel.linger_until_ns = shifted(channel.linger_until_ns, step_ns, now_ns + _LINGER_NS)
        return now_ns

    def _take(self, connection: Connection, now_ns: int) -> Channel | None:
        connection.wants_attention = False
        channel = self._channels.get(connection)
        if channel is not None and not channel.unsent:
            channel.unsent = connection.take_output(now_ns)
            for _ in range(_CHUNKS_A_TURN - 1):
                if not connection.has_output():
                    break
                channel.unsent += connection.take_output(now_ns)
        return channel

    def _write(self, channel: Channel, now_ns: int) -> None:
        connection = channel.connection
        if channel.unsent and not channel.broken:
            channel.write(now_ns)
        if connection.has_output() and not channel.unsent:
            connection.ask_for_attention()
        if connection.closed:
            channel.linger_until_ns = min(channel.linger_until_ns, now_ns + _LINGER_NS)
            done = not (channel.unsent or connection.has_output() or channel.awaits_close())
            if done or channel.broken or now_ns >= channel.linger_until_ns:
                del self._channels[connection]
                self._zmq_readers = [reader for reader in self._zmq_readers if reader is not channel]
                channel.release()
                return
        channel.watch()
        if connection.take_resumed():
            self._resumed.append(connection)
        self._deadline_ns = min(
            self._deadline_ns, connection.deadline_ns(), channel.retry_ns, channel.linger_until_ns
        )

    def _tick(self, now_ns: int) -> None:
        self._deadline_ns = NEVER_NS
        for connection, channel in list(self._channels.items()):
            if now_ns >= connection.deadline_ns():
                connection.tick(now_ns)
            own_deadline_ns = min(channel.retry_ns, channel.linger_until_ns)
            if now_ns >= own_deadline_ns:
                connection.ask_for_attention()
                own_deadline_ns = NEVER_NS
            self._deadline_ns = min(self._deadline_ns, connection.deadline_ns(), own_deadline_ns)

    def _accept(
        self, server: socket.socket, application: Application, tls: ssl.SSLContext | None, _: int, now_ns: int
    ) -> None:
        for _ in range(_ACCEPTS_A_TURN):
            try:
                sock, address = server.accept()
            except (BlockingIOError, ConnectionError):
                return
            except OSError:
                self._turn_away(server)
                return
            connection = Connection(
                application, now_ns, f"{address[0]}:{address[1]}", self._max_message_bytes
            )
            channel = TcpChannel(connection, sock, self._selector)
            self._admit(channel)
            if tls is not None:
                channel.serve_tls(tls)

    def _turn_away(self, server: socket.socket) -> None:
        """A peer left in the backlog would keep the listener ready, and the loop spinning."""
        self._spare.close()
        with contextlib.suppress(OSError):
            server.accept()[0].close()
            self._spare = socket.socket()

    def _admit(self, channel: Channel) -> None:
        """When full, the peer that has waited longest without logging on makes way.

        If all have logged on, one more is let in, only to be told why it cannot.
        """
        if len(self._channels) >= self.max_connections:
            connections = self.connections()
            silent = [each for each in connections if each.state == AWAITING_LOGON]
            text = f"over the limit of {self.max_connections} connections"
            if silent and len(connections) >= self.max_connections:
                silent[0].close(text, CloseCause.TOO_MANY_CONNECTIONS)
            if len(connections) - len(silent) >= self.max_connections:
                channel.connection.no_room = text
        self._add(channel)

    def _add(self, channel: Channel) -> None:
        self._read_clock()  # a step that came before this connection must not move its timers
        connection = channel.connection
        self._channels[connection] = channel
        connection.attention = self._attention
        connection.wants_attention = False
        connection.ask_for_attention()


def _family(host: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in host else socket.AF_INET
