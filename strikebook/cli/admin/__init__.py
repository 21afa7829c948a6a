"""`strikebook admin`: a subcommand for each control in the catalogue."""

import typer

from strikebook.cli.admin.commands import command_for
from strikebook.cli.options import DirOption
from strikebook.cluster.controls.catalogue import CATALOGUE
from strikebook.cluster.controls.declaration import ACTION, FAULT, QUERY
from strikebook.cluster.layout import DEFAULT_DIR

__all__ = ["app"]

_HEADINGS = {QUERY: "Queries", ACTION: "Actions", FAULT: "Faults, for tests"}

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def admin(context: typer.Context, dir: DirOption = DEFAULT_DIR) -> None:
    """See and steer a running exchange."""
    context.obj = dir


for control in CATALOGUE.values():
    for name in (control.name, *control.aliases):
        heading, hidden = _HEADINGS[control.kind], name != control.name
        example = f"strikebook admin {name} {control.example}".rstrip()
        # A strategy may begin with a minus sign.
        signed = any(each.name == "instrument" and each.required for each in control.arguments)
        register = app.command(
            name,
            help=control.summary,
            epilog=example,
            hidden=hidden,
            rich_help_panel=heading,
            context_settings={"ignore_unknown_options": signed},
        )
        register(command_for(control))
