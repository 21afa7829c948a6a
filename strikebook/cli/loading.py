"""Builds a subcommand, with what all of them share: plain help, and --dir for a data folder."""

from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Final

import typer
from typer.main import get_command

from strikebook.cli.help import use_plain_help

_FOLDER_ARGUMENTS: Final = ("dir", "source")


def load_command(name: str) -> Any:
    command = get_command(import_module(f"strikebook.cli.{name}").app)
    first = next((each for each in command.params if each.param_type_name == "argument"), None)
    if first and first.name in _FOLDER_ARGUMENTS and not any("--dir" in each.opts for each in command.params):
        _accept_dir(command)
    use_plain_help(command, name)
    return command


def _accept_dir(command: Any) -> None:
    """Lets --dir stand for a first argument that is a data folder."""
    holder = typer.Typer(add_completion=False)

    @holder.command()
    def _(
        folder: Annotated[
            Path | None,
            typer.Option(
                "--dir", expose_value=False, help="The data folder, in place of the first argument."
            ),
        ] = None,
    ) -> None: ...

    command.params += get_command(holder).params
    parse_args = command.parse_args
    command.parse_args = lambda context, arguments: parse_args(context, _folder_first(arguments))


def _folder_first(arguments: list[str]) -> list[str]:
    for at, word in enumerate(arguments):
        flag, equals, folder = word.partition("=")
        if word == "--":
            break
        if flag == "--dir" and (equals or arguments[at + 1 :]):
            folder, end = (folder, at + 1) if equals else (arguments[at + 1], at + 2)
            return [f"./{folder}" if folder.startswith("-") else folder, *arguments[:at], *arguments[end:]]
    return arguments
