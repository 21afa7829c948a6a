"""`strikebook top`: a live view of the processes, their rates and latency, the market and the tape."""

import os
import select
import sys
import termios
import time
import tty
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Annotated, Final

import typer
from rich.console import Console
from rich.live import Live

from strikebook.cli.options import DirOption
from strikebook.cli.top.screen import render
from strikebook.cli.top.watch import Watch
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.cluster.running import Cluster

app = typer.Typer(add_completion=False)

_KEY_POLL_S: Final = 0.1
_ONCE_ROWS: Final = 40


@app.command()
def top(
    series: Annotated[
        list[str] | None, typer.Option(help="An OSI symbol to keep on screen. Repeatable.")
    ] = None,
    interval: Annotated[float, typer.Option(min=0.1, max=60, help="Seconds between frames.")] = 1.0,
    once: Annotated[bool, typer.Option("--once", help="Print one frame, as when piped.")] = False,
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """Watch a running exchange. Press q to leave."""
    console = Console(markup=False, highlight=False, emoji=False)
    with closing(Watch(Cluster(dir).require_running(), series or [])) as watch:
        first = watch.frame()
        if once or not console.is_terminal:
            watch.follow(interval)
            console.print(render(watch.frame(), console.width, _ONCE_ROWS))
            return
        with _single_keys(), Live(console=console, screen=True, auto_refresh=False) as live:
            frame = first
            while True:
                live.update(render(frame, console.width, console.height), refresh=True)
                due = time.monotonic() + interval
                while (left_s := due - time.monotonic()) > 0:
                    watch.follow(min(left_s, _KEY_POLL_S))
                    if _wants_to_leave():
                        return
                frame = watch.frame()


@contextmanager
def _single_keys() -> Iterator[None]:
    if not sys.stdin.isatty():
        yield
        return
    before = termios.tcgetattr(sys.stdin)
    tty.setcbreak(sys.stdin)
    try:
        yield
    finally:
        termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, before)


def _wants_to_leave() -> bool:
    pressed = sys.stdin.isatty() and select.select([sys.stdin], [], [], 0)[0]
    return bool(pressed) and os.read(sys.stdin.fileno(), 1) in (b"q", b"Q", b"")
