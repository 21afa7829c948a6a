"""Keeps a Core connected, without ever blocking.

Whatever must wait is a generator that yields the longest that it may sleep. The blocking client and the
asyncio one differ only in how they sleep, and both call `turn` when they wake.
"""

import math
import ssl
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic, time_ns
from typing import Final, Literal, TypedDict, TypeVar

from strikebook.client.core import MAX_IN_FLIGHT, Core
from strikebook.client.defaults import default_address
from strikebook.client.errors import (
    ClientError,
    InvalidRequestError,
    LogonError,
    NoAnswerError,
    NotConnectedError,
)
from strikebook.client.orders import Handle
from strikebook.client.reports import Report
from strikebook.client.values import check_option_names
from strikebook.cluster.layout import Layout
from strikebook.fix.closing import CloseCause
from strikebook.fix.network import Network

T = TypeVar("T")
H = TypeVar("H", bound=Handle)
Waiting = Generator[float, None, T]
Transport = Literal["tcp", "zmq"]

_FIRST_RETRY_S: Final = 0.05
_LAST_RETRY_S: Final = 1.0
_PING_AGAIN_S: Final = 1.0
_LOGOUT_S: Final = 2.0
_WHY_SILENT: Final = (
    ". The session is logged on: `strikebook admin faults` shows a hold, a delay or a lost report, "
    "and `strikebook status` a process that is down"
)


class ConnectOptions(TypedDict, total=False):
    transport: Transport  # `tcp` unless given
    timeout: float  # seconds to wait for an answer or a reconnection; 10 unless given
    tls: ssl.SSLContext | None
    server_key: str | None  # the gateway's public CURVE key, for ZeroMQ
    client_key: str | None  # the member's secret CURVE key, for a port that is kept to known keys
    comp_id: str


@dataclass(frozen=True)
class Endpoint:
    host: str
    port: int
    transport: Transport = "tcp"
    timeout: float = 10.0
    tls: ssl.SSLContext | None = None
    server_key: str | None = None
    comp_id: str = "STRIKEBOOK"
    client_key: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def endpoint(address: str | None, options: ConnectOptions) -> Endpoint:
    check_option_names(options, ConnectOptions.__optional_keys__)
    transport = options.get("transport", "tcp")
    if transport not in ("tcp", "zmq"):
        raise InvalidRequestError(f"transport must be tcp or zmq, not {transport!r}")
    if options.get("server_key" if transport == "tcp" else "tls"):
        raise InvalidRequestError("`tls` goes with transport='tcp', and `server_key` with transport='zmq'")
    if options.get("client_key") is not None:
        _check_client_key(options)
    host, _, port = str(address or default_address(transport)).removeprefix("tcp://").rpartition(":")
    if not (host and port.isdecimal() and 0 < int(port) < 65536):
        raise InvalidRequestError(f"{address!r} is not an address such as 127.0.0.1:7400")
    return Endpoint(host.strip("[]"), int(port), **options)


def _check_client_key(options: ConnectOptions) -> None:
    from strikebook.transport.zmq_link import client_key_pair  # those who use only TCP need not load ZeroMQ

    if not options.get("server_key"):
        raise InvalidRequestError("`client_key` goes with transport='zmq' and `server_key`")
    try:
        client_key_pair(options["client_key"])
    except ValueError as error:
        raise InvalidRequestError(str(error)) from None


def locate(folder: Path | str, member: str, options: ConnectOptions) -> tuple[str, ConnectOptions]:
    """The address and keys of a member's gateway, from an exchange's data folder."""
    spec = Layout(folder).load_spec()
    known = spec.member(member)
    gateway = spec.gateways[known.gateway] if known else spec.gateway
    found: ConnectOptions = {"comp_id": spec.comp_id}
    if options.get("transport") == "zmq":
        found["server_key"] = spec.curve.public if spec.curve else None
        if spec.zmq_clients.get("fix"):
            found["client_key"] = spec.link_keys.secret
        return str(gateway.zmq), found | options
    if spec.tls:
        # The folder names the very certificate, which is trusted whatever host it was made for.
        found["tls"] = tls = ssl.create_default_context(cafile=spec.tls.certificate)
        tls.check_hostname = False
        tls.verify_flags = ssl.VERIFY_X509_PARTIAL_CHAIN
    return str(gateway.tcp), found | options


class Line:
    def __init__(self, member: str, password: str, endpoint: Endpoint) -> None:
        self.member = member
        self.endpoint = endpoint
        self.core = Core(member, password, endpoint.comp_id)
        self.network = Network()
        self.closed = False
        self._reconnects = False
        self._retry_at = 0.0
        self._retry_s = _FIRST_RETRY_S

    def turn(self, wait_s: float = 0.0) -> None:
        """Writes, reads and reconnects. With `wait_s` it sleeps that long at most for something to read."""
        if self.core.session.logged_on:
            self._retry_s = _FIRST_RETRY_S
        elif self._is_dropped() and monotonic() >= self._retry_at:
            self._dial()
        connection = self.core.session.connection
        self.network.flush()
        sleeps = wait_s > 0 and self.core.session.connection is connection  # a failed write is news already
        self.network.poll(min(wait_s, self.longest_sleep_s()) if sleeps else 0.0)
        self.network.flush()

    def longest_sleep_s(self) -> float:
        sleep_s = self.network.timeout_s()
        return min(sleep_s, max(self._retry_at - monotonic(), 0.0)) if self._is_dropped() else sleep_s

    def open(self) -> Waiting[None]:
        """A first logon is not retried: a wrong address or password should be heard of at once."""
        session = self.core.session
        self._dial()
        yield from self._until(lambda: session.logged_on or session.connection is None, None)
        if not session.logged_on:
            raise self._logon_failure()
        self._reconnects = True

    def log_out(self) -> Waiting[None]:
        self._reconnects = False
        if not self.closed and self.core.session.logged_on:
            self.core.session.logout("", time_ns())
            yield from self._until(lambda: self.core.session.connection is None, _LOGOUT_S)

    def reconnect(self) -> Waiting[None]:
        yield from self.log_out()
        self._reconnects, self._retry_at = True, 0.0
        yield from self.sync()

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            self.network.close()

    def can_send(self) -> bool:
        return self.core.session.logged_on and len(self.core.blotter.unanswered) < MAX_IN_FLIGHT

    def room(self) -> Waiting[None]:
        """A request is never queued for a connection that is down, since it could be stale by its return."""
        if not (yield from self._until(self.can_send, None)):
            raise self.cannot_send()

    def cannot_send(self) -> ClientError:
        if self.closed:
            return NotConnectedError("this client is closed; make a new one")
        if self.core.session.logged_on:
            return NoAnswerError(f"{MAX_IN_FLIGHT} requests await answers, so this was not sent; flush first")
        return NotConnectedError(f"the request was not sent: {self._outage()}")

    def answer(self, handle: H) -> Waiting[H]:
        if not (yield from self._until(lambda: handle.answered, None)):
            raise self._no_answer(f"no answer to {handle.describe()}", handle, _WHY_SILENT)
        if handle.error is not None:
            raise handle.error
        return handle

    def finish(self, handle: H, timeout_s: float | None) -> Waiting[H]:
        if not (yield from self._until(lambda: handle.done, timeout_s)):
            raise self._no_answer(f"{handle.describe()} is still working; wait again or cancel it", handle)
        return handle

    def flush(self, timeout_s: float | None) -> Waiting[None]:
        unanswered = self.core.blotter.unanswered
        if not (yield from self._until(lambda: not unanswered, timeout_s)):
            raise self._no_answer(
                f"{len(unanswered)} requests have no answer yet; flush again", why=_WHY_SILENT
            )

    def poll(self, timeout_s: float) -> Waiting[list[Report]]:
        reports = self.core.blotter.reports
        yield 0.0
        yield from self._until(lambda: bool(reports), timeout_s)
        taken = list(reports)
        reports.clear()
        return taken

    def sync(self, last_sent: int | None = None) -> Waiting[None]:
        """A TestRequest's answer follows all that the gateway had sent. One lost in a gap is sent again."""
        core, session = self.core, self.core.session
        deadline = monotonic() + self.endpoint.timeout
        if last_sent is not None and (
            yield from self._until(lambda: core.ready and session.store.next_in > last_sent, _PING_AGAIN_S)
        ):
            return
        while monotonic() < deadline:
            if (yield from self._until(lambda: core.ready, deadline - monotonic())):
                logons = core.logons
                session.ping(time_ns())
                answered = yield from self._until(lambda: not session.pings_outstanding, _PING_AGAIN_S)
                if answered and core.ready and core.logons == logons:
                    return
        raise self._no_answer("no answer to a TestRequest", why=_WHY_SILENT)

    def _until(self, condition: Callable[[], bool], timeout_s: float | None) -> Waiting[bool]:
        deadline = monotonic() + (self.endpoint.timeout if timeout_s is None else timeout_s)
        while True:
            self.core.read_inbox()
            if condition():
                return True
            if self.closed:
                raise self.cannot_send()
            left_s = deadline - monotonic()
            if left_s <= 0:
                return False
            yield _LAST_RETRY_S if math.isinf(left_s) else left_s

    def _is_dropped(self) -> bool:
        return self._reconnects and self.core.session.connection is None

    def _dial(self) -> None:
        self._retry_at = monotonic() + self._retry_s
        self._retry_s = min(2 * self._retry_s, _LAST_RETRY_S)
        target, connection = self.endpoint, self.core.connect(time_ns())
        if target.transport == "zmq":
            key = target.server_key.encode() if target.server_key else None
            self.network.connect_zmq(f"tcp://{target}", connection, key, target.client_key)
        else:
            self.network.connect_tcp(target.host, target.port, connection, target.tls)

    def _logon_failure(self) -> ClientError:
        reason = self.core.reason or "no answer"
        if self.core.cause is CloseCause.CANNOT_CONNECT:
            return NotConnectedError(
                f"{reason}. Start an exchange with `strikebook up`, which prints its address"
            )
        if self.core.refused:
            return LogonError(f"the exchange at {self.endpoint} refused {self.member}: {reason}")
        return NotConnectedError(
            f"no logon at {self.endpoint} ({reason}). Check that it is the gateway's "
            f"{self.endpoint.transport} port, and whether it needs `tls` or `server_key` (and `client_key`)"
        )

    def _outage(self) -> str:
        if self.core.cause is CloseCause.SEQ_TOO_LOW:
            return f"the exchange at {self.endpoint} no longer knows this session; make a new client"
        return f"{self.endpoint} is out of reach ({self.core.reason}), and the client keeps trying"

    def _no_answer(self, text: str, handle: Handle | None = None, why: str = "") -> NoAnswerError:
        error = NoAnswerError(text + why if self.core.session.logged_on else f"{text}: {self._outage()}")
        error.handle = handle
        return error
