"""The port on which authorised sources publish away and stock quotes."""

import hmac
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Final, NamedTuple

import zmq

from strikebook.cluster.passwords import verify_password
from strikebook.cluster.spec import BROKER, Spec
from strikebook.marketdata import quotes, wire
from strikebook.marketdata.intake import Intake, Receipt, Source
from strikebook.marketdata.outbox import Outbox, Outboxes
from strikebook.marketdata.tape import Tape
from strikebook.transport.link import Link
from strikebook.transport.stream import MatcherStream
from strikebook.transport.zmq_port import Peer

from ..runtime import Service
from . import ports
from .ports import Sender

MAX_SOURCES: Final = 256
_MAX_LOGINS_AT_ONCE: Final = 8
_QUEUED_MESSAGES: Final = 64
_MAX_WAITING_ACKS: Final = 1024
_ACK_PATIENCE_S: Final = 5.0
_TICK_S: Final = 0.25
_NOT_ALLOWED: Final = "the name or password is wrong, or this member does not have publishes_away_quotes"


class _Ack(NamedTuple):
    sender: Sender
    number: int
    source: Source
    receipt: Receipt
    needs: list[tuple[Outbox, int]]  # the last command of the batch, for each matcher
    give_up_s: float


class QuotePort:
    def __init__(self, service: Service, tape: Tape, streams: dict[str, MatcherStream]) -> None:
        self._service = service
        spec = service.spec
        outboxes = Outboxes(streams, lambda underlying: service.spec.matcher_of(underlying))
        service.on_reload(lambda _: outboxes.forget_classes())
        self._outboxes = outboxes.by_matcher
        self._sources: dict[Peer, Source] = {}  # the least recently heard first
        self._told: dict[str, Link | None] = {}  # by matcher: the last link that had every market's status
        self._logins: set[Peer] = set()
        self._acks: deque[_Ack] = deque()
        self._hasher = ThreadPoolExecutor(1, "passwords")
        self._refused_logins = 0
        # Silence is counted in ticks, so a feed that was itself held up blames no market for it.
        self._listened_ns = 0
        stale_after_ns = {name: market.stale_after_ns for name, market in spec.away_markets.items()}
        self.intake = Intake(tape, stale_after_ns, outboxes.put, self._listened_ns)
        self._port = ports.listen(service, "quotes", zmq.ROUTER, _QUEUED_MESSAGES, quotes.MAX_MESSAGE_BYTES)
        service.loop.watch_socket(self._port.socket, self._read)
        service.on_reload(self._review_sources)
        service.loop.after_turn(self._flush)
        if not service.clock.stepped:
            service.loop.call_every(_TICK_S, self._tick)
        self._add_metrics()

    @property
    def busy(self) -> bool:
        return bool(self._logins or self._acks) or any(outbox.held for outbox in self._outboxes.values())

    def _read(self) -> None:
        for sender, data in ports.requests(self._port):
            try:
                self._handle(sender, wire.unpack(data)[1:])
            except ValueError as error:
                self._reply(sender, quotes.REFUSED, str(error))

    def _handle(self, sender: Sender, request: tuple[Any, ...]) -> None:
        match request:
            case (quotes.QUOTES, int(number), tuple(entries), dict(markets)):
                self._take(sender, number, entries, markets)
            case (quotes.LOGIN, str(name), str(password)):
                self._log_in(sender, name, password)
            case _:
                raise ValueError("this is the port for away quotes, which takes `login` and `quotes`")

    def _take(self, sender: Sender, number: int, entries: tuple[Any, ...], markets: dict[Any, Any]) -> None:
        source = self._sources.pop(sender.peer, None)
        if source is None:
            self._reply(sender, quotes.WHO, number)
            return
        self._sources[sender.peer] = source
        if len(entries) > quotes.MAX_ENTRIES:
            raise ValueError(f"a batch may have {quotes.MAX_ENTRIES:,} entries at most")
        before = [(outbox, outbox.stream.sent) for outbox in self._outboxes.values()]
        receipt = self.intake.take(source, entries, markets, self._listened_ns)
        needs = [(outbox, outbox.stream.sent) for outbox, sent in before if outbox.stream.sent > sent]
        self._acks.append(_Ack(sender, number, source, receipt, needs, time.monotonic() + _ACK_PATIENCE_S))

    def _flush(self) -> None:
        for outbox in self._outboxes.values():
            outbox.flush()
        while self._acks and (len(self._acks) > _MAX_WAITING_ACKS or _is_due(self._acks[0])):
            ack = self._acks.popleft()
            problems = self.intake.problems(ack.source, ack.receipt, self._has_heard(ack))
            self._reply(ack.sender, quotes.ACK, ack.number, problems)

    def _has_heard(self, ack: _Ack) -> Callable[[str], bool]:
        """A matcher confirms a batch after the events that came before it, any listing among them."""
        confirmed = {
            outbox.stream.matcher
            for outbox, last in ack.needs
            if outbox.stream.caught_up and outbox.stream.applied >= last
        }
        return lambda underlying: self._service.spec.matcher_of(underlying) in confirmed

    def _tick(self) -> None:
        self._listened_ns += int(_TICK_S * 1e9)
        for market in self.intake.expire(self._listened_ns):
            self._service.log.warning("an away market's quotes are stale", extra={"market": market})
        for outbox in self._outboxes.values():
            outbox.stream.show_life()
            self._restate_markets(outbox)

    def _restate_markets(self, outbox: Outbox) -> None:
        """A matcher that stops hearing the feed drops the markets by itself and hangs up. This undoes that."""
        stream = outbox.stream
        if stream.connected and stream.link is not self._told.get(stream.matcher):
            self._told[stream.matcher] = stream.link
            for status in self.intake.statuses():
                outbox.put(status)

    def _log_in(self, sender: Sender, name: str, password: str) -> None:
        spec = self._service.spec
        own = name in spec.away_markets and spec.away_markets[name].simulated
        if (own or name == BROKER) and hmac.compare_digest(password.encode(), spec.token.encode()):
            self._admit(sender, Source(name, frozenset([name] if own else []), name == BROKER))
            return
        password_hash = _publisher_hash(spec, name)
        if not password_hash:
            self._refuse(sender, name)
        elif sender.peer not in self._logins and len(self._logins) < _MAX_LOGINS_AT_ONCE:
            # A source that is given no answer asks again.
            self._logins.add(sender.peer)
            self._hasher.submit(verify_password, password, password_hash).add_done_callback(
                lambda done: self._service.loop.call_from_thread(
                    lambda: self._end_login(sender, name, password_hash, done)
                )
            )

    def _end_login(self, sender: Sender, name: str, password_hash: str, verified: Future[bool]) -> None:
        spec = self._service.spec
        self._logins.discard(sender.peer)
        if verified.result() and password_hash == _publisher_hash(spec, name):
            self._admit(sender, Source(name, frozenset(spec.away_markets), True))
        else:
            self._refuse(sender, name)

    def _review_sources(self, earlier: Spec) -> None:
        """A member whose password or right has changed is asked to log in again."""
        spec = self._service.spec
        self._sources = {
            peer: source
            for peer, source in self._sources.items()
            if _publisher_hash(spec, source.name) == _publisher_hash(earlier, source.name)
        }

    def _admit(self, sender: Sender, source: Source) -> None:
        known = self._sources.get(sender.peer)
        if known is None or known.name != source.name:
            self._sources[sender.peer] = source
            self._service.log.info("a quote source logged in", extra={"source": source.name[:64]})
        if len(self._sources) > MAX_SOURCES:
            del self._sources[next(iter(self._sources))]
        self._reply(sender, quotes.WELCOME)

    def _refuse(self, sender: Sender, name: str) -> None:
        self._sources.pop(sender.peer, None)
        self._refused_logins += 1
        if self._refused_logins.bit_count() == 1:  # ever more rarely, so that a stranger cannot fill the disk
            details = {"source": name[:64], "refusals": self._refused_logins}
            self._service.log.warning("refused a quote source", extra=details)
        self._reply(sender, quotes.REFUSED, _NOT_ALLOWED)

    def _reply(self, sender: Sender, *fields: object) -> None:
        ports.reply(self._port, sender, wire.pack((wire.VERSION, *fields)))

    def _add_metrics(self) -> None:
        metrics, intake, markets = self._service.metrics, self.intake, self.intake.markets.values()
        metrics.counter(
            "feed_away_quotes",
            "Away quotes taken.",
            lambda: {each.name: each.quotes for each in markets},
            ["market"],
        )
        metrics.counter("feed_stock_quotes", "Stock quotes taken.", lambda: intake.stock_quotes)
        metrics.counter(
            "feed_refused_quotes",
            "Quotes that were malformed, unauthorised or in nothing listed.",
            lambda: intake.refused + sum(outbox.dropped for outbox in self._outboxes.values()),
        )
        metrics.counter(
            "feed_refused_logins", "Quote sources that were refused.", lambda: self._refused_logins
        )
        metrics.gauge(
            "feed_away_market_fresh",
            "Whether a market's quotes count toward the ABBO, as far as the feed is concerned.",
            lambda: {each.name: each.up is not False for each in markets},
            ["market"],
        )
        metrics.counter(
            "feed_away_market_stale",
            "Times that a market's quotes went stale.",
            lambda: {each.name: each.times_stale for each in markets},
            ["market"],
        )


def _publisher_hash(spec: Spec, name: str) -> str:
    """The password hash of a member that may publish quotes, or else nothing."""
    member = spec.member(name)
    return member.password_hash if member and member.publishes_away_quotes else ""


def _is_due(ack: _Ack) -> bool:
    """An ack waits for the matchers' journals, but not for one in trouble: its quotes are held for it."""
    return (
        all(
            outbox.stream.applied >= last or not outbox.stream.connected or outbox.stream.refusal()
            for outbox, last in ack.needs
        )
        or time.monotonic() > ack.give_up_s
    )
