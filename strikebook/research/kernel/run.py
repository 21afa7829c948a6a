"""One day, from the listing to the close."""

from collections.abc import Callable, Mapping, Sequence
from typing import Final

from strikebook.cluster.config.schema import setting_text
from strikebook.errors import StrikebookError
from strikebook.model.events import Refused
from strikebook.model.message import Command
from strikebook.model.settings import PRESETS, ClassSettings
from strikebook.model.system_commands import Close, ConfigureClass, ListSeries, MoveTradingDate
from strikebook.research.agent import Agent, AgentError
from strikebook.research.clock import NEVER, Clock
from strikebook.research.crowd import CrowdParameters, gather
from strikebook.research.crowd.parameters import USUAL_CROWD
from strikebook.research.kernel.exchange import SimulatedExchange
from strikebook.research.outside.market import OutsideMarket
from strikebook.research.recorder import Recorder
from strikebook.research.session import member_of

USERS_ROLE: Final = "agent"
_PROGRESS_STEPS: Final = 200


def simulate(
    market: OutsideMarket,
    agents: Sequence[Agent] = (),
    *,
    seed: int = 0,
    settings: Mapping[str, object] | None = None,
    crowd: CrowdParameters | None = USUAL_CROWD,
    recorders: Sequence[Recorder] = (),
    progress: Callable[[float], None] | None = None,
) -> None:
    """Runs the day. The same arguments give the same commands and events.

    `settings` are class settings that win over the market's own, in every class. With a `crowd` of None
    the agents are alone. `progress` is given the part done, from 0 to 1. Raises StrikebookError.
    """
    classes = check_settings(market, settings)
    members, roles = _members(agents, crowd, market)
    clock = Clock(market.open_ns)
    latencies_ns = {name: each.latency for name, each in market.config.exchange.away.items()}
    exchange = SimulatedExchange(clock, members, seed, recorders, latencies_ns)
    for recorder in recorders:
        recorder.on_start(clock.now_ns, roles)
    _open(exchange, market, classes)
    stride_ns, told_ns = (market.close_ns - market.open_ns) // _PROGRESS_STEPS, market.open_ns
    for time_ns, quotes, stocks in market.batches(seed):
        _run_until(exchange, time_ns)
        exchange.move_market(quotes, stocks)
        if progress and time_ns > told_ns + stride_ns:
            told_ns = time_ns
            progress((time_ns - market.open_ns) / (market.close_ns - market.open_ns))
    _run_until(exchange, market.close_ns)
    _close(exchange, max(latencies_ns.values(), default=0))
    for recorder in recorders:
        recorder.on_end(clock.now_ns)
    if progress:
        progress(1.0)


def check_settings(market: OutsideMarket, settings: Mapping[str, object] | None) -> dict[str, dict[str, str]]:
    """Each class's settings with the overrides. A preset among them brings all of its values."""
    try:
        given = {name.lower(): setting_text(value) for name, value in (settings or {}).items()}
        given = PRESETS.get(given.get("preset", "").lower(), {}) | given
        classes = {name: own | given for name, own in market.settings.items()}
        for each in classes.values():
            ClassSettings(each)
    except ValueError as error:
        raise StrikebookError(str(error)) from None
    return classes


def _members(
    agents: Sequence[Agent], crowd: CrowdParameters | None, market: OutsideMarket
) -> tuple[dict[str, Agent], dict[str, str]]:
    participants = gather(crowd) if crowd else []
    members: dict[str, Agent] = {each.member: each for each in participants}
    roles = {each.member: each.role for each in participants}
    for agent in agents:
        name = member_of(agent)
        if name in members or name in market.markets:
            raise AgentError(f"the name {name} is taken; give this {type(agent).__name__} another `member`")
        members[name], roles[name] = agent, USERS_ROLE
    return members, roles


def _open(exchange: SimulatedExchange, market: OutsideMarket, classes: dict[str, dict[str, str]]) -> None:
    listing: list[Command] = [MoveTradingDate(market.trading_date.isoformat())]
    for name, series in market.series.items():
        listing += [ConfigureClass(name, classes[name]), ListSeries(series)]
    for command in listing:
        for event in exchange.apply(command):
            if isinstance(event, Refused):
                raise StrikebookError(event.text)
    exchange.started = True
    for session in exchange.sessions.values():
        session.start()


def _run_until(exchange: SimulatedExchange, end_ns: int) -> None:
    """At any one time the engine's timers come first, then agents and routes, and last the outside market."""
    clock, engine = exchange.clock, exchange.engine
    while True:
        deadline_ns, due_ns = engine.next_deadline_ns() or NEVER, clock.next_ns
        if min(deadline_ns, due_ns) > end_ns:
            clock.now_ns = end_ns
            return
        if deadline_ns <= due_ns:
            clock.now_ns = deadline_ns
            exchange.fire_timers()
        else:
            clock.now_ns = due_ns
            clock.call_next()


def _close(exchange: SimulatedExchange, away_latency_ns: int) -> None:
    """Nothing more is taken from agents, but routes come home and every report is delivered."""
    sessions = exchange.sessions.values()
    for session in sessions:
        session.stopped = True
    exchange.closed = True
    exchange.apply(Close())
    slowest_ns = max((each.latency_ns for each in sessions), default=0)
    _run_until(exchange, exchange.clock.now_ns + away_latency_ns + slowest_ns)
    for session in sessions:
        session.stop()
