"""Plays the same commands under two sets of class settings, and finds whose fills change."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from strikebook.analysis.auctions import Group
from strikebook.analysis.journals import Batch, MatcherJournal, Progress
from strikebook.analysis.orders import new_orders
from strikebook.engine.rules import STOCK_OPTION
from strikebook.errors import StrikebookError
from strikebook.model import events, system_commands
from strikebook.model.commands import NewOrder
from strikebook.model.market_events import ClassUpdated
from strikebook.model.message import Command, Event
from strikebook.model.prices import format_price
from strikebook.model.settings import ClassSettings
from strikebook.model.terms import side_name
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.runner import play
from strikebook.scenario.script import Away, Case, Names, Scenario

Settings = dict[str, str]
Totals = tuple[Group, Group]  # of the auctions in each run
_Party = int | tuple[str, str, int]  # an order's id, or a quote's maker, instrument and side
# What away markets and the broker answered fits only the routes of the run that was journaled.
_ANSWERS: Final = (
    system_commands.RouteFill,
    system_commands.RouteDone,
    system_commands.RouteUnknown,
    system_commands.StockResult,
)
_LONGEST_TIMERS_NS: Final = 5_000_000_000


@dataclass
class Outcome:
    """`fills` are contracts by price and away market. `end` is how the rest went, if it did."""

    fills: Counter[tuple[int, str]] = field(default_factory=Counter)
    end: str = ""
    done: bool = False

    @property
    def filled(self) -> int:
        return self.fills.total()

    def __str__(self) -> str:
        fills = [
            f"{quantity}@{format_price(price)}{f' at {market}' if market else ''}"
            for (price, market), quantity in sorted((+self.fills).items())
        ]
        return ", ".join(filter(None, [" ".join(fills), self.end])) or "no fills"


class Change(NamedTuple):
    """`where` is a scenario's case, or a journal's matcher."""

    where: str
    member: str
    order: str
    instrument: str
    side: str
    before: Outcome
    after: Outcome


def split_settings(text: str) -> Settings:
    """From text such as `edition=original urip=50`. Neither names nor values are checked."""
    settings = {}
    for word in re.split(r"\s+|,(?=[\w.-]+=)", text.strip()):
        name, equals, value = word.partition("=")
        if not equals:
            raise StrikebookError(f"{word!r} is not a setting such as edition=original")
        settings[name.lower()] = value
    return settings


def parse_settings(text: str) -> Settings:
    settings = split_settings(text)
    try:
        ClassSettings(settings)
    except ValueError as error:
        raise StrikebookError(str(error)) from None
    return settings


class _Comparison:
    """The outcomes of two runs. An order that has ended alike in both is forgotten."""

    def __init__(self, where: str, totals: Totals | None) -> None:
        self._where = where
        self._totals = totals or (Group(), Group())
        self._outcomes: dict[_Party, tuple[Outcome, Outcome]] = {}
        self.labels: dict[_Party, tuple[str, str, str, str]] = {}  # member, order, instrument, side

    def note(self, run: int, happened: Iterable[Event]) -> None:
        for event in happened:
            if isinstance(event, events.Busted) and event.rule != STOCK_OPTION:
                continue  # a ruling is on a trade that the other run may not have made
            if isinstance(event, events.Fill | events.Busted):
                party = event.order_id or (event.member, event.instrument, event.side)
                self.labels.setdefault(
                    party, (event.member, "quote", event.instrument, side_name(event.side))
                )
                outcome = self._of(party)[run]
                if isinstance(event, events.Fill):
                    outcome.fills[event.price, event.market] += event.quantity
                    outcome.done = bool(event.order_id) and not event.leaves and not event.legs
                else:
                    outcome.fills[event.price, ""] -= event.quantity
                self._forget_if_alike(party)
            elif isinstance(event, events.Rejected | events.Cancelled):
                outcome = self._of(event.order_id)[run]
                outcome.end = f"{type(event).__name__.lower()} ({event.rule})"
                outcome.done = isinstance(event, events.Rejected) or not event.leaves
                self._forget_if_alike(event.order_id)
            elif isinstance(event, events.AuctionSummary):
                self._totals[run].add(event)

    def changes(self) -> Iterator[Change]:
        for party, (before, after) in self._outcomes.items():
            if before.fills != after.fills:
                yield Change(self._where, *self.labels.get(party, ("", str(party), "", "")), before, after)

    def _of(self, party: _Party) -> tuple[Outcome, Outcome]:
        if party not in self._outcomes:
            self._outcomes[party] = Outcome(), Outcome()
        return self._outcomes[party]

    def _forget_if_alike(self, party: _Party) -> None:
        before, after = self._outcomes[party]
        if before.done and after.done and before.fills == after.fills:
            del self._outcomes[party]
            self.labels.pop(party, None)


def compare_scenario(
    scenario: Scenario, before: Settings, after: Settings, totals: Totals | None = None
) -> Iterator[Change]:
    """Expectations are passed over, and timers that a case leaves running are run out.

    Each run's auctions are added to its part of `totals`.
    """
    for case in scenario.cases:
        comparison = _Comparison(case.title, totals)
        order_names = {order_id: name for name, order_id in case.names.orders.items()}
        commands = [step.action for step in case.steps if isinstance(step.action, Command)]
        for order in new_orders(commands, 0):
            comparison.labels[order.order_id] = (
                order.member,
                order_names[order.order_id],
                order.instrument,
                side_name(order.side),
            )
        for run, settings in enumerate((before, after)):
            venue = LocalVenue(settings)
            comparison.note(run, [event for step in play(case, venue).steps for event in step.events])
            comparison.note(run, venue.wait(_LONGEST_TIMERS_NS))
        instrument_names = {instrument: name for name, instrument in case.names.instruments.items()}
        for change in comparison.changes():
            yield change._replace(instrument=instrument_names.get(change.instrument, change.instrument))


def compare_journal(
    journal: MatcherJournal,
    before: Settings,
    after: Settings,
    progress: Progress | None = None,
    totals: Totals | None = None,
) -> Iterator[Change]:
    """Both runs are played afresh against simulated away markets, so that only the settings differ.

    Each record is played under the revision of the rules that made it.
    """
    if journal.first > 1:
        raise StrikebookError(
            f"{journal.folder} begins at record {journal.first:,}; put its earlier segments back first"
        )
    comparison = _Comparison(journal.matcher, totals)
    venues = [LocalVenue(before), LocalVenue(after)]
    for venue in venues:
        venue.begin(Case(journal.matcher, 0, [], 0, Names()))
    now_ns = 0
    for batch in journal.batches(progress):
        for order in new_orders(batch.commands, batch.time_ns):
            name = order.name or str(order.order_id)
            comparison.labels[order.order_id] = order.member, name, order.instrument, side_name(order.side)
        for run, venue in enumerate(venues):
            comparison.note(run, _play_batch(venue, batch, max(0, batch.time_ns - now_ns)))
        now_ns = max(now_ns, batch.time_ns)
    for run, venue in enumerate(venues):
        comparison.note(run, venue.wait(_LONGEST_TIMERS_NS))
    yield from comparison.changes()


def _play_batch(venue: LocalVenue, batch: Batch, elapsed_ns: int) -> Iterator[Event]:
    venue.revision = batch.revision
    yield from venue.wait(elapsed_ns)
    for command in batch.commands:
        if isinstance(command, system_commands.AwayQuote):
            yield from venue.away(Away(command))
        elif isinstance(command, system_commands.ImportClass):
            # A class that moves here brings its own settings, which the run's must still override.
            for event in venue.submit(command):
                if isinstance(event, ClassUpdated):
                    yield from venue.submit(system_commands.ConfigureClass(event.underlying, {}))
        elif not isinstance(command, (system_commands.Tick, *_ANSWERS)):
            if isinstance(command, NewOrder):
                command.auction_id = 0  # ids shift once one run has an auction that the other lacks
            yield from venue.submit(command)
