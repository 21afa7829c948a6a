"""`strikebook up`: starts an exchange, waits until it is ready, and says how to connect."""

import os
import shlex
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Final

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
from strikebook.cluster.config import load_config
from strikebook.cluster.launch import Cluster, resume, start
from strikebook.cluster.layout import DEFAULT_DIR, Layout
from strikebook.cluster.passwords import DEMO_PASSWORD
from strikebook.cluster.sources import Sources, recall_sources
from strikebook.errors import StrikebookError

app = typer.Typer(add_completion=False)

_MAX_NAMES_SHOWN: Final = 12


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
) -> None:
    """Start an exchange and wait until it is ready.

    In a folder that has run before, it starts the same exchange again unless given --config or --chain.
    """
    stop_cleanly_on_signals()
    began = time.monotonic()
    given = Sources(absolute(config), absolute(chain), underlying, trading_date, base_port, host)
    cluster, bundled = _start(Layout(dir), given, monitoring, detach=not foreground)
    try:
        print(_welcome(cluster, dir, bundled, time.monotonic() - began), flush=True)
        if foreground and cluster.child:
            cluster.child.wait()
    except KeyboardInterrupt:
        cluster.stop()
        raise
    finally:
        cluster.control.close_sockets()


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
    base_port = config.exchange.base_port if sources.base_port is None else sources.base_port
    if not base_port and len(config.exchange.hosts) > 1:
        raise StrikebookError("hosts must agree on their ports, so --base-port cannot be 0")
    cluster = start(config, layout.root, base_port, sources.host, monitoring, detach, sources)
    cluster.notes += config.notes
    if sources != given and (files := " and ".join(filter(None, (sources.config, sources.chain)))):
        cluster.notes.append(f"started from {files}, as this folder was before")
    return cluster, not sources.config


def _welcome(cluster: Cluster, dir: Path, bundled: bool, took_s: float) -> str:
    spec = cluster.spec
    where = "" if dir == DEFAULT_DIR else f" --dir {shlex.quote(str(dir))}"
    counts = [f"{each.underlying} ({each.series_count:,} series)" for each in spec.classes.values()]
    rows = [("Classes", _some(counts)), ("Trading date", f"{spec.trading_date}, {spec.clock} clock")]
    for gateway in spec.gateways.values():
        label = "FIX" if len(spec.gateways) == 1 else f"FIX, {gateway.name}"
        rows.append((label, f"{gateway.tcp} ({'TLS' if spec.tls else 'TCP'}), {gateway.zmq.url} (ZeroMQ)"))
    password = f"; the password is `{DEMO_PASSWORD}`" if bundled else ""
    rows.append(("Log on", f"TargetCompID {spec.comp_id}, SenderCompID a member, its password in tag 554"))
    rows.append(("Members", _some(list(spec.members)) + password))
    rows.append(("Market data", spec.feed.recovery.url))
    rows.append(("Away quotes in", spec.feed.quotes.url))
    if spec.curve:
        rows.append(("CURVE server key", spec.curve.public))
    programs = cluster.supervisord.programs()
    for name, address in (("prometheus", spec.prometheus), ("grafana", spec.grafana)):
        if name in programs:
            rows.append((name.title(), f"http://{address}"))
    rows.append(("Data and logs", str(cluster.layout.root)))
    health = cluster.health()
    notes = cluster.notes + [f"{each.name} is {each.state}: {each.note}" for each in health if not each.good]
    if not hasattr(os, "sched_setaffinity"):
        notes.append("this system cannot pin a process to a core, so the matchers run unpinned")
    width = max(len(label) for label, _ in rows)
    state = "ready" if len(spec.hosts) == 1 else f"up on {spec.host}"
    return "\n".join(
        [
            f"Strikebook is {state} after {took_s:.1f} s, with {cluster.listing.series_count:,} series.\n",
            *(f"  {label:<{width}}  {text}" for label, text in rows),
            *(f"\nNote: {note}." for note in notes),
            f"\nTrade with `strikebook console{where}`, watch with `strikebook top{where}`,",
            f"and stop with `strikebook down{where}`.",
        ]
    )


def _some(names: list[str]) -> str:
    more = len(names) - _MAX_NAMES_SHOWN
    return (", ".join(names[:_MAX_NAMES_SHOWN]) or "none") + (f" and {more:,} more" if more > 0 else "")
