"""A day in an option class: 85% quotes from 20 makers, 5% away quotes, 9% orders and cancels, 1% the rest.

Every maker quotes every series before the clock starts. Activity then follows Zipf's law over the series,
nearest expiry and nearest the money first. Each quote is a command of its own.
"""

import gc
import random
import time
from datetime import date, timedelta
from itertools import accumulate
from statistics import median

from bench import order_flow
from bench.measure import Results, in_turns, median_ratio
from strikebook.cluster.chain import read_chain
from strikebook.engine import Engine
from strikebook.model import terms
from strikebook.model.commands import Cancel, MassQuote, NewOrder, PairedOrder
from strikebook.model.instruments import Series, parse_series
from strikebook.model.system_commands import AwayQuote, ConfigureClass, ListSeries, Tick

RECORDED_CHAIN = order_flow.DATA / "spy-chain.json"
SPOT_MILLS = 380_000
MAKERS = [f"mm{number}" for number in range(20)]
COMMANDS_A_ROUND = 100_000
COMMANDS_A_BATCH = 500
COMMANDS_A_TICK = 100
NS_A_COMMAND = 20_000
HIGHEST_CENTS = 150_000

Step = tuple[type, tuple]  # a command's class and arguments: like the order flow, it is built while timed


def load_chain() -> list[tuple[Series, int]]:
    """SPY's series and their mid prices, busiest first. Without the recorded chain, as many made-up ones."""
    if RECORDED_CHAIN.exists():
        quotes = read_chain(RECORDED_CHAIN).classes["SPY"].series
        chain = [(parse_series(each.series), (each.bid_cents + each.ask_cents) // 2) for each in quotes]
    else:
        expiries = [date(2027, 1, 1) + timedelta(weeks=week) for week in range(23)]
        series = [
            Series("SPY", day, call, strike * 1000)
            for day in expiries
            for call in (True, False)
            for strike in range(280, 480)
        ]
        chain = [
            (each, 200 + max(0, (SPOT_MILLS - each.strike_mills) // (10 if each.is_call else -10)))
            for each in series
        ]
    first = min(each.expiry for each, _ in chain)
    return sorted(
        chain, key=lambda item: (item[0].expiry - first).days + abs(item[0].strike_mills - SPOT_MILLS) / 1000
    )


def priced_chain() -> list[tuple[str, int]]:
    """Each symbol, with a mid price that leaves room for quotes and orders on both sides."""
    return [(each.symbol, min(max(mid, 8), HIGHEST_CENTS)) for each, mid in load_chain()]


class Market:
    """`copies` of the chain, each a class of its own, in one engine."""

    def __init__(self, copies: int = 1, engine: Engine | None = None, preset: str = "") -> None:
        self.rng = random.Random(copies)
        self.engine = engine or Engine()
        self.last_id = self.now_ns = 0
        self.open_orders: list[int] = []
        chain = priced_chain()
        names = ["SPY", *(f"SPY{chr(ord('A') + copy)}" for copy in range(copies - 1))]
        self.copies = copies
        self.series = [(name + symbol[3:], mid) for symbol, mid in chain for name in names]
        self.weights = list(accumulate(1 / (1 + at // copies) for at in range(len(self.series))))
        settings = {"plmm": MAKERS[0]} | ({"preset": preset} if preset else {})
        for name in names:
            self.engine.apply(ConfigureClass(name, settings))
        self.engine.apply(ListSeries(tuple(symbol for symbol, _ in self.series)))
        for at in range(len(self.series)):
            self.play([self.away_quote(at), self.order(at, 3), *(self.quote(at, maker) for maker in MAKERS)])

    def play(self, steps: list[Step]) -> None:
        apply = self.engine.apply
        for kind, arguments in steps:
            apply(kind(*arguments))

    def rate(self) -> float:
        """Commands are drawn a batch at a time, so that they are as fresh as those a matcher has just read."""
        elapsed = 0.0
        gc.freeze()
        for _ in range(COMMANDS_A_ROUND // COMMANDS_A_BATCH):
            steps = self.mix(COMMANDS_A_BATCH)
            started = time.perf_counter()
            self.play(steps)
            elapsed += time.perf_counter() - started
        return COMMANDS_A_ROUND / elapsed

    def mix(self, count: int) -> list[Step]:
        steps = []
        picks = self.rng.choices(range(len(self.series)), cum_weights=self.weights, k=count)
        for number, at in enumerate(picks):
            if number % COMMANDS_A_TICK == 0:
                self.now_ns += COMMANDS_A_TICK * NS_A_COMMAND
                steps.append((Tick, (self.now_ns,)))
            steps.append(self._step(at, self.rng.random()))
        return steps

    def quote(self, at: int, maker: str) -> Step:
        symbol, mid = self.series[at]
        bits = self.rng.getrandbits(12)
        entry = (
            symbol,
            mid - 1 - (bits & 3),
            10 + (bits >> 2 & 15),
            mid + 1 + (bits >> 6 & 3),
            10 + (bits >> 8),
        )
        return MassQuote, (maker, (entry,))

    def away_quote(self, at: int) -> Step:
        symbol, mid = self.series[at]
        return AwayQuote, ("CBOE", symbol, mid - self.rng.randint(1, 3), 50, mid + self.rng.randint(1, 3), 50)

    def order(self, at: int, behind: int) -> Step:
        """`behind` is how far from the middle it is priced. Below zero, it takes."""
        symbol, mid = self.series[at]
        side = self.rng.choice((1, -1))
        time_in_force = terms.IOC if behind < 0 else terms.DAY
        origin = self.rng.choice((terms.CUSTOMER, terms.BROKER))
        size = self.rng.randint(1, 20)
        return NewOrder, (
            self._id(behind >= 0),
            "firm",
            symbol,
            side,
            size,
            mid - side * behind,
            origin,
            time_in_force,
        )

    def spread(self, at: int, other: int, behind: int) -> Step:
        (first, first_mid), (second, second_mid) = self.series[at], self.series[other]
        price = first_mid - second_mid - behind
        return NewOrder, (self._id(True), "firm", f"+1 {first} -1 {second}", terms.BUY, 5, price)

    def _step(self, at: int, luck: float) -> Step:
        rng = self.rng
        if luck < 0.85:
            return self.quote(at, rng.choice(MAKERS))
        if luck < 0.90:
            return self.away_quote(at)
        if luck < 0.94:
            return Cancel, (self.open_orders.pop(-1 - rng.randrange(50)), "firm")
        if luck < 0.99:
            return self.order(at, -2 if luck < 0.952 else rng.randint(1, 4))
        if luck < 0.995:
            return self.spread(
                at, (at + self.copies * rng.randint(1, 4)) % len(self.series), rng.randint(-3, 6)
            )
        symbol, mid = self.series[at]
        contras = ((self._id(False), 50, terms.FIRM),)
        return PairedOrder, (self._id(False), "firm", symbol, terms.BUY, 50, mid, terms.PRIME, contras)

    def _id(self, rests: bool) -> int:
        self.last_id += 1
        if rests:
            self.open_orders.append(self.last_id)
        return self.last_id


def run(results: Results) -> None:
    flow = order_flow.load_flow()
    usual, deep = Market(), Market(10)
    print(
        f"  {len(usual.series):,} {'recorded' if RECORDED_CHAIN.exists() else 'made-up'} series, then ten times as many"
    )
    orders, quotes, deep_quotes = in_turns(
        lambda: order_flow.rate_of(order_flow.through_strikebook, flow), usual.rate, deep.rate, rounds=7
    )
    results.figure("options_mix_commands_per_s", median(quotes))
    results.ratio("quotes_vs_orders", median_ratio(quotes, orders), at_least=0.6)
    results.ratio("deep_vs_shallow", median_ratio(deep_quotes, quotes), at_least=0.8)
    plain, protected = in_turns(usual.rate, Market(preset="miax").rate, rounds=7)
    results.figure("options_mix_with_preset_commands_per_s", median(protected))
    results.ratio("preset_vs_default", median_ratio(protected, plain))
