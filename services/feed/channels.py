"""The channels of MIAX's binary feeds: each is logged, then sent, and served again over SesM."""

import shutil
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache
from typing import Final

from strikebook.cluster.dates import load_calendar
from strikebook.cluster.spec import Address, FeedChannel
from strikebook.errors import StrikebookError
from strikebook.marketdata import mach
from strikebook.marketdata.binary import BinaryFeeds, CloseOf
from strikebook.marketdata.binary_log import BinaryLog, Saved
from strikebook.marketdata.retransmission import LOGIN_TIMEOUT_NS, Retransmission
from strikebook.sesm.tcp import Listener

from ..runtime import Service
from .store import Store
from .udp import UdpSender

_FOLDER_PREFIX: Final = "binary-"
_REPEAT_S: Final = 60.0
_BEAT_CHECK_S: Final = 0.1
_MAX_HELD_BYTES: Final = 64 << 20  # with a full disk; past this the feed stops reading the channel's matchers
_MAX_CONNECTIONS: Final = 128  # on each port


class Channel:
    """ToM, cToM and AIS for some of the matchers."""

    def __init__(
        self, service: Service, name: str, config: FeedChannel, matchers: list[str], feeds: BinaryFeeds
    ) -> None:
        self.name = name or "shared"
        self.matchers = matchers
        self._service = service
        self._config = config
        self.folder = service.folder / f"{_FOLDER_PREFIX}{self.name}"
        self.log = BinaryLog(self.folder, feeds, service.sync, self._serves_gaps)
        service.on_stop(self.log.close)
        self.udp = UdpSender(service, config)
        self.ports: list[tuple[Retransmission, Listener]] = []

    @property
    def _serves_gaps(self) -> bool:
        return bool(self._config.retransmission)

    def resume(self, store: Store) -> bool:
        """Goes on with the session, if the log has all that was sent in it and no batch went by unseen."""
        saved, log = store.saved_channels.get(self.name), self.log
        resumed = saved is not None and log.resume(saved)
        same = saved is not None and saved["terms"] == self._terms()
        unseen = any(log.cursors.get(each, 0) < store.cursors.get(each, 0) for each in self.matchers)
        return resumed and same and not unseen

    def begin(self, store: Store) -> None:
        log = self.log
        # With no earlier session to count from, one for each run keeps clear of any that a handler has seen.
        session = (log.feeds.session or store.runs - 1) % mach.MAX_SESSION + 1
        log.start_afresh({each: store.cursors.get(each, 0) for each in self.matchers})
        markets = store.tape.markets_of(self.matchers)
        times_ns = [topic.time_ns for market in markets for topic in market.topics]
        log.feeds.now_ns = max(times_ns, default=self._service.clock.now_ns())
        log.feeds.begin(session, markets)
        self._service.log.info("began a binary session", extra={"channel": self.name, "session": session})

    def listen(self) -> None:
        for feed, address in self._config.retransmission.items():
            application = Retransmission(self.log, feed)
            self.ports.append((application, _listen(self._service, address, application)))

    def dump(self) -> Saved:
        return self.log.dump() | {"terms": self._terms()}

    def commit(self) -> None:
        for said in self.log.commit():
            self.udp.add(said)

    def flush(self) -> None:
        self.commit()
        self.udp.flush()
        for application, listener in self.ports:
            if self.log.held_bytes:
                listener.drop_lines("the disk is full")
                continue
            application.serve()
            listener.flush()
            if application.has_steps:
                self._service.loop.again()

    def beat(self) -> None:
        if not (self.udp.busy or self.log.held_bytes):
            channels = self.log.feeds.channels
            self.udp.add({feed: [channels[feed].signal(mach.HEARTBEAT)] for feed in self.udp.silent_feeds()})

    def repeat(self) -> None:
        self.log.feeds.now_ns = self._service.clock.now_ns()
        for feed in (self._config.udp | self._config.udp_b).keys() - self._config.retransmission.keys():
            self.log.feeds.repeat(feed)
        self.commit()

    def _terms(self) -> tuple[object, ...]:
        """A session cannot outlast a change in these."""
        return self._serves_gaps, tuple(self._service.spec.feed.all_channels), tuple(self.matchers)


class Channels:
    """Every channel that the config turns on, which may be none."""

    def __init__(self, service: Service, store: Store) -> None:
        configs = service.spec.feed.all_channels
        self._all: list[Channel] = []
        self._by_matcher: dict[str, Channel] = {}
        shared = [each for each in service.spec.matchers if each not in service.spec.feed.channels]
        for place, (name, config) in enumerate(configs.items()):
            feeds = BinaryFeeds(_hours(service), place, len(configs))
            channel = Channel(service, name, config, [name] if name else shared, feeds)
            channel.listen()
            self._all.append(channel)
            self._by_matcher |= dict.fromkeys(channel.matchers, channel)
        new = [each for each in self._all if not each.resume(store)]
        for channel in new:
            channel.begin(store)
        store.include(self, bool(new))
        for folder in set(service.folder.glob(f"{_FOLDER_PREFIX}*")) - {each.folder for each in self._all}:
            shutil.rmtree(folder)
        if self._all:
            service.loop.call_every(_BEAT_CHECK_S, lambda: self._each(Channel.beat))
            service.loop.call_every(_REPEAT_S, lambda: self._each(Channel.repeat))
            self._add_metrics(service)

    @property
    def busy(self) -> bool:
        return any(each.udp.busy or each.log.held_bytes for each in self._all)

    def claim(self, matcher: str, number: int) -> BinaryFeeds | None:
        """Who is to be told a matcher's batch. Nobody is told twice."""
        channel = self._by_matcher.get(matcher)
        if channel is None or number <= channel.log.cursors.get(matcher, 0):
            return None
        channel.log.cursors[matcher] = number
        return channel.log.feeds

    def is_full(self, matcher: str) -> bool:
        return matcher in self._by_matcher and self._by_matcher[matcher].log.held_bytes > _MAX_HELD_BYTES

    def flush(self) -> None:
        self._each(Channel.flush)

    def drain(self) -> None:
        """At a stop. The session does not end, for it lasts as long as the trading date."""
        for channel in self._all:
            channel.commit()
            channel.udp.drain()

    def dump(self) -> dict[str, Saved]:
        return {each.name: each.dump() for each in self._all}

    def prepare_checkpoint(self) -> Callable[[], None]:
        self._each(Channel.commit)
        unneeded = [(each.log, each.log.unneeded()) for each in self._all]

        def release() -> None:
            for log, through in unneeded:
                log.discard(through)

        return release

    def _each(self, action: Callable[[Channel], None]) -> None:
        for channel in self._all:
            action(channel)

    def _add_metrics(self, service: Service) -> None:
        counter = service.metrics.counter
        counter(
            "feed_udp_datagrams",
            "Datagrams of the binary form sent.",
            lambda: _total(each.udp.sent for each in self._all),
            ["feed"],
        )
        counter(
            "feed_udp_dropped_datagrams",
            "Datagrams that could not be sent.",
            lambda: _total(each.udp.dropped for each in self._all),
            ["feed"],
        )
        counter(
            "feed_retransmissions",
            "Gap fills and refreshes of the binary form that were asked for.",
            lambda: _total(port.answered for each in self._all for port, _ in each.ports),
            ["request"],
        )


def _hours(service: Service) -> CloseOf:
    closing_time = cache(load_calendar(service.layout).closing_time)
    return lambda trading_date, close_time: closing_time(
        trading_date or service.spec.trading_date, close_time
    )


def _listen(service: Service, address: Address, application: Retransmission) -> Listener:
    try:
        listener = Listener(
            service.loop, address.listen, address.port, application,
            live=False, login_timeout_ns=LOGIN_TIMEOUT_NS, max_connections=_MAX_CONNECTIONS,
        )  # fmt: skip
    except OSError as error:
        raise StrikebookError(f"the feed cannot listen on {address}: {error.strerror}") from None
    service.on_stop(listener.close)
    return listener


def _total(counters: Iterable[Counter[str]]) -> Counter[str]:
    total: Counter[str] = Counter()
    for each in counters:
        total.update(each)
    return total
