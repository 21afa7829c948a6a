"""The asyncio client."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Coroutine
from functools import wraps
from math import inf
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Self, Unpack, cast

from strikebook.client.bodies import Body
from strikebook.client.errors import NotConnectedError
from strikebook.client.line import ConnectOptions, H, Line, T, Waiting, endpoint, locate
from strikebook.client.orders import Handle, Order
from strikebook.client.reports import Report
from strikebook.client.requests import Requests
from strikebook.cluster.layout import DEFAULT_DIR

P = ParamSpec("P")


def _awaiting(
    request: Callable[Concatenate[Requests, P], H],
) -> Callable[Concatenate["AsyncClient", P], Coroutine[Any, Any, H]]:
    @wraps(request)
    async def method(self: "AsyncClient", /, *args: P.args, **kwargs: P.kwargs) -> H:
        await self._run(self._line.room())
        return await self._run(self._line.answer(request(self.send, *args, **kwargs)))

    return method


class AsyncClient:
    """Client's twin for asyncio. It logs on in `async with` or `await connect()`, and any task may use it.

    Orders change as their reports arrive. `send` cannot wait, so it raises while the connection is down or
    too much is unanswered: `await flush()` between batches.
    """

    def __init__(
        self, member: str, password: str, address: str | None = None, **options: Unpack[ConnectOptions]
    ) -> None:
        self.member = member
        self._line = Line(member, password, endpoint(address, options))
        self.send = Requests(member, self._submit)
        self._loop: asyncio.AbstractEventLoop | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._turn_is_due = False
        self._sleepers: set[asyncio.Future[None]] = set()

    @classmethod
    def at(
        cls, member: str, password: str, folder: Path | str = DEFAULT_DIR, **options: Unpack[ConnectOptions]
    ) -> Self:
        """For the exchange whose data is in `folder`, wherever it listens."""
        address, found = locate(folder, member, options)
        return cls(member, password, address, **found)

    order = _awaiting(Requests.order)
    buy = _awaiting(Requests.buy)
    sell = _awaiting(Requests.sell)
    respond = _awaiting(Requests.respond)
    cancel = _awaiting(Requests.cancel)
    replace = _awaiting(Requests.replace)
    cancel_all = _awaiting(Requests.cancel_all)
    quote = _awaiting(Requests.quote)
    mass_quote = _awaiting(Requests.mass_quote)
    cancel_quotes = _awaiting(Requests.cancel_quotes)
    set_risk = _awaiting(Requests.set_risk)
    reset_side = _awaiting(Requests.reset_side)
    reset_risk = _awaiting(Requests.reset_risk)
    prime = _awaiting(Requests.prime)
    solicit = _awaiting(Requests.solicit)
    customer_cross = _awaiting(Requests.customer_cross)
    qcc = _awaiting(Requests.qcc)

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

    async def connect(self) -> Self:
        if self._loop is not None or self.closed:
            raise NotConnectedError("a client connects only once; make a new one")
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._line.network.fileno(), self._turn)
        try:
            await self._run(self._line.open())
        except BaseException:
            self._release()
            raise
        return self

    async def wait(self, handle: H, timeout: float | None = None) -> H:
        """Waits until an order, or every order of a pair, is filled, cancelled or rejected."""
        return await self._run(self._line.finish(handle, timeout))

    async def flush(self, timeout: float | None = None) -> None:
        """Waits until everything given to `send` has an answer. A refusal is in its handle's `error`."""
        await self._run(self._line.flush(timeout))

    async def sync(self, last_sent: int | None = None) -> None:
        """Takes in everything that the gateway has sent so far. Its last MsgSeqNum, if known, saves asking."""
        await self._run(self._line.sync(last_sent))

    async def poll(self, timeout: float = 0.0) -> list[Report]:
        """The reports since the last poll, waiting up to `timeout` seconds for the first."""
        return await self._run(self._line.poll(timeout))

    async def __aiter__(self) -> AsyncIterator[Report]:
        """Ends when the client is closed."""
        while not self.closed:
            try:
                reports = await self.poll(inf)
            except NotConnectedError:
                if not self.closed:
                    raise
                return
            for report in reports:
                yield report

    async def reconnect(self) -> None:
        """Logs out and on again. The exchange sees a disconnect, and no report is lost."""
        await self._run(self._line.reconnect())

    async def close(self) -> None:
        """Logs out. Orders stay on the book, unless they were marked `cancel_on_disconnect`."""
        try:
            if self._loop is not None:
                await self._run(self._line.log_out())
        finally:
            self._release()

    async def __aenter__(self) -> Self:
        return await self.connect()

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def _submit(self, handle: Handle, body: Body) -> None:
        loop = self._running_loop()
        if not self._line.can_send():
            raise self._line.cannot_send()
        self._line.core.submit(handle, body, time.time_ns())
        self._turn_soon(loop)

    def _running_loop(self) -> asyncio.AbstractEventLoop:
        if self._loop is None:
            raise NotConnectedError("the client is not connected yet: use `async with`, or `await connect()`")
        return self._loop

    def _turn_soon(self, loop: asyncio.AbstractEventLoop) -> None:
        """Whatever any task sends before the loop comes round leaves in one write."""
        if not self._turn_is_due:
            self._turn_is_due = True
            loop.call_soon(self._turn)

    def _turn(self) -> None:
        self._turn_is_due = False
        if self._timer is not None:
            self._timer.cancel()
        if not self.closed:
            self._line.turn()
            self._line.core.read_inbox()
            self._timer = self._running_loop().call_later(self._line.longest_sleep_s(), self._turn)
        for sleeper in self._sleepers:
            _wake(sleeper)

    def _release(self) -> None:
        if self._loop is not None and not self.closed:
            self._loop.remove_reader(self._line.network.fileno())
        self._line.close()
        self._turn()

    async def _run(self, operation: Waiting[T]) -> T:
        loop = self._running_loop()
        while True:
            try:
                wait_s = next(operation)
            except StopIteration as done:
                return cast(T, done.value)
            if not self.closed and self._line.longest_sleep_s() == 0:
                self._turn_soon(loop)
            sleeper: asyncio.Future[None] = loop.create_future()
            alarm = loop.call_later(wait_s, _wake, sleeper)
            self._sleepers.add(sleeper)
            try:
                await sleeper
            finally:
                self._sleepers.discard(sleeper)
                alarm.cancel()


def _wake(sleeper: asyncio.Future[None]) -> None:
    if not sleeper.done():
        sleeper.set_result(None)
