"""Makes a subcommand from a control's declaration."""

from collections.abc import Callable
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, Final

import orjson
import typer

from strikebook.cli.options import DirOption
from strikebook.cluster.controls.declaration import Argument, Declaration, PartlyDoneError
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.cluster.running import Cluster
from strikebook.errors import StrikebookError

_ASSIGNMENTS: Final = dict[str, str] | None  # typed as NAME=VALUE words
_JSON: Final = Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")]
_COMMON: Final = (
    Parameter("as_json", Parameter.KEYWORD_ONLY, default=False, annotation=_JSON),
    Parameter("dir", Parameter.KEYWORD_ONLY, default=DEFAULT_DIR, annotation=DirOption),
    Parameter("context", Parameter.KEYWORD_ONLY, annotation=typer.Context),
)


def command_for(control: Declaration) -> Callable[..., None]:
    def command(context: typer.Context, dir: Path, as_json: bool, **written: Any) -> None:
        """--dir may come before the subcommand or after it."""
        for each in control.arguments:
            if each.type == _ASSIGNMENTS:
                written[each.name] = dict(map(_assignment, written[each.name] or []))
        with Cluster(context.obj if dir == DEFAULT_DIR else dir).require_running().control as exchange:
            try:
                show(control.run(exchange, written), as_json)
            except PartlyDoneError as error:
                show(error.answer, as_json)
                raise

    def show(answer: Any, as_json: bool) -> None:
        print(orjson.dumps(answer, option=orjson.OPT_INDENT_2).decode() if as_json else control.text(answer))

    parameters = [*map(_parameter, control.arguments), *_COMMON]
    vars(command)["__signature__"] = Signature(parameters)
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _parameter(argument: Argument) -> Parameter:
    means = argument.means
    typed = list[str] | None if argument.type == _ASSIGNMENTS else argument.type
    shared: dict[str, Any] = {"help": means.meaning, "min": means.least, "max": means.most}
    shared["show_default"] = bool(argument.default) and not argument.required
    if argument.required or means.positional:
        word = means.metavar or argument.name.upper()
        repeats = "..." if typed in (list[str], list[str] | None) else ""
        how = typer.Argument(metavar=(word if argument.required else f"[{word}]") + repeats, **shared)
    else:
        flag = "--class" if argument.name == "underlying" else f"--{argument.name.replace('_', '-')}"
        how = typer.Option(flag, metavar=means.metavar or None, **shared)
    annotation = Annotated[typed, how]  # type: ignore[valid-type]
    return Parameter(argument.name, Parameter.KEYWORD_ONLY, default=argument.default, annotation=annotation)


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise StrikebookError(f"{text[:40]!r} is not NAME=VALUE, such as prime-period=100ms")
    return name, value
