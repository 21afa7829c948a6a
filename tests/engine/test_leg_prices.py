"""The leg pricer against brute force."""

import random
from math import gcd

import pytest

from strikebook.engine import Engine
from strikebook.engine.complex.definition import find_strategy
from strikebook.engine.complex.pricing import leg_market
from strikebook.engine.complex.search import Term, solve
from strikebook.model import terms
from strikebook.model.commands import NewOrder
from strikebook.model.system_commands import AwayQuote, ConfigureClass, ListSeries
from tests.engine.picture import Picture, option_legs

SERIES = [f"XYZ270115C{strike:05d}000" for strike in range(50, 54)]


def small_market(rng):
    """An engine with a few narrow legs, and the away quotes that it was given."""
    engine, away = Engine(), {}
    engine.apply(ConfigureClass("XYZ", {"protection": "off"}))
    engine.apply(ListSeries(tuple(SERIES)))
    for at, series in enumerate(SERIES):
        bid = rng.choice([0, 1, 20])
        ask = bid + rng.randint(1, 4)
        for side, price in ((1, bid), (-1, ask)):
            origin = rng.choice([terms.CUSTOMER, terms.BROKER])
            engine.apply(NewOrder(10 * at + side + 2, "m", series, side, 1, price, origin))
        if rng.random() < 0.5:
            away_bid, away_ask = max(1, bid + rng.randint(-1, 2)), max(1, ask + rng.randint(-2, 1))
            engine.apply(AwayQuote("CBOE", series, away_bid, 1, away_ask, 1))
            away[series, 1], away[series, -1] = {"CBOE": (away_bid, 1)}, {"CBOE": (away_ask, 1)}
    return engine, Picture(engine, away)


@pytest.mark.parametrize("batch", range(4))
def test_the_pricer_agrees_with_brute_force(batch):
    tradable = untradable = 0
    for seed in range(750):
        rng = random.Random(f"{batch}/{seed}")
        engine, picture = small_market(rng)
        counts = [rng.choice([1, 1, 2, 3, 3, 4, 7]) for _ in range(rng.randint(2, 4))]
        name = " ".join(
            f"{'+' if at == 0 else rng.choice('+-')}{count // gcd(*counts)} {SERIES[at]}"
            for at, count in enumerate(counts)
        )
        strict = rng.random() < 0.2
        legs = leg_market(find_strategy(engine.state, name)[0], strict)
        nets = picture.tradable_nets(name, strict)
        middle = sum(ratio * picture.best(series, -1) for ratio, series in option_legs(name))
        for net in range(middle - 4 * sum(counts) - 1, middle + 4 * sum(counts) + 2):
            prices = legs.prices_for(net)
            assert (prices is not None) == (net in nets), (batch, seed, net)
            if prices is not None:
                assert picture.valid_leg_prices(name, prices, strict), (batch, seed, net)
                assert (
                    sum(ratio * price for (ratio, _), price in zip(option_legs(name), prices, strict=True))
                    == net
                )
                tradable += 1
            else:
                untradable += min(nets, default=net) < net < max(nets, default=net)
    assert tradable > 3000 and untradable > 1000


def test_the_search_is_exact_where_its_window_is_smaller_than_the_ranges():
    for seed in range(150):
        rng = random.Random(seed)
        weights = [
            rng.choice([1, -1]) * rng.choice([2, 3, 4, 6, 9, 10, 15]) for _ in range(rng.randint(2, 3))
        ]
        widths = [rng.choice([0, 1, 3, 70]) for _ in weights[:-1]] + [90]
        sums = _sums(weights, widths)
        for target in rng.sample(range(min(sums) - 2, max(sums) + 3), 60):
            near = [rng.randint(0, width) for width in widths]
            values = solve(
                [Term(w, 0, width, at, at) for w, width, at in zip(weights, widths, near, strict=True)],
                target,
            )
            assert (values is not None) == (target in sums), (seed, target)
            if values is not None:
                assert sum(weight * value for weight, value in zip(weights, values, strict=True)) == target
                assert all(0 <= value <= width for value, width in zip(values, widths, strict=True))


def test_the_search_is_exact_in_narrow_ranges():
    for seed in range(300):
        rng = random.Random(seed)
        weights = [rng.choice([1, -1]) * rng.randint(1, 12) for _ in range(rng.randint(2, 4))]
        widths = [rng.randint(0, 6) for _ in weights]
        sums = _sums(weights, widths)
        for target in rng.choices(range(min(sums) - 1, max(sums) + 2), k=10):
            ranges = list(zip(weights, widths, strict=True))
            values = solve([Term(weight, 0, width, 0, width) for weight, width in ranges], target)
            assert (values is not None) == (target in sums), (seed, target)
            if values is not None:
                assert sum(weight * value for weight, value in zip(weights, values, strict=True)) == target
                assert all(0 <= value <= width for value, width in zip(values, widths, strict=True))


def test_legs_leave_their_midpoints_in_proportion_and_stay_within_the_nbbo():
    """One to one, a net within the cNBBO needs no leg outside its NBBO, though the book is wider."""
    for seed in range(500):
        rng = random.Random(seed)
        legs = [
            (rng.choice([1, -1]), rng.randint(100, 200), rng.randint(1, 15)) for _ in range(rng.randint(2, 5))
        ]
        room = sum(half for _, _, half in legs)
        shift = rng.randint(-room, room)
        net = shift + sum(sign * middle for sign, middle, _ in legs)
        prices = solve([Term(sign, 1, 999, middle - half, middle + half) for sign, middle, half in legs], net)
        for (sign, middle, half), price in zip(legs, prices, strict=True):
            assert abs(price - middle) <= half, seed
            assert abs(sign * (price - middle) - shift * half / room) <= 1, seed


def _sums(weights, widths):
    sums = {0}
    for weight, width in zip(weights, widths, strict=True):
        sums = {total + weight * value for total in sums for value in range(width + 1)}
    return sums
