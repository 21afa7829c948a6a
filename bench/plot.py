"""Draws the latency curves."""

from math import log10
from pathlib import Path

from matplotlib.figure import Figure


def draw(curves: dict[str, dict[str, float]], path: Path) -> None:
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    axes = figure.subplots()
    for load, points in curves.items():
        style = ":" if load.startswith("echo") else "--" if load.startswith("matcher") else "-"
        axes.plot([_nines(name) for name in points], list(points.values()), style, marker="o", label=load)
    names = max(curves.values(), key=len)
    axes.set_xticks([_nines(name) for name in names], list(names))
    axes.set(yscale="log", ylabel="microseconds", title="From when an order was due until its answer")
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    figure.savefig(path, dpi=110)


def _nines(name: str) -> float:
    return -log10(1 - float(name[1:]) / 100)
