"""One browser and one exchange on a stepped clock. Each test has a class, a member and a browser context of its own."""

from itertools import count

import pytest
from playwright.sync_api import expect

from strikebook.testing import Exchange
from tests.browser import chromium
from tests.browser.visitor import PATIENCE_MS, Visitor

_numbers = count()


@pytest.fixture(scope="session")
def browser():
    if not chromium.find():
        pytest.skip("chromium is not on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with chromium.launch() as launched:
        yield launched


@pytest.fixture(scope="session")
def venue(tmp_path_factory):
    with Exchange(tmp_path_factory.mktemp("venue"), {"trading_date": "2026-12-21"}) as exchange:
        yield exchange


@pytest.fixture
def root():
    """The name of a class that no other test uses."""
    return "X" + "".join(chr(ord("A") + digit) for digit in divmod(next(_numbers), 26))


@pytest.fixture
def call(venue, root):
    """The 50 call of a new class with five strikes, in which a maker quotes 1.00 to 1.20, fifty up."""
    venue.list_series(
        *(f"{root}270115{right}{strike * 1000:08d}" for strike in range(40, 65, 5) for right in "CP"),
        settings={"ticks": "penny", "prime-period": "500ms", "route-timer": "200ms"},
    )
    symbol = f"{root}270115C00050000"
    venue.client("maker").quote(symbol, "1.00", 50, "1.20", 50)
    venue.settle()
    return symbol


@pytest.fixture
def visit(browser):
    """Opens the page. A test fails if a script threw, or if the content security policy stopped anything."""
    visitors = []

    def open_page(exchange, series="", token=True, viewport=chromium.LAPTOP):
        visitors.append(Visitor(browser.new_context(viewport=viewport), exchange.cluster.layout))
        return visitors[-1].open(series, token)

    yield open_page
    for visitor in visitors:
        visitor.page.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
