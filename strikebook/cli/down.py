"""`strikebook down`: stops an exchange and keeps its data."""

import typer

from strikebook.cli.options import DirOption
from strikebook.cluster.layout import DEFAULT_DIR, Layout
from strikebook.cluster.running import Cluster, stop_processes
from strikebook.errors import StrikebookError

app = typer.Typer(add_completion=False)


@app.command()
def down(dir: DirOption = DEFAULT_DIR) -> None:
    """Stop an exchange. Its journals stay, and `strikebook up` carries on from them."""
    layout = Layout(dir)
    try:
        cluster = Cluster(dir)
    except StrikebookError:  # its spec is missing or damaged, which must not keep it from being stopped
        was_running = stop_processes(layout)
    else:
        was_running = cluster.running
        cluster.stop()
    print(
        f"Stopped. The data stays in {layout.root}."
        if was_running
        else f"Nothing is running in {layout.root}."
    )
