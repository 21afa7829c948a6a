"""FIX orders acknowledged a second, through the gateway, a matcher, their synced journals and the feed."""

import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.util import find_spec
from pathlib import Path
from statistics import median

from bench import exchange, peers
from bench.load import TcpWire, Trader, ZmqWire
from bench.measure import Results, in_turns, median_ratio
from strikebook.cluster.launch import Cluster

ORDERS = 60_000
QUOTES_A_MESSAGE = 100
ECHOED = b"\x0135=D\x01"


def cluster_rate(cluster: Cluster, sender: Trader, underlyings: tuple[str, ...] = ("AAA",)) -> float:
    rate = sender.flood(exchange.orders(sender, ORDERS, underlyings))
    exchange.clear(sender)
    cluster.control.settle()
    return rate


@contextmanager
def echo(kind: str, within: Path | None = None) -> Iterator[Trader]:
    with peers.running(kind, within) as port, closing(ZmqWire(port, ECHOED)) as wire:
        yield Trader(wire, "zmq")


def against_echo(results: Results, cluster: Cluster) -> None:
    with exchange.trader(cluster, "zmq") as sender, echo("tight-echo") as tight, echo("echo") as plain:
        ours, tightest, usual = in_turns(
            lambda: cluster_rate(cluster, sender),
            lambda: tight.flood(exchange.orders(tight, ORDERS)),
            lambda: plain.flood(exchange.orders(plain, ORDERS)),
        )
    results.figure("cluster_zmq_orders_per_s", median(ours))
    results.figure("echo_messages_per_s", median(usual))
    results.figure("tight_echo_messages_per_s", median(tightest))
    results.ratio("cluster_vs_echo", median_ratio(ours, usual), at_least=0.5)
    results.ratio("cluster_vs_tight_echo", median_ratio(ours, tightest))


def against_quickfix(results: Results, cluster: Cluster, sender: Trader) -> None:
    if find_spec("quickfix") is None:
        print("  skipped cluster_vs_quickfix: quickfix-py has no wheel for this Python")
        return
    with peers.running("quickfix") as port, closing(TcpWire(port)) as wire:
        peer = Trader(wire, "tcp", exchange.PASSWORD)
        ours, theirs = in_turns(
            lambda: cluster_rate(cluster, sender), lambda: peer.flood(exchange.orders(peer, ORDERS))
        )
    results.figure("cluster_tcp_orders_per_s", median(ours))
    results.figure("quickfix_orders_per_s", median(theirs))
    results.ratio("cluster_vs_quickfix", median_ratio(ours, theirs), at_least=5)


def mass_quotes(results: Results, sender: Trader) -> None:
    def body(number: int) -> str:
        entries = "".join(
            f"299={at}|55={exchange.symbol('AAA', at)}|132=1.1{(number + at) % 5}|134=10|133=1.2{number % 5}|135=10|"
            for at in range(QUOTES_A_MESSAGE)
        )
        return f"117=q{number}|296=1|302=1|311=AAA|295={QUOTES_A_MESSAGE}|{entries}"

    (rates,) = in_turns(lambda: sender.flood(sender.messages("i", body, 1000), b"\x01297=0\x01", window=40))
    results.figure("mass_quote_sides_per_s", median(rates) * QUOTES_A_MESSAGE * 2)
    sender.ask("Z", "117=z|298=4|", b"\x0135=b\x01")


def projection(results: Results, cluster: Cluster, sender: Trader) -> None:
    """From each process's CPU time: how many matchers, each flat out on orders, one of the others could carry."""
    messages = exchange.orders(sender, 3 * ORDERS)
    before = exchange.cpu_seconds(cluster)
    sender.flood(messages)
    cluster.control.settle()
    spent = {
        name: (cpu_s - before[name]) / len(messages) for name, cpu_s in exchange.cpu_seconds(cluster).items()
    }
    exchange.clear(sender)
    for kind, name in (("gateway", "gateway"), ("matcher", "matcher-AAA"), ("feed", "feed")):
        results.figure(f"{kind}_cpu_per_order_us", spent[name] * 1e6)
    for kind in ("gateway", "feed"):
        results.figure(f"projected_matchers_per_{kind}", spent["matcher-AAA"] / spent[kind])


def variants(results: Results, cluster: Cluster, sender: Trader) -> None:
    two = ("AAA", "BBB")
    with (
        exchange.running(durability="os") as unsynced,
        exchange.trader(unsynced, "tcp") as unsynced_sender,
        exchange.running(two) as sharded,
        exchange.trader(sharded, "tcp") as sharded_sender,
    ):
        usual, without_sync, with_two = in_turns(
            lambda: cluster_rate(cluster, sender),
            lambda: cluster_rate(unsynced, unsynced_sender),
            lambda: cluster_rate(sharded, sharded_sender, two),
        )
    results.ratio("fsync_vs_os", median_ratio(usual, without_sync))
    results.ratio("two_matchers_vs_one", median_ratio(with_two, usual))


def sync_time_us() -> float:
    times = []
    with exchange.folder() as root, open(root / "probe", "wb", buffering=0) as file:
        for _ in range(200):
            file.write(bytes(4096))
            started = time.perf_counter_ns()
            getattr(os, "fdatasync", os.fsync)(file.fileno())
            times.append(time.perf_counter_ns() - started)
    return median(times) / 1000


def peers_alone(results: Results) -> None:
    with exchange.running() as cluster, exchange.trader(cluster, "tcp") as sender:
        against_echo(results, cluster)
        against_quickfix(results, cluster, sender)


def run(results: Results) -> None:
    with exchange.running() as cluster, exchange.trader(cluster, "tcp") as sender:
        against_echo(results, cluster)
        against_quickfix(results, cluster, sender)
        mass_quotes(results, sender)
        projection(results, cluster, sender)
        variants(results, cluster, sender)
    results.figure("fsync_4kb_us", sync_time_us())
