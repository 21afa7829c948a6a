"""What a command costs must not depend on interest that it does not touch. Each ratio is crowded over quiet."""

import tracemalloc
from collections.abc import Callable

from bench.measure import Results, in_turns, median_ratio, seconds
from bench.options_mix import MAKERS, Market
from strikebook.engine import Engine
from strikebook.model import codec, terms
from strikebook.model.commands import Cancel, MassQuote, NewOrder, PairedOrder
from strikebook.model.events import Accepted, Fill
from strikebook.model.market_events import Top
from strikebook.model.message import Command
from strikebook.model.system_commands import AwayQuote, ConfigureClass, ListSeries

SERIES = [f"XYZ270115C{strike:05d}000" for strike in range(1, 1002)]
REPEATS = 20_000
SAME_COST = 1.1  # the most that noise explains
ROUNDS = 15


def listed() -> Engine:
    engine = Engine()
    engine.apply(ConfigureClass("XYZ", {"protection": "off"}))
    engine.apply(ListSeries(tuple(SERIES)))
    return engine


def accept_all(engine: Engine, commands: list[Command]) -> None:
    for command in commands:
        events = engine.apply(command)
        assert any(isinstance(event, Accepted) for event in events), events


def cost_ratio(crowded: Engine, quiet: Engine, commands: list[Command]) -> float:
    def cost(engine: Engine) -> Callable[[], float]:
        return lambda: seconds(lambda: [None for command in commands if engine.apply(command) is None])

    return median_ratio(*in_turns(cost(crowded), cost(quiet), rounds=ROUNDS))


def order_among_auctions() -> float:
    crowded = listed()
    accept_all(crowded, [
        PairedOrder(2 * at + 10, "a", symbol, terms.BUY, 10, 120, terms.PRIME, ((2 * at + 11, 10, terms.FIRM),))
        for at, symbol in enumerate(SERIES[1:])
    ])  # fmt: skip
    return cost_ratio(
        crowded, listed(), [NewOrder(1, "b", SERIES[0], terms.BUY, 1, 100), Cancel(1, "b")] * REPEATS
    )


def away_quote_over_orders() -> float:
    """Half of the orders are managed at the away offer. The away bid moves, and the offer's size."""

    def book_of(count: int) -> Engine:
        engine = listed()
        engine.apply(AwayQuote("CBOE", SERIES[0], 500, 10, 1000, 10))
        prices = [1000 if at % 2 else 999 - at % 400 for at in range(count)]
        accept_all(
            engine, [NewOrder(at + 1, "a", SERIES[0], terms.BUY, 1, price) for at, price in enumerate(prices)]
        )
        return engine

    quotes: list[Command] = [AwayQuote("CBOE", SERIES[0], 500 + at, 10, 1000, 10 + at) for at in range(2)]
    return cost_ratio(book_of(10_000), book_of(10), quotes * REPEATS)


def quote_beside_strategies() -> float:
    """10,000 spreads rest in the chain's other series while the busiest hundred are quoted."""
    crowded, quiet = Market(), Market()
    others = len(crowded.series) - 102
    spreads = [
        crowded.spread(100 + at % others, 101 + at % others + at // others, 20) for at in range(10_000)
    ]
    accept_all(crowded.engine, [kind(*arguments) for kind, arguments in spreads])
    quotes = [quiet.quote(at % 100, MAKERS[at % 19]) for at in range(REPEATS)]
    return cost_ratio(crowded.engine, quiet.engine, [kind(*arguments) for kind, arguments in quotes])


def quote_in_busy_leg(spreads: int = 1000, repeats: int = REPEATS) -> float:
    """Each quote moves both sides of the leg's top. The spreads rest 0.10 to 0.59 short of their legs."""
    busy, idle = listed(), listed()
    for engine in (busy, idle):
        engine.apply(MassQuote("mm", tuple((symbol, 200, 10, 210, 10) for symbol in SERIES)))
    sides = [terms.BUY if at % 2 else terms.SELL for at in range(spreads)]
    accept_all(busy, [
        NewOrder(at + 1, "a", f"+1 {SERIES[0]} -1 {SERIES[at + 1]}", side, 5, -side * (at % 50))
        for at, side in enumerate(sides)
    ])  # fmt: skip
    quotes: list[Command] = [
        MassQuote("mm", ((SERIES[0], 200 + by, 10, 210 + by, 10),)) for by in (1, 3, -2, 0)
    ]
    for quote in quotes:
        tops = [event.instrument for event in busy.apply(quote) if isinstance(event, Top)]
        assert tops == [SERIES[0]] * 2, tops
    ratio = cost_ratio(busy, idle, quotes * (repeats // len(quotes)))
    assert busy.open_orders() == spreads
    return ratio


def one_lot_into_deep_level(deep: int = 10_000, shallow: int = 10, repeats: int = REPEATS // 10) -> float:
    """Professionals' orders of mixed sizes rest at one price, each too large for the run to use it up."""

    def level_of(count: int) -> Engine:
        engine = listed()
        sizes = [REPEATS * 2 + at * 37 % 1000 for at in range(count)]
        accept_all(engine, [
            NewOrder(at + 1, "a", SERIES[0], terms.SELL, size, 100, terms.BROKER) for at, size in enumerate(sizes)
        ])  # fmt: skip
        return engine

    engines = level_of(deep), level_of(shallow)
    one_lot = NewOrder(1, "b", SERIES[0], terms.BUY, 1, 100, terms.BROKER)
    ratio = cost_ratio(*engines, [one_lot] * repeats)
    for engine, count in zip(engines, (deep, shallow), strict=True):
        assert sum(isinstance(event, Fill) for event in engine.apply(one_lot)) == 2
        assert engine.open_orders() == count
    return ratio


def bytes_per_resting_order(count: int = 200_000) -> float:
    """With its share of the levels and indexes. Commands are decoded, as a matcher's are, so none shares a string."""
    engine = listed()
    orders = [
        NewOrder(10**9 + at, "firm", SERIES[at % 1000], terms.BUY, 10, 100 + at // 1000 % 20)
        for at in range(count)
    ]
    encoded = codec.encode_commands(orders)
    tracemalloc.start()
    accept_all(engine, codec.decode_commands(encoded))
    used = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return used / count


def run(results: Results) -> None:
    results.ratio("order_cost_1000_auctions_vs_none", order_among_auctions(), at_most=SAME_COST)
    results.ratio("away_quote_cost_10000_orders_vs_10", away_quote_over_orders(), at_most=SAME_COST)
    results.ratio("quote_cost_10000_strategies_vs_none", quote_beside_strategies(), at_most=SAME_COST)
    results.ratio("busy_leg_vs_idle", quote_in_busy_leg(), at_most=5)
    results.ratio("deep_level_vs_shallow", one_lot_into_deep_level(), at_most=10)
    results.figure("resting_order_bytes", bytes_per_resting_order(), at_most=400)
