"""`strikebook up`: starts an exchange, waits until it is ready, and says how to connect."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from strikebook.cli.options import (
    ChainClassOption,
    ChainOption,
    ConfigOption,
    DirOption,
    TradingDateOption,
    absolute,
)
from strikebook.cli.signals import stop_cleanly_on_signals
from strikebook.cli.welcome import welcome
from strikebook.cluster.config import Config, load_config
from strikebook.cluster.forking.client import Child
from strikebook.cluster.launch import Cluster, resume, start
from strikebook.cluster.layout import DEFAULT_DIR, Layout
from strikebook.cluster.playback import PlaybackFolder, check_speed
from strikebook.cluster.running import Health
from strikebook.cluster.sources import Sources, recall_sources
from strikebook.cluster.spec import Spec
from strikebook.errors import StrikebookError

app = typer.Typer(add_completion=False)


@app.command()
def up(
    config: ConfigOption = None,
    chain: ChainOption = None,
    underlying: ChainClassOption = None,
    trading_date: TradingDateOption = None,
    dir: DirOption = DEFAULT_DIR,
    base_port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="The first port: 7400 by default, 0 for free ones.")
    ] = None,
    host: Annotated[str | None, typer.Option(help="Start only this host's share of the config.")] = None,
    monitoring: Annotated[bool, typer.Option(help="Start Prometheus and Grafana if installed.")] = True,
    foreground: Annotated[bool, typer.Option("--foreground", help="Stay, and stop on Ctrl-C.")] = False,
    replay: Annotated[
        Path | None, typer.Option(help="A recorded day to play as the away markets: Lean, CSV or Parquet.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(help="Seconds of the replay in each of the exchange's: 1 by default.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(help="The zone of a replay's times that give none; else New York's.")
    ] = None,
) -> None:
    """Start an exchange and wait until it is ready.

    In a folder that has run before, it starts the same exchange again unless given --config, --chain or --replay.
    """
    stop_cleanly_on_signals()
    began = time.monotonic()
    given = Sources(absolute(config), absolute(chain), underlying, trading_date, base_port, host)
    layout = Layout(dir)
    if replay or speed is not None or timezone or PlaybackFolder(layout).load():
        cluster, bundled, played = _start_replay(
            layout, given, replay, speed, timezone, monitoring, not foreground
        )
    else:
        cluster, bundled, played = *_start(layout, given, monitoring, detach=not foreground), ""
    try:
        health = cluster.health()
        sound = all(each.good or _is_excused(cluster.spec, each) for each in health)
        print(welcome(cluster, health, dir, bundled, played, time.monotonic() - began), flush=True)
        if foreground and cluster.child:
            _stay(cluster, cluster.child)
        elif not sound:
            raise typer.Exit(1)
    except KeyboardInterrupt:
        cluster.stop()
        raise
    finally:
        cluster.control.close_sockets()


def _is_excused(spec: Spec, process: Health) -> bool:
    """Trading goes on without a simulated market, and a process may be waiting for a host that is not up yet."""
    is_market = any(each.name == process.name and each.kind == "away" for each in spec.processes)
    return is_market or (len(spec.hosts) > 1 and process.state == "waiting")


def _stay(cluster: Cluster, supervisord: Child) -> None:
    """Whoever runs `up --foreground` takes its end for the exchange's, so nothing may outlive it."""
    if status := supervisord.wait():
        cluster.stop()
        log = cluster.layout.log("supervisord")
        raise StrikebookError(
            f"supervisord ended with status {status}, so the exchange has been stopped; see {log}"
        )


def _start(layout: Layout, given: Sources, monitoring: bool, detach: bool) -> tuple[Cluster, bool]:
    """The cluster, and whether its members are the bundled config's."""
    sources = given
    if not given.config and not given.chain and layout.spec_file.exists():
        earlier = recall_sources(layout)
        if earlier is None:  # it was started from code
            if given != Sources():
                raise StrikebookError(f"{layout.root} was not started from a file; give --config too")
            return resume(layout.root, monitoring, detach), False
        sources = replace(
            earlier, **{name: value for name, value in vars(given).items() if value is not None}
        )
    config = load_config(sources.config, sources.chain, sources.trading_date, underlying=sources.underlying)
    cluster = _launch(config, layout, sources, monitoring, detach)
    is_replay = sources.chain == str(PlaybackFolder(layout).chain_file)  # which is no file of the user's
    cluster.notes += () if is_replay else config.summaries + config.notes
    named = (sources.config, None if is_replay else sources.chain)
    if sources != given and (files := " and ".join(filter(None, named))):
        cluster.notes.append(f"started from {files}, as this folder was before")
    return cluster, not sources.config


def _start_replay(
    layout: Layout,
    given: Sources,
    data: Path | None,
    speed: float | None,
    timezone: str | None,
    monitoring: bool,
    detach: bool,
) -> tuple[Cluster, bool, str]:
    """As `_start`, with a line that says what is played. With no `data`, the folder's replay carries on."""
    from strikebook.research.outside import open_recording, replaying  # slow to import

    folder = PlaybackFolder(layout)
    ends = not data and bool(given.config or given.chain or given.trading_date)
    if data and given.chain:
        raise StrikebookError("a replay gives the series, so leave out --chain")
    if not data and (timezone or (speed is not None and (ends or not folder.load()))):
        raise StrikebookError(
            f"--{'timezone' if timezone else 'speed'} is for a replay, so it needs --replay too"
        )
    if speed is not None:
        check_speed(speed)
    replaying.hold(layout)
    market = data and open_recording(
        data, given.config, given.underlying, given.trading_date, timezone=timezone
    )
    if market:
        replaying.check_playable(market, layout)
        day = market.trading_date.isoformat()
        sources = replace(given, chain=str(folder.chain_file), underlying=None, trading_date=day)
        cluster, bundled = _launch(market.config, layout, sources, monitoring, detach), not given.config
        cluster.notes += market.notes
    else:
        cluster, bundled = _start(layout, given, monitoring, detach)
    try:
        if market:
            return cluster, bundled, replaying.begin(cluster, market, str(data), speed or 1.0)
        if ends:
            replaying.end(cluster)
        return cluster, bundled, replaying.carry_on(cluster, speed)
    except BaseException:
        cluster.stop()
        raise


def _launch(config: Config, layout: Layout, sources: Sources, monitoring: bool, detach: bool) -> Cluster:
    base_port = config.exchange.base_port if sources.base_port is None else sources.base_port
    if not base_port and len(config.exchange.hosts) > 1:
        raise StrikebookError("hosts must agree on their ports, so --base-port cannot be 0")
    return start(config, layout.root, base_port, sources.host, monitoring, detach, sources)
