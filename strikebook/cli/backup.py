"""`strikebook backup`: copies an exchange, running or not."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from strikebook.cli.options import DirOption
from strikebook.cli.signals import stop_cleanly_on_signals
from strikebook.cluster.backup import back_up
from strikebook.cluster.layout import DEFAULT_DIR

app = typer.Typer(add_completion=False)


@app.command()
def backup(
    target: Annotated[Path, typer.Argument(help="A new or empty folder.")], dir: DirOption = DEFAULT_DIR
) -> None:
    """Copy an exchange as it is at one instant. Trading pauses for a moment, and not for the copying."""
    stop_cleanly_on_signals()
    size_bytes = back_up(dir, target)
    print(f"Copied {size_bytes / 1e6:,.1f} MB. `strikebook up --dir {shlex.quote(str(target))}` starts it.")
