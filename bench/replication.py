"""What a replicated journal costs: three JetStream servers, all on this machine's loopback."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

from bench import exchange
from bench.load import Trader
from bench.measure import Results, in_turns, median_ratio
from bench.throughput import cluster_rate
from strikebook.cluster import ports

NATS = shutil.which("nats-server", path=Path(sys.executable).parent) or shutil.which("nats-server")
SERVERS = 3
LIGHT_PER_S = 200


@contextmanager
def jetstream() -> Iterator[list[str]]:
    """Yields the servers' URLs. Each syncs every write, as docs/replication.md advises."""
    base, marker = ports.reserve_block()
    routes = ", ".join(f"nats://127.0.0.1:{base + SERVERS + at}" for at in range(SERVERS))
    with marker, exchange.folder() as root, ExitStack() as stack:
        for at in range(SERVERS):
            (root / f"{at}.conf").write_text(
                f"server_name: n{at}\nlisten: 127.0.0.1:{base + at}\n"
                f'jetstream {{store_dir: "{root / str(at)}", sync_interval: always}}\n'
                f"cluster {{name: bench, listen: 127.0.0.1:{base + SERVERS + at}, routes: [{routes}]}}\n"
            )
            server = stack.enter_context(
                subprocess.Popen([NATS, "-c", root / f"{at}.conf"], stderr=subprocess.DEVNULL)
            )
            stack.callback(server.kill)
        yield [f"nats://127.0.0.1:{base + at}" for at in range(SERVERS)]


def light_latency_us(sender: Trader) -> float:
    return median(sender.pace(exchange.orders(sender, LIGHT_PER_S), LIGHT_PER_S)) / 1000


def run(results: Results) -> None:
    if NATS is None:
        print("  skipped: nats-server is not installed")
        return
    with (
        jetstream() as servers,
        exchange.running(replication={"servers": servers}) as replicated,
        exchange.trader(replicated, "tcp") as replicated_sender,
        exchange.running() as local,
        exchange.trader(local, "tcp") as sender,
    ):
        rates = in_turns(
            lambda: cluster_rate(replicated, replicated_sender), lambda: cluster_rate(local, sender)
        )
        latencies = in_turns(lambda: light_latency_us(replicated_sender), lambda: light_latency_us(sender))
    results.figure("replicated_orders_per_s", median(rates[0]))
    results.ratio("replicated_vs_local", median_ratio(*rates))
    results.figure("replicated_latency_p50_us", median(latencies[0]))
    results.figure("local_latency_p50_us", median(latencies[1]))
