"""An hour of one stock's order flow, through Strikebook and through two other matching engines.

All of it is Priority Customer interest in one penny series, which makes the book price-time. Each side builds
its own order objects inside the timed loop, and reports the fills of each execution.
"""

import csv
import random
from collections.abc import Callable
from pathlib import Path
from statistics import median

from bench.measure import Results, in_turns, median_ratio, seconds
from strikebook.engine import Engine
from strikebook.model.commands import Cancel, NewOrder, Replace
from strikebook.model.events import Fill
from strikebook.model.system_commands import ConfigureClass, ListSeries
from strikebook.model.terms import CUSTOMER, IOC

DATA = Path(__file__).parents[2] / "shared" / "data"
RECORDED_FLOW = DATA / "aapl-order-flow.csv"  # LOBSTER's sample of Nasdaq's messages
SERIES = "AAPL270115C00001000"
ADD, REDUCE, CANCEL, EXECUTE = 1, 2, 3, 4

# Type, the resting order's id, size, price in cents, its side; and the taker's id or the size once reduced.
# Orders are numbered as they arrive, as a gateway numbers them and as the peers do.
Row = tuple[int, int, int, int, int, int]
Fills = list[tuple[int, int]]  # the resting order's id, and the size
Replayed = Callable[[], list[Fills]]  # reads what an engine reported, once the clock has stopped


def load_flow() -> list[Row]:
    if not RECORDED_FLOW.exists():
        return synthetic_flow()
    rows: list[Row] = []
    ids, totals = {}, {}
    with RECORDED_FLOW.open(newline="") as file:
        for _, *fields in csv.reader(file):
            kind, nasdaq_id, size, price, side = map(int, fields)
            if kind == ADD:
                ids[nasdaq_id], totals[nasdaq_id] = len(rows) + 1, size
            if kind <= EXECUTE and nasdaq_id in ids:
                totals[nasdaq_id] -= size if kind == REDUCE else 0
                extra = len(rows) + 1 if kind == EXECUTE else totals[nasdaq_id]
                rows.append((kind, ids[nasdaq_id], size, price // 100, side, extra))
    return rows


def synthetic_flow(length: int = 90_000) -> list[Row]:
    """Seeded, and in about the recorded proportions: nearly every order is cancelled, and one in ten trades."""
    rng = random.Random(1)
    rows: list[Row] = []
    resting: list[Row] = []
    for order_id in range(1, length + 1):
        luck = rng.random()
        if len(resting) < 300 or luck < 0.49:
            side = rng.choice((1, -1))
            resting.append((ADD, order_id, 100, 58_500 - side * (1 + int(rng.expovariate(0.04))), side, 100))
            rows.append(resting[-1])
        elif luck < 0.955:
            rows.append((CANCEL, *resting.pop(-1 - min(len(resting) - 1, int(rng.expovariate(0.1))))[1:]))
        else:
            side = rng.choice(resting)[4]
            best = max((row for row in resting if row[4] == side), key=lambda row: side * row[3])
            resting.remove(best)
            rows.append((EXECUTE, *best[1:5], order_id))
    return rows


def agreements(flow: list[Row], replayed: Replayed) -> int:
    """How many executions filled the very order that the record says, for the full size."""
    recorded = [[(order_id, size)] for kind, order_id, size, *_ in flow if kind == EXECUTE]
    return sum(ours == theirs for ours, theirs in zip(replayed(), recorded, strict=True))


def through_strikebook(flow: list[Row], engine: Engine | None = None) -> Replayed:
    apply = (engine or Engine()).apply
    apply(ConfigureClass("AAPL", {"protection": "off"}))
    apply(ListSeries((SERIES,)))
    reports = []
    for kind, order_id, size, price, side, extra in flow:
        if kind == ADD:
            apply(NewOrder(order_id, "m", SERIES, side, size, price, CUSTOMER))
        elif kind == CANCEL:
            apply(Cancel(order_id, "m"))
        elif kind == EXECUTE:
            reports.append(apply(NewOrder(extra, "m", SERIES, -side, size, price, CUSTOMER, IOC)))
        else:
            apply(Replace(order_id, "m", extra, price))
    # An execution's fills come in pairs, the taker's first.
    return lambda: [[(e.order_id, e.quantity) for e in events if type(e) is Fill][1::2] for events in reports]


def through_liquibook(flow: list[Row]) -> Replayed:
    import liquibook

    reports: list[list] = [[]]
    orders = {}

    class Listener(liquibook.OrderListener):
        def on_fill(self, taker, resting, quantity, cost):
            reports[-1].append((resting.order_id_, quantity))

        def ignore(self, *_):
            pass

        on_accept = on_cancel = on_replace = on_reject = on_cancel_reject = on_replace_reject = ignore

    book, listener = liquibook.liquibook_book_OrderBook(), Listener()
    book.set_order_listener(listener)
    new_order, immediate = liquibook.SimpleOrder, liquibook.oc_immediate_or_cancel
    for kind, order_id, size, price, side, _ in flow:
        if kind == ADD:
            order = orders[order_id] = new_order(side == 1, price, size)
            book.add(order)
        elif kind == CANCEL:
            book.cancel(orders[order_id])
        elif kind == EXECUTE:
            reports[-1].clear()
            book.add(new_order(side != 1, price, size, 0, immediate), immediate)
            reports.append([])
        else:
            book.replace(orders[order_id], -size, 0)

    def executions() -> list[Fills]:
        ids = {order.order_id_: order_id for order_id, order in orders.items()}
        return [[(ids[own_id], size) for own_id, size in fills] for fills in reports[:-1]]

    return executions


def through_lightmatchingengine(flow: list[Row]) -> Replayed:
    from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

    engine = LightMatchingEngine()
    sides = {1: Side.BUY, -1: Side.SELL}
    orders, reports = {}, []
    for kind, order_id, size, price, side, _ in flow:
        if kind == ADD:
            orders[order_id] = engine.add_order(SERIES, price, size, sides[side])[0]
        elif kind == EXECUTE:
            taker, trades = engine.add_order(SERIES, price, size, sides[-side])
            if taker.leaves_qty:  # it has no IOC
                engine.cancel_order(taker.order_id, SERIES)
            reports.append(trades)
        elif kind == REDUCE and orders[order_id].leaves_qty > size:
            orders[order_id].leaves_qty -= size  # nor a replace
        elif orders[order_id].leaves_qty:
            engine.cancel_order(orders[order_id].order_id, SERIES)

    def executions() -> list[Fills]:
        ids = {order.order_id: order_id for order_id, order in orders.items()}
        return [[(ids[t.order_id], t.trade_qty) for t in trades if t.order_id in ids] for trades in reports]

    return executions


def rate_of(replay, flow: list[Row]) -> float:
    return len(flow) / seconds(lambda: replay(flow))


def run(results: Results) -> None:
    flow = load_flow()
    print(f"  {len(flow):,} {'recorded' if RECORDED_FLOW.exists() else 'synthetic'} events")
    engines = {
        "engine": through_strikebook,
        "liquibook": through_liquibook,
        "lightmatchingengine": through_lightmatchingengine,
    }
    results.figure("executions_in_the_flow", sum(row[0] == EXECUTE for row in flow))
    for name, replay in engines.items():
        results.figure(f"{name}_executions_reproduced", agreements(flow, replay(flow)))
    rates = in_turns(*[lambda replay=replay: rate_of(replay, flow) for replay in engines.values()], rounds=11)
    for name, rate in zip(engines, rates, strict=True):
        results.figure(f"{name}_commands_per_s", median(rate))
    results.ratio("engine_vs_liquibook", median_ratio(rates[0], rates[1]), at_least=1.5)
    results.ratio("engine_vs_lightmatchingengine", median_ratio(rates[0], rates[2]))
