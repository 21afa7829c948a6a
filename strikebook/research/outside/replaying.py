"""Has a cluster that has just started replay a recorded day as its away markets."""

from dataclasses import replace
from typing import Any, Final

from strikebook.cluster import locks
from strikebook.cluster.dates import load_dates
from strikebook.cluster.layout import Layout
from strikebook.cluster.playback import Playback, PlaybackFolder
from strikebook.cluster.running import Cluster
from strikebook.errors import StrikebookError
from strikebook.research.outside.market import OutsideMarket, clock_time
from strikebook.research.outside.recorded import RecordedQuotes

_PATIENCE_S: Final = 120.0


def check_playable(market: OutsideMarket, layout: Layout) -> None:
    exchange = market.config.exchange
    if not set(market.markets) <= exchange.away.keys() or exchange.away[market.markets[0]].address:
        raise StrikebookError("a replay needs a simulated away market; add `[away.CBOE]` to the config")
    if exchange.calendar.schedule and exchange.clock == "wall":
        cause = "a schedule on the wall clock would move the exchange from the data's date to today's"
        raise StrikebookError(f'{cause}; turn it off, or set clock = "stepped"')
    if layout.spec_file.exists() and any(layout.data.glob("matcher-*")):
        reached = max(layout.load_spec().trading_date, load_dates(layout).opened)
        if reached > market.trading_date.isoformat():
            cause = f"the exchange in {layout.root} has reached {reached}, and cannot go back to {market.trading_date}"
            raise StrikebookError(f"{cause}; give the replay its own --dir")


def hold(layout: Layout) -> None:
    """Before a start. A stepped clock stands still by itself while the exchange is down."""
    folder = PlaybackFolder(layout)
    if folder.load() and locks.holder_note(layout.lock_file) is None and layout.load_spec().clock == "wall":
        folder.hold()


def begin(cluster: Cluster, market: OutsideMarket, name: str, speed: float) -> str:
    """A stepped clock starts at the open, so it shows the data's time. The wall clock waits for no first quote."""
    assert isinstance(market.stream, RecordedQuotes)
    PlaybackFolder(cluster.layout).install(market.stream.quotes_file, market.stream.chain_file)
    first_ns = next(time_ns for time_ns, quotes, _ in market.batches() if quotes)
    from_ns = market.open_ns if cluster.spec.clock == "stepped" else first_ns
    if from_ns < first_ns:
        cluster.notes.append(
            f"the first option quotes are known at {clock_time(first_ns)}; advance the clock"
        )
    return _play(cluster, Playback(name, from_ns, cluster.control.now_ns(), speed), withdraw=True)


def carry_on(cluster: Cluster, speed: float | None) -> str:
    """Says what is being replayed, if anything is."""
    playback = PlaybackFolder(cluster.layout).load()
    if not playback:
        return ""
    now_ns = cluster.control.now_ns()
    resumed = replace(
        playback, from_ns=playback.data_ns(now_ns), start_ns=now_ns, speed=speed or playback.speed
    )
    return _play(cluster, resumed, withdraw=False)


def end(cluster: Cluster) -> None:
    folder = PlaybackFolder(cluster.layout)
    if playback := folder.load():
        folder.clear()
        _tell(cluster, withdraw=True)
        cluster.notes.append(f"{playback.source} is no longer replayed")


def _play(cluster: Cluster, playback: Playback, withdraw: bool) -> str:
    PlaybackFolder(cluster.layout).save(playback)
    states = _tell(cluster, withdraw)
    if any("fault" in each for each in states):
        return f"{playback.source} cannot be played from the data folder; give --replay to copy it again"
    if any(each.get("ended") for each in states):
        return f"{playback.source} has ended, and its last quotes stand; give --replay to play it again"
    pace = f"from {clock_time(playback.from_ns)} at speed {playback.speed:g}"
    return f"{playback.source}, {pace}; at its end the last quotes stand, and trading goes on"


def _tell(cluster: Cluster, withdraw: bool) -> list[dict[str, Any]]:
    """How far each market has got. One that is down reads the folder when it starts."""
    control = cluster.control
    names = [each.name for each in cluster.spec.local_processes if each.kind == "away"]
    answers = [
        control.request(name, "replay", _PATIENCE_S, withdraw=withdraw)
        for name in names
        if control.try_status(name, 5.0)
    ]
    if len(cluster.spec.hosts) == 1:
        cluster.wait_quoted()
    return [each.get("replay", {}) for each in answers]
