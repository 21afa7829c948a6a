"""The exchange in one process, on simulated time, with agents that react. docs/research.md is the guide."""

from importlib import import_module
from typing import TYPE_CHECKING

from strikebook.research.agent import Agent, AgentError, Timer
from strikebook.research.crowd import CrowdParameters
from strikebook.research.kernel import simulate
from strikebook.research.live import Live, run_live
from strikebook.research.recorder import Recorder

if TYPE_CHECKING:
    from strikebook.research.experiments.findings import Findings
    from strikebook.research.experiments.running import experiment
    from strikebook.research.results.backtesting import backtest
    from strikebook.research.results.results import Results

__all__ = [
    "Agent",
    "AgentError",
    "CrowdParameters",
    "Findings",
    "Live",
    "Recorder",
    "Results",
    "Timer",
    "backtest",
    "experiment",
    "run_live",
    "simulate",
]

# A live cluster's processes import this package, and have no use for these.
_ON_FIRST_USE = {
    "Findings": "experiments.findings",
    "Results": "results.results",
    "backtest": "results.backtesting",
    "experiment": "experiments.running",
}


def __getattr__(name: str) -> object:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_ON_FIRST_USE[name]}"), name)
