"""Gathers what `top` shows: health and metrics from the control sockets, and the market from the feed."""

import time
from collections import Counter, deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Final

from strikebook.cli.top.meter import Meter, Reading, parse_metrics
from strikebook.client.feed import Feed
from strikebook.client.feed_messages import Rfr, Trade, TradeBust
from strikebook.cluster.listing import Listing
from strikebook.cluster.running import Cluster, Health
from strikebook.errors import StrikebookError
from strikebook.model.instruments import Series, is_strategy, parse_series
from strikebook.model.views import InstrumentView

_PATIENCE_S: Final = 0.5  # a stuck process must not freeze the screen
_CATCH_UP_S: Final = 0.03
_MAX_ROWS: Final = 40
_MAX_SERIES: Final = 12


@dataclass(frozen=True)
class Frame:
    title: str
    now_ns: int
    health: list[Health]
    meter: Meter
    markets: dict[str, InstrumentView]
    auctions: list[Rfr]
    tape: list[Trade | TradeBust]  # the latest first


class Watch:
    def __init__(self, cluster: Cluster, series: list[str]) -> None:
        self._cluster = cluster
        self._meter = Meter()
        self._feed: Feed | None = None
        self._tape: deque[Trade | TradeBust] = deque(maxlen=_MAX_ROWS)
        self._trades: Counter[str] = Counter()
        self._chosen = [self._listed(symbol) for symbol in series]
        self._fallback: list[str] = []
        self._fallback_from: frozenset[str] = frozenset()

    def close(self) -> None:
        if self._feed:
            self._feed.close()
        self._cluster.control.close_sockets()

    def follow(self, duration_s: float) -> None:
        """Reads the feed for this long."""
        end = time.monotonic() + duration_s
        while (left_s := end - time.monotonic()) > 0:
            if self._feed is None:
                time.sleep(left_s)
            elif isinstance(message := self._feed.get(left_s), Trade | TradeBust):
                self._tape.appendleft(message)
                if not is_strategy(message.instrument):
                    self._trades[message.instrument] += 1

    def frame(self) -> Frame:
        cluster, spec = self._cluster, self._cluster.spec
        self._subscribe()
        health = cluster.health(_PATIENCE_S)
        answering = {each.name: each.status for each in health if "cpu_s" in each.status}
        readings = {name: self._read(name, status["cpu_s"]) for name, status in answering.items()}
        self._meter.add(time.monotonic(), {name: reading for name, reading in readings.items() if reading})
        self.follow(_CATCH_UP_S)  # or auctions that ended while the processes were being asked would show
        now_ns = max((status["now_ns"] for status in answering.values()), default=time.time_ns())
        auctions = (
            sorted(self._feed.book.auctions.values(), key=lambda rfr: rfr.ends_ns) if self._feed else []
        )
        leaders = {
            spec.process(name).serves: name for name in answering if answering[name].get("role") == "leader"
        }
        self._choose_fallback()
        title = f"{cluster.layout.root}   FIX {spec.gateway.tcp}"
        return Frame(title, now_ns, health, self._meter, self._markets(leaders), auctions, list(self._tape))

    def _choose_fallback(self) -> None:
        """Again whenever series are listed or expire. With no feed, only the config can say what is listed."""
        listing = self._cluster.listing
        if self._feed:
            listed = self._feed.book.series
        else:
            listed = {quote.series for each in listing.classes.values() for quote in each.series}
        if listed != self._fallback_from:
            self._fallback_from = frozenset(listed)
            self._fallback = _nearest_the_money(listed, listing)
            self._trades = Counter({name: count for name, count in self._trades.items() if name in listed})

    def _markets(self, leaders: dict[str, str]) -> dict[str, InstrumentView]:
        """The chosen series, and then those that have traded most. Only a matcher knows the NBBO."""
        busiest = [symbol for symbol, _ in self._trades.most_common(_MAX_SERIES)]
        views = {}
        for symbol in list(dict.fromkeys([*self._chosen, *busiest, *self._fallback]))[:_MAX_SERIES]:
            leader = leaders.get(self._cluster.spec.matcher_of(parse_series(symbol).underlying))
            with suppress(StrikebookError):
                answer = (
                    self._cluster.control.request(leader, "view", _PATIENCE_S, instrument=symbol)
                    if leader
                    else {}
                )
                if answer.get("view"):
                    views[symbol] = answer["view"]
        return views

    def _read(self, process: str, cpu_s: float) -> Reading:
        try:
            text = self._cluster.control.request(process, "metrics", _PATIENCE_S)["text"]
        except StrikebookError:
            return {}
        return parse_metrics(process, text) | {(process, "cpu", ()): cpu_s}

    def _subscribe(self) -> None:
        """`top` is most wanted when something is down, so it carries on without the feed."""
        spec = self._cluster.spec
        if self._feed is None:
            with suppress(StrikebookError, TimeoutError):
                key = spec.curve.public if spec.curve else None
                self._feed = Feed(
                    spec.feed.recovery.url,
                    server_key=key,
                    timeout=4 * _PATIENCE_S,
                    client_key=spec.link_keys.secret,
                )

    def _listed(self, symbol: str) -> str:
        try:
            series = parse_series(symbol.upper()).symbol
        except ValueError as error:
            raise StrikebookError(str(error)) from None
        if self._cluster.control.view(series) is None:
            raise StrikebookError(f"{series} is not listed")
        return series


def _nearest_the_money(listed: set[str], listing: Listing) -> list[str]:
    """In each class, the call and the put of the first expiry whose strike is nearest the stock's price."""
    classes: dict[str, list[Series]] = {name: [] for name in listing.classes}
    for series in map(parse_series, sorted(listed)):
        classes.setdefault(series.underlying, []).append(series)
    found = []
    for name, members in classes.items():
        stock_mills = 10 * listing.classes[name].stock_bid_cents if name in listing.classes else 0
        members.sort(key=lambda each: (each.expiry, abs(each.strike_mills - stock_mills)))
        found += [each.symbol for each in members[:2]]
    return found
