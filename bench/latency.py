"""From when an order was due to be sent until its acknowledgement is read, and how promptly auctions end."""

from contextlib import ExitStack
from statistics import median

from bench import exchange
from bench.load import Trader, paced
from bench.measure import ROUNDS, Results, in_turns, median_ratio, percentile
from bench.throughput import cluster_rate, echo
from strikebook.model.market_events import AuctionEnded, AuctionStarted
from strikebook.transport.records import read_records

LIGHT_PER_S = 1000
LIGHT_ORDERS = 1000
BUSY_SECONDS = 4
AUCTIONS = 1000


def light_load(results: Results) -> None:
    names = ("cluster, fsync", "cluster, os", "cluster, os, spinning", "echo, fsync", "echo")
    samples: dict[str, list[int]] = {name: [] for name in names}

    def trial(name: str, sender: Trader) -> float:
        latencies = sender.pace(exchange.orders(sender, LIGHT_ORDERS), LIGHT_PER_S)
        samples[name] += latencies
        return median(latencies)

    with ExitStack() as stack:
        configs = [{}, {"durability": "os"}, {"durability": "os", "spin": "2ms"}]
        clusters = [stack.enter_context(exchange.running(**config)) for config in configs]
        senders = [stack.enter_context(exchange.trader(cluster, "zmq")) for cluster in clusters]
        senders += [stack.enter_context(echo(kind, exchange.BUILD)) for kind in ("durable-echo", "echo")]
        trials = [lambda pair=pair: trial(*pair) for pair in zip(names, senders, strict=True)]
        durable, usual, spinning, synced_echo, echoed = in_turns(*trials, rounds=7)
    for name, latencies in samples.items():
        results.curve(f"{name}, {LIGHT_PER_S:,}/s", latencies)
    results.ratio("durable_latency_vs_echo", median_ratio(durable, synced_echo), at_most=2)
    results.ratio("latency_vs_echo", median_ratio(usual, echoed), at_most=2)
    results.ratio("latency_spinning_vs_echo", median_ratio(spinning, echoed))


def half_load(results: Results) -> None:
    """With the default settings, over TCP. The rounds are long enough to take in snapshots and collections."""
    with exchange.running() as cluster, exchange.trader(cluster, "tcp") as sender:
        per_s = median(cluster_rate(cluster, sender) for _ in range(3)) / 2
        rounds, snapshots = [], set()
        for _ in range(ROUNDS):
            rounds.append(sender.pace(exchange.orders(sender, int(per_s * BUSY_SECONDS)), per_s))
            snapshots.add(cluster.control.status("matcher-AAA")["snapshot"])
            exchange.clear(sender)
            cluster.control.settle()
    results.curve(f"cluster, fsync, {per_s:,.0f}/s", [each for latencies in rounds for each in latencies])
    results.figure("snapshots_seen_at_half_load", len(snapshots - {0}))
    results.ratio("p99_vs_p50", median(percentile(each, 99) / median(each) for each in rounds), at_most=10)


def auction_deadlines(results: Results) -> None:
    """PRIMEs start every 10 ms on the wall clock. The journal says when each was due and when it ended."""

    def body(n: int) -> str:
        sides = f"552=2|54=1|11=a{n}|78=1|80=10|204=0|9946=a|54=2|11=b{n}|78=1|80=10|204=1|9946=a|"
        return f"548=x{n}|549=2|38=10|40=2|44=1.20|55={exchange.symbol('AAA', n)}|60={{now}}|{sides}"

    with exchange.running() as cluster, exchange.trader(cluster, "tcp") as sender:
        sender.wire.marker = b"\x01150=2\x01"
        primes = sender.messages("s", body, AUCTIONS)
        fills = 0

        def agency_fills(timeout_s: float) -> int:
            nonlocal fills
            before, fills = fills, fills + sender.wire.answers(timeout_s)
            return fills // 2 - before // 2  # the contra has one too

        round_trips = paced(
            lambda first, stop: sender.wire.send(primes[first:stop]), agency_fills, AUCTIONS, 100
        )
        deadlines, lateness = {}, []
        for record in read_records(cluster.layout.state("matcher-AAA") / "journal"):
            for event in record.events():
                if isinstance(event, AuctionStarted):
                    deadlines[event.auction_id] = event.deadline_ns
                elif isinstance(event, AuctionEnded):
                    lateness.append(record.time_ns - deadlines[event.auction_id])
    results.figure("auctions_ended_early", sum(each < 0 for each in lateness), at_most=0)
    results.figure("auction_lateness_p99_ms", percentile(lateness, 99) / 1e6, at_most=5)
    results.figure("auction_order_to_fill_p99_ms", percentile(round_trips, 99) / 1e6)


def run(results: Results) -> None:
    light_load(results)
    half_load(results)
    auction_deadlines(results)
