"""Decides what the matchers hear of away markets: whose quotes count, and when a market has gone stale."""
# Compiled with mypyc.

from collections.abc import Callable
from typing import Any, Final, final

from strikebook.marketdata.outbox import MAX_HELD_QUOTES
from strikebook.marketdata.quotes import STALE_CAUSE, command_of
from strikebook.marketdata.tape import Tape
from strikebook.model.instruments import underlying_of
from strikebook.model.message import Command
from strikebook.model.system_commands import AwayQuote, MarketStatus, StockQuote

_MAX_PROBLEMS: Final = 10


@final
class Source:
    """One login. It may quote `markets`, and stocks if `stocks`."""

    def __init__(self, name: str, markets: frozenset[str], stocks: bool) -> None:
        self.name = name
        self.stocks = stocks
        self.quoted: dict[str, set[str]] = {market: set() for market in markets}


@final
class Receipt:
    """What came of one batch. A symbol in `unseen` may be one whose listing the feed has yet to hear of."""

    def __init__(self) -> None:
        self.problems: list[str] = []
        self.unseen: list[AwayQuote | StockQuote] = []

    def complain(self, problem: str) -> None:
        if len(self.problems) < _MAX_PROBLEMS and problem not in self.problems:
            self.problems.append(problem)


@final
class AwayState:
    """`up` is None until this run of the feed has told the matchers either way."""

    def __init__(self, name: str, stale_after_ns: int, now_ns: int) -> None:
        self.name = name
        self.stale_after_ns = stale_after_ns
        self.heard_ns = now_ns
        self.up: bool | None = None
        self.went_stale = False
        self.withdrawn_by: set[str] = set()
        self.quotes = 0
        self.times_stale = 0


@final
class Intake:
    """`send` takes an underlying ("" for every matcher) and a command. A `stale_after_ns` of 0 is never."""

    def __init__(
        self, tape: Tape, stale_after_ns: dict[str, int], send: Callable[[str, Command], None], now_ns: int
    ) -> None:
        self._tape = tape
        self._send = send
        self.markets = {name: AwayState(name, limit, now_ns) for name, limit in stale_after_ns.items()}
        self.stock_quotes = 0
        self.refused = 0

    def take(self, source: Source, entries: tuple[Any, ...], markets: dict[Any, Any], now_ns: int) -> Receipt:
        receipt = Receipt()
        for entry in entries:
            try:
                command = command_of(entry)
                if isinstance(command, AwayQuote):
                    self._quote(source, command, receipt, now_ns)
                else:
                    self._stock(source, command, receipt)
            except ValueError as error:
                self._turn_down(receipt, str(error))
        for name, up in markets.items():
            if name in source.quoted:
                self._vouch(source, self.markets[name], bool(up), now_ns)
            elif not up:
                receipt.complain(self._not_yours(source, str(name)))
        return receipt

    def problems(self, source: Source, receipt: Receipt, has_heard: Callable[[str], bool]) -> list[str]:
        """A symbol is called unlisted only if the feed `has_heard` all that its class's matcher has to say."""
        for command in receipt.unseen:
            if isinstance(command, StockQuote):
                if self._class_of(command.underlying) is None and has_heard(command.underlying):
                    self._turn_down(receipt, f"{command.underlying!r} is not a listed class")
            elif command.instrument not in self._tape.books and has_heard(underlying_of(command.instrument)):
                self._turn_down(receipt, f"{command.instrument!r} is not a listed series")
                source.quoted[command.market].discard(command.instrument)
        return receipt.problems

    def expire(self, now_ns: int) -> list[str]:
        """Drops the markets that have been silent for too long, and names them."""
        dropped = []
        for market in self.markets.values():
            if not market.went_stale and 0 < market.stale_after_ns < now_ns - market.heard_ns:
                market.went_stale = True
                market.times_stale += 1
                self._set(market, False)
                dropped.append(market.name)
        return dropped

    def statuses(self) -> list[MarketStatus]:
        """What the matchers were last told of each market."""
        return [
            MarketStatus(each.name, each.up, STALE_CAUSE)
            for each in self.markets.values()
            if each.up is not None
        ]

    def _quote(self, source: Source, quote: AwayQuote, receipt: Receipt, now_ns: int) -> None:
        quoted = source.quoted.get(quote.market)
        if quoted is None:
            raise ValueError(self._not_yours(source, quote.market))
        market = self.markets[quote.market]
        book = self._tape.books.get(quote.instrument)
        if book is None:
            receipt.unseen.append(quote)
            if len(quoted) < MAX_HELD_QUOTES:
                quoted.add(quote.instrument)
        elif book.is_strategy:
            raise ValueError("away markets quote series, not strategies")
        else:
            quoted.add(book.instrument)
        market.heard_ns = now_ns
        market.quotes += 1
        self._send(underlying_of(quote.instrument) if book is None else book.market.underlying, quote)

    def _stock(self, source: Source, quote: StockQuote, receipt: Receipt) -> None:
        if not source.stocks:
            raise ValueError(f"{source.name} may not quote stocks")
        option_class = self._class_of(quote.underlying)
        if option_class is None:
            receipt.unseen.append(quote)
        self.stock_quotes += 1
        self._send(option_class or quote.underlying, quote)

    def _class_of(self, stock: str) -> str | None:
        """A listed class of that name, or with that underlying, as BRKB is for BRK.B."""
        markets = self._tape.markets
        if stock in markets:
            return stock
        return next(
            (name for name, each in markets.items() if each.settings.get("underlying") == stock), None
        )

    def _vouch(self, source: Source, market: AwayState, up: bool, now_ns: int) -> None:
        market.heard_ns = now_ns
        if up:
            market.withdrawn_by.discard(source.name)
        else:
            market.withdrawn_by.add(source.name)
        if market.went_stale and not market.withdrawn_by:
            market.went_stale = False
            self._clear_others(source, market.name)
        self._set(market, not market.withdrawn_by)

    def _clear_others(self, source: Source, market: str) -> None:
        """A source can vouch only for its own quotes. What an earlier one left behind is still stale."""
        quoted = source.quoted[market]
        for book in self._tape.books.values():
            if not book.is_strategy and book.instrument not in quoted:
                self._send(book.market.underlying, AwayQuote(market, book.instrument, 0, 0, 0, 0))

    def _set(self, market: AwayState, up: bool) -> None:
        if market.up is not up:
            market.up = up
            self._send("", MarketStatus(market.name, up, STALE_CAUSE))

    def _turn_down(self, receipt: Receipt, problem: str) -> None:
        self.refused += 1
        receipt.complain(problem)

    def _not_yours(self, source: Source, market: str) -> str:
        if market in self.markets:
            return f"{source.name} may not quote for {market}"
        known = ", ".join(self.markets) or "none"
        return f"there is no away market {market[:40]!r} in the exchange's config, which has {known}"
