"""Subscribes to ToM, cToM and AIS. It keeps the book, and recovers from gaps and restarts by itself.

There is no thread: the book moves only while messages are being read. A reader that falls behind costs the
exchange nothing, and catches up by replay or, past the replay window, from a snapshot.
"""

import asyncio
import math
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from typing import Self, cast

import zmq

from strikebook.client.feed_messages import Message
from strikebook.client.feed_subscription import M, Subscription, T, Waiting
from strikebook.marketdata.wire import FEEDS

_MESSAGES_A_TURN = 256


class Feed(Subscription):
    """Holds the whole book by the time that it is made. `strikebook up` prints the feed's `address`."""

    def __init__(
        self,
        address: str | None = None,
        *,
        feeds: Iterable[str] = FEEDS,
        underlyings: Iterable[str] | None = None,
        server_key: str | None = None,
        timeout: float = 10.0,
        client_key: str | None = None,
    ) -> None:
        super().__init__(
            address,
            feeds=feeds,
            underlyings=underlyings,
            server_key=server_key,
            timeout=timeout,
            client_key=client_key,
        )
        self._run(self._open())

    def get(self, timeout: float | None = None) -> Message | None:
        """The next message, or None after `timeout` seconds."""
        return self._take() or self._run(self._get(timeout))

    def sync(self, last_sent: dict[str, int] | None = None) -> list[Message]:
        """Reads everything that the feed has published so far. Each topic's last number, if known, saves asking."""
        return self._run(self._sync(last_sent))

    def wait_for(
        self, kind: type[M], where: Callable[[M], bool] | None = None, timeout: float | None = None
    ) -> M:
        """Reads up to the next message of that kind that passes `where`. Raises TimeoutError."""
        return self._run(self._wait_for(kind, where, timeout))

    def __iter__(self) -> Iterator[Message]:
        return iter(self.get, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self, operation: Waiting[T]) -> T:
        while True:
            try:
                wait_s = next(operation)
            except StopIteration as done:
                return cast(T, done.value)
            zmq.zmq_poll([(socket, zmq.POLLIN) for socket in self._sockets()], math.ceil(wait_s * 1000))


class AsyncFeed(Subscription):
    """The same for asyncio. It holds the whole book once `async with` has been entered."""

    _unyielded = 0

    async def get(self, timeout: float | None = None) -> Message | None:
        # A feed that always has more would otherwise keep every other task from running.
        self._unyielded += 1
        if self._unyielded >= _MESSAGES_A_TURN:
            self._unyielded = 0
            await asyncio.sleep(0)
        return self._take() or await self._run(self._get(timeout))

    async def sync(self, last_sent: dict[str, int] | None = None) -> list[Message]:
        return await self._run(self._sync(last_sent))

    async def wait_for(
        self, kind: type[M], where: Callable[[M], bool] | None = None, timeout: float | None = None
    ) -> M:
        return await self._run(self._wait_for(kind, where, timeout))

    async def __aiter__(self) -> AsyncIterator[Message]:
        while (message := await self.get()) is not None:
            yield message

    async def __aenter__(self) -> Self:
        await self._run(self._open())
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    async def _run(self, operation: Waiting[T]) -> T:
        while True:
            try:
                wait_s = next(operation)
            except StopIteration as done:
                return cast(T, done.value)
            await self._readable(wait_s)

    async def _readable(self, wait_s: float) -> None:
        """ZeroMQ's descriptors signal only a change, so the sockets are asked first."""
        sockets = self._sockets()
        if zmq.zmq_poll([(socket, zmq.POLLIN) for socket in sockets], 0):
            return await asyncio.sleep(0)
        loop = asyncio.get_running_loop()
        woken = asyncio.Event()
        timer = loop.call_later(wait_s, woken.set)
        descriptors = [socket.fileno() for socket in sockets]
        for descriptor in descriptors:
            loop.add_reader(descriptor, woken.set)
        try:
            await woken.wait()
        finally:
            timer.cancel()
            for descriptor in descriptors:
                loop.remove_reader(descriptor)
