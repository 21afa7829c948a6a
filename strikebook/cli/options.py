"""The options that several subcommands share."""

from pathlib import Path
from typing import Annotated

import typer

DirOption = Annotated[Path, typer.Option(help="The exchange's data folder.")]
ConfigOption = Annotated[Path | None, typer.Option(help="A TOML config, in place of the bundled one.")]
ChainOption = Annotated[Path | None, typer.Option(help="An option chain to list, as CSV or JSON.")]
ChainClassOption = Annotated[str | None, typer.Option(help="The class of a chain that does not name it.")]
TradingDateOption = Annotated[
    str | None, typer.Option(help="YYYY-MM-DD. If left out, the config's or the chain's.")
]
PasswordOption = Annotated[
    str,
    typer.Option(
        envvar="STRIKEBOOK_PASSWORD", show_default=False, help="The member's password. If left out, `demo`."
    ),
]


def absolute(path: Path | None) -> str | None:
    return str(path.absolute()) if path else None
