import itertools

import pytest

from strikebook.client import option
from strikebook.testing import Exchange

_numbers = itertools.count(1)


@pytest.fixture(scope="module")
def tables():
    """A module that needs a simulated market, the broker or MEI has its own."""
    return {"away": {}}


@pytest.fixture(scope="module")
def market(tmp_path_factory, tables):
    """One exchange for a module's tests, each of which has a class and members of its own."""
    with Exchange(tmp_path_factory.mktemp("market"), {"trading_date": "2026-12-21"} | tables) as exchange:
        yield exchange


@pytest.fixture
def name():
    return f"T{next(_numbers)}X"


@pytest.fixture
def call(market, name):
    series = option(name, "2027-01-15", "call", 50)
    market.list_series(series)
    return series


@pytest.fixture
def member(market, name):
    return lambda role, **options: market.client(f"{role}{name}", **options)
