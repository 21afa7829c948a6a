"""`strikebook admin`: an operator's commands to a running exchange. Each is journaled."""

import typer

from strikebook.cli.admin.classes import export, list_, set_
from strikebook.cli.admin.day import advance, close, halt, next_day, open_
from strikebook.cli.admin.members import kill, reset_monitor, revive, risk
from strikebook.cli.admin.routing import resolve, routes
from strikebook.cli.admin.trades import bust, correct, review
from strikebook.cli.admin.upkeep import reload, snapshot
from strikebook.cli.options import DirOption
from strikebook.cluster.layout import DEFAULT_DIR

__all__ = ["app"]

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def admin(context: typer.Context, dir: DirOption = DEFAULT_DIR) -> None:
    """Steer a running exchange. Each change is journaled."""
    context.obj = dir


app.command()(halt)
app.command("open")(open_)
app.command()(close)
app.command("next-day")(next_day)
app.command()(advance)
app.command("list")(list_)
app.command("set")(set_)
app.command("settings", hidden=True)(set_)
app.command()(export)
app.command()(kill)
app.command()(revive)
app.command()(reset_monitor)
app.command()(risk)
app.command()(review)
app.command()(bust)
app.command()(correct)
app.command()(routes)
app.command()(resolve)
app.command()(reload)
app.command()(snapshot)
