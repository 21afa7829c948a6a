"""A MeiClient's socket. A thread keeps it alive while the program is busy with other things."""

import selectors
import socket
import ssl
import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic, monotonic_ns
from typing import Final

from strikebook.client.errors import InvalidRequestError, NoAnswerError, NotConnectedError
from strikebook.sesm.client import ClientLine
from strikebook.sesm.packets import SILENCE_NS, Login

_TICK_S: Final = 0.1
_PATIENCE_NS: Final = 5 * SILENCE_NS  # dropping the line costs the maker its quotes
_READ_BYTES: Final = 256 << 10
_WOULD_BLOCK: Final = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class MeiLine:
    """`on_message` is called with `lock` held, on either thread."""

    def __init__(
        self,
        address: str,
        login: Login,
        tls: ssl.SSLContext | None,
        timeout_s: float,
        on_message: Callable[[int, bytes], None],
    ) -> None:
        host, _, port = address.removeprefix("tcp://").rpartition(":")
        if not host or not port.isdecimal() or int(port) > 0xFFFF:
            raise InvalidRequestError(f"{address!r} is not an address such as 127.0.0.1:7500")
        try:
            self.sesm = ClientLine(login, monotonic_ns())
        except ValueError as error:
            raise InvalidRequestError(str(error)) from None
        try:
            plain = socket.create_connection((host, int(port)), timeout_s)
            plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._socket = tls.wrap_socket(plain, server_hostname=host) if tls else plain
        except OSError as error:
            raise NotConnectedError(f"cannot reach MEI at {address}: {error}") from None
        self._socket.setblocking(False)
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._socket, selectors.EVENT_READ)
        self.lock = threading.RLock()
        self._on_message = on_message
        self._unsent = b""
        self._ended = threading.Event()

    def keep_alive(self) -> None:
        threading.Thread(target=self._tend, name="mei-heartbeats", daemon=True).start()

    def send(self, messages: list[bytes], timeout_s: float) -> None:
        """Returns once the socket has taken them all."""
        with self.lock:
            self._check_open()
            for message in messages:
                self.sesm.send(message)
            self._write()
        self.wait(lambda: not self._unsent, timeout_s, "room to send")

    def wait(self, done: Callable[[], object], timeout_s: float | None, what: str) -> None:
        deadline_s = float("inf") if timeout_s is None else monotonic() + timeout_s
        while True:
            with self.lock:
                if done():
                    return
                self._check_open()
                self._pump(max(min(deadline_s - monotonic(), _TICK_S), 0))
                if monotonic() >= deadline_s and not done():
                    raise NoAnswerError(f"waited {timeout_s:g} s for {what}")

    def close(self) -> None:
        with self.lock:
            if not self._ended.is_set():
                self._ended.set()
                self.sesm.log_out()
                self._write()
                # Waits for the exchange to close its end: until then, it would refuse a new login.
                with suppress(OSError):
                    self._socket.settimeout(1.0)
                    while self._socket.recv(_READ_BYTES):
                        pass
                self._selector.close()
                self._socket.close()

    def _check_open(self) -> None:
        if self.sesm.closed:
            raise NotConnectedError(f"the MEI line has ended: {self.sesm.cause}")

    def _tend(self) -> None:
        while not self._ended.wait(_TICK_S):
            with self.lock:
                if self.sesm.closed:
                    return
                self._pump(0)

    def _pump(self, timeout_s: float) -> None:
        self._write()
        self._selector.modify(
            self._socket, selectors.EVENT_READ | (selectors.EVENT_WRITE if self._unsent else 0)
        )
        self._selector.select(timeout_s)
        try:
            data = self._socket.recv(_READ_BYTES)
            if not data:
                self.sesm.close("the exchange closed the connection")
            for sequence, message in self.sesm.receive(data, monotonic_ns()):
                self._on_message(sequence, message)
        except _WOULD_BLOCK:
            if self.sesm.silence_ns(monotonic_ns()) > _PATIENCE_NS:
                self.sesm.log_out(text="the exchange has fallen silent")
        except OSError as error:
            self.sesm.close(f"the connection failed: {error}")
        self.sesm.tick(monotonic_ns())
        self._write()

    def _write(self) -> None:
        self._unsent += self.sesm.take_output(monotonic_ns())
        try:
            if self._unsent:
                self._unsent = self._unsent[self._socket.send(self._unsent) :]
        except _WOULD_BLOCK:
            pass
        except OSError as error:
            self.sesm.close(f"the connection failed: {error}")
