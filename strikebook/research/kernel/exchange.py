"""A simulated exchange: one engine, the away markets and the stock broker, and each agent's line to it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Final

from strikebook.client import feed_messages
from strikebook.client.errors import InvalidRequestError
from strikebook.client.feed_book import Book
from strikebook.client.orders import Handle
from strikebook.client.requests import Requests
from strikebook.client.values import instrument_name, to_ns
from strikebook.engine import Engine
from strikebook.marketdata.wire import FEEDS
from strikebook.model import commands, events
from strikebook.model.away_book import AwayBook
from strikebook.model.instruments import is_strategy
from strikebook.model.market_events import Top
from strikebook.model.message import Command, Event, PublicEvent
from strikebook.model.prices import NS_PER_SECOND, STOCK_UNITS_PER_CENT
from strikebook.model.system_commands import AwayQuote, RouteDone, RouteFill, StockQuote, StockResult, Tick
from strikebook.research.agent import Agent, AgentError
from strikebook.research.clock import Clock
from strikebook.research.kernel.blotter import EventBlotter
from strikebook.research.kernel.encoding import CommandEncoding
from strikebook.research.kernel.feeds import Feeds
from strikebook.research.outside.stream import OptionTick, StockTick
from strikebook.research.prices import OutsidePrices
from strikebook.research.recorder import Recorder
from strikebook.research.session import Session

_REPLENISH_NS: Final = NS_PER_SECOND
_ABOUT_AN_ORDER: Final = (events.Accepted, events.Rejected, events.Cancelled, events.Replaced)


class SimulatedSession(Session):
    """Everything takes the agent's latency to reach it, and its requests take as long to reach the engine."""

    def __init__(
        self, exchange: "SimulatedExchange", agent: Agent, member: str, seed: int, ids: Iterator[int]
    ) -> None:
        send = Requests(member, self._submit, encoding=CommandEncoding(member), ids=map(str, ids))
        super().__init__(agent, member, send, Book(FEEDS), exchange.clock, exchange.outside, seed)
        self.latency_ns = _latency_ns(agent)
        self._exchange = exchange
        self._blotter = EventBlotter()

    def top(self, instrument: str) -> feed_messages.Top:
        if self.hears_tops or is_strategy(name := instrument_name(instrument)):
            return self.book.top(instrument)
        return self._exchange.feeds.top(name, self.clock.now_ns - self.latency_ns)

    def hear(self, messages: Sequence[feed_messages.Message]) -> None:
        for message in messages:
            self.book.apply(message)
            self.tell_message(message)

    def learn(self, event: Event) -> None:
        if report := self._blotter.report(event, self.clock.now_ns - self.latency_ns):
            self.tell_report(report)

    def _submit(self, handle: Handle, command: Command) -> None:
        self._blotter.expect(handle)
        self.clock.call_after(self.latency_ns, self._arrive, command)

    def _arrive(self, command: Command) -> None:
        if not self._exchange.closed:
            self._exchange.enter(self, command)


class SimulatedExchange:
    """`away_latencies_ns` is how long each away market takes to answer a routed order."""

    def __init__(
        self,
        clock: Clock,
        agents: Mapping[str, Agent],
        seed: int,
        recorders: Sequence[Recorder],
        away_latencies_ns: Mapping[str, int],
    ) -> None:
        horizon_ns = max(map(_latency_ns, agents.values()), default=0)
        self.clock = clock
        self.engine = Engine()
        self.outside = OutsidePrices(horizon_ns)
        self.feeds = Feeds(horizon_ns)
        # With one count for all, an agent's own ids would tell it of others' requests that are still on their way.
        self.sessions = {
            name: SimulatedSession(self, agent, name, seed, count(place, len(agents)))
            for place, (name, agent) in enumerate(agents.items(), 1)
        }
        self.feeds.tells_tops = any(each.hears_tops for each in self.sessions.values())
        self.started = False  # until then agents' books follow the feeds, with no callback
        self.closed = False
        self._watchers = [each for each in self.sessions.values() if each.listens("on_away")]
        self._recorders = recorders
        self._away_latencies_ns = away_latencies_ns
        self._away_books: dict[str, AwayBook] = {}
        self._away_quotes: dict[tuple[str, str], OptionTick] = {}  # by market and series
        self._answered_at_once: list[events.RouteOrder | events.StockOrder] = []
        self._owners: dict[int, SimulatedSession] = {}  # of each open order

    def enter(self, session: SimulatedSession, command: Command) -> None:
        if isinstance(command, (commands.NewOrder, commands.PairedOrder)):
            self._owners[command.order_id] = session
        if isinstance(command, commands.PairedOrder):
            self._owners.update((order_id, session) for order_id, _, _ in command.contras)
        self.apply(command)

    def apply(self, command: Command) -> list[Event]:
        self.tick()
        happened = self.engine.apply(command)
        self._spread(command, happened)
        return happened

    def tick(self) -> None:
        if self.engine.now_ns < self.clock.now_ns:
            self.fire_timers()

    def fire_timers(self) -> None:
        self._apply_quietly(Tick(self.clock.now_ns))

    def move_market(self, quotes: Sequence[OptionTick], stocks: Sequence[StockTick]) -> None:
        self.tick()
        for recorder in self._recorders:
            recorder.on_market(self.clock.now_ns, quotes, stocks)
        moved = self.outside.take(self.clock.now_ns, quotes, stocks)
        for session in self._watchers if moved else ():
            self.clock.call_after(session.latency_ns, session.tell_away, moved)
        for name, bid, ask in stocks:
            self._apply_quietly(StockQuote(name, bid * STOCK_UNITS_PER_CENT, ask * STOCK_UNITS_PER_CENT))
        for tick in quotes:
            quote = AwayQuote(*tick)
            self._away_quotes[tick[:2]] = tick
            if quote.market not in self._away_books:
                self._away_books[quote.market] = AwayBook()
            self._away_books[quote.market].quote(quote)
            self._apply_quietly(quote)

    def _apply_quietly(self, command: Command) -> None:
        """For a command that is recorded only if something comes of it."""
        if happened := self.engine.apply(command):
            self._spread(command, happened)

    def _spread(self, command: Command, happened: list[Event]) -> None:
        now_ns, note_top = self.clock.now_ns, self.feeds.note_top
        for recorder in self._recorders:
            recorder.on_command(now_ns, command, happened)
        public: list[Event] = []
        for event in happened:
            if isinstance(event, Top):
                if note_top(now_ns, event):
                    public.append(event)
            elif isinstance(event, PublicEvent):
                public.append(event)
            else:
                self._send_on(event)
        if public:
            self._publish(self.feeds.publish(now_ns, public))
        if self._answered_at_once:
            sent, self._answered_at_once = self._answered_at_once, []
            for each in sent:
                self._execute_away(each)

    def _publish(self, messages: Sequence[feed_messages.Message]) -> None:
        but_tops = [
            each
            for each in messages
            if not isinstance(each, feed_messages.Top) or is_strategy(each.instrument)
        ]
        for session in self.sessions.values():
            heard = messages if session.hears_tops else but_tops
            if not self.started:
                for message in heard:
                    session.book.apply(message)
            elif heard:
                self.clock.call_after(session.latency_ns, session.hear, heard)

    def _send_on(self, event: Event) -> None:
        if isinstance(event, events.RouteOrder) and (latency_ns := self._away_latencies_ns.get(event.market)):
            self.clock.call_after(latency_ns, self._execute_away, event)
        elif isinstance(event, (events.RouteOrder, events.StockOrder)):
            self._answered_at_once.append(event)
        elif session := self._addressee(event):
            self.clock.call_after(session.latency_ns, session.learn, event)

    def _addressee(self, event: Event) -> SimulatedSession | None:
        if isinstance(event, _ABOUT_AN_ORDER) or (isinstance(event, events.Fill) and event.order_id):
            is_open = isinstance(event, events.Accepted) or (
                not isinstance(event, events.Rejected) and event.leaves
            )
            return self._owners[event.order_id] if is_open else self._owners.pop(event.order_id)
        return self.sessions.get(getattr(event, "member", ""))

    def _execute_away(self, sent: events.RouteOrder | events.StockOrder) -> None:
        if isinstance(sent, events.StockOrder):
            self.apply(StockResult(sent.underlying, sent.route_id, True))
            return
        filled, price = self._away_books[sent.market].fill(
            sent.instrument, sent.side, sent.quantity, sent.price
        )
        if filled:
            self.apply(RouteFill(sent.instrument, sent.route_id, filled, price))
        self.apply(RouteDone(sent.instrument, sent.route_id))
        self.clock.call_after(_REPLENISH_NS, self._replenish, self._away_quotes[sent.market, sent.instrument])

    def _replenish(self, hit: OptionTick) -> None:
        """The engine counts what it routed as gone until the market quotes again, as a simulated one soon does."""
        if self._away_quotes[hit[:2]] is hit and not self.closed:
            self.move_market([(*hit,)], ())


def _latency_ns(agent: Agent) -> int:
    try:
        latency_ns = to_ns(agent.latency)
    except InvalidRequestError as error:
        raise AgentError(f"{type(agent).__name__}.latency: {error}") from None
    if not latency_ns:
        raise AgentError(f'{type(agent).__name__}.latency must be above zero, such as "50us"')
    return latency_ns
