"""Publishes away markets' quotes to the feed. It has no thread, and only `flush` blocks.

It remembers the latest quote in each series, and sends them all again if the feed restarts. When the feed
cannot keep up, a newer quote takes the place of an unsent one, so memory is bounded by the series quoted.
"""

import time
from collections import deque
from itertools import islice
from typing import Any, Final

import zmq

from strikebook.errors import StrikebookError
from strikebook.marketdata import quotes, sockets, wire
from strikebook.transport.zmq_link import readable

HEARTBEAT_S: Final = 0.4
_RETRY_S: Final = 2.0
_WINDOW_BATCHES: Final = 32
_MAX_PROBLEMS: Final = 20

_Key = tuple[str, str]  # a market, or "" for a stock; a symbol


class QuoteSource:
    def __init__(
        self,
        address: str,
        source: str,
        password: str,
        server_key: str | None = None,
        client_key: str | None = None,
    ) -> None:
        self.socket = sockets.connect(zmq.DEALER, address, server_key, 4 * _WINDOW_BATCHES, client_key)
        self.problems: deque[str] = deque(maxlen=_MAX_PROBLEMS)  # why the feed turned entries down
        self._address = address
        self._login = (wire.VERSION, quotes.LOGIN, source, password)
        self._latest: dict[_Key, tuple[Any, ...]] = {}
        self._unsent: dict[_Key, None] = {}
        self._markets: dict[str, bool] = {}
        self._markets_changed = False
        self._unanswered: set[int] = set()
        self._number = 0
        self._number_at_login = 0
        self._logged_in = False
        self._refusal = ""
        self._sent_s = -_RETRY_S

    def quote(
        self, market: str, series: str, bid_cents: int, bid_size: int, ask_cents: int, ask_size: int
    ) -> None:
        """A side with size 0 is absent."""
        self._queue((market, series), (market, series, bid_cents, bid_size, ask_cents, ask_size))
        self._markets.setdefault(market, True)

    def stock(
        self,
        symbol: str,
        bid_units: int,
        ask_units: int,
        lower_band: int = 0,
        upper_band: int = 0,
        paused: bool = False,
    ) -> None:
        """A stock's NBBO and price bands, in units of 0.0001."""
        nbbo, bands = (symbol, bid_units, ask_units), (lower_band, upper_band, paused)
        self._queue(("", symbol), (*nbbo, bands) if any(bands) else nbbo)

    def withdraw(self, market: str) -> None:
        """Takes a market out of the ABBO until `restore`."""
        self._markets[market] = False
        self._markets_changed = True

    def restore(self, market: str) -> None:
        self._markets[market] = True
        self._markets_changed = True

    @property
    def idle(self) -> bool:
        """Whether the feed has passed on all that it was given."""
        return not (self._unsent or self._unanswered or self._markets_changed)

    def pump(self) -> None:
        """Call this after quoting, when `socket` is readable, and at least twice a second."""
        while readable(self.socket):
            self._on_reply(self.socket.recv())
        if self._refusal:
            raise StrikebookError(f"the feed at {self._address} refused these quotes: {self._refusal}")
        quiet_s = time.monotonic() - self._sent_s
        if not self._logged_in:
            if quiet_s >= _RETRY_S:
                self._send(self._login)
            return
        while (self._unsent or self._markets_changed) and len(self._unanswered) < _WINDOW_BATCHES:
            if not self._send_quotes():
                break
            quiet_s = 0
        if quiet_s >= HEARTBEAT_S:
            self._send_batch([], complete=not self._unsent)

    def flush(self, timeout_s: float = 10.0) -> None:
        """Waits until logged in and idle. Raises StrikebookError if the feed turned anything down."""
        deadline_s = time.monotonic() + timeout_s
        self.pump()
        while not (self._logged_in and self.idle):
            if time.monotonic() >= deadline_s:
                raise StrikebookError(
                    f"the feed at {self._address} did not answer in {timeout_s:g} s; check that the exchange "
                    "is up, that this is its away-quote address, and server_key if it is on another host"
                )
            self.socket.poll(50)
            self.pump()
        if self.problems:
            problems = "; ".join(self.problems)
            self.problems.clear()
            raise StrikebookError(f"the feed turned down quotes: {problems}")

    def close(self) -> None:
        self.socket.close()

    def _queue(self, key: _Key, entry: tuple[Any, ...]) -> None:
        try:
            quotes.command_of(entry)
        except ValueError as error:
            raise StrikebookError(str(error)) from None
        self._latest[key] = entry
        self._unsent[key] = None

    def _send_quotes(self) -> bool:
        keys = list(islice(self._unsent, quotes.MAX_ENTRIES))
        complete = len(keys) == len(self._unsent)
        if not self._send_batch([self._latest[key] for key in keys], complete):
            return False
        for key in keys:
            del self._unsent[key]
        self._markets_changed &= not complete
        self._unanswered.add(self._number)
        return True

    def _send_batch(self, entries: list[tuple[Any, ...]], complete: bool) -> bool:
        """A market is vouched for only when none of its quotes is still waiting here."""
        markets = {market: up for market, up in self._markets.items() if complete or not up}
        self._number += 1
        return self._send((wire.VERSION, quotes.QUOTES, self._number, entries, markets))

    def _send(self, message: object) -> bool:
        self._sent_s = time.monotonic()
        try:
            self.socket.send(wire.pack(message), zmq.NOBLOCK)
        except zmq.Again:
            return False
        return True

    def _on_reply(self, data: bytes) -> None:
        try:
            reply = wire.unpack(data)[1:]
        except ValueError as error:
            reply = (quotes.REFUSED, str(error))
        match reply:
            case (quotes.ACK, number, problems):
                self._unanswered = {each for each in self._unanswered if each > number}
                self.problems.extend(each for each in problems if each not in self.problems)
            case (quotes.WHO, number) if self._logged_in and number > self._number_at_login:
                self._logged_in = False
                self._sent_s = -_RETRY_S
                self._unanswered.clear()
                self._unsent = dict.fromkeys(self._latest)
                self._markets_changed = True
            case (quotes.WELCOME,) if not self._logged_in:
                self._logged_in = True
                self._number_at_login = self._number
            case (quotes.REFUSED, why):
                self._refusal = why
            case (int(), wire.ERROR, _):
                self._refusal = "that is the subscribers' address, not the one for away quotes"
