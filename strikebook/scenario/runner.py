"""Plays a case on a venue and checks its expectations."""

from dataclasses import dataclass, replace

from strikebook.errors import StrikebookError
from strikebook.model.events import Refused
from strikebook.model.message import Command, Event
from strikebook.model.system_commands import Close, MoveTradingDate, Open
from strikebook.scenario.expectations import failure_of
from strikebook.scenario.ledger import Ledger
from strikebook.scenario.script import Away, Broker, Case, Expect, NextDay, OnTrade, Step, Wait
from strikebook.scenario.venue import Venue


class UnplayableError(StrikebookError):
    """The venue could not carry out a line, as when a cluster has stopped answering."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True)
class StepResult:
    step: Step
    events: list[Event]
    failure: str | None = None


@dataclass(frozen=True)
class CaseResult:
    case: Case
    steps: list[StepResult]
    ledger: Ledger

    @property
    def failures(self) -> list[StepResult]:
        return [result for result in self.steps if result.failure is not None]


def play(case: Case, venue: Venue) -> CaseResult:
    venue.begin(case)
    ledger = Ledger(case.names)
    results = []
    for step in case.steps:
        try:
            results.append(play_step(step, venue, ledger))
        except StrikebookError as error:
            raise UnplayableError(step.line, str(error)) from error
    return CaseResult(case, results, ledger)


def play_step(step: Step, venue: Venue, ledger: Ledger) -> StepResult:
    action = step.action
    events: list[Event] = []
    match action:
        case Expect():
            return StepResult(step, events, failure_of(action, ledger, venue))
        case Wait():
            events = venue.wait(action.ns)
        case NextDay():
            for command in (Close(), MoveTradingDate(action.trading_date), Open()):
                events += venue.submit(command)
        case Away():
            events = venue.away(action)
        case Broker():
            venue.broker(action.fills)
        case OnTrade():
            trade_id = ledger.latest_trade(action.order) if action.order else action.request.trade_id
            request = replace(action.request, trade_id=trade_id)
            events = venue.rule(request) if trade_id else [Refused("there is no such trade")]
            ledger.note_answer(request.underlying, events)
        case Command():
            ledger.note_command(action)
            events = venue.submit(action)
    ledger.record(events)
    return StepResult(step, events)
