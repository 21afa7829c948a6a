"""The report as text, JSON and CSV."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Final, TextIO

from strikebook.analysis.auctions import MANY_RESPONDERS
from strikebook.analysis.report import COLUMNS, MANY, ORDER_COLUMNS, VERSION, Report, Row
from strikebook.analysis.text import MARKET, aligned, json_text, printable, write_csv

TABLES: Final = ("summary", *COLUMNS)
HEADINGS: Final = {
    "mean_responders": "Responders",
    "improved_percent": "Improved %",
    "improvement_cents": "Cents each",
    "improvement_dollars": "Saved $",
    "initiator_percent": "Initiator %",
    "in_prime": "In PRIME",
    "percent": "%",
    "order_id": "Order",
    "ref": "ClOrdID",
}
_ALERTS_SHOWN: Final = 20
# A CSV column has one type, so a word that stands among numbers is written as a number, or left out.
_IN_NUMERIC_COLUMNS: Final = {("price", MARKET): None, ("responders", MANY): MANY_RESPONDERS}
_ITEMS: Final = {
    "responders": "responders",
    "early_ends": "rule",
    "volume": "mechanism",
    "alerts": "alert",
    "rulings": "trade",
}


def heading(column: str) -> str:
    return HEADINGS.get(column) or column.replace("_", " ").capitalize()


def shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | Decimal):
        return f"{value:,}"
    return "-" if value is None else str(value)


def numeric_columns(columns: tuple[str, ...], rows: list[Row]) -> list[int]:
    return [
        at for at, name in enumerate(columns) if not any(isinstance(row[name], str | bool) for row in rows)
    ]


def as_json(report: Report) -> str:
    """Figures are JSON numbers, written exactly."""
    document = {"version": VERSION, "summary": report.summary, "notes": report.notes, **report.tables}
    return json_text(document, indent=True) + "\n"


def write_table(report: Report, table: str, out: TextIO) -> None:
    """As CSV. An alert has a row for each of its orders."""
    if table == "summary":
        write_csv(out, list(report.summary), [list(report.summary.values())])
    elif table == "alerts":
        columns = COLUMNS[table] + ORDER_COLUMNS
        rows = (alert | order for alert in report.tables[table] for order in alert["orders"])
        write_csv(out, columns, (_cells(row, columns) for row in rows))
    else:
        write_csv(out, COLUMNS[table], (_cells(row, COLUMNS[table]) for row in report.tables[table]))


def _cells(row: Row, columns: tuple[str, ...]) -> list[object]:
    return [_IN_NUMERIC_COLUMNS.get((name, row[name]), row[name]) for name in columns]


def write_long(report: Report, out: TextIO) -> None:
    """Every table in one CSV, a figure a row, as a pivot table wants them."""
    write_csv(out, ("table", "kind", "size", "item", "figure", "value"), _long_rows(report))


def _long_rows(report: Report) -> Iterator[tuple[object, ...]]:
    for figure, value in report.summary.items():
        yield "summary", "", "", "", figure, value
    for table, rows in report.tables.items():
        for row in rows:
            item = _ITEMS.get(table, "")
            place = (row.get("kind", ""), row.get("size", ""), row.get(item, ""))
            for figure in COLUMNS[table]:
                if figure not in ("kind", "size", item):
                    yield table, *place, figure, row[figure]
            for order in row.get("orders", ()):
                yield table, *place, "order", " ".join(str(cell) for cell in order.values() if cell)


def as_text(report: Report) -> Iterator[str]:
    summary = report.summary
    yield (
        f"From {summary['from']} to {summary['to']}" if summary["from"] else "Nothing happened in that time."
    )
    for table in ("auctions", "early_ends", "volume", "rulings"):
        if rows := report.tables[table]:
            yield f"\n{heading(table)}"
            cells = [
                [heading(name) for name in COLUMNS[table]],
                *([shown(each) for each in row.values()] for row in rows),
            ]
            yield from aligned(cells, numeric_columns(COLUMNS[table], rows))
    yield (
        f"\n{summary['contracts_outside_prime']:,} of {summary['contracts']:,} contracts traded outside "
        f"PRIME. {summary['contracts_routed']:,} more were filled at away markets."
    )
    alerts = report.tables["alerts"]
    yield f"\nAlerts: {len(alerts):,}"
    for alert in alerts[:_ALERTS_SHOWN]:
        orders = ", ".join(
            order["ref"] or str(order["order_id"]) for order in alert["orders"][:_ALERTS_SHOWN]
        )
        more = " ..." if len(alert["orders"]) > _ALERTS_SHOWN else ""
        yield printable(
            f"{alert['time']}  {alert['rule']}  {alert['member']} {alert['text']}: {orders}{more}"
        )
    if len(alerts) > _ALERTS_SHOWN:
        yield f"... and {len(alerts) - _ALERTS_SHOWN:,} more, which the CSV and JSON forms list."
