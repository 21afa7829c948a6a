"""A simulated market's quotes: what it tells the feed, and what it will therefore fill."""

from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import Any, Final

from strikebook.cluster.dates import load_dates
from strikebook.cluster.listing import load_listing, opening_quotes
from strikebook.cluster.spec import BROKER
from strikebook.fix.routing import Order
from strikebook.marketdata.source import HEARTBEAT_S, QuoteSource
from strikebook.model.away_book import AwayBook
from strikebook.model.instruments import is_stock, parse_series
from strikebook.model.prices import STOCK_UNITS_PER_CENT
from strikebook.model.system_commands import AwayQuote

from ..runtime import Service

REFRESH_NS: Final = 1_000_000_000


class Quoter:
    def __init__(self, service: Service, market: str) -> None:
        spec = service.spec
        self.source = QuoteSource(
            spec.feed.quotes.url,
            market,
            spec.token,
            spec.curve.public if spec.curve else None,
            client_key=spec.link_keys.secret,
        )
        self._service = service
        self._market = market
        self._book = AwayBook()
        self._quoted: set[str] = set()
        self._standing: dict[str, AwayQuote] = {}  # opening and played quotes come back after a hit
        self._refreshing: set[str] = set()
        self._played: set[str] = set()
        self._serial = 0
        self._shown: dict[str, tuple[int, tuple[Any, ...]]] = {}  # by series or stock, the oldest first
        self._quote_listing()
        service.on_reload(lambda _: self._quote_listing())
        service.on_stop(self.source.close)
        service.loop.watch_socket(self.source.socket, self.pump)
        service.loop.call_every(HEARTBEAT_S / 2, self.pump)

    def _quote_listing(self) -> None:
        """Passes over the series that it already quotes, and those that have expired."""
        listing = load_listing(self._service.layout)
        today = max(self._service.spec.trading_date, load_dates(self._service.layout).opened)
        if self._market == BROKER:
            for symbol, each in listing.classes.items():
                if each.stock_bid_cents and each.stock_ask_cents and symbol not in self._quoted:
                    self._quoted.add(symbol)
                    prices = (
                        each.stock_bid_cents * STOCK_UNITS_PER_CENT,
                        each.stock_ask_cents * STOCK_UNITS_PER_CENT,
                    )
                    self.stock(symbol, *prices)
        for seed in opening_quotes(self._service.spec, listing, self._market):
            if seed.series in self._quoted or parse_series(seed.series).expiry.isoformat() < today:
                continue
            quote = AwayQuote(
                self._market, seed.series, seed.bid_cents, seed.bid_size, seed.ask_cents, seed.ask_size
            )
            self._standing[seed.series] = quote
            self._publish(quote, None)

    def pump(self) -> None:
        self.source.pump()
        while self.source.problems:
            self._service.log.warning(
                "the feed turned down a quote", extra={"cause": self.source.problems.pop()}
            )

    def set_up(self, up: bool) -> None:
        if self._market != BROKER:
            (self.source.restore if up else self.source.withdraw)(self._market)

    def quote(self, quote: AwayQuote, fills: int | None) -> None:
        """An operator's quote stands until the next, however much of it trades."""
        self._publish(quote, fills)
        self._standing.pop(quote.instrument, None)

    def stock(
        self, symbol: str, bid: int, ask: int, lower: int = 0, upper: int = 0, paused: bool = False
    ) -> None:
        """In units of 0.0001."""
        self.source.stock(symbol, bid, ask, lower, upper, paused)
        self._show(symbol, bid // STOCK_UNITS_PER_CENT, -(-ask // STOCK_UNITS_PER_CENT))

    def shown_since(self, serial: int) -> dict[str, Any]:
        """The latest of each quote that was published after `serial`, as `play` takes them."""
        newer = takewhile(lambda each: each[0] > serial, reversed(self._shown.values()))
        shown = [fields for _, fields in newer][::-1]
        return {
            "serial": self._serial,
            "quotes": [each for each in shown if not is_stock(each[0])],
            "stocks": [each for each in shown if is_stock(each[0])],
        }

    def play(self, quotes: Iterable[Sequence[Any]], stocks: Iterable[Sequence[Any]]) -> None:
        """Takes a recording's or a model's (series, bid, size, ask, size) and (stock, bid, ask), in cents."""
        for series, bid, bid_size, ask, ask_size in quotes:
            quote = AwayQuote(self._market, series, bid, bid_size, ask, ask_size)
            self._publish(quote, None)
            self._standing[series] = quote
            self._played.add(series)
        for symbol, bid, ask in stocks:
            self.stock(symbol, bid * STOCK_UNITS_PER_CENT, ask * STOCK_UNITS_PER_CENT)

    def withdraw_played(self) -> None:
        played, self._played = self._played, set()
        for series in sorted(played):
            self.quote(AwayQuote(self._market, series, 0, 0, 0, 0), None)

    def fill(self, order: Order, willing: int) -> tuple[int, int]:
        """The quantity and price. What someone else has quoted for this market fills at the order's limit."""
        if order.instrument not in self._quoted:
            return willing, order.price
        return self._book.fill(order.instrument, order.side, willing, order.price)

    def refresh_later(self, series: str) -> None:
        """The exchange counts what it routed as gone, filled or not, until the market quotes again."""
        if series in self._standing and series not in self._refreshing:
            self._refreshing.add(series)
            clock = self._service.clock
            clock.call_at(clock.now_ns() + REFRESH_NS, lambda: self._refresh(series))

    def _refresh(self, series: str) -> None:
        self._refreshing.discard(series)
        if series in self._standing:
            self._publish(self._standing[series], None)

    def _publish(self, quote: AwayQuote, fills: int | None) -> None:
        self.source.quote(
            quote.market, quote.instrument, quote.bid, quote.bid_size, quote.ask, quote.ask_size
        )
        self._book.quote(quote, fills)
        self._quoted.add(quote.instrument)
        self._show(quote.instrument, quote.bid, quote.bid_size, quote.ask, quote.ask_size)

    def _show(self, symbol: str, *sides: int) -> None:
        self._serial += 1
        self._shown.pop(symbol, None)
        self._shown[symbol] = self._serial, (symbol, *sides)
