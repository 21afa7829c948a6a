"""A ring against ZeroMQ IPC: the same batches of commands, from one process to another."""

import multiprocessing
import socket
import tempfile
import time
from statistics import median

import zmq

from bench.measure import Results, in_turns, median_ratio
from strikebook.model import codec
from strikebook.model.commands import NewOrder
from strikebook.transport import ring

BATCH = 16
BATCHES = 200_000
PAYLOAD = codec.encode_commands(
    [NewOrder(10**6 + at, "firm", "SPY270115C00600000", 1, 10, 125) for at in range(BATCH)]
)
FORK = multiprocessing.get_context("fork")


def through_ring() -> float:
    ours, theirs = socket.socketpair()

    def drain() -> None:
        link = ring.accept(theirs)
        link.send(b"ready")
        for _ in range(BATCHES):
            while link.receive() is None:
                pass
        link.send(b"done")

    reader = FORK.Process(target=drain, daemon=True)
    reader.start()
    link = ring.offer(ours, 1 << 20)
    while link.receive() is None:
        pass
    started = time.perf_counter()
    for _ in range(BATCHES):
        while not link.send(PAYLOAD):
            pass
    while link.receive() is None:
        link.poll()
    elapsed = time.perf_counter() - started
    reader.join()
    link.close()
    theirs.close()
    return BATCH * BATCHES / elapsed


def through_zeromq() -> float:
    def drain() -> None:
        with zmq.Context() as context, context.socket(zmq.PAIR) as link:
            link.connect(url)
            link.send(b"ready")
            for _ in range(BATCHES):
                link.recv()
            link.send(b"done")

    with tempfile.TemporaryDirectory() as folder:
        url = f"ipc://{folder}/link"
        reader = FORK.Process(target=drain, daemon=True)
        reader.start()
        with zmq.Context() as context, context.socket(zmq.PAIR) as link:
            link.bind(url)
            link.recv()
            started = time.perf_counter()
            for _ in range(BATCHES):
                link.send(PAYLOAD)
            link.recv()
            elapsed = time.perf_counter() - started
        reader.join()
    return BATCH * BATCHES / elapsed


def run(results: Results) -> None:
    if not ring.SUPPORTED:
        print("  skipped: rings need an x86 processor")
        return
    rings, sockets = in_turns(through_ring, through_zeromq)
    results.figure("ring_messages_per_s", median(rings))
    results.ratio("ring_vs_zmq", median_ratio(rings, sockets), at_least=2)
