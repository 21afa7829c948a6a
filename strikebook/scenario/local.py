"""A venue in this process: one engine, with stand-ins for the away markets and the stock broker."""

from collections import deque
from collections.abc import Iterator

from strikebook.cluster.journal_tail import Search
from strikebook.cluster.reviews import ruling_for
from strikebook.cluster.trade_requests import TradeRequest
from strikebook.engine import Engine
from strikebook.errors import StrikebookError
from strikebook.model import codec
from strikebook.model.away_book import AwayBook
from strikebook.model.events import Refused, RouteOrder, StockOrder
from strikebook.model.message import Command, Event
from strikebook.model.revisions import REVISION
from strikebook.model.settings import names_in
from strikebook.model.system_commands import ConfigureClass, RouteDone, RouteFill, StockResult, Tick
from strikebook.model.views import InstrumentView
from strikebook.scenario.script import Away, Case
from strikebook.scenario.trade_lines import ScenarioDeadlines
from strikebook.transport.records import Record


class _Played:
    """The commands played so far, which stand in for a matcher's journal."""

    def __init__(self) -> None:
        self.steps: list[tuple[int, Command, list[Event], int]] = []  # time, command, events, revision

    def records(self, after: int = 0) -> Iterator[Record]:
        for number, (time_ns, command, events, revision) in enumerate(self.steps[after:], after + 1):
            commands = [] if isinstance(command, Tick) else [codec.encode_commands([command])]
            yield Record(number, time_ns, {}, commands, codec.encode_events(events), revision=revision)

    def newest_first(self, search: Search) -> Iterator[Record]:
        return reversed(list(self.records()))

    def engine_by(self, time_ns: int) -> tuple[int, Engine]:
        return 0, Engine()


class LocalVenue:
    """`overrides` are class settings that win over whatever the scenario says.

    `revision` is that of the rules under which commands are played.
    """

    def __init__(self, overrides: dict[str, str] | None = None) -> None:
        self.revision = REVISION
        self._overrides = overrides or {}
        self._reset()

    def begin(self, case: Case) -> None:
        self._reset()

    def submit(self, command: Command) -> list[Event]:
        if isinstance(command, ConfigureClass):
            too_new = set(names_in(REVISION)) - set(names_in(self.revision))
            overrides = {name: value for name, value in self._overrides.items() if name not in too_new}
            command = ConfigureClass(command.underlying, command.settings | overrides)
        happened: list[Event] = []
        waiting = deque([command])
        while waiting:
            command = waiting.popleft()
            events = self.engine.replay(command, self.revision)
            self._played.steps.append((self.engine.now_ns, command, events, self.revision))
            for event in events:
                happened.append(event)
                waiting += self._replies_to(event)
        return happened

    def rule(self, request: TradeRequest) -> list[Event]:
        option_class = self.engine.state.classes.get(request.underlying)
        rulings = option_class.rulings if option_class else 0
        try:
            ruling = ruling_for(request, self._played, ScenarioDeadlines(0), self.engine.now_ns, rulings)
        except StrikebookError as refusal:
            return [Refused(str(refusal))]
        return self.submit(ruling)

    def away(self, away: Away) -> list[Event]:
        self._markets.setdefault(away.quote.market, AwayBook()).quote(away.quote, away.fills)
        return self.submit(away.quote)

    def broker(self, fills: bool) -> None:
        self._broker_fills = fills

    def wait(self, ns: int) -> list[Event]:
        end_ns = self.engine.now_ns + ns
        happened: list[Event] = []
        while (deadline_ns := self.engine.next_deadline_ns()) is not None and deadline_ns <= end_ns:
            happened += self.submit(Tick(deadline_ns))
        return happened + self.submit(Tick(end_ns))

    def view(self, instrument: str) -> InstrumentView | None:
        return self.engine.view(instrument)

    def _reset(self) -> None:
        self.engine = Engine()
        self._played = _Played()
        self._markets: dict[str, AwayBook] = {}
        self._broker_fills = True

    def _replies_to(self, event: Event) -> list[Command]:
        if isinstance(event, StockOrder):
            return [StockResult(event.underlying, event.route_id, self._broker_fills)]
        if not isinstance(event, RouteOrder):
            return []
        filled, price = self._markets[event.market].fill(
            event.instrument, event.side, event.quantity, event.price
        )
        fills: list[Command] = [RouteFill(event.instrument, event.route_id, filled, price)] if filled else []
        return [*fills, RouteDone(event.instrument, event.route_id)]
