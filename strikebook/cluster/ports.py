"""Finds free ports, and refuses busy ones before any process starts."""

import errno
import os
import random
import socket
from collections.abc import Iterator
from typing import Final

from strikebook.cluster.spec import LOOPBACK, Address, Spec
from strikebook.errors import StrikebookError

# Below the range that systems give to outgoing connections, so that none of those takes a port meanwhile.
_BLOCKS: Final = range(20_000, 32_000, 100)


def reserve_block(preferred: int = 0) -> tuple[int, socket.socket]:
    """A base port whose block is free, and a socket on its last port that keeps other clusters off it."""
    shuffled = random.SystemRandom().sample(_BLOCKS, len(_BLOCKS))
    for base_port in sorted(shuffled, key=lambda each: (each != preferred, not _is_own(each))):
        *ports, last = range(base_port, base_port + _BLOCKS.step)
        try:
            marker = socket.create_server((LOOPBACK, last))
        except OSError:
            continue
        if not any(_obstacle(Address(LOOPBACK, port)) for port in ports):
            return base_port, marker
        marker.close()
    raise StrikebookError(f"no block of free ports is left from {_BLOCKS.start} to {_BLOCKS.stop}")


def check_free(spec: Spec, extra: dict[str, Address]) -> None:
    for purpose, address in [*_listeners(spec), *extra.items()]:
        if obstacle := _obstacle(address):
            raise StrikebookError(f"port {address.port}, for {purpose}, {obstacle}")


def _is_own(base_port: int) -> bool:
    """pytest-xdist's workers deal the blocks out, so that none takes those of another's stopped exchange."""
    try:
        worker = int(os.environ["PYTEST_XDIST_WORKER"].removeprefix("gw"))
        workers = int(os.environ["PYTEST_XDIST_WORKER_COUNT"])
        return _BLOCKS.index(base_port) % workers == worker % workers
    except (KeyError, ValueError, ZeroDivisionError):
        return True


def _listeners(spec: Spec) -> Iterator[tuple[str, Address]]:
    for process in spec.local_processes:
        if process.kind == "gateway":
            yield "FIX over TCP", spec.gateways[process.name].tcp
            yield "FIX over ZeroMQ", spec.gateways[process.name].zmq
        elif process.kind == "feed":
            yield from (
                ("the feed", each) for each in (spec.feed.publish, spec.feed.recovery, spec.feed.quotes)
            )
            for channel in spec.feed.all_channels.values():
                yield from ((f"{name} retransmission", each) for name, each in channel.retransmission.items())
        elif process.kind == "mei" and spec.mei:
            yield from ((f"MEI to {name}", each) for name, each in spec.mei.ports.items())
        elif process.kind == "away":
            yield process.name, spec.market(process.serves).address
        elif process.kind == "matcher":
            yield f"links to {process.name}", process.link
        yield f"the metrics of {process.name}", process.metrics


def _obstacle(address: Address) -> str:
    try:
        socket.create_server((address.listen, address.port)).close()
    except OverflowError:
        return "is past the last port, 65535; choose a lower --base-port"
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            return "is in use; stop what holds it, or choose other ports with --base-port"
        if error.errno == errno.EADDRNOTAVAIL:
            return f"cannot be opened: {address.listen} is not an address of this machine"
        return f"cannot be opened: {error.strerror}"
    return ""
