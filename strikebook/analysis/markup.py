"""The parts of a report's page. It has no script and fetches nothing: its charts are inline SVG."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from html import escape
from importlib import resources
from typing import Final

from strikebook.analysis.formats import heading, numeric_columns, shown
from strikebook.analysis.report import Row
from strikebook.analysis.text import printable

Figure = int | Decimal | None
Bars = Sequence[tuple[str, Sequence[Figure]]]  # a label, and a figure for each series

_WIDTH: Final = 520
_VALUE_ROOM: Final = 70
_CHARACTER: Final = 6.6  # about how wide one is
_BAR: Final = 15
_GAP: Final = 10
_POLICY: Final = "default-src 'none'; style-src 'unsafe-inline'"


def document(title: str, body: str) -> str:
    style = resources.files("strikebook.analysis").joinpath("page.css").read_text(encoding="utf-8")
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{text(title)}</title>
<style>
{style}</style>
</head>
<body>
{body}</body>
</html>
"""


def text(value: object) -> str:
    return escape(printable(shown(value)))


def tiles(figures: Mapping[str, object]) -> str:
    inside = "".join(f"<div><b>{text(value)}</b>{text(label)}</div>" for label, value in figures.items())
    return f'<div class="tiles">{inside}</div>'


def bar_chart(title: str, unit: str, bars: Bars, legend: Iterable[str]) -> str:
    bars = [(label, figures) for label, figures in bars if any(each is not None for each in figures)]
    return captioned(title, unit, _svg(title, bars) if bars else "", legend)


def captioned(title: str, unit: str, svg: str, legend: Iterable[str] = ()) -> str:
    """The legend's names take the colours `s0`, `s1` and so on."""
    keys = "".join(f'<span><i class="s{at}"></i>{text(name)}</span>' for at, name in enumerate(legend))
    body = svg or '<p class="muted">None.</p>'
    caption = f'<b>{text(title)}</b> <span class="muted">{text(unit)}</span><span class="keys">{keys}</span>'
    return f"<figure><figcaption>{caption}</figcaption>{body}</figure>"


def _svg(title: str, bars: Bars) -> str:
    """Bars start at zero. A figure below zero has its number and no bar."""
    left = max(len(label) for label, _ in bars) * _CHARACTER + _GAP
    largest = max(float(each or 0) for _, figures in bars for each in figures)
    scale = (_WIDTH - left - _VALUE_ROOM) / largest if largest > 0 else 0
    shapes, top = [], 0
    for label, figures in bars:
        drawn = [(series, figure) for series, figure in enumerate(figures) if figure is not None]
        middle = top + len(drawn) * _BAR / 2 + 4
        shapes.append(f'<text x="{left - _GAP:.0f}" y="{middle:.0f}" text-anchor="end">{text(label)}</text>')
        for series, figure in drawn:
            width = max(float(figure) * scale, 0)
            shapes.append(
                f'<rect class="s{series if len(figures) > 1 else 2}" x="{left:.0f}" y="{top}" '
                f'width="{width:.1f}" height="{_BAR - 2}"/>'
                f'<text class="value" x="{left + width + 5:.0f}" y="{top + 11}">{text(figure)}</text>'
            )
            top += _BAR
        top += _GAP
    box = f"0 0 {_WIDTH} {top - _GAP}"
    return f'<svg viewBox="{box}" role="img" aria-label="{text(title)}">{"".join(shapes)}</svg>'


def table(columns: tuple[str, ...], rows: list[Row], titled: Callable[[str], str] = heading) -> str:
    if not rows:
        return '<p class="muted">None.</p>'
    numeric = numeric_columns(columns, rows)

    def line(tag: str, cells: Iterable[object]) -> str:
        classes = dict.fromkeys(numeric, ' class="n"')
        inside = "".join(f"<{tag}{classes.get(at, '')}>{text(cell)}</{tag}>" for at, cell in enumerate(cells))
        return f"<tr>{inside}</tr>\n"

    body = "".join(line("td", (row[name] for name in columns)) for row in rows)
    return f'<div class="scroll"><table>{line("th", map(titled, columns))}{body}</table></div>'
