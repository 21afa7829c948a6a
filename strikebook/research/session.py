"""What an agent has of the exchange, simulated or live: its requests, its view, and its callbacks."""

import inspect
import traceback
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path
from random import Random
from typing import Final

from strikebook.client import reports
from strikebook.client.errors import NoAnswerError, NotConnectedError
from strikebook.client.feed_book import Book
from strikebook.client.feed_messages import Message, Rfr, Top, Trade
from strikebook.client.orders import Fill
from strikebook.client.requests import Requests
from strikebook.client.values import to_cents
from strikebook.cluster.calendar import NEW_YORK
from strikebook.cluster.names import is_member_name
from strikebook.model.prices import NS_PER_SECOND
from strikebook.model.terms import SIDES
from strikebook.research.agent import Agent, AgentError, Timer
from strikebook.research.clock import Clock
from strikebook.research.prices import NO_SIDES, OutsidePrices, Sides, better_of

_CALLBACKS: Final = [name for name in vars(Agent) if name.startswith("on_")]
_PACKAGE: Final = Path(__file__).parents[1]


class Session:
    latency_ns = 0

    def __init__(
        self,
        agent: Agent,
        member: str,
        send: Requests,
        book: Book,
        clock: Clock,
        outside: OutsidePrices,
        seed: object,
    ) -> None:
        if agent._session is not None:
            raise AgentError(
                f"this {type(agent).__name__} has been in a run already; make a new one for each"
            )
        agent._session, agent.member = self, member
        self.agent = agent
        self.member = member
        self.send = send
        self.book = book
        self.clock = clock
        self.positions: dict[str, int] = {}
        self.stopped = False
        self._outside = outside
        self._seed = seed
        self.random = self.draws()
        self.hears_tops = self.listens("on_top")

    def draws(self, *key: object) -> Random:
        return Random(" ".join(map(str, (self._seed, self.member, *key))))

    def listens(self, callback: str) -> bool:
        return getattr(getattr(self.agent, callback), "__func__", None) is not getattr(Agent, callback)

    def top(self, instrument: str) -> Top:
        return self.book.top(instrument)

    def mbbo(self, instrument: str) -> Sides:
        top = self.top(instrument)
        return to_cents(top.bid or 0), top.bid_size, to_cents(top.ask or 0), top.ask_size

    def away(self, series: str) -> Sides:
        return self._outside.options.at(series, self.clock.now_ns - self.latency_ns) or NO_SIDES

    def nbbo(self, series: str) -> Sides:
        return better_of(self.mbbo(series), self.away(series))

    def stock(self, underlying: str) -> tuple[int, int] | None:
        return self._outside.stocks.at(underlying, self.clock.now_ns - self.latency_ns)

    def start(self) -> None:
        self.call(self.agent.on_start)

    def stop(self) -> None:
        self.stopped = True
        self.call(self.agent.on_stop)

    def fire(self, timer: Timer) -> None:
        if not (timer.cancelled or self.stopped):
            self.call(self.agent.on_timer, timer.tag)

    def tell_away(self, series: Sequence[str]) -> None:
        self.call(self.agent.on_away, series)

    def tell_message(self, message: Message) -> None:
        agent = self.agent
        if isinstance(message, Top):
            self.call(agent.on_top, message)
            return
        self.call(agent.on_message, message)
        if isinstance(message, Rfr):
            self.call(agent.on_rfr, message)
        elif isinstance(message, Trade):
            self.call(agent.on_trade, message)

    def tell_report(self, report: reports.Report) -> None:
        if isinstance(report, Fill):
            self._count(report, 1)
        elif isinstance(report, reports.Busted):
            self._count(report.fill, -1)
        self.call(self.agent.on_report, report)
        if isinstance(report, Fill):
            self.call(self.agent.on_fill, report)

    def call(self, callback: Callable[..., None], *arguments: object) -> None:
        try:
            callback(*arguments)
        except (NotConnectedError, NoAnswerError):  # the exchange's fault, and not the agent's
            raise
        except (Exception, SystemExit) as error:  # an exit would end a backtest with status 0 and no results
            raise AgentError(self._explain(callback, error)) from error

    def _count(self, fill: Fill, sign: int) -> None:
        for part in fill.legs or (fill,):
            held = self.positions.get(part.instrument, 0)
            self.positions[part.instrument] = held + sign * SIDES[part.side] * part.quantity

    def _explain(self, callback: Callable[..., None], error: BaseException) -> str:
        when = datetime.fromtimestamp(self.clock.now_ns / NS_PER_SECOND, NEW_YORK)
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [each for each in frames if not Path(each.filename).is_relative_to(_PACKAGE)] or frames
        name = f"{type(self.agent).__name__}.{getattr(callback, '__name__', 'callback')}"
        head = f"{name} failed at {when.time().isoformat('milliseconds')}: {type(error).__name__}: {error}"
        return "\n".join([head, *(line.rstrip() for line in traceback.format_list(own))])


def member_of(agent: Agent) -> str:
    """The name under which it trades. Raises AgentError for what would otherwise go wrong in silence."""
    if isinstance(agent, type):
        raise AgentError(f"give an instance, {agent.__name__}(), and not the class")
    name = type(agent).__name__
    if not isinstance(agent, Agent):
        raise AgentError(f"{name} does not extend strikebook.research.Agent")
    _check_callbacks(agent, (each for each in dir(type(agent)) if each.startswith("on_")))
    member = agent.member or name.lower()
    if not (isinstance(member, str) and is_member_name(member)):
        raise AgentError(f"{member!r} cannot be a member's name; set {name}.member to a short, plain one")
    return member


def _check_callbacks(agent: Agent, names: Iterable[str]) -> None:
    for name in names:
        method, where = getattr(type(agent), name), f"{type(agent).__name__}.{name}"
        if name not in _CALLBACKS:
            if near := get_close_matches(name, _CALLBACKS, 1, 0.8):
                raise AgentError(f"{where} would never be called; did you mean {near[0]}?")
        elif inspect.iscoroutinefunction(method) or inspect.isgeneratorfunction(method):
            raise AgentError(f"{where} must be a plain method, with no `async` or `yield`")
