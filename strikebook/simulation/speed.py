"""A quick look at speed, as one Python client sees it. The benchmark proper is in bench/."""

import statistics
import time
from dataclasses import dataclass
from typing import Final

from strikebook.client.blocking import Client
from strikebook.client.values import to_dollars
from strikebook.simulation.market import Product

_BURST: Final = 500
_PATIENCE_S: Final = 10.0
_MAX_TIMED_ORDERS: Final = 2000


@dataclass(frozen=True)
class Speed:
    orders: int
    orders_per_s: float
    timed_orders: int
    median_us: float
    p99_us: float


def measure(client: Client, product: Product, seconds: float) -> Speed:
    """Times bids that rest behind the market: first one at a time, then pipelined. It cancels them after."""
    bid = (1, product.symbol, to_dollars(max(product.step(product.bid, -3), product.step(0, 1))))
    waits_us: list[float] = []
    deadline_s = time.perf_counter() + seconds / 2
    while len(waits_us) < 2 or (len(waits_us) < _MAX_TIMED_ORDERS and time.perf_counter() < deadline_s):
        sent_s = time.perf_counter()
        client.buy(*bid)
        waits_us.append((time.perf_counter() - sent_s) * 1e6)

    began_s = time.perf_counter()
    orders = [client.send.buy(*bid) for _ in range(_BURST)]
    while time.perf_counter() < began_s + seconds / 2:
        earlier = orders[-1]
        orders += [client.send.buy(*bid) for _ in range(_BURST)]
        while not earlier.answered and client.poll(_PATIENCE_S):  # so the exchange always has a burst in hand
            pass
    client.flush()
    accepted = sum(order.error is None for order in orders)
    rate = accepted / (time.perf_counter() - began_s)

    client.cancel_all(product.series.underlying)
    p99_us = statistics.quantiles(waits_us, n=100, method="inclusive")[-1]
    return Speed(accepted, rate, len(waits_us), statistics.median(waits_us), p99_us)
