"""The kill switch, the Risk Protection Monitor and the aggregate risk manager."""

from typing import Annotated

import typer

from strikebook.cli.admin.common import Member, SomeClass, controlling, known
from strikebook.cli.options import DirOption
from strikebook.cluster import changes
from strikebook.cluster.control import EVERY_CLASS, Control
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.model.events import Cancelled
from strikebook.model.prices import parse_duration


def kill(context: typer.Context, member: Member, dir: DirOption = DEFAULT_DIR) -> None:
    """The kill switch: cancel a member's orders and quotes, and refuse new ones until `revive`."""
    with controlling(context, dir, everywhere=True) as control:
        cancelled = sum(
            isinstance(event, Cancelled) for event in control.block(_past_or_present(control, member))
        )
        print(f"Blocked {member}, pulled its quotes and cancelled its orders: {cancelled:,}.")


def revive(context: typer.Context, member: Member, dir: DirOption = DEFAULT_DIR) -> None:
    """Lift the kill switch."""
    with controlling(context, dir, everywhere=True) as control:
        control.unblock(_past_or_present(control, member))
        print(f"{member} may trade again.")


def reset_monitor(context: typer.Context, member: Member, dir: DirOption = DEFAULT_DIR) -> None:
    """Lift the Risk Protection Monitor's block on a member, and clear its counts."""
    with controlling(context, dir, everywhere=True) as control:
        if control.reset_monitor(_past_or_present(control, member)):
            print(f"The Risk Protection Monitor of {member} is reset.")
        else:
            print(f"{member} has no Risk Protection Monitor.")


def risk(
    context: typer.Context,
    member: Member,
    underlying: SomeClass = EVERY_CLASS,
    percent: Annotated[
        int | None, typer.Option(min=0, max=1_000_000, help="Of quoted size; 0 is off.")
    ] = None,
    window: Annotated[str, typer.Option(help="How long a fill counts.")] = "1s",
    reset: Annotated[bool, typer.Option("--reset", help="Let it quote again after a trip.")] = False,
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """Set or reset a Market Maker's aggregate risk manager."""
    underlying = underlying.upper()
    with controlling(context, dir, everywhere=not underlying) as control:
        if percent is None and not reset:
            raise ValueError("give --percent to set the limit, or --reset to let the member quote again")
        where = underlying or "every class"
        if percent is not None:
            control.set_risk(known(control, member), percent, parse_duration(window), underlying)
            print(f"{member}'s limit in {where} is {f'{percent}% in {window}' if percent else 'off'}.")
        if reset:
            control.reset_risk(known(control, member), underlying)
            print(f"{member} may quote again in {where}.")


def _past_or_present(control: Control, member: str) -> str:
    return member if changes.knows_member(control, member) else known(control, member)
