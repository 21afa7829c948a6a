import itertools
import string

import pytest

from strikebook.cluster import web
from strikebook.testing import Exchange
from tests.web.client import Http

_ROOTS = ("W" + "".join(each) for each in itertools.product(string.ascii_uppercase, repeat=2))


@pytest.fixture(scope="package")
def venue(tmp_path_factory):
    """One exchange for every test here. Each has a class and members of its own."""
    with Exchange(tmp_path_factory.mktemp("web"), {"trading_date": "2026-12-21"}) as exchange:
        yield exchange


@pytest.fixture
def http(venue):
    return Http(web.url(venue.cluster.layout))


@pytest.fixture(scope="package")
def document(venue):
    return Http(web.url(venue.cluster.layout)).get("/openapi.json", token=None)


@pytest.fixture
def root():
    return next(_ROOTS)


@pytest.fixture
def call(venue, root):
    symbol = f"{root}270115C00050000"
    others = [f"{root}270115P00050000", f"{root}270115C00047500", f"{root}270319C00050000"]
    venue.list_series(symbol, *others, settings={"ticks": "penny"})
    return symbol
