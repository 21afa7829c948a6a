"""One run, from what a user gives to its results."""

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Final

from strikebook.errors import StrikebookError
from strikebook.model.prices import parse_duration
from strikebook.model.settings import ClassSettings
from strikebook.research.agent import Agent
from strikebook.research.crowd import CrowdParameters
from strikebook.research.crowd.parameters import USUAL_CROWD
from strikebook.research.extra import require_extra
from strikebook.research.kernel import check_settings, simulate
from strikebook.research.outside import OutsideMarket, open_market
from strikebook.research.results.agent_files import AgentSource, make_agent
from strikebook.research.results.fees import FeeTable, read_fees
from strikebook.research.results.recording import HORIZONS_NS, Recording
from strikebook.research.results.results import Results
from strikebook.research.results.variables import Settings, Variables, as_text, sort_out, title_of

Data = OutsideMarket | Path | str | None
Progress = Callable[[float], None]

MAX_SEED: Final = 2**32 - 1


@dataclass(frozen=True)
class Setup:
    """All of a run but its seed and its settings, read and checked."""

    market: OutsideMarket
    agents: Sequence[AgentSource]
    crowd: CrowdParameters | None
    fees: FeeTable
    horizons_ns: Sequence[int]

    def check(self, settings: dict[str, str]) -> None:
        """Raises what `run` would for these settings, or for an agent that cannot be made."""
        self._prepare(settings)

    def run(self, seed: int, settings: dict[str, str], progress: Progress | None = None) -> Results:
        check_seed(seed)
        agents, variables = self._prepare(settings)
        for agent, attributes in zip(agents, variables.attributes, strict=True):
            for name, value in attributes.items():
                setattr(agent, name, value)
        market = self.market
        stocks = {name: ClassSettings(each).underlying or name for name, each in market.settings.items()}
        recording = Recording(market.open_ns, market.close_ns, self.fees, self.horizons_ns, stocks)
        simulate(
            market, agents, seed=seed, settings=variables.class_settings, crowd=variables.crowd,
            recorders=[recording], progress=progress,
        )  # fmt: skip
        about = [*market.summary(), f"Seed {seed}, settings: {title_of(settings)}."]
        return Results(recording, about, [*self.fees.notes, *self.fees.strangers(recording.roles, stocks)])

    def _prepare(self, settings: dict[str, str]) -> tuple[list[Agent], Variables]:
        agents = [make_agent(source) for source in self.agents]
        variables = sort_out(settings, self.crowd, agents)
        check_settings(self.market, variables.class_settings)
        return agents, variables


def set_up(
    data: Data,
    agents: Iterable[AgentSource] | AgentSource,
    duration: str | None,
    crowd: CrowdParameters | None,
    fees: FeeTable | Path | str | None,
    horizons: Iterable[str] | None,
) -> Setup:
    require_extra()
    if not isinstance(crowd, CrowdParameters | None):
        raise StrikebookError(f"the crowd must be CrowdParameters(...), or None for no crowd, not {crowd!r}")
    if not isinstance(fees, FeeTable | PathLike | str | None):
        raise StrikebookError(f"a fee table is a CSV file, not a {type(fees).__name__}")
    horizons = [horizons] if isinstance(horizons, str) else horizons
    fee_table = fees if isinstance(fees, FeeTable) else read_fees(fees) if fees else FeeTable()
    horizons_ns = HORIZONS_NS if horizons is None else [_duration(each, "horizon") for each in horizons]
    duration_ns = None if duration is None else _duration(duration, "duration")
    if duration_ns == 0:
        raise StrikebookError("the duration must be above zero")
    market = data if isinstance(data, OutsideMarket) else open_market(data)
    several = list(agents) if isinstance(agents, Iterable) and not isinstance(agents, str) else [agents]
    return Setup(
        market.lasting(duration_ns) if duration_ns else market, several, crowd, fee_table, horizons_ns
    )


def backtest(
    data: Data = None,
    agents: Iterable[AgentSource] | AgentSource = (),
    *,
    seed: int = 0,
    duration: str | None = None,
    settings: Settings | None = None,
    crowd: CrowdParameters | None = USUAL_CROWD,
    fees: FeeTable | Path | str | None = None,
    horizons: Iterable[str] | None = None,
    progress: Progress | None = None,
) -> Results:
    """Runs one day, or its first `duration`, such as `30m`. Raises StrikebookError.

    `data` is a recording, a chain or a config; with none, the bundled config's market moves by a model.
    Each agent is an instance, a class or `FILE:CLASS`. `fees` is a fee table's file, `horizons` are the
    mark-outs' delays, and `progress` is called with the fraction done.
    """
    return set_up(data, agents, duration, crowd, fees, horizons).run(seed, as_text(settings), progress)


def check_seed(seed: int) -> None:
    if not (isinstance(seed, Integral) and 0 <= seed <= MAX_SEED):
        raise StrikebookError(f"a seed must be a whole number from 0 to {MAX_SEED:,}, not {seed!r}")


def seed_shared_generators(seed: int) -> None:
    """For a process that is ours: an agent that draws from `random` or `numpy.random` then repeats too."""
    import numpy

    random.seed(seed)
    numpy.random.seed(seed)


def _duration(text: str, what: str) -> int:
    try:
        return parse_duration(str(text))
    except ValueError:
        raise StrikebookError(f"the {what} {str(text)[:40]!r} is not a time such as 30s, 10m or 2h") from None
