"""`strikebook simulate`: seeded participants trade on a running exchange."""

import math
import signal
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from strikebook.cli.options import DirOption, PasswordOption
from strikebook.client.errors import LogonError
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.cluster.passwords import DEMO_PASSWORD
from strikebook.cluster.running import Cluster
from strikebook.errors import StrikebookError
from strikebook.model.prices import NS_PER_SECOND, parse_duration
from strikebook.simulation.crowd import Crowd

app = typer.Typer(add_completion=False)

_LOG_EVERY_S = 10


@app.command()
def simulate(
    duration: Annotated[str | None, typer.Option(help="Such as 30s or 10m; else until Ctrl-C.")] = None,
    rate: Annotated[int, typer.Option(min=1, max=20_000, help="Participants' turns a second.")] = 200,
    seed: Annotated[int, typer.Option(help="Fixes the participants' choices.")] = 0,
    member: Annotated[list[str] | None, typer.Option(help="Trade as this member; may be repeated.")] = None,
    underlying: Annotated[
        list[str] | None, typer.Option(help="Trade only this class; may be repeated.")
    ] = None,
    password: PasswordOption = DEMO_PASSWORD,
    dir: DirOption = DEFAULT_DIR,
    move: Annotated[
        bool, typer.Option(help="Move the simulated away markets' quotes and the stocks.")
    ] = True,
) -> None:
    """Trade on a running exchange with seeded Market Makers, customers and responders.

    They are a backtest's crowd, at a faster pace, in a market that moves.
    It logs on as up to three makers and three other members, and leaves `demo` free for you.
    """
    seconds = _seconds(duration)
    classes = [name.upper() for name in underlying or ()]
    cluster = Cluster(dir)
    with cluster.control:
        try:
            crowd = Crowd(cluster.require_running(), password, seed, member or (), classes, move)
        except LogonError as error:
            raise StrikebookError(f"{error}. Choose members with --member, and give --password") from None
        with crowd:
            print(f"Trading as {', '.join(crowd.clients)}. Ctrl-C stops.", flush=True)
            if crowd.player:
                print(f"Prices come from {crowd.player.source}.", flush=True)
            print(
                f"Quoted {crowd.quote_everything():,} of {len(crowd.market.products):,} series.", flush=True
            )
            _stop_on_signals(crowd)
            _trade(crowd, cluster, seconds, rate)
            crowd.wind_down()
            print(crowd.counters)


def _stop_on_signals(crowd: Crowd) -> None:
    """The first lets the round finish, so that no request is cut in two. A second stops at once."""

    def stop(number: int, _: object) -> None:
        crowd.stopping = True
        signal.signal(number, signal.default_int_handler)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)


def _seconds(duration: str | None) -> float:
    if duration is None:
        return math.inf
    try:
        return parse_duration(duration if duration[-1:].isalpha() else f"{duration}s") / NS_PER_SECOND
    except ValueError as error:
        raise StrikebookError(f"--duration: {error}") from None


def _trade(crowd: Crowd, cluster: Cluster, seconds: float, rate: int) -> None:
    """Shows a bar on a terminal, and writes a line now and then to anything else."""
    console, counters, checked_s, logged_s = Console(stderr=True), crowd.counters, 0, 0
    columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=None if math.isinf(seconds) else seconds)

        def show(elapsed_s: float) -> None:
            nonlocal checked_s, logged_s
            counts = f"{counters.orders:,} orders, {counters.trades:,} trades, {counters.auctions.total():,} auctions"
            bar.update(task, completed=elapsed_s, description=counts)
            if elapsed_s >= checked_s + 1:
                checked_s = int(elapsed_s)
                cluster.require_running()
            if not console.is_terminal and elapsed_s >= logged_s + _LOG_EVERY_S:
                logged_s = int(elapsed_s)
                console.print(f"{logged_s} s: {counts}", highlight=False)

        crowd.trade(seconds, rate, show)
