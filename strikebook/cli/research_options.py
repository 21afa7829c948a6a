"""What `backtest` and `experiment` share. It imports nothing of the research extra."""

from pathlib import Path
from typing import Annotated

import typer

from strikebook.analysis.text import printable

DATA_HELP = (
    "A recorded day (a Lean folder, or CSV or Parquet of timed quotes), or a chain or config from which a "
    "model moves the market. Else the bundled config."
)
AgentOption = Annotated[
    list[str] | None, typer.Option(metavar="FILE:CLASS", help="An agent of yours; may be repeated.")
]
DurationOption = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Simulated time from the open, such as 30m; else the whole day."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="A class setting, crowd.NAME or agent.NAME, for every run; may be repeated.",
    ),
]
FeesOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A CSV fee table, in dollars a contract; else no fees.")
]
TimezoneOption = Annotated[
    str | None, typer.Option(metavar="ZONE", help="Of a recording whose times name none, such as UTC.")
]
CrowdOption = Annotated[bool, typer.Option(help="Simulated makers, customers, initiators and responders.")]


def say(lines: list[str]) -> None:
    print("\n".join(map(printable, lines)), flush=True)


def say_written(folder: Path, paths: list[Path]) -> None:
    say(["", f"Wrote {', '.join(path.name for path in paths)} in {folder}."])
