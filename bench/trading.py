"""Four members trade the SPY chain over ZeroMQ, with the default durability and a feed subscriber that reads.

Of their messages, 40% are orders that rest, 20% replaces, 20% cancels, and 20% orders that trade with a maker's
quote. Activity follows Zipf's law over the series. The echo is sent the same messages, on as many sockets.
"""

import random
import time
from contextlib import ExitStack, closing
from itertools import accumulate
from statistics import median

from bench import exchange, peers, subscriber
from bench.load import WINDOW, Flow, Trader, ZmqWire, flood_together
from bench.measure import Results, in_turns, median_ratio
from bench.options_mix import priced_chain
from strikebook.cluster.launch import Cluster

MEMBERS = 4
MESSAGES = 60_000  # in a round, among them all
QUOTE_SIZE = 99_999
QUOTES_A_MESSAGE = 1000
ANY_MESSAGE = b"\x0135="
REPORT = b"\x0135=8\x01"
PART_FILL = b"\x01150=1\x01"

Order = tuple[str, str, int, int]  # ClOrdID, symbol, the series' mid price, and Side


def dollars(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02d}"


class Member:
    def __init__(self, sender: Trader, chain: list[tuple[str, int]], seed: int) -> None:
        self.sender = sender
        self._chain = chain
        self._weights = list(accumulate(1 / (1 + at) for at in range(len(chain))))
        self._rng = random.Random(seed)
        self._orders = 0

    def draw(self, count: int) -> tuple[list[bytes], list[int]]:
        """Messages in fives, and how many reports each is owed."""
        rng, texts = self._rng, []
        never_replaced: list[Order] = []
        resting: list[Order] = []
        for _ in range(count // 5):
            picks = rng.choices(self._chain, cum_weights=self._weights, k=3)
            first, second, taker = [(self._name(), *pick, rng.choice((1, 2))) for pick in picks]
            never_replaced += [first, second]
            replaced = self._take_recent(never_replaced)
            resting.append((f"r{replaced[0]}", *replaced[1:]))
            cancelled = self._take_recent(rng.choice((resting, never_replaced)))
            texts += [
                ("D", f"11={first[0]}|{self._terms(first, rng.randint(2, 5), 0)}"),
                ("D", f"11={second[0]}|{self._terms(second, rng.randint(2, 5), 0)}"),
                ("G", f"11=r{replaced[0]}|41={replaced[0]}|{self._terms(replaced, rng.randint(2, 5), 0)}"),
                (
                    "F",
                    f"11=c{cancelled[0]}|41={cancelled[0]}|54={cancelled[3]}|55={cancelled[1]}|60={{now}}|",
                ),
                ("D", f"11={taker[0]}|{self._terms(taker, -1, 3)}"),
            ]
        return self.sender.encode(texts), [1, 1, 1, 1, 2] * (count // 5)

    def _take_recent(self, orders: list[Order]) -> Order:
        return orders.pop(-1 - self._rng.randrange(min(50, len(orders))))

    def _name(self) -> str:
        self._orders += 1
        return f"o{self._orders}"

    def _terms(self, order: Order, behind: int, time_in_force: int) -> str:
        _, symbol, mid, side = order
        price = dollars(mid - behind if side == 1 else mid + behind)
        size = self._rng.randint(1, 10)
        return f"38={size}|40=2|44={price}|54={side}|55={symbol}|59={time_in_force}|60={{now}}|204=2|"


def quote_the_chain(maker: Trader, chain: list[tuple[str, int]]) -> None:
    for first in range(0, len(chain), QUOTES_A_MESSAGE):
        entries = [
            f"299={at}|55={symbol}|132={dollars(mid - 1)}|134={QUOTE_SIZE}|133={dollars(mid + 1)}|135={QUOTE_SIZE}|"
            for at, (symbol, mid) in enumerate(chain[first : first + QUOTES_A_MESSAGE])
        ]
        body = f"117=q{first}|296=1|302=1|311=SPY|295={len(entries)}|{''.join(entries)}"
        maker.ask("i", body, b"\x01297=0\x01")


def cluster_rate(cluster: Cluster, maker: Trader, members: list[Member], cpu: exchange.CpuMeter) -> float:
    """The clock stops when every report has been read, the maker's fills too, and the feed has published."""
    flows = [Flow(each.sender.wire, *each.draw(MESSAGES // MEMBERS)) for each in members]
    fills = Flow(maker.wire, [], [], unasked=MESSAGES // 5)
    with cpu.measuring(MESSAGES):
        started = time.perf_counter()
        flood_together([*flows, fills], WINDOW // MEMBERS)
        cluster.control.settle()
        elapsed = time.perf_counter() - started
    for each in members:
        exchange.clear(each.sender)
    cluster.control.settle()
    return MESSAGES / elapsed


def echo_rate(members: list[Member]) -> float:
    count = MESSAGES // MEMBERS
    flows = [Flow(each.sender.wire, each.draw(count)[0], [1] * count) for each in members]
    started = time.perf_counter()
    flood_together(flows, WINDOW // MEMBERS)
    return MESSAGES / (time.perf_counter() - started)


def run(results: Results) -> None:
    chain = priced_chain()
    with ExitStack() as stack:
        cluster = stack.enter_context(exchange.running_chain([symbol for symbol, _ in chain]))
        stack.enter_context(subscriber.reading(cluster))
        echo_port = stack.enter_context(peers.running("echo"))

        def members(port: int, marker: bytes, password: str) -> list[Member]:
            wires = [stack.enter_context(closing(ZmqWire(port, marker))) for _ in range(MEMBERS)]
            return [Member(Trader(wire, f"firm{at}", password), chain, at) for at, wire in enumerate(wires)]

        maker = stack.enter_context(exchange.trader(cluster, "tcp"))
        quote_the_chain(maker, chain)
        maker.wire.marker = PART_FILL
        ours = members(cluster.spec.gateway.zmq.port, REPORT, exchange.PASSWORD)
        theirs, cpu = members(echo_port, ANY_MESSAGE, ""), exchange.CpuMeter(cluster)
        rates, echoed = in_turns(lambda: cluster_rate(cluster, maker, ours, cpu), lambda: echo_rate(theirs))
        exchange.check_nothing_refused(cluster)
    results.figure("cluster_trading_messages_per_s", median(rates))
    results.figure("trading_echo_messages_per_s", median(echoed))
    results.ratio("trading_vs_echo", median_ratio(rates, echoed), at_least=0.5)
    for kind, seconds in cpu.per_item_s().items():
        results.figure(f"{kind}_cpu_per_trading_message_us", seconds * 1e6)
