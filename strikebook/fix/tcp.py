"""FIX over a non-blocking TCP socket, with or without TLS."""

import errno
import os
import socket
import ssl
from selectors import EVENT_READ, EVENT_WRITE, BaseSelector

from strikebook.fix.channel import Channel
from strikebook.fix.closing import CloseCause
from strikebook.fix.connection import Connection

READ_BYTES = 64 * 1024  # a turn's share for one peer, so that one who floods cannot starve the rest


class TcpChannel(Channel):
    def __init__(self, connection: Connection, sock: socket.socket, selector: BaseSelector) -> None:
        super().__init__(connection)
        connection.transport = "tcp"
        self._socket = sock
        self._selector = selector
        self._events = 0
        self._connecting = False
        self._tls: tuple[ssl.SSLContext, str] | None = None
        self._tls_wants_read = False
        sock.setblocking(False)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)

    def serve_tls(self, tls: ssl.SSLContext) -> None:
        """The handshake happens within the first reads, so a silent peer holds nobody up."""
        try:
            self._socket = tls.wrap_socket(self._socket, server_side=True, do_handshake_on_connect=False)
        except OSError as error:
            self.fail(str(error))

    def connect(self, host: str, port: int, tls: ssl.SSLContext | None) -> None:
        self._connecting = True
        self._tls = (tls, host) if tls else None
        try:
            code = self._socket.connect_ex((host, port))
        except OSError as error:
            self.fail(
                f"cannot connect to {self.connection.peer}: {error.strerror}", CloseCause.CANNOT_CONNECT
            )
            return
        if code not in (0, errno.EINPROGRESS):
            self._fail_to_connect(code)

    def _fail_to_connect(self, code: int) -> None:
        self.fail(f"cannot connect to {self.connection.peer}: {os.strerror(code)}", CloseCause.CANNOT_CONNECT)

    def _finish_connecting(self) -> None:
        code = self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
        if code:
            self._fail_to_connect(code)
            return
        self._connecting = False
        if self._tls:
            tls, host = self._tls
            self._listen_for(0)
            self._socket = tls.wrap_socket(self._socket, server_hostname=host, do_handshake_on_connect=False)

    def on_ready(self, events: int, now_ns: int) -> None:
        connection = self.connection
        if events & EVENT_WRITE or self._tls_wants_read:
            connection.ask_for_attention()
        try:
            if self._connecting:
                self._finish_connecting()
                return
            if not events & EVENT_READ:
                return
            data = self._socket.recv(READ_BYTES)
        except (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
            return
        except OSError as error:
            self.fail(f"the connection failed: {error}")
            return
        if data:
            connection.receive(data, now_ns)
        else:
            self.fail("the peer closed the connection")

    def write(self, now_ns: int) -> None:
        if self._connecting:
            return
        self._tls_wants_read = False
        try:
            self.unsent = self.unsent[self._socket.send(self.unsent) :]
        except ssl.SSLWantReadError:
            self._tls_wants_read = True
        except (BlockingIOError, ssl.SSLWantWriteError):
            pass
        except OSError as error:
            self.fail(f"the connection failed: {error}")

    def watch(self) -> None:
        writing = self._connecting or (self.unsent and not self._tls_wants_read)
        events = (0 if self.connection.paused else EVENT_READ) | (EVENT_WRITE if writing else 0)
        if events != self._events:
            self._listen_for(events)

    def awaits_close(self) -> bool:
        return self.connection.peer_closes

    def _listen_for(self, events: int) -> None:
        if self._events:
            self._selector.unregister(self._socket)
        if events:
            self._selector.register(self._socket, events, self.on_ready)
        self._events = events

    def release(self) -> None:
        self._listen_for(0)
        self._socket.close()
