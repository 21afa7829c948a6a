"""Runs every setting with every seed."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Final, SupportsFloat

from strikebook.errors import StrikebookError
from strikebook.research.crowd import CrowdParameters
from strikebook.research.crowd.parameters import USUAL_CROWD
from strikebook.research.experiments.findings import Figures, Findings
from strikebook.research.experiments.workers import cores, run_all
from strikebook.research.results.agent_files import AgentSource
from strikebook.research.results.backtesting import (
    Data,
    Setup,
    check_seed,
    seed_shared_generators,
    set_up,
)
from strikebook.research.results.fees import FeeTable
from strikebook.research.results.progress import progress_bar
from strikebook.research.results.results import Results
from strikebook.research.results.variables import Settings, as_text, title_of

Measure = Callable[[Results], Mapping[str, SupportsFloat | None]]

MAX_SEEDS: Final = 10_000


def experiment(
    settings: Sequence[Settings],
    data: Data = None,
    agents: Iterable[AgentSource] | AgentSource = (),
    *,
    seeds: int | Iterable[int] = 20,
    duration: str | None = None,
    common: Settings | None = None,
    crowd: CrowdParameters | None = USUAL_CROWD,
    fees: FeeTable | Path | str | None = None,
    horizons: Iterable[str] | None = None,
    measure: Measure | None = None,
    confidence: float = 0.95,
    jobs: int | None = None,
    progress: bool = True,
) -> Findings:
    """Compares each of `settings` with the first, or a single one with the defaults. Raises StrikebookError.

    `seeds` is a count, from 1, or the seeds themselves. Each gives every setting the same random draws.
    `common` settings apply to every run. `measure` gives figures of your own from a run's results, and `jobs`
    is how many runs go at once, one a core unless given. The rest is as for `backtest`.
    """
    setup = set_up(data, agents, duration, crowd, fees, horizons)
    return plan(setup, settings, seeds, common, confidence, jobs).run(measure, progress)


@dataclass(frozen=True)
class Plan:
    """An experiment that has been checked. Each of `variants` has the `common` settings under its own."""

    setup: Setup
    variants: dict[str, dict[str, str]]
    common: dict[str, str]
    seeds: list[int]
    confidence: float
    jobs: int

    def about(self) -> list[str]:
        in_common = f", all with {title_of(self.common)}" if self.common else ""
        runs = f"{len(self.variants)} settings over {len(self.seeds):,} seeds{in_common}."
        return [*self.setup.market.summary(), runs]

    def run(self, measure: Measure | None = None, progress: bool = True) -> Findings:
        for module in ("numpy.random", "pandas") if measure else ("numpy.random",):
            import_module(module)  # once, and not in every run's process
        tasks = {
            _name(title, seed): partial(_run, self.setup, seed, variant, measure)
            for seed in self.seeds
            for title, variant in self.variants.items()
        }
        done: dict[str, tuple[Figures, tuple[str, ...]]] = {}
        with (
            progress_bar(f"{len(tasks):,} runs", progress, logged=True) as show,
            closing(run_all(tasks, self.jobs)) as ending,
        ):
            for name, outcome in ending:
                done[name] = outcome
                show(len(done) / len(tasks))
        runs = {title: {seed: done[_name(title, seed)][0] for seed in self.seeds} for title in self.variants}
        notes = dict.fromkeys(note for name in tasks for note in done[name][1])
        return Findings(runs, self.confidence, self.about(), list(notes))


def plan(
    setup: Setup,
    settings: Sequence[Settings],
    seeds: int | Iterable[int],
    common: Settings | None,
    confidence: float,
    jobs: int | None,
) -> Plan:
    """Refuses whatever is wrong before anything runs."""
    if not 0 < confidence < 1:
        raise StrikebookError(f"the confidence must be between 0 and 1, such as 0.95, not {confidence}")
    if jobs is not None and jobs < 1:
        raise StrikebookError(f"jobs must be 1 or more, not {jobs}")
    shared = as_text(common)
    variants = {title: shared | each for title, each in _variants(settings).items()}
    for variant in variants.values():
        setup.check(variant)
    return Plan(setup, variants, shared, _seeds(seeds), confidence, jobs or cores())


def _name(title: str, seed: int) -> str:
    return f"the run of {title} with seed {seed}"


def _variants(settings: Sequence[Settings]) -> dict[str, dict[str, str]]:
    """By title. A repeat is numbered, and is run again."""
    given = [as_text(each) for each in ([settings] if isinstance(settings, str | Mapping) else settings)]
    if not given:
        raise StrikebookError("name the settings to compare, such as prime-share=40 and prime-share=20")
    variants: dict[str, dict[str, str]] = {}
    for number, each in enumerate(given if len(given) > 1 else [{}, *given], 1):
        title = title_of(each)
        variants[f"{title} ({number})" if title in variants else title] = each
    return variants


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    listed = range(1, seeds + 1) if isinstance(seeds, int) else seeds
    chosen = [int(seed) for seed in islice(listed, MAX_SEEDS + 1)]
    if not 2 <= len(chosen) <= MAX_SEEDS:
        raise StrikebookError(f"an experiment takes from 2 to {MAX_SEEDS:,} seeds")
    if len(set(chosen)) < len(chosen):
        raise StrikebookError("a seed is given twice, which would make the intervals too narrow")
    for seed in chosen:
        check_seed(seed)
    return chosen


def _run(
    setup: Setup, seed: int, settings: dict[str, str], measure: Measure | None
) -> tuple[Figures, tuple[str, ...]]:
    seed_shared_generators(seed)
    results = setup.run(seed, settings)
    figures = {**results.figures(), **(measure(results) if measure else {})}
    numbers = {name: math.nan if value is None else float(value) for name, value in figures.items()}
    return {name: value if math.isfinite(value) else None for name, value in numbers.items()}, results.notes
