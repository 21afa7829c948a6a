"""Line charts and interval charts, as inline SVG."""

import math
from collections.abc import Mapping, Sequence
from typing import Final

from strikebook.analysis.markup import captioned, text

Points = Sequence[tuple[float, float]]  # x from 0 to 1, and y

COLOURS: Final = 8
_WIDTH: Final = 520
_HEIGHT: Final = 220
_LEFT: Final = 58
_RIGHT: Final = 16
_TOP: Final = 8
_BOTTOM: Final = 22
_TICKS: Final = 5
_INTERVAL_WIDTH: Final = 160


def line_chart(
    title: str,
    unit: str,
    lines: Mapping[str, Points],
    x_labels: Sequence[tuple[float, str]],
    *,
    from_zero: bool = True,
    dots: bool = False,
    wide: bool = False,
) -> str:
    """A line's place in `lines` picks its colour, even if it has no points."""
    lines = dict(list(lines.items())[:COLOURS])
    values = [y for points in lines.values() for _, y in points]
    if not values:
        return captioned(title, unit, "")
    ticks, places = _ticks([*values, 0] if from_zero else values)
    width = 2 * _WIDTH + 40 if wide else _WIDTH

    def across(x: float) -> str:
        return f"{_LEFT + x * (width - _LEFT - _RIGHT):.1f}"

    def down(y: float) -> str:
        return f"{_TOP + (ticks[-1] - y) / (ticks[-1] - ticks[0]) * (_HEIGHT - _TOP - _BOTTOM):.1f}"

    shapes = [
        f'<line class="{"grid" if tick else "zero"}" x1="{across(0)}" x2="{across(1)}" y1="{down(tick)}" '
        f'y2="{down(tick)}"/><text class="value" x="{_LEFT - 6}" y="{down(tick)}" dy="4" text-anchor="end">'
        f"{tick:,.{places}f}</text>"
        for tick in ticks
    ]
    shapes += (
        f'<text class="value" x="{across(x)}" y="{_HEIGHT - 4}" text-anchor="middle">{text(label)}</text>'
        for x, label in x_labels
    )
    for colour, (name, points) in enumerate(lines.items()):
        path = " ".join(f"{across(x)},{down(y)}" for x, y in points)
        marks = "".join(f'<circle cx="{across(x)}" cy="{down(y)}" r="2.5"/>' for x, y in points if dots)
        shapes.append(
            f'<g class="s{colour}"><title>{text(name)}</title><polyline points="{path}"/>{marks}</g>'
        )
    svg = (
        f'<svg viewBox="0 0 {width} {_HEIGHT}" role="img" aria-label="{text(title)}">{"".join(shapes)}</svg>'
    )
    return captioned(title, unit, svg, lines)


def _ticks(values: Sequence[float]) -> tuple[list[float], int]:
    """Round numbers that span the values, and the decimal places that they need."""
    low, high = min(values), max(values)
    if low == high:
        low, high = low - 1, high + 1
    rough = (high - low) / _TICKS
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= rough)
    ticks = [count * step for count in range(math.floor(low / step), math.ceil(high / step) + 1)]
    return ticks, max(0, -math.floor(math.log10(step)))


def interval(low: float, middle: float, high: float) -> str:
    """An interval against zero, which is in the middle. It is grey if it holds zero."""
    scale = (_INTERVAL_WIDTH / 2 - 5) / (max(abs(low), abs(high)) or 1)
    left, dot, right, zero = (f"{_INTERVAL_WIDTH / 2 + each * scale:.1f}" for each in (low, middle, high, 0))
    colour = "s7" if low <= 0 <= high else "s0"
    return (
        f'<svg class="{colour}" style="width:{_INTERVAL_WIDTH}px" viewBox="0 0 {_INTERVAL_WIDTH} 18" '
        f'aria-hidden="true"><line class="zero" x1="{zero}" x2="{zero}" y1="-7" y2="25"/>'
        f'<line x1="{left}" x2="{right}" y1="9" y2="9"/><circle cx="{dot}" cy="9" r="3.5"/></svg>'
    )
