"""Orders that are out at away markets."""

from typing import Annotated, Any

import typer

from strikebook.cli.admin.common import controlling
from strikebook.cli.options import DirOption
from strikebook.cluster.layout import DEFAULT_DIR


def routes(context: typer.Context, dir: DirOption = DEFAULT_DIR) -> None:
    """Show the orders that are out at away markets, and those whose fate is unknown."""
    with controlling(context, dir) as control:
        found = control.request("router", "routes")["routes"]
        for route in found:
            print("  ".join(f"{name}={value}" for name, value in route.items()))
        print(f"Routed orders outstanding: {len(found):,}.")


def resolve(
    context: typer.Context,
    route: Annotated[str, typer.Argument(metavar="ID", help="As `routes` shows it.")],
    filled: Annotated[
        int, typer.Argument(metavar="FILLED", min=0, help="How many the market filled in all.")
    ],
    price: Annotated[str | None, typer.Option(help="Of the fills not yet reported.")] = None,
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """Settle a routed order of unknown fate, once the away market has told you what it did."""
    with controlling(context, dir) as control:
        given: dict[str, Any] = {"price": price} if price else {}
        control.request("router", "resolve", id=route, filled=filled, **given)
        print(f"Resolved {route} with {filled:,} filled; the rest goes back to its order.")
