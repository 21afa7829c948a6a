"""A process that reads everything that the feed publishes, so that the feed must send it."""

import multiprocessing
from collections.abc import Iterator
from contextlib import contextmanager

import zmq

from bench.load import PATIENCE_S
from strikebook.cluster.launch import Cluster


@contextmanager
def reading(cluster: Cluster) -> Iterator[None]:
    """It begins at the first frame, a heartbeat at the latest, and raises if no market data followed."""
    context = multiprocessing.get_context("spawn")
    joined, packets = context.Event(), context.RawValue("q")
    process = context.Process(target=_read, args=(cluster.spec.feed.publish.port, joined, packets))
    process.start()
    try:
        if not joined.wait(PATIENCE_S):
            raise TimeoutError("the subscriber heard nothing from the feed")
        yield
        if not packets.value:
            raise RuntimeError("the subscriber read no market data")
    finally:
        process.kill()
        process.join()


def _read(port: int, joined, packets) -> None:
    subscriber = zmq.Context().socket(zmq.SUB)
    subscriber.subscribe(b"")
    subscriber.connect(f"tcp://127.0.0.1:{port}")
    subscriber.recv_multipart()
    joined.set()
    while True:
        topic, _ = subscriber.recv(), subscriber.recv()
        packets.value += topic.startswith(b"tom.")
