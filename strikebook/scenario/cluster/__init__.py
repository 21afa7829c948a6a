"""Scenario lines on real processes: a private cluster for `run --cluster`, a live one for the console."""

from strikebook.scenario.cluster.venue import cluster_venue

__all__ = ["cluster_venue"]
