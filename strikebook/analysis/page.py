"""The report as one HTML page. It has no script and fetches nothing: its charts are inline SVG."""

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from html import escape
from importlib import resources
from typing import Final

from strikebook.analysis.auctions import KINDS, SIZES, ratio
from strikebook.analysis.formats import heading, numeric_columns, shown
from strikebook.analysis.report import COLUMNS, ORDER_COLUMNS, Report, Row
from strikebook.analysis.text import printable

Figure = int | Decimal | None
Bars = Sequence[tuple[str, Sequence[Figure]]]  # a label, and a figure for each series

ALERTS_SHOWN: Final = 500
ORDERS_SHOWN: Final = 50
_WIDTH: Final = 520
_VALUE_ROOM: Final = 70
_CHARACTER: Final = 6.6  # about how wide one is
_BAR: Final = 15
_GAP: Final = 10
_POLICY: Final = "default-src 'none'; style-src 'unsafe-inline'"


def as_html(report: Report) -> str:
    style = resources.files("strikebook.analysis").joinpath("page.css").read_text(encoding="utf-8")
    tables = report.tables
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>Strikebook auction report</title>
<style>
{style}</style>
</head>
<body>
<h1>Auction quality and surveillance</h1>
<p class="muted">Rule 515A .08 &middot; {_period(report.summary)}</p>
{"".join(f'<p class="note">{_text(note)}</p>' for note in report.notes)}
<div class="tiles">{_tiles(report.summary)}</div>
<div class="charts">{_charts(tables)}</div>
<h2>Auctions by kind and order size</h2>
{_table(COLUMNS["auctions"], tables["auctions"])}
<p class="muted">Improvement is against the far side of the NBBO when the auction began. Responders are
members other than the initiator, as a mean. For minis the sizes are ten times as large.</p>
<h2>Early ends</h2>
{_table(COLUMNS["early_ends"], tables["early_ends"])}
<h2>Volume</h2>
{_table(COLUMNS["volume"], tables["volume"])}
<p class="muted">{report.summary["contracts_routed"]:,} more contracts were filled at away markets.</p>
<h2>Rulings on trades</h2>
{_table(COLUMNS["rulings"], tables["rulings"])}
<h2>Surveillance alerts</h2>
{_alerts(tables["alerts"])}
</body>
</html>
"""


def _text(value: object) -> str:
    return escape(printable(shown(value)))


def _second(time: str) -> str:
    return time[:19].replace("T", " ")


def _period(summary: Row) -> str:
    if summary["from"] is None:
        return "nothing happened in that time"
    return f"{_second(summary['from'])} to {_second(summary['to'])} UTC"


def _tiles(summary: Row) -> str:
    outside = summary["outside_prime_percent"]
    tiles = {
        "auctions": summary["auctions"],
        "saved against the NBBO": f"${summary['improvement_dollars']:,}",
        "contracts traded": summary["contracts"],
        "of volume outside PRIME": None if outside is None else f"{outside}%",
        "surveillance alerts": summary["alerts"],
    }
    return "".join(f"<div><b>{_text(value)}</b>{label}</div>" for label, value in tiles.items())


def _charts(tables: dict[str, list[Row]]) -> str:
    causes: Counter[tuple[str, str]] = Counter()
    for row in tables["early_ends"]:
        causes[row["cause"], row["size"]] += row["auctions"]
    early = [
        (cause, [causes[cause, size] for size in SIZES]) for cause in dict.fromkeys(key[0] for key in causes)
    ]
    volume = [(row["mechanism"], [row["contracts"]]) for row in tables["volume"]]
    auctions = tables["auctions"]
    return "".join(
        [
            _chart("Responders to a PRIME", "percent of auctions", _responders(tables), SIZES),
            _chart("Price improvement", "cents a contract", _by_kind(auctions, "improvement_cents"), SIZES),
            _chart(
                "The initiator's share",
                "percent of contracts filled",
                _by_kind(auctions, "initiator_percent"),
                SIZES,
            ),
            _chart("Early ends by cause", "auctions", early, SIZES),
            _chart("Volume by mechanism", "contracts", volume, ()),
            _chart(
                "Auctions with price improvement", "percent", _by_kind(auctions, "improved_percent"), SIZES
            ),
        ]
    )


def _responders(tables: dict[str, list[Row]]) -> Bars:
    totals = {row["size"]: row["auctions"] for row in tables["auctions"] if row["kind"] == KINDS[0]}
    shares: dict[str, list[Figure]] = {}
    for row in tables["responders"]:
        if row["kind"] == KINDS[0]:
            shares.setdefault(row["responders"], []).append(
                ratio(100 * row["auctions"], totals[row["size"]], 1)
            )
    return list(shares.items())


def _by_kind(rows: list[Row], column: str) -> Bars:
    figures = {(row["kind"], row["size"]): row[column] for row in rows}
    return [(kind, [figures.get((kind, size)) for size in SIZES]) for kind in KINDS]


def _chart(title: str, unit: str, bars: Bars, legend: Iterable[str]) -> str:
    bars = [(label, figures) for label, figures in bars if any(each is not None for each in figures)]
    keys = "".join(f'<span><i class="s{at}"></i>{name}</span>' for at, name in enumerate(legend))
    body = _svg(title, bars) if bars else '<p class="muted">None.</p>'
    caption = f'<b>{_text(title)}</b> <span class="muted">{unit}</span>{keys}'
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
        shapes.append(f'<text x="{left - _GAP:.0f}" y="{middle:.0f}" text-anchor="end">{_text(label)}</text>')
        for series, figure in drawn:
            width = max(float(figure) * scale, 0)
            shapes.append(
                f'<rect class="s{series if len(figures) > 1 else 2}" x="{left:.0f}" y="{top}" '
                f'width="{width:.1f}" height="{_BAR - 2}"/>'
                f'<text class="value" x="{left + width + 5:.0f}" y="{top + 11}">{_text(figure)}</text>'
            )
            top += _BAR
        top += _GAP
    box = f"0 0 {_WIDTH} {top - _GAP}"
    return f'<svg viewBox="{box}" role="img" aria-label="{_text(title)}">{"".join(shapes)}</svg>'


def _table(columns: tuple[str, ...], rows: list[Row]) -> str:
    if not rows:
        return '<p class="muted">None.</p>'
    numeric = numeric_columns(columns, rows)

    def line(tag: str, cells: Iterable[object]) -> str:
        classes = dict.fromkeys(numeric, ' class="n"')
        inside = "".join(
            f"<{tag}{classes.get(at, '')}>{_text(cell)}</{tag}>" for at, cell in enumerate(cells)
        )
        return f"<tr>{inside}</tr>\n"

    body = "".join(line("td", (row[name] for name in columns)) for row in rows)
    return f'<div class="scroll"><table>{line("th", map(heading, columns))}{body}</table></div>'


def _alerts(alerts: list[Row]) -> str:
    if not alerts:
        return '<p class="muted">None.</p>'
    items = []
    for alert in alerts[:ALERTS_SHOWN]:
        orders = [
            order | {"order_id": str(order["order_id"] or "")} for order in alert["orders"][:ORDERS_SHOWN]
        ]
        items.append(
            f'<details><summary><span class="rule">{alert["rule"]}</span> <b>{_text(alert["member"])}</b> '
            f'{_text(alert["text"])} <span class="muted">{_second(alert["time"])}</span></summary>'
            f"{_table(ORDER_COLUMNS, orders)}{_left_out(len(alert['orders']) - ORDERS_SHOWN)}</details>\n"
        )
    return "".join(items) + _left_out(len(alerts) - ALERTS_SHOWN)


def _left_out(count: int) -> str:
    return f'<p class="muted">The CSV and JSON forms list {count:,} more.</p>' if count > 0 else ""
