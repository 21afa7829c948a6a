"""The class that a strategy extends. It runs unchanged in a backtest and on a live exchange."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import wraps
from random import Random
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from strikebook.client.errors import InvalidRequestError
from strikebook.client.feed_book import Book
from strikebook.client.feed_messages import Message, Rfr, Top, Trade
from strikebook.client.orders import Fill, Quote
from strikebook.client.reports import Report
from strikebook.client.requests import Requests
from strikebook.client.values import Duration, instrument_name, to_dollars, to_ns
from strikebook.errors import StrikebookError
from strikebook.model.instruments import is_stock
from strikebook.research.prices import Sides

if TYPE_CHECKING:
    from strikebook.research.session import Session

P = ParamSpec("P")
H = TypeVar("H")


class AgentError(StrikebookError):
    """An agent is badly made, or one of its callbacks raised the exception that is this one's cause."""


@dataclass(eq=False, slots=True)
class Timer:
    tag: Any
    cancelled: bool = False

    def cancel(self) -> None:
        self.cancelled = True


def _sending(request: Callable[Concatenate[Requests, P], H]) -> Callable[Concatenate["Agent", P], H]:
    @wraps(request)
    def method(self: "Agent", /, *args: P.args, **kwargs: P.kwargs) -> H:
        return request(self.send, *args, **kwargs)

    return method


class Agent:
    """Override the callbacks that you need. Prices are decimal dollars, as they are in `strikebook.client`.

    No request waits: each returns its handle at once, and the handle changes as reports arrive.
    """

    member: str = ""  # the class's name in lower case, unless it is set
    latency: Duration = "1ms"  # each way, in a backtest; a live agent has the latency that it really has
    _session: "Session | None" = None

    def on_start(self) -> None:
        """The listings are known, and requests may be sent."""

    def on_top(self, top: Top) -> None:
        """The exchange's best bid or offer has changed, in a series or a strategy."""

    def on_rfr(self, rfr: Rfr) -> None:
        """An auction has begun."""

    def on_trade(self, trade: Trade) -> None:
        """Somebody has traded on the exchange."""

    def on_fill(self, fill: Fill) -> None:
        """One of this agent's orders or quotes has traded. `position` already counts it."""

    def on_timer(self, tag: Any) -> None:
        """A timer from `set_timer` is due."""

    def on_away(self, series: Sequence[str]) -> None:
        """The away markets have quoted these series anew. `away` has the prices."""

    def on_report(self, report: Report) -> None:
        """Every report to this agent, rejects and cancels included. A fill comes here before `on_fill`."""

    def on_message(self, message: Message) -> None:
        """Every feed message but tops, before any callback of its own."""

    def on_stop(self) -> None:
        """The run is over."""

    order = _sending(Requests.order)
    buy = _sending(Requests.buy)
    sell = _sending(Requests.sell)
    respond = _sending(Requests.respond)
    cancel = _sending(Requests.cancel)
    replace = _sending(Requests.replace)
    cancel_all = _sending(Requests.cancel_all)
    quote = _sending(Requests.quote)
    mass_quote = _sending(Requests.mass_quote)
    cancel_quotes = _sending(Requests.cancel_quotes)
    set_risk = _sending(Requests.set_risk)
    reset_side = _sending(Requests.reset_side)
    reset_risk = _sending(Requests.reset_risk)
    prime = _sending(Requests.prime)
    solicit = _sending(Requests.solicit)
    customer_cross = _sending(Requests.customer_cross)
    qcc = _sending(Requests.qcc)

    @property
    def send(self) -> Requests:
        """The same requests, under the name that they have on a client."""
        return self._running.send

    @property
    def now_ns(self) -> int:
        return self._running.clock.now_ns

    @property
    def book(self) -> Book:
        """What the feeds have told: the series, each class's settings and status, and the auctions running."""
        return self._running.book

    @property
    def random(self) -> Random:
        """A generator of this agent's own, fixed by the run's seed and the member's name."""
        return self._running.random

    def draws(self, *key: object) -> Random:
        """A new generator for one occasion. It gives the same numbers whatever else was drawn before."""
        return self._running.draws(*key)

    def top(self, instrument: str) -> Top:
        """The exchange's best bid and offer."""
        return self._running.top(instrument)

    def away(self, series: str) -> Quote:
        """The away markets' best bid and offer."""
        return _quote(series, self._running.away(instrument_name(series)))

    def nbbo(self, series: str) -> Quote:
        """The national best bid and offer: the better of `top` and `away`."""
        return _quote(series, self._running.nbbo(instrument_name(series)))

    def stock(self, underlying: str) -> tuple[Decimal, Decimal] | None:
        """The bid and offer of a class's stock, if they are known."""
        prices = self._running.stock(underlying)
        return prices and (to_dollars(prices[0]), to_dollars(prices[1]))

    def position(self, symbol: str) -> int:
        """Contracts in a series, or shares in a stock, that this run's fills add up to."""
        return self._running.positions.get(symbol if is_stock(symbol) else instrument_name(symbol), 0)

    def set_timer(self, after: Duration, tag: Any = None) -> Timer:
        """Calls `on_timer(tag)` once, after `"500ms"` or so many nanoseconds."""
        if not (delay_ns := to_ns(after)):
            raise InvalidRequestError("a timer must be for longer than no time at all")
        timer, session = Timer(tag), self._running
        session.clock.call_after(delay_ns, session.fire, timer)
        return timer

    @property
    def _running(self) -> "Session":
        if self._session is None:
            raise AgentError(f"{type(self).__name__} is not running yet; do this in on_start, not __init__")
        return self._session


def _quote(series: str, sides: Sides) -> Quote:
    bid, bid_size, ask, ask_size = sides
    return Quote(
        series,
        to_dollars(bid) if bid_size else None,
        bid_size,
        to_dollars(ask) if ask_size else None,
        ask_size,
    )
