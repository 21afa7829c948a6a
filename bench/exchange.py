"""The cluster that the benchmarks trade on, and the FIX messages that they send it."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from bench.load import TcpWire, Trader, ZmqWire
from strikebook.cluster.config import build_config
from strikebook.cluster.launch import Cluster, start
from strikebook.cluster.passwords import THROWAWAY, hash_password

BUILD = Path(__file__).parents[1] / "build"  # a real disk: the system's temporary folder may be memory
PASSWORD = "bench"
STRIKES = 100


def symbol(underlying: str, at: int) -> str:
    return f"{underlying}270115C{1 + at % STRIKES:05d}000"


@contextmanager
def folder() -> Iterator[Path]:
    BUILD.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=BUILD) as name:
        yield Path(name)


def config(underlyings: tuple[str, ...] = ("AAA",), **settings: object):
    """Default settings but for those given, with one matcher for each underlying."""
    classes = {name: {"series": [symbol(name, at) for at in range(STRIKES)]} for name in underlyings}
    return build_config({"classes": classes, "members": {"*": _member()}, **settings})


def _member() -> dict[str, object]:
    return {"password_hash": hash_password(PASSWORD, THROWAWAY), "makes": ["*"]}


@contextmanager
def running(underlyings: tuple[str, ...] = ("AAA",), **settings: object) -> Iterator[Cluster]:
    with folder() as root, start(config(underlyings, **settings), root) as cluster:
        yield cluster


@contextmanager
def running_chain(
    symbols: list[str], members: dict[str, dict] | None = None, **settings: object
) -> Iterator[Cluster]:
    """With these series of SPY. `members` gives more of their config, by name."""
    everyone = {name: _member() | more for name, more in {"*": {}, **(members or {})}.items()}
    tables = {"classes": {"SPY": {"series": symbols}}, "members": everyone, **settings}
    with folder() as root, start(build_config(tables), root) as cluster:
        yield cluster


@contextmanager
def trader(cluster: Cluster, transport: str) -> Iterator[Trader]:
    gateway = cluster.spec.gateway
    with closing(TcpWire(gateway.tcp.port) if transport == "tcp" else ZmqWire(gateway.zmq.port)) as wire:
        yield Trader(wire, transport, PASSWORD)


def orders(sender: Trader, count: int, underlyings: tuple[str, ...] = ("AAA",)) -> list[bytes]:
    """Orders that rest, over five prices a side, so that one in five changes the top of its book."""

    def body(number: int) -> str:
        series = symbol(underlyings[number % len(underlyings)], number // 2)
        side, behind = 1 + number // 200 % 2, number // 400 % 5
        price = f"1.1{5 - behind}" if side == 1 else f"1.2{behind}"
        return f"11=o{number}|38=10|40=2|44={price}|54={side}|55={series}|59=0|60={{now}}|204=2|"

    return sender.messages("D", body, count)


def clear(sender: Trader) -> None:
    """Cancels everything, so that each round starts on an empty book."""
    (request,) = sender.messages("F", lambda number: f"11=c{number}|60={{now}}|9100=31|", 1)
    sender.flood([request], b"\x0135=r\x01")


def cpu_seconds(cluster: Cluster) -> dict[str, float]:
    return {each.name: cluster.control.status(each.name)["cpu_s"] for each in cluster.spec.processes}


class CpuMeter:
    """Each kind of process's CPU time, its threads' included, over the stretches that are measured."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._spent_s: Counter[str] = Counter()
        self._items = 0

    @contextmanager
    def measuring(self, items: int) -> Iterator[None]:
        before = cpu_seconds(self._cluster)
        yield
        for name, cpu_s in cpu_seconds(self._cluster).items():
            self._spent_s[self._cluster.spec.process(name).kind] += cpu_s - before[name]
        self._items += items

    def per_item_s(self) -> dict[str, float]:
        return {kind: spent_s / self._items for kind, spent_s in self._spent_s.items()}


def check_nothing_refused(cluster: Cluster) -> None:
    metrics = cluster.control.request("gateway", "metrics")["text"]
    if refused := re.findall(r"^strikebook_gateway_rejects_total.* [1-9].*", metrics, re.MULTILINE):
        raise RuntimeError(f"the gateway refused some of the load: {refused}")
