"""Halting, opening and closing, and moving the date and a stepped clock."""

from typing import Annotated

import typer

from strikebook.cli.admin.common import SomeClass, controlling, report
from strikebook.cli.day_text import day_line
from strikebook.cli.options import DirOption
from strikebook.cluster.config.schema import parse_date
from strikebook.cluster.control import EVERY_CLASS
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.model.market_events import StatusChanged
from strikebook.model.prices import parse_duration


def halt(context: typer.Context, underlying: SomeClass = EVERY_CLASS, dir: DirOption = DEFAULT_DIR) -> None:
    """Halt trading: auctions and Route Timers end, quotes are pulled, and orders stay."""
    with controlling(context, dir, everywhere=not underlying) as control:
        report(control.halt(underlying.upper()))


def open_(
    context: typer.Context,
    underlying: SomeClass = EVERY_CLASS,
    dir: DirOption = DEFAULT_DIR,
    regardless: Annotated[
        bool, typer.Option("--regardless", help="Skip the full opening, and its wait for quotes.")
    ] = False,
) -> None:
    """Open a halted or closed class, each series at the price that trades the most."""
    with controlling(context, dir, everywhere=not underlying) as control:
        report(control.open(underlying.upper(), regardless))


def close(
    context: typer.Context,
    underlying: SomeClass = EVERY_CLASS,
    expire: Annotated[str, typer.Option(help="Also delist series that expire by this YYYY-MM-DD.")] = "",
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """End the trading day: Day orders expire and GTC orders stay."""
    with controlling(context, dir, everywhere=not underlying) as control:
        report(control.close(underlying.upper(), parse_date(expire).isoformat() if expire else ""))


def next_day(
    context: typer.Context,
    date: Annotated[str, typer.Option(help="Go to this YYYY-MM-DD. Repeating it changes nothing.")] = "",
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """Close the day, expire series, move to the next trading date and open every class."""
    with controlling(context, dir, everywhere=True) as control:
        events = control.next_day(parse_date(date).isoformat() if date else "")
        report([event for event in events if not isinstance(event, StatusChanged)], otherwise="")
        print(day_line(control))


def advance(context: typer.Context, duration: str, dir: DirOption = DEFAULT_DIR) -> None:
    """Move a stepped clock on, as in `advance 500ms`."""
    with controlling(context, dir) as control:
        control.advance(parse_duration(duration))
        print(f"Advanced the clock by {duration}.")
