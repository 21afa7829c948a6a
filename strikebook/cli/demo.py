"""`strikebook demo`: starts an exchange, trades on it, shows what happened, and stops it."""

import secrets
import shlex
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any, Final

import typer

from strikebook.cli.options import ChainClassOption, ChainOption, ConfigOption, TradingDateOption, absolute
from strikebook.cli.signals import stop_cleanly_on_signals
from strikebook.cluster.config import load_config
from strikebook.cluster.launch import Cluster, start
from strikebook.cluster.passwords import THROWAWAY, hash_password
from strikebook.cluster.sources import Sources
from strikebook.cluster.spec import EVERY
from strikebook.errors import StrikebookError
from strikebook.model import COMPILED
from strikebook.model.events import Fill
from strikebook.model.message import Event
from strikebook.scenario.cluster.live import LiveVenue, subscribe
from strikebook.scenario.ledger import Ledger
from strikebook.scenario.parser import LineParser
from strikebook.scenario.runner import play_step
from strikebook.scenario.script import Names, Step
from strikebook.scenario.timeline import story
from strikebook.simulation.crowd import Crowd
from strikebook.simulation.speed import measure
from strikebook.simulation.tour import BROKERS, MAKERS, Chapter, Tour

app = typer.Typer(add_completion=False)

_MARKET_S: Final = 2.0
_TURNS_A_SECOND: Final = 500
_SPEED_S: Final = 2.0
_LATE_FILL_S: Final = 3.0


@app.command()
def demo(
    config: ConfigOption = None,
    chain: ChainOption = None,
    underlying: ChainClassOption = None,
    trading_date: TradingDateOption = None,
    dir: Annotated[
        Path | None, typer.Option(help="Keep the data in this folder; else it is removed.")
    ] = None,
    base_port: Annotated[int, typer.Option(min=0, max=65535, help="The first port; 0 for free ones.")] = 0,
) -> None:
    """Start an exchange, trade on it, show what happened and stop it."""
    stop_cleanly_on_signals()
    began_s, password = time.monotonic(), secrets.token_urlsafe()
    loaded = load_config(config, chain, trading_date, _own_members(password), underlying)
    if len(loaded.exchange.hosts) > 1:
        raise StrikebookError(f"{config} has several hosts, and the demo runs on one")
    sources = Sources(absolute(config), absolute(chain), underlying, trading_date)
    with ExitStack() as held:
        folder = dir or held.enter_context(tempfile.TemporaryDirectory(prefix="strikebook-"))
        cluster = held.enter_context(start(loaded, folder, base_port, sources=sources))
        _introduce(cluster, loaded.summaries + loaded.notes, time.monotonic() - began_s)
        crowd = held.enter_context(Crowd(cluster, password, members=MAKERS + BROKERS))
        _tell_the_story(cluster, crowd)
        _open_the_market(crowd)
        _time_it(cluster, crowd)
    print(
        f"\nStopped after {time.monotonic() - began_s:.1f} s. `strikebook up` starts an exchange that stays."
    )
    if dir:
        kept = shlex.quote(str(dir))
        print(f"`strikebook report {kept}` and `strikebook replay {kept}` read what it journaled.")


def _own_members(password: str) -> dict[str, Any]:
    """The demo cannot know the passwords of a config's members, so it adds its own."""
    member = {"password_hash": hash_password(password, THROWAWAY), "solicitation_notice": True}
    members = {name: member | {"makes": [EVERY] if name in MAKERS else []} for name in MAKERS + BROKERS}
    return {"clock": "wall", "members": members}


def _introduce(cluster: Cluster, notes: tuple[str, ...], took_s: float) -> None:
    spec = cluster.spec
    print(f"Strikebook ({'compiled' if COMPILED else 'interpreted'}) is ready after {took_s:.1f} s.")
    days = cluster.control.days()
    print(
        f"  {sum(each.series_count for each in days.values()):,} series listed in {', '.join(days) or 'no class'}"
    )
    print(f"  {len(spec.processes)} processes: {', '.join(each.name for each in spec.processes)}")
    print(f"  Orders go in over FIX at {spec.gateway.tcp}. The rule behind each outcome is in brackets.")
    for note in (*notes, *cluster.notes):
        print(f"  Note: {note}.")


def _tell_the_story(cluster: Cluster, crowd: Crowd) -> None:
    tour = Tour(crowd.market, [each.name for each in cluster.spec.away_markets.values() if each.simulated])
    for client in crowd.clients.values():  # a folder that was used before may hold an earlier demo's
        client.cancel_quotes()
        client.cancel_all()
    with subscribe(cluster) as feed:
        stage = _Stage(LiveVenue(cluster, feed, crowd.clients.__getitem__), Names(instruments=tour.naming()))
        print("  " + "; ".join(f"{name} is {symbol}" for name, symbol in tour.naming().items()))
        for line in tour.setting_the_stage():
            stage.play(line)
        for chapter in tour.chapters():
            stage.perform(chapter)
        for client in crowd.clients.values():
            client.cancel_quotes()
            client.poll()
        for line in tour.clearing_the_stage():
            stage.play(line)


class _Stage:
    def __init__(self, venue: LiveVenue, names: Names) -> None:
        self._venue = venue
        self._parser = LineParser(names)
        self._ledger = Ledger(names)

    def play(self, line: str) -> list[Event]:
        return play_step(Step(0, line, self._parser.parse(line)), self._venue, self._ledger).events

    def perform(self, chapter: Chapter) -> None:
        print(f"\n{chapter.title}")
        if chapter.left_out:
            print(f"  Left out: {chapter.left_out}.")
            return
        began_s, traded = time.monotonic(), False
        for line in chapter.lines:
            print(f"  {(time.monotonic() - began_s) * 1000:5.0f} ms  {line}")
            traded |= self._tell(self.play(line))
        deadline_s = time.monotonic() + _LATE_FILL_S  # a slow away market, or a busy machine
        while not traded and time.monotonic() < deadline_s:
            traded = self._tell(self.play("wait 50ms"))
        if not traded:
            raise StrikebookError("nothing traded where the demo expected it; the lines above may say why")

    def _tell(self, happened: list[Event]) -> bool:
        for line in story(happened, self._ledger):
            print(f"{'':14}{line}", flush=True)
        return any(isinstance(event, Fill) for event in happened)


def _open_the_market(crowd: Crowd) -> None:
    print(f"\nA simulated market of {len(MAKERS)} Market Makers and {len(BROKERS)} brokers", flush=True)
    began_s = time.monotonic()
    quoted = crowd.quote_everything()
    print(
        f"  {quoted:,} series quoted in {time.monotonic() - began_s:.1f} s; then in {_MARKET_S:g} s of trading:",
        flush=True,
    )
    crowd.forget_the_past()
    crowd.trade(_MARKET_S, _TURNS_A_SECOND)
    crowd.wind_down()
    for line in str(crowd.counters).splitlines():
        print(f"  {line}")


def _time_it(cluster: Cluster, crowd: Crowd) -> None:
    synced = "synced to disk" if cluster.spec.durability == "fsync" else "journaled"
    print(f"\nSpeed, as one Python client sees it, with each order {synced} before its answer", flush=True)
    speed = measure(crowd.brokers[0].client, crowd.market.active[0], _SPEED_S)
    print(f"  Throughput: {speed.orders_per_s:,.0f} orders a second, over {speed.orders:,} pipelined orders")
    print(
        f"  Latency: median {speed.median_us:,.0f} us, p99 {speed.p99_us:,.0f} us from order to acknowledgement, "
        f"over {speed.timed_orders:,} orders"
    )
