"""The name under which `Counters` was first released."""

from strikebook.simulation.counters import Counters as Tally

__all__ = ["Tally"]
