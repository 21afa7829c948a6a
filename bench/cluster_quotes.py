"""The quotes of `bench.quotes` over MEI, with the default durability and a feed subscriber that reads.

Each maker has a line of its own. A run is two bulk quotes of 50 sides. A round ends when every one has been
acknowledged with no entry refused, and the feed has published the tops.
"""

import struct
import time
from contextlib import ExitStack, closing
from statistics import median

from bench import exchange, subscriber
from bench.load import PATIENCE_S, Flow, TcpWire, flood_together
from bench.measure import Results, in_turns, median_ratio
from bench.options_mix import MAKERS
from bench.quotes import Liquibook, Quoting, Run
from strikebook.cluster.launch import Cluster
from strikebook.model.bulk import ENTRY_LAYOUT, MAX_ENTRIES, PRICE_UNITS_PER_CENT

WINDOW = 20  # bulk quotes in flight, for each maker
COMPUTER = "BENCH"
BULK_QUOTE = struct.Struct("<2sI4sQB32x")
SERIES_NOTICE = struct.Struct("<10xI11x6s8sIc")  # product, root, expiry, strike, call or put


def packet(kind: bytes, body: bytes = b"") -> bytes:
    return struct.pack("<H", 1 + len(body)) + kind + body


def mpid(maker: int) -> str:
    return f"M{maker:03d}"


def log_in(wire: TcpWire, maker: int, series: int) -> dict[str, int]:
    """Reads the session from its start, and returns the product number of each symbol."""
    login = f"{'1.1':5}{mpid(maker):5}{COMPUTER:8}{'MEI2.12':8}".encode() + struct.pack("<BQ", 0, 1)
    wire.send([packet(b"L", login)])
    products, data, give_up = {}, b"", time.monotonic() + PATIENCE_S
    while len(products) < series:
        if time.monotonic() > give_up:
            raise TimeoutError(f"MEI told of only {len(products)} of {series} series")
        data, at = data + wire.await_data(1), 0
        while (end := at + 2 + int.from_bytes(data[at : at + 2], "little")) <= len(data):
            if data[at + 2 : at + 3] == b"S" and data[at + 11 : at + 13] == b"SU":
                product, root, expiry, strike, kind = SERIES_NOTICE.unpack_from(data, at + 11)
                products[(root.rstrip() + expiry[2:] + kind).decode() + f"{strike // 10:08d}"] = product
            at = end
        data = data[at:]
    return products


class Makers:
    def __init__(self, cluster: Cluster, symbols: tuple[str, ...], stack: ExitStack) -> None:
        (address,) = cluster.spec.mei.ports.values()
        self._cluster = cluster
        self._wires: list[TcpWire] = []
        self._requests = 0
        for maker in range(len(MAKERS)):
            self._wires.append(stack.enter_context(closing(TcpWire(address.port))))
            products = log_in(self._wires[-1], maker, len(symbols))
            self.show_life()
        self._products = [products[symbol] for symbol in symbols]

    def show_life(self) -> None:
        for wire in self._wires:
            wire.send([packet(b"1")])

    def flows(self, runs: list[Run]) -> list[Flow]:
        messages: list[list[bytes]] = [[] for _ in MAKERS]
        for count, (maker, first, quotes) in enumerate(runs):
            entries = []
            for product, (bid, bid_size, ask, ask_size) in zip(self._products[first:], quotes, strict=False):
                entries.append(ENTRY_LAYOUT.pack(product, bid * PRICE_UNITS_PER_CENT, bid_size, b"B"))
                entries.append(ENTRY_LAYOUT.pack(product, ask * PRICE_UNITS_PER_CENT, ask_size, b"A"))
            entries += entries[-1:] * (-len(entries) % MAX_ENTRIES)  # only the chain's last run is short
            for at in range(0, len(entries), MAX_ENTRIES):
                self._requests += 1
                head = BULK_QUOTE.pack(b"qq", self._requests, mpid(maker).encode(), 0, MAX_ENTRIES)
                messages[maker].append(packet(b"U", head + b"".join(entries[at : at + MAX_ENTRIES])))
            if count % 500 == 0:
                self.show_life()
        for maker, wire in enumerate(self._wires):
            wire.marker = mpid(maker).encode() + bytes([ord(" "), MAX_ENTRIES, 0])  # an answer that took all
        return [Flow(wire, each, [1] * len(each)) for wire, each in zip(self._wires, messages, strict=True)]

    def send(self, flows: list[Flow]) -> float:
        """Returns the seconds that it took."""
        started = time.perf_counter()
        flood_together(flows, WINDOW)
        self._cluster.control.settle()
        elapsed = time.perf_counter() - started
        self.show_life()
        return elapsed


def run(results: Results) -> None:
    quoting = Quoting()
    peer, opening = Liquibook(quoting), quoting.opening()
    logins = {
        name: {"mei": {"user": mpid(maker), "computer": COMPUTER, "mpid": mpid(maker)}}
        for maker, name in enumerate(MAKERS)
    }
    with ExitStack() as stack:
        cluster = stack.enter_context(exchange.running_chain(list(quoting.symbols), logins, mei={}))
        stack.enter_context(subscriber.reading(cluster))
        makers, cpu = Makers(cluster, quoting.symbols, stack), exchange.CpuMeter(cluster)
        makers.send(makers.flows(opening))

        def cluster_rate() -> float:
            runs = quoting.round()
            flows, count = makers.flows(runs), sum(len(quotes) for _, _, quotes in runs)
            with cpu.measuring(count):
                return count / makers.send(flows)

        ours, theirs = in_turns(cluster_rate, lambda: peer.rate(quoting.round()))
    results.figure("cluster_quotes_per_s", median(ours))
    results.ratio("cluster_quotes_vs_liquibook", median_ratio(ours, theirs), at_least=6)
    for kind, seconds in cpu.per_item_s().items():
        results.figure(f"{kind}_cpu_per_quote_ns", seconds * 1e9)
