"""The engine, the away markets and the agents in one process, on simulated time."""

from strikebook.research.kernel.run import check_settings, simulate

__all__ = ["check_settings", "simulate"]
