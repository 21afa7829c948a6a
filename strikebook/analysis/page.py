"""The report as one HTML page."""

from collections import Counter
from typing import Final

from strikebook.analysis.auctions import KINDS, SIZES, ratio
from strikebook.analysis.markup import Bars, Figure, bar_chart, document, table, text, tiles
from strikebook.analysis.report import COLUMNS, ORDER_COLUMNS, Report, Row

ALERTS_SHOWN: Final = 500
ORDERS_SHOWN: Final = 50


def as_html(report: Report) -> str:
    tables = report.tables
    body = f"""<h1>Auction quality and surveillance</h1>
<p class="muted">Rule 515A .08 &middot; {_period(report.summary)}</p>
{"".join(f'<p class="note">{text(note)}</p>' for note in report.notes)}
{_tiles(report.summary)}
<div class="charts">{_charts(tables)}</div>
<h2>Auctions by kind and order size</h2>
{table(COLUMNS["auctions"], tables["auctions"])}
<p class="muted">Improvement is against the far side of the NBBO when the auction began. Responders are
members other than the initiator, as a mean. For minis the sizes are ten times as large.</p>
<h2>Early ends</h2>
{table(COLUMNS["early_ends"], tables["early_ends"])}
<h2>Volume</h2>
{table(COLUMNS["volume"], tables["volume"])}
<p class="muted">{report.summary["contracts_routed"]:,} more contracts were filled at away markets.</p>
<h2>Rulings on trades</h2>
{table(COLUMNS["rulings"], tables["rulings"])}
<h2>Surveillance alerts</h2>
{_alerts(tables["alerts"])}
"""
    return document("Strikebook auction report", body)


def _second(time: str) -> str:
    return time[:19].replace("T", " ")


def _period(summary: Row) -> str:
    if summary["from"] is None:
        return "nothing happened in that time"
    return f"{_second(summary['from'])} to {_second(summary['to'])} UTC"


def _tiles(summary: Row) -> str:
    outside = summary["outside_prime_percent"]
    figures = {
        "auctions": summary["auctions"],
        "saved against the NBBO": f"${summary['improvement_dollars']:,}",
        "contracts traded": summary["contracts"],
        "of volume outside PRIME": None if outside is None else f"{outside}%",
        "surveillance alerts": summary["alerts"],
    }
    return tiles(figures)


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
            bar_chart("Responders to a PRIME", "percent of auctions", _responders(tables), SIZES),
            bar_chart(
                "Price improvement", "cents a contract", _by_kind(auctions, "improvement_cents"), SIZES
            ),
            bar_chart(
                "The initiator's share",
                "percent of contracts filled",
                _by_kind(auctions, "initiator_percent"),
                SIZES,
            ),
            bar_chart("Early ends by cause", "auctions", early, SIZES),
            bar_chart("Volume by mechanism", "contracts", volume, ()),
            bar_chart(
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


def _alerts(alerts: list[Row]) -> str:
    if not alerts:
        return '<p class="muted">None.</p>'
    items = []
    for alert in alerts[:ALERTS_SHOWN]:
        orders = [
            order | {"order_id": str(order["order_id"] or "")} for order in alert["orders"][:ORDERS_SHOWN]
        ]
        items.append(
            f'<details><summary><span class="rule">{alert["rule"]}</span> <b>{text(alert["member"])}</b> '
            f'{text(alert["text"])} <span class="muted">{_second(alert["time"])}</span></summary>'
            f"{table(ORDER_COLUMNS, orders)}{_left_out(len(alert['orders']) - ORDERS_SHOWN)}</details>\n"
        )
    return "".join(items) + _left_out(len(alerts) - ALERTS_SHOWN)


def _left_out(count: int) -> str:
    return f'<p class="muted">The CSV and JSON forms list {count:,} more.</p>' if count > 0 else ""
