"""A simulated market's chances and outages."""

import pytest
from strikebook.services.away.behaviour import Behaviour, outage_at

from strikebook.cluster.spec import Outage


def decisions(seed, quantity=10):
    return [Behaviour(0, 0.7, 0.2, seed).decide(number, quantity, False) for number in range(1000)]


def test_the_seed_fixes_every_decision():
    assert decisions(1) == decisions(1) != decisions(2)


@pytest.mark.parametrize("quantity", [10, 500_000])
def test_the_rates_are_met(quantity):
    taken = [each for each in decisions(1, quantity) if each is not None]
    assert len(taken) == pytest.approx(800, abs=40)
    assert sum(taken) / len(taken) / quantity == pytest.approx(0.7, abs=0.02)


def test_a_stock_leg_is_never_part_filled():
    assert {Behaviour(0, 0.5, 0, 1).decide(number, 100, True) for number in range(50)} == {0, 100}


@pytest.mark.parametrize(
    ("elapsed", "expected"),
    [
        (0, (False, 10)),
        (10, (True, 15)),
        (15, (False, 40)),
        (40, (True, 42)),
        (42, (False, 110)),
        (212, (True, 215)),
    ],
)
def test_outages_follow_their_timetable(elapsed, expected):
    assert outage_at([Outage(10, 5, 100), Outage(40, 2, 0)], elapsed) == expected
