"""Publishes your own away markets' quotes, and stock quotes, to the exchange."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import Final, Self

from strikebook.client.defaults import default_address
from strikebook.client.errors import InvalidRequestError, NotConnectedError
from strikebook.client.values import Price, instrument_name, to_cents, whole
from strikebook.errors import StrikebookError
from strikebook.marketdata.source import HEARTBEAT_S, QuoteSource
from strikebook.model.prices import parse_stock_price

_BACKLOG_POLL_S: Final = 0.005


class QuotePublisher:
    """`source` is a member with `publishes_away_quotes`. Any thread may use it.

    A thread of its own sends heartbeats. A market that nobody vouches for goes stale and leaves the ABBO.
    """

    def __init__(
        self,
        address: str | None = None,
        source: str = "demo",
        password: str = "demo",
        server_key: str | None = None,
        timeout: float = 10.0,
        client_key: str | None = None,
    ) -> None:
        self._source = QuoteSource(
            address or default_address("quotes"), source, password, server_key, client_key
        )
        self._timeout_s = timeout
        self._lock = threading.Lock()
        self._closed = threading.Event()
        try:
            self._source.flush(timeout)
        except BaseException:
            self._source.close()
            raise
        self._thread = threading.Thread(target=self._keep_alive, name="strikebook-quotes", daemon=True)
        self._thread.start()

    def quote(
        self, market: str, series: str, bid: Price | None, bid_size: int, ask: Price | None, ask_size: int
    ) -> None:
        """A side whose price is None, or whose size is 0, is absent."""
        with self._using() as source:
            source.quote(market, instrument_name(series), *_side(bid, bid_size), *_side(ask, ask_size))

    def stock(
        self,
        symbol: str,
        bid: Price | None,
        ask: Price | None,
        *,
        bands: tuple[Price, Price] | None = None,
        paused: bool = False,
    ) -> None:
        """The NBBO of an underlying, to four decimals, with its lower and upper price bands if it has any."""
        lower, upper = map(_stock_units, bands or (None, None))
        with self._using() as source:
            source.stock(symbol, _stock_units(bid), _stock_units(ask), lower, upper, paused)

    def withdraw(self, market: str) -> None:
        """Takes a market out of the ABBO until `restore`."""
        with self._using() as source:
            source.withdraw(market)

    def restore(self, market: str) -> None:
        with self._using() as source:
            source.restore(market)

    def flush(self) -> None:
        """Waits until every running matcher has its quotes. Raises StrikebookError for any turned down."""
        with self._using() as source:
            source.flush(self._timeout_s)

    def close(self) -> None:
        """Drops what is still unsent. Leaving a `with` block flushes first."""
        self._closed.set()
        self._thread.join()
        with self._lock:
            self._source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None and not self._closed.is_set():
                self.flush()
        finally:
            self.close()

    @contextmanager
    def _using(self) -> Iterator[QuoteSource]:
        with self._lock:
            if self._closed.is_set():
                raise NotConnectedError("this publisher is closed")
            yield self._source
            self._source.pump()

    def _keep_alive(self) -> None:
        with suppress(StrikebookError):  # a refusal is raised again by the user's next call
            while not self._closed.wait(HEARTBEAT_S / 4 if self._source.idle else _BACKLOG_POLL_S):
                with self._lock:
                    self._source.pump()


def _side(price: Price | None, size: int) -> tuple[int, int]:
    return (0, 0) if price is None else (to_cents(price), whole("a size", size))


def _stock_units(price: Price | None) -> int:
    try:
        return parse_stock_price(f"{price:f}" if isinstance(price, Decimal) else str(price or 0))
    except ValueError as error:
        raise InvalidRequestError(str(error)) from None
