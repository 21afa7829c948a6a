"""A matcher alone, with this process in the gateway's place on its ring: its latency, snapshots and recovery."""

import select
import socket
import time
from itertools import count

from bench import exchange
from bench.load import paced
from bench.measure import Results
from strikebook.cluster.launch import Cluster
from strikebook.model.commands import Cancel, NewOrder
from strikebook.model.events import Accepted
from strikebook.model.message import Command
from strikebook.transport import ring
from strikebook.transport.stream import MatcherStream

MATCHER = "matcher-AAA"
RATES_PER_S = (10_000, 50_000, 150_000)
SECONDS_A_RATE = 4
RESTING = 1_000_000
JOURNALED = 10_000_000
CHUNK = 4000
SYMBOLS = [exchange.symbol("AAA", at) for at in range(exchange.STRIKES)]


class StandIn:
    def __init__(self, cluster: Cluster) -> None:
        cluster.stop_process("gateway")
        self._ids = count(1)
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(str(cluster.layout.link_socket(MATCHER)))
        self._link = ring.offer(connection, cluster.spec.ring_bytes)
        self.stream = MatcherStream("gateway", MATCHER, lambda batch: None, None, (Accepted,))
        self.stream.attach(self._link)
        while not self.stream.caught_up:
            self.answers(0.01)

    def order(self) -> NewOrder:
        at = next(self._ids)
        return NewOrder(at, "firm", SYMBOLS[at % len(SYMBOLS)], 1, 10, 100 + at // 100 % 50)

    def churn(self, length: int) -> list[Command]:
        """Orders, each followed by its cancel."""
        orders = [self.order() for _ in range(length // 2)]
        return [each for order in orders for each in (order, Cancel(order.order_id, "firm"))]

    def send(self, commands: list[Command]) -> None:
        for command in commands:
            self.stream.send(command)
        self.stream.flush()

    def answers(self, timeout_s: float) -> int:
        """How many more commands the matcher has journaled and answered."""
        before = self.stream.applied
        if timeout_s > 0:
            if (
                self._link.prepare_to_sleep()
                and select.select(self._link.descriptors(), [], [], timeout_s)[0]
            ):
                self._link.on_signal()
            self._link.woke()
        self.stream.pump()
        return self.stream.applied - before

    def pace(self, length: int, per_s: float) -> list[int]:
        commands = self.churn(length)
        return paced(lambda first, stop: self.send(commands[first:stop]), self.answers, len(commands), per_s)

    def push(self, commands: list[Command]) -> None:
        self.send(commands)
        self.drain(2 * CHUNK)

    def drain(self, in_flight: int = 0) -> None:
        while self.stream.sent - self.stream.applied > in_flight:
            self.answers(1)


def own_latency(results: Results) -> None:
    with exchange.running(durability="os") as cluster:
        gateway = StandIn(cluster)
        for per_s in RATES_PER_S:
            results.curve(f"matcher, os, {per_s:,}/s", gateway.pace(per_s * SECONDS_A_RATE, per_s))


def snapshot_now(cluster: Cluster) -> float:
    """Takes a snapshot and waits for it. Returns how long matching paused, in seconds."""

    def paused_s() -> float:
        lines = cluster.control.request(MATCHER, "metrics")["text"].splitlines()
        return next(float(line.split()[-1]) for line in lines if "snapshot_pause_seconds_sum" in line)

    before = paused_s()
    record = cluster.control.request(MATCHER, "snapshot")["record"]
    while cluster.control.status(MATCHER)["snapshot"] < record:
        time.sleep(0.1)
    return paused_s() - before


def recovery(results: Results) -> None:
    """The kill comes at the worst moment: with twice the default interval to replay, as if a snapshot had failed."""
    tail = 2 * exchange.config().exchange.snapshots.every_commands
    with exchange.running(snapshots={"every_commands": 2 * JOURNALED}) as cluster:
        gateway = StandIn(cluster)
        started = time.perf_counter()
        for _ in range(RESTING // CHUNK):
            gateway.push([gateway.order() for _ in range(CHUNK)])
        for _ in range((JOURNALED - RESTING - tail) // CHUNK):
            gateway.push(gateway.churn(CHUNK))
        gateway.drain()
        results.figure("matcher_commands_per_s", gateway.stream.sent / (time.perf_counter() - started))
        results.figure("snapshot_pause_ms", snapshot_now(cluster) * 1000, at_most=50)
        for _ in range(tail // CHUNK):
            gateway.push(gateway.churn(CHUNK))
        gateway.drain()
        started = time.perf_counter()
        cluster.kill(MATCHER)
        while not (status := cluster.control.try_status(MATCHER, 0.1)) or not status["ready"]:
            pass
        results.figure("recovery_s", time.perf_counter() - started, at_most=10)
        assert (status["open_orders"], gateway.stream.applied) == (RESTING, JOURNALED)


def run(results: Results) -> None:
    if not ring.SUPPORTED:
        print("  skipped: rings need an x86 processor")
        return
    own_latency(results)
    recovery(results)
