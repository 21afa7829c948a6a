"""Serves SesM on a TCP port, with or without TLS, from its owner's loop.

The loop's callbacks read, and so call the application. Nothing is sent except by `flush`, which the owner calls
at the end of each turn, once whatever the turn did is durable.
"""
# Compiled with mypyc.

import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from time import monotonic_ns
from typing import Any, Final, Protocol

from strikebook.sesm.server import LOGIN_TIMEOUT_NS, Application, Line

_READ_BYTES: Final = 64 << 10  # a turn's share for one peer, so that one who floods cannot starve the rest
_ACCEPTS_A_TURN: Final = 64
_TICK_S: Final = 0.1
_LINGER_NS: Final = 5_000_000_000  # how long a closed line's peer may go without reading
_WOULD_BLOCK: Final = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Loop(Protocol):
    def watch(
        self, fd: int, on_read: Callable[[], object] | None, on_write: Callable[[], object] | None = None
    ) -> None: ...

    def call_every(self, period_s: float, callback: Callable[[], object]) -> object: ...


class Listener:
    """Raises OSError if the port is taken. `live` and `login_timeout_ns` are as for a Line."""

    def __init__(
        self,
        loop: Loop,
        host: str,
        port: int,
        application: Application,
        tls: ssl.SSLContext | None = None,
        live: bool = True,
        login_timeout_ns: int = LOGIN_TIMEOUT_NS,
        max_connections: int = 1024,
    ) -> None:
        self.max_connections = max_connections
        self._loop = loop
        self._tls = tls
        self._new_line: Callable[[], Line] = lambda: Line(application, monotonic_ns(), live, login_timeout_ns)
        self._channels: list[_Channel] = []
        self._server = socket.create_server((host, port), backlog=512)
        self._server.setblocking(False)
        self.port: int = self._server.getsockname()[1]
        loop.watch(self._server.fileno(), self._accept)
        loop.call_every(_TICK_S, self._tick)

    def lines(self) -> list[Line]:
        return [each.line for each in self._channels if not each.line.closed]

    def flush(self) -> None:
        """Writes what each peer has room for. One that has none is left behind, and delays nobody."""
        if self._channels:
            now_ns = monotonic_ns()
            # All output is taken before any is written: a failed write calls the application, and what that
            # sends is not durable yet.
            for channel in self._channels:
                channel.take(now_ns)
            self._channels = [each for each in self._channels if each.write(now_ns)]

    def drop_lines(self, cause: str) -> None:
        """Ends every connection, and sends nothing more on any."""
        for channel in self._channels:
            channel.line.drop(cause)
            channel.release()
        self._channels = []

    def close(self) -> None:
        """To say goodbye first, do so on each line and `flush`."""
        self._loop.watch(self._server.fileno(), None)
        self._server.close()
        self.drop_lines("the server is stopping")

    def _tick(self) -> None:
        if self._server.fileno() >= 0:
            self._loop.watch(self._server.fileno(), self._accept)
        now_ns = monotonic_ns()
        for channel in self._channels:
            channel.tick(now_ns)

    def _accept(self) -> None:
        for _ in range(_ACCEPTS_A_TURN):
            try:
                sock, address = self._server.accept()
            except (BlockingIOError, ConnectionError):
                return
            except OSError:  # descriptors have run out, and the backlog would keep the loop spinning
                self._loop.watch(self._server.fileno(), None)
                return
            line = self._new_line()
            line.peer = f"{address[0]}:{address[1]}"
            try:
                self._channels.append(_Channel(self._loop, sock, line, self._tls))
            except OSError:
                sock.close()
            self._keep_to_limit()

    def _keep_to_limit(self) -> None:
        """The peer that has waited longest without logging in makes way."""
        if len(self._channels) > self.max_connections:
            channel = next(each for each in self._channels if each.line.stream is None or each.line.closed)
            channel.line.drop("there are too many connections")
            channel.release()
            self._channels.remove(channel)


class _Channel:
    def __init__(self, loop: Loop, sock: socket.socket, line: Line, tls: ssl.SSLContext | None) -> None:
        sock.setblocking(False)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.line = line
        self._loop = loop
        # The handshake happens within the first reads, so a silent peer holds nobody up.
        self._socket = tls.wrap_socket(sock, server_side=True, do_handshake_on_connect=False) if tls else sock
        self._unsent = b""
        self._watching = (False, False)
        self._broken = False
        self._shut = False
        self._progress_ns = 0  # once it is closed: when the peer last took something
        self.watch(True, False)

    def tick(self, now_ns: int) -> None:
        self.line.tick(now_ns, listening=self._watching[0])

    def take(self, now_ns: int) -> None:
        if not self._unsent and self.line.has_output():
            self._unsent = self.line.take_output(now_ns)

    def write(self, now_ns: int) -> bool:
        """Returns whether the connection goes on."""
        line = self.line
        wants_room = True
        if self._unsent and not self._broken:
            try:
                self._unsent = self._unsent[self._socket.send(self._unsent) :]
                self._progress_ns = 0
            except _WOULD_BLOCK as error:
                wants_room = not isinstance(error, ssl.SSLWantReadError)
            except OSError as error:
                self._fail(f"the connection failed: {error}")
        more = bool(self._unsent) or line.has_output()
        if line.closed:
            self._progress_ns = self._progress_ns or now_ns
            if self._broken or now_ns - self._progress_ns > _LINGER_NS:
                self.release()
                return False
            if not more and not self._shut:  # to close with input unread could reset away the last words
                self._shut = True
                with suppress(OSError):
                    self._socket.shutdown(socket.SHUT_WR)
        self.watch(line.closed or not line.paused, more and wants_room)
        return True

    def watch(self, reading: bool, writing: bool) -> None:
        if (reading, writing) != self._watching:
            self._watching = reading, writing
            on_read, on_write = self._read if reading else None, _start_turn if writing else None
            self._loop.watch(self._socket.fileno(), on_read, on_write)

    def release(self) -> None:
        self.watch(False, False)
        self._socket.close()

    def _read(self) -> None:
        try:
            data = self._socket.recv(_READ_BYTES)
        except _WOULD_BLOCK:
            return
        except OSError as error:
            self._fail(f"the connection failed: {error}")
            return
        if not data:
            self._fail("the peer closed the connection")
            return
        if self.line.stream is None and not self.line.closed and isinstance(self._socket, ssl.SSLSocket):
            self.line.certified_name = _common_name(self._socket)
        self.line.receive(data, monotonic_ns())

    def _fail(self, cause: str) -> None:
        self._broken = True
        self.line.drop(cause)
        self.watch(False, False)


def _common_name(sock: ssl.SSLSocket) -> str:
    subject: Any = (sock.getpeercert() or {}).get("subject", ())
    return str(dict(pair for part in subject for pair in part).get("commonName", ""))


def _start_turn() -> None:
    """The turn's `flush` does the writing."""
