"""The blocking client."""

import threading
import time
import weakref
from collections.abc import Callable, Iterator
from functools import wraps
from math import inf
from pathlib import Path
from typing import Concatenate, Final, ParamSpec, Self, Unpack, cast

from strikebook.client.blotter import MAX_UNREAD_REPORTS
from strikebook.client.bodies import Body
from strikebook.client.line import ConnectOptions, H, Line, T, Waiting, endpoint, locate
from strikebook.client.orders import Handle, Order
from strikebook.client.reports import Report
from strikebook.client.requests import Requests
from strikebook.cluster.layout import DEFAULT_DIR

P = ParamSpec("P")

_BATCH: Final = 128  # pipelined requests to a write
_BATCH_DELAY_S: Final = 0.001
_KEEPER_PERIOD_S: Final = 0.25


def _waiting(request: Callable[Concatenate[Requests, P], H]) -> Callable[Concatenate["Client", P], H]:
    @wraps(request)
    def method(self: "Client", /, *args: P.args, **kwargs: P.kwargs) -> H:
        with self._lock:
            self._run(self._line.room())
            return self._run(self._line.answer(request(self._now, *args, **kwargs)))

    return method


class Client:
    """A member's session. It is logged on once made, and is for one thread at a time.

    Each request waits for the exchange's answer and raises RejectedError if that is no. `send` has the same
    requests without the waiting. Orders change only during the client's own calls: between them, a thread
    just keeps the session alive.
    """

    def __init__(
        self, member: str, password: str, address: str | None = None, **options: Unpack[ConnectOptions]
    ) -> None:
        self.member = member
        self._line = line = Line(member, password, endpoint(address, options))
        self._lock = threading.RLock()
        self._unsent = threading.Event()
        self._queued = 0
        self.send = Requests(member, self._pipeline)
        self._now = Requests(member, lambda handle, body: line.core.submit(handle, body, time.time_ns()))
        try:
            self._run(line.open())
        except BaseException:
            line.close()
            raise
        keeper = (weakref.ref(self), line, self._lock, self._unsent)
        threading.Thread(target=_keep_alive, args=keeper, name=f"strikebook-{member}", daemon=True).start()

    @classmethod
    def at(
        cls, member: str, password: str, folder: Path | str = DEFAULT_DIR, **options: Unpack[ConnectOptions]
    ) -> Self:
        """Connects to the exchange whose data is in `folder`, wherever it listens."""
        address, found = locate(folder, member, options)
        return cls(member, password, address, **found)

    order = _waiting(Requests.order)
    buy = _waiting(Requests.buy)
    sell = _waiting(Requests.sell)
    respond = _waiting(Requests.respond)
    cancel = _waiting(Requests.cancel)
    replace = _waiting(Requests.replace)
    cancel_all = _waiting(Requests.cancel_all)
    quote = _waiting(Requests.quote)
    mass_quote = _waiting(Requests.mass_quote)
    cancel_quotes = _waiting(Requests.cancel_quotes)
    set_risk = _waiting(Requests.set_risk)
    reset_side = _waiting(Requests.reset_side)
    reset_risk = _waiting(Requests.reset_risk)
    prime = _waiting(Requests.prime)
    solicit = _waiting(Requests.solicit)
    customer_cross = _waiting(Requests.customer_cross)
    qcc = _waiting(Requests.qcc)

    @property
    def open_orders(self) -> list[Order]:
        return [order for order in self._line.core.blotter.working.values() if not order.done]

    @property
    def connected(self) -> bool:
        """Whether it is logged on and has caught up. While it is not, it keeps trying to be."""
        return self._line.core.ready and not self.closed

    @property
    def closed(self) -> bool:
        return self._line.closed

    def wait(self, handle: H, timeout: float | None = None) -> H:
        """Waits until an order, or every order of a pair, is filled, cancelled or rejected."""
        return self._run(self._line.finish(handle, timeout))

    def flush(self, timeout: float | None = None) -> None:
        """Waits until everything given to `send` has an answer. A refusal is in its handle's `error`."""
        self._run(self._line.flush(timeout))

    def sync(self, last_sent: int | None = None) -> None:
        """Takes in everything that the gateway has sent so far. Its last MsgSeqNum, if known, saves asking."""
        self._run(self._line.sync(last_sent))

    def poll(self, timeout: float = 0.0) -> list[Report]:
        """The reports since the last poll, waiting up to `timeout` seconds for the first."""
        return self._run(self._line.poll(timeout))

    def __iter__(self) -> Iterator[Report]:
        while not self.closed:
            yield from self.poll(inf)

    def reconnect(self) -> None:
        """Logs out and on again. The exchange sees a disconnect, and no report is lost."""
        self._run(self._line.reconnect())

    def close(self) -> None:
        """Logs out. Orders stay on the book, unless they were marked `cancel_on_disconnect`."""
        with self._lock:
            try:
                self._run(self._line.log_out())
            finally:
                self._line.close()
                self._unsent.set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _pipeline(self, handle: Handle, body: Body) -> None:
        line = self._line
        with self._lock:
            if not line.can_send():
                self._run(line.room())
            line.core.submit(handle, body, time.time_ns())
            self._queued += 1
            if self._queued % _BATCH == 0:
                line.turn()
            elif not self._unsent.is_set():
                self._unsent.set()

    def _run(self, operation: Waiting[T]) -> T:
        with self._lock:
            while True:
                try:
                    wait_s = next(operation)
                except StopIteration as done:
                    return cast(T, done.value)
                if not self._line.closed:
                    self._line.turn(wait_s)


def _keep_alive(
    owner: weakref.ref[Client], line: Line, lock: threading.RLock, unsent: threading.Event
) -> None:
    """Sends heartbeats and the tail of a pipeline, and reconnects, while the owner is busy elsewhere."""
    while True:
        if unsent.wait(_KEEPER_PERIOD_S):
            time.sleep(_BATCH_DELAY_S)
        with lock:
            unsent.clear()
            if owner() is None:
                line.close()
            if line.closed:
                return
            # Past the bound the gateway holds the rest, and resends it when the owner is back.
            if len(line.core.inbox) < MAX_UNREAD_REPORTS:
                line.turn()
                if line.longest_sleep_s() == 0:
                    unsent.set()
