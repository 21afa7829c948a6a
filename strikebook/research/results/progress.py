"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Final

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

_LINES: Final = 10  # that a log gets


@contextmanager
def progress_bar(label: str, shown: bool = True, logged: bool = False) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the fraction done. With `logged`, what is not a terminal gets a few lines.

    It has no thread, so the caller may fork.
    """
    console = Console(stderr=True)
    drawn = shown and (console.is_terminal or console.is_jupyter)
    columns = TextColumn(label), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    bar = Progress(
        *columns, console=console, auto_refresh=False, transient=True,
        redirect_stdout=False, redirect_stderr=False, speed_estimate_period=3600,
    )  # fmt: skip
    task, percent = bar.add_task("", total=100), 0

    def show(fraction: float) -> None:
        nonlocal percent
        before, percent = percent, int(100 * fraction)
        if drawn and percent != before:
            bar.update(task, completed=percent, refresh=True)
        elif shown and logged and percent * _LINES // 100 > before * _LINES // 100:
            print(f"{label}: {percent}%", file=sys.stderr, flush=True)

    with bar if drawn else nullcontext():
        yield show
