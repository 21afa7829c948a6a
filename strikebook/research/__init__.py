"""The exchange in one process, on simulated time, with agents that react. docs/research.md is the guide."""

from strikebook.research.agent import Agent, AgentError, Timer
from strikebook.research.crowd import CrowdParameters
from strikebook.research.kernel import simulate
from strikebook.research.live import Live, run_live
from strikebook.research.recorder import Recorder

__all__ = ["Agent", "AgentError", "CrowdParameters", "Live", "Recorder", "Timer", "run_live", "simulate"]
