"""What the `admin` commands share: their arguments, their way to the exchange, and their reports."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from strikebook.cluster.control import Control
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.cluster.running import Cluster
from strikebook.errors import StrikebookError
from strikebook.model.events import Cancelled
from strikebook.model.market_events import Delisted, Listed, StatusChanged
from strikebook.model.message import Event

Class = Annotated[str, typer.Argument(metavar="CLASS", help="An underlying, such as SPY.")]
SomeClass = Annotated[
    str, typer.Argument(metavar="[CLASS]", help="Every class if left out.", show_default=False)
]
Member = Annotated[str, typer.Argument(metavar="MEMBER")]
Assignments = Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...", show_default=False)]


@contextmanager
def controlling(context: typer.Context, dir: Path, everywhere: bool = False) -> Iterator[Control]:
    """--dir may come before the subcommand or after it. A ValueError is a fault in the arguments."""
    with Cluster(context.obj if dir == DEFAULT_DIR else dir).require_running().control as control:
        led = {control.spec.process(name).serves for name in control.leaders()} if everywhere else None
        if led == set():
            raise StrikebookError("no matcher leads on this host; run this on each host where one does")
        try:
            yield control
        except ValueError as error:
            raise StrikebookError(str(error)) from None
        if led is not None and (others := [name for name in control.spec.matchers if name not in led]):
            raise StrikebookError(f"this did not reach {', '.join(others)}; run it on their hosts too")


def report(events: list[Event], otherwise: str = "Nothing changed.") -> None:
    lines = [f"{event.underlying} is {event.status}." for event in events if isinstance(event, StatusChanged)]
    for event in events:
        if isinstance(event, Listed | Delisted):
            lines.append(f"{type(event).__name__} in {event.underlying}: {len(event.instruments):,}.")
    if cancelled := sum(isinstance(event, Cancelled) for event in events):
        lines.append(f"Orders cancelled: {cancelled:,}.")
    if text := "\n".join(lines) or otherwise:
        print(text)


def known(control: Control, member: str) -> str:
    if control.spec.member(member) is None:
        raise ValueError(f"there is no member {member[:40]!r}")
    return member
