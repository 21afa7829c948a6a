"""The `strikebook` command. Each subcommand is the module of its name, which exports a typer `app`."""

from strikebook.cli.root import main

__all__ = ["main"]
