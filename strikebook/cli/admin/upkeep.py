"""Looking after a running exchange."""

import time
from pathlib import Path
from typing import Annotated, Final

import typer

from strikebook.cli.admin.common import controlling
from strikebook.cli.options import DirOption
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.errors import StrikebookError

_SNAPSHOT_PATIENCE_S: Final = 60.0


def reload(
    context: typer.Context,
    config: Annotated[Path | None, typer.Option(help="Else the files that it was started from.")] = None,
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """Apply a changed config's members, passwords, rights, classes and settings, with no restart."""
    with controlling(context, dir) as control:
        lines = [f"{line[0].upper()}{line[1:]}." for line in control.reload(config)]
        print("\n".join(lines) or "Nothing changed.")


def snapshot(context: typer.Context, dir: DirOption = DEFAULT_DIR) -> None:
    """Have each matcher write a snapshot, and wait until it is on disk."""
    with controlling(context, dir, everywhere=True) as control:
        records = {leader: control.request(leader, "snapshot", 60)["record"] for leader in control.leaders()}
        deadline_s = time.monotonic() + _SNAPSHOT_PATIENCE_S
        for leader, record in records.items():
            while control.status(leader)["snapshot"] < record:
                if time.monotonic() > deadline_s:
                    raise StrikebookError(
                        f"{leader} has not written its snapshot; see {control.layout.log(leader)}"
                    )
                time.sleep(0.05)
            print(f"{leader}: snapshot at record {record:,}")
