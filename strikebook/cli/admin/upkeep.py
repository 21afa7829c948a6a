"""Looking after a running exchange."""

import typer

from strikebook.cli.admin.common import controlling
from strikebook.cli.options import DirOption
from strikebook.cluster.layout import DEFAULT_DIR


def snapshot(context: typer.Context, dir: DirOption = DEFAULT_DIR) -> None:
    """Have each matcher write a snapshot now."""
    with controlling(context, dir, everywhere=True) as control:
        for leader in control.leaders():
            print(f"{leader}: snapshot at record {control.request(leader, 'snapshot', 60)['record']:,}")
