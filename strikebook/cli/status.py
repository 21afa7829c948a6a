"""`strikebook status`: shows each process of a running exchange."""

from dataclasses import asdict
from datetime import timedelta
from typing import Annotated

import orjson
import typer

from strikebook.cli.options import DirOption
from strikebook.cluster.controls.day_text import PATIENCE_S, day_line
from strikebook.cluster.days import ClassDay
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.cluster.remedies import remedy
from strikebook.cluster.running import Cluster, Health

app = typer.Typer(add_completion=False)


@app.command()
def status(
    dir: DirOption = DEFAULT_DIR,
    json: Annotated[bool, typer.Option("--json", help="Print all that each process reports.")] = False,
) -> None:
    """Show each process, the trading date and the classes that are not open. Exits 1 unless all are ready."""
    cluster = Cluster(dir).require_running()
    with cluster.control:
        health = cluster.health()
        days, day = cluster.control.days(PATIENCE_S), day_line(cluster.control)
    mid_roll = len({each.trading_date for each in days.values()}) > 1
    supervised = cluster.supervisord.running
    if json:
        print(
            orjson.dumps(
                [asdict(each) | _day_of(each, days) for each in health], option=orjson.OPT_INDENT_2
            ).decode()
        )
    else:
        rows = [("PROCESS", "STATE", "PID", "UPTIME", ""), *map(_row, health)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
        print(day)
        if not supervised:
            down, up = remedy(cluster.layout, "down"), remedy(cluster.layout, "up")
            print(f"supervisord has gone, so nothing will be restarted. Run {down}, then {up}.")
    damaged = any(each.status.get("damaged_sessions") for each in health)
    if not supervised or mid_roll or damaged or not all(each.good for each in health):
        raise typer.Exit(1)


def _day_of(health: Health, days: dict[str, ClassDay]) -> dict[str, object]:
    own = {name: asdict(days[name]) for name in health.status.get("underlyings", ()) if name in days}
    return {"classes": own} if own else {}


def _row(health: Health) -> tuple[str, ...]:
    status = health.status
    uptime = str(timedelta(seconds=int(status["uptime_s"]))) if status else "-"
    note = health.note
    if not note and "core" in status:
        core = "unpinned" if status["core"] is None else f"core {status['core']}"
        note = f"{status['series']:,} series, {status['open_orders']:,} open orders, {core}"
    troubles = list(status.get("damaged_sessions", {}).values())
    if discarded := status.get("discarded_reports"):
        troubles.append(f"reports discarded unsent by sequence resets: {discarded:,}")
    if status.get("snapshot_failing"):
        troubles.append("its snapshots are failing; see its log")
    note = "; ".join(filter(None, [note, *troubles]))
    return health.name, health.state, str(health.pid or "-"), uptime, note
