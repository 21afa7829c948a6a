"""What the blocking and the asyncio subscribers share. Nothing here waits.

An operation that may have to wait is a generator. It yields the most seconds to wait for the sockets, and
returns its result, so that each kind of subscriber need only supply its own way of waiting.
"""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from typing import Final, TypeVar

import zmq

from strikebook.client.defaults import default_address
from strikebook.client.errors import InvalidRequestError, NoAnswerError, NotConnectedError
from strikebook.client.feed_book import Book
from strikebook.client.feed_messages import Message, Resynced, Top, decode
from strikebook.marketdata import sequencer, sockets, wire
from strikebook.marketdata.sequencer import Run, Sequencer, Snapshot
from strikebook.model.instruments import check_underlying

_QUEUED_PACKETS: Final = 2000
_QUEUED_REQUESTS: Final = 32
_PACKETS_A_READ: Final = 256
_SILENT_BEATS: Final = 3

T = TypeVar("T")
M = TypeVar("M", bound=Message)
Waiting = Generator[float, None, T]


class Subscription:
    def __init__(
        self,
        address: str | None = None,
        *,
        feeds: Iterable[str] = wire.FEEDS,
        underlyings: Iterable[str] | None = None,
        server_key: str | None = None,
        timeout: float = 10.0,
        client_key: str | None = None,
    ) -> None:
        chosen = tuple(feed.lower() for feed in _names(feeds))
        self._prefixes = _prefixes(chosen, underlyings)
        self._url = sockets.url_of(address or default_address("feed"))
        self._server_key = server_key
        self._client_key = client_key
        self._timeout_s = timeout
        self._sequencer = Sequencer(self._prefixes)
        self._requests = sockets.connect(zmq.DEALER, self._url, server_key, _QUEUED_REQUESTS, client_key)
        self._published: zmq.Socket[bytes] | None = None
        self._publish_port = 0
        self._heard_s = -float("inf")
        self._ready: deque[Message] = deque()
        self.book = Book(chosen)
        self.snapshots = 0  # how many times a topic fell too far behind for replay

    @property
    def gaps(self) -> int:
        """How many times messages were found to be missing."""
        return self._sequencer.gaps

    @property
    def connected(self) -> bool:
        """Whether anything, if only a heartbeat, was read in the last three seconds."""
        return time.monotonic() - self._heard_s < _SILENT_BEATS * wire.HEARTBEAT_S

    def top(self, instrument: str) -> Top:
        return self.book.top(instrument)

    def drain(self) -> list[Message]:
        """The messages that have come, with no waiting."""
        self._read()
        return list(iter(self._take, None))

    def close(self) -> None:
        for socket in self._sockets():
            socket.close()

    def _sockets(self) -> "list[zmq.Socket[bytes]]":
        return [self._requests] if self._published is None else [self._requests, self._published]

    def _open(self) -> Waiting[None]:
        try:
            yield from self._sync()
        except BaseException:
            self.close()
            raise
        self.snapshots = 0

    def _get(self, timeout_s: float | None) -> Waiting[Message | None]:
        deadline_s = time.monotonic() + (float("inf") if timeout_s is None else timeout_s)
        while (message := self._take()) is None:
            self._read()
            if not self._sequencer.out:
                left_s = deadline_s - time.monotonic()
                if left_s <= 0:
                    return None
                yield min(left_s, sequencer.RETRY_S / 2)
        return message

    def _sync(self, last_sent: dict[str, int] | None = None) -> Waiting[list[Message]]:
        if last_sent is not None:
            self._read()
            if self._sequencer.has_reached(last_sent):
                return list(iter(self._take, None))
        self._sequencer.begin_sync()
        deadline_s = time.monotonic() + self._timeout_s
        self._read()
        while not self._sequencer.synced():
            left_s = deadline_s - time.monotonic()
            if left_s <= 0:
                raise NotConnectedError(
                    f"the feed at {self._url} did not answer in {self._timeout_s:g} s; check that the "
                    "exchange is up, and the feed address and any server_key that `strikebook up` prints"
                )
            yield min(left_s, sequencer.RETRY_S / 2)
            self._read()
        return list(iter(self._take, None))

    def _wait_for(
        self, kind: type[M], where: Callable[[M], bool] | None, timeout_s: float | None
    ) -> Waiting[M]:
        timeout_s = self._timeout_s if timeout_s is None else timeout_s
        deadline_s = time.monotonic() + timeout_s
        while (message := (yield from self._get(deadline_s - time.monotonic()))) is not None:
            if isinstance(message, kind) and (where is None or where(message)):
                return message
            if not self._ready and not self._sequencer.out:
                # A busy feed never runs dry, so the deadline and other tasks get their turn here.
                if time.monotonic() > deadline_s:
                    break
                yield 0
        raise NoAnswerError(f"no matching {kind.__name__} came from the feed in {timeout_s:g} s")

    def _read(self) -> None:
        if self._requests.closed:
            raise NotConnectedError("this subscriber is closed")
        try:
            self._receive()
        except ValueError as error:
            raise NotConnectedError(f"{self._url} is not a feed that can be read: {error}") from None
        if self._sequencer.publish_port != self._publish_port:
            self._subscribe(self._sequencer.publish_port)
        with suppress(zmq.Again):  # the feed is down, and the sequencer will ask again
            for request in self._sequencer.requests(time.monotonic()):
                self._requests.send(request, zmq.NOBLOCK)

    def _receive(self) -> None:
        with suppress(zmq.Again):
            for _ in range(_PACKETS_A_READ):
                if self._published is None:
                    break
                topic = self._published.recv(zmq.NOBLOCK)
                self._sequencer.on_published(topic, self._published.recv())
                self._heard_s = time.monotonic()
        with suppress(zmq.Again):
            while True:
                self._sequencer.on_reply(self._requests.recv(zmq.NOBLOCK))
                self._heard_s = time.monotonic()

    def _subscribe(self, port: int) -> None:
        if self._published is not None:
            self._published.close()
        url = f"{self._url.rpartition(':')[0]}:{port}"
        self._published = sockets.connect(zmq.SUB, url, self._server_key, _QUEUED_PACKETS, self._client_key)
        self._publish_port = port
        for prefix in (*self._prefixes, wire.HEARTBEAT_TOPIC.decode()):
            self._published.subscribe(prefix)

    def _take(self) -> Message | None:
        """The next message. The book moves only now, so it always agrees with the message in hand."""
        while self._ready or self._sequencer.out:
            if self._ready:
                message = self._ready.popleft()
                if self.book.apply(message):
                    return message
                continue
            item = self._sequencer.out.popleft()
            if isinstance(item, Run):
                self._unpack(item)
            else:
                return self._restore(item)
        return None

    def _unpack(self, run: Run) -> None:
        feed, underlying = wire.split_topic(run.topic)
        for sequence, fields in enumerate(run.messages, run.first):
            if message := decode((feed, underlying, sequence, run.time_ns), fields):
                self._ready.append(message)

    def _restore(self, snapshot: Snapshot) -> Resynced:
        feed, underlying = wire.split_topic(snapshot.topic)
        header = (feed, underlying, snapshot.last, snapshot.time_ns)
        self.book.forget(feed, underlying)
        for fields in snapshot.messages:
            if message := decode(header, fields):
                self.book.apply(message)
        self.snapshots += 1
        return Resynced(*header, snapshot.missed)


def _names(given: Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


def _prefixes(feeds: tuple[str, ...], underlyings: Iterable[str] | None) -> tuple[str, ...]:
    if not feeds or not set(feeds) <= set(wire.FEEDS):
        raise InvalidRequestError(f"feeds must be one or more of {', '.join(wire.FEEDS)}, not {list(feeds)}")
    if underlyings is None:
        return tuple(f"{feed}." for feed in feeds)
    classes = _names(underlyings)
    if not classes:
        raise InvalidRequestError("underlyings is empty; name some, or pass None for all")
    try:
        for underlying in classes:
            check_underlying(underlying)
    except ValueError as error:
        raise InvalidRequestError(str(error)) from None
    return tuple(wire.topic_name(feed, underlying) for feed in feeds for underlying in classes)
