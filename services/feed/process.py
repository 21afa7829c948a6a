"""Follows every matcher, publishes what they make public, and answers subscribers."""

from collections import Counter
from typing import Any, Final

import zmq

from strikebook.marketdata import wire
from strikebook.marketdata.recovery import MAX_REQUEST_BYTES, Recovery
from strikebook.model.bulk import NumberProducts
from strikebook.model.codec import EVENTS
from strikebook.model.message import PublicEvent
from strikebook.transport.histogram import Histogram
from strikebook.transport.stream import EventBatch, MatcherStream

from ..runtime import Service
from . import ports
from .channels import Channels
from .quote_port import QuotePort
from .store import Cursors, Store

_PUBLIC_KINDS: Final = tuple(kind for kind in EVENTS if issubclass(kind, PublicEvent))
_QUEUED_PACKETS: Final = 2000  # for each subscriber; past this it has a gap to recover
_QUEUED_REPLIES: Final = 32
_SUBSCRIPTIONS_A_TURN: Final = 1000
_GREETING_GAP_S: Final = 0.005
_TEND_S: Final = 0.5
_MORE: Final = int(zmq.SNDMORE)


class FeedProcess:
    def __init__(self, service: Service) -> None:
        self._service = service
        addresses = service.spec.feed
        self._publish_port = ports.listen(service, "publish", zmq.XPUB, _QUEUED_PACKETS, MAX_REQUEST_BYTES)
        self._publisher = self._publish_port.socket
        self._publisher.xpub_verbose = 1
        self._asks = ports.listen(service, "recovery", zmq.ROUTER, _QUEUED_REPLIES, MAX_REQUEST_BYTES)
        self._store = Store(service.folder, addresses.replay_bytes, self._confirm)
        self._tape = self._store.tape
        self._recovery = Recovery(self._tape, self._store.history, addresses.publish.port)
        self._streams = {matcher: self._follow(matcher) for matcher in service.spec.matchers}
        # What a matcher said while the feed was down is kept for replay, and not sent as new on ZeroMQ.
        self._catching_up = set(self._streams)
        self._quotes = QuotePort(service, self._tape, self._streams)
        self._channels = Channels(service, self._store)
        self._lag = Histogram()
        self._greeting_due = False

        loop = service.loop
        loop.watch_socket(self._publisher, self._greet)
        loop.watch_socket(self._asks.socket, self._answer)
        loop.call_every(wire.HEARTBEAT_S, self._beat)
        loop.call_every(_TEND_S, self._tend)
        loop.after_turn(self._end_turn)
        service.on_stop(self._store.close)
        service.on_stop(self._channels.drain)
        service.ready = lambda: not self._catching_up
        service.busy = lambda: self._quotes.busy or self._channels.busy
        service.last_sent = lambda name: self._tape.topics[name].last if name in self._tape.topics else None
        service.details = self._details
        self._add_metrics()

    def _follow(self, matcher: str) -> MatcherStream:
        stream = self._service.connect(matcher, self._on_batch, kinds=_PUBLIC_KINDS)
        stream.cursor = self._store.cursors.get(matcher, 0)
        spec = self._service.spec
        if spec.feed.all_channels:
            stream.send(NumberProducts(spec.matchers.index(matcher)))
        return stream

    def _confirm(self, cursors: Cursors) -> None:
        for matcher, stream in self._streams.items():
            stream.confirm(cursors.get(matcher, 0))

    def _on_batch(self, batch: EventBatch) -> None:
        self._store.cursors[batch.matcher] = batch.number
        binary = self._channels.claim(batch.matcher, batch.number)
        if not batch.events:
            return
        live = batch.matcher not in self._catching_up
        for packet in self._tape.publish(batch.matcher, batch.time_ns, batch.events, binary):
            if live:
                self._publisher.send(packet.topic.frame, _MORE)
                self._publisher.send(packet.data)
            self._store.keep(packet)
        if live:
            self._lag.record(self._streams[batch.matcher].age_ns(batch.time_ns))

    def _end_turn(self) -> None:
        if self._catching_up and (
            done := {each for each in self._catching_up if self._streams[each].caught_up}
        ):
            self._catching_up -= done
            self._beat()
        self._channels.flush()

    def _tend(self) -> None:
        self._store.tend()
        for matcher, stream in self._streams.items():
            stream.paused = self._channels.is_full(matcher)

    def _beat(self) -> None:
        self._greeting_due = False
        self._publisher.send(wire.HEARTBEAT_TOPIC, _MORE)
        self._publisher.send(self._recovery.heartbeat(self._service.clock.now_ns()))

    def _greet(self) -> None:
        """PUB misses a subscriber's first moments. A heartbeat soon after shows it what went by."""
        for parts in ports.messages(self._publish_port, _SUBSCRIPTIONS_A_TURN):
            if parts[0].bytes.startswith(b"\1") and not self._greeting_due:
                self._greeting_due = True
                self._service.loop.call_later(_GREETING_GAP_S, self._beat)

    def _answer(self) -> None:
        for sender, request in ports.requests(self._asks):
            ports.reply(self._asks, sender, self._recovery.answer(request))

    def _messages(self) -> dict[str, int]:
        counts = Counter(dict.fromkeys(wire.FEEDS, 0))
        for topic in self._tape.topics.values():
            counts[topic.feed] += topic.last
        return counts

    def _details(self) -> dict[str, Any]:
        stale = [each.name for each in self._quotes.intake.markets.values() if each.up is False]
        return {"messages": self._messages(), "stale_markets": stale}

    def _add_metrics(self) -> None:
        metrics = self._service.metrics
        at_start = self._messages()
        metrics.counter(
            "feed_messages",
            "Messages numbered.",
            lambda: {feed: count - at_start[feed] for feed, count in self._messages().items()},
            ["feed"],
        )
        metrics.histogram(
            "feed_lag_seconds", "From a matcher's taking a batch to its publication.", self._lag
        )
        metrics.counter(
            "feed_requests",
            "Subscribers' requests, by outcome.",
            lambda: self._recovery.answered,
            ["outcome"],
        )
        metrics.gauge("feed_replay_bytes", "Memory held for replay.", lambda: self._store.history.held_bytes)
