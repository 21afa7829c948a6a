"""`strikebook status`: shows each process of a running exchange."""

from dataclasses import asdict
from datetime import timedelta
from typing import Annotated

import orjson
import typer

from strikebook.cli.options import DirOption
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.cluster.running import Cluster, Health

app = typer.Typer(add_completion=False)


@app.command()
def status(
    dir: DirOption = DEFAULT_DIR,
    json: Annotated[bool, typer.Option("--json", help="Print all that each process reports.")] = False,
) -> None:
    """Show each process of a running exchange. Exits 1 unless all are ready."""
    cluster = Cluster(dir).require_running()
    with cluster.control:
        health = cluster.health()
    supervised = cluster.supervisord.running
    if json:
        print(orjson.dumps([asdict(each) for each in health], option=orjson.OPT_INDENT_2).decode())
    else:
        rows = [("PROCESS", "STATE", "PID", "UPTIME", ""), *map(_row, health)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
        if not supervised:
            print("supervisord has gone, so nothing will be restarted. Run `strikebook down`, then `up`.")
    if not supervised or not all(each.good for each in health):
        raise typer.Exit(1)


def _row(health: Health) -> tuple[str, ...]:
    status = health.status
    uptime = str(timedelta(seconds=int(status["uptime_s"]))) if status else "-"
    note = health.note
    if not note and "core" in status:
        core = "unpinned" if status["core"] is None else f"core {status['core']}"
        note = f"{status['series']:,} series, {status['open_orders']:,} open orders, {core}"
    return health.name, health.state, str(health.pid or "-"), uptime, note
