"""Makes each awkward thing happen to a FIX router, on demand and with no sleeps. Run it with pytest.

The tests share one exchange, which is quicker than starting one each. Each has its own series and member.
"""

from collections.abc import Iterator
from decimal import Decimal
from itertools import count

import pytest
from fix_session import DisconnectedError
from order_router import Order, Router

from strikebook.testing import Exchange

_numbers = count(1)


@pytest.fixture(scope="module")
def exchange(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Exchange]:
    """Delete this, and the plugin's own `exchange` starts a new one for each test."""
    with Exchange(tmp_path_factory.mktemp("exchange")) as started:
        yield started


@pytest.fixture
def series(exchange: Exchange) -> str:
    symbol = f"XYZ270115C{next(_numbers):05d}000"
    exchange.list_series(symbol)
    return symbol


@pytest.fixture
def router(exchange: Exchange) -> Iterator[Router]:
    router = Router(exchange.fix_address, f"router{next(_numbers)}", exchange.password)
    router.session.log_on()
    yield router
    router.session.close()


@pytest.fixture
def order(exchange: Exchange, router: Router, series: str) -> Order:
    """A bid for 10 at 1.20, resting in the book."""
    order = router.order("buy", 10, series, "1.20")
    settle(exchange, router)
    assert order.status == "new"
    return order


def settle(exchange: Exchange, router: Router) -> None:
    """In place of a sleep: the exchange reads our messages, finishes its work, and we read its reports."""
    router.session.sync()
    exchange.settle()
    router.session.sync()


def sell_to(exchange: Exchange, order: Order, quantity: int) -> None:
    exchange.client("seller").sell(quantity, order.series, order.price)
    exchange.settle()


def test_partial_fill(exchange: Exchange, router: Router, order: Order) -> None:
    sell_to(exchange, order, 4)
    settle(exchange, router)
    assert (order.status, order.filled, order.leaves, order.cost) == ("partly filled", 4, 6, Decimal("4.80"))


def test_away_fill(exchange: Exchange, router: Router, series: str) -> None:
    exchange.away(series, "1.10", 10, "1.15", 6)
    order = router.order("buy", 10, series, "1.15")
    settle(exchange, router)
    assert order.filled == 0

    exchange.advance("1s")  # past the Route Timer
    settle(exchange, router)
    assert [(fill.quantity, fill.price, fill.market) for fill in order.fills.values()] == [
        (6, Decimal("1.15"), "CBOE")
    ]


def test_reject(exchange: Exchange, router: Router, series: str) -> None:
    exchange.reject(router.member, code=3, text="over your credit limit")
    first, second = router.order("buy", 10, series, "1.20"), router.order("buy", 10, series, "1.20")
    settle(exchange, router)
    assert (first.status, first.reject_code, first.text) == ("rejected", 3, "entry: over your credit limit")
    assert second.status == "new"


def test_fill_during_a_replace(exchange: Exchange, router: Router, order: Order) -> None:
    exchange.hold(router.member)
    router.replace(order, 8, "1.15")
    exchange.held(router.member, count=1)
    sell_to(exchange, order, 6)
    settle(exchange, router)
    assert order.pending
    assert (order.filled, order.leaves, order.price) == (6, 4, Decimal("1.20"))

    exchange.release(router.member)
    settle(exchange, router)
    assert not order.pending
    assert (order.filled, order.leaves, order.price) == (6, 2, Decimal("1.15"))


def test_cancel_that_comes_too_late(exchange: Exchange, router: Router, order: Order) -> None:
    exchange.hold(router.member)
    router.cancel(order)
    exchange.held(router.member, count=1)
    sell_to(exchange, order, 10)
    exchange.release(router.member)
    settle(exchange, router)
    assert (order.status, order.filled, order.pending) == ("filled", 10, "")


def test_unsolicited_cancel(exchange: Exchange, router: Router, order: Order) -> None:
    exchange.cancel(order.exchange_id)
    settle(exchange, router)
    assert (order.status, order.leaves) == ("cancelled", 0)


def test_bust(exchange: Exchange, router: Router, order: Order) -> None:
    sell_to(exchange, order, 4)
    settle(exchange, router)
    (fill,) = order.fills.values()

    exchange.bust("XYZ", fill.trade_id)
    settle(exchange, router)
    assert (order.filled, order.leaves) == (0, 6)  # a bust reopens nothing


def test_correction(exchange: Exchange, router: Router, order: Order) -> None:
    sell_to(exchange, order, 4)
    settle(exchange, router)
    (fill,) = order.fills.values()

    exchange.correct("XYZ", fill.trade_id, "1.15", agreed=True)
    settle(exchange, router)
    assert (order.filled, order.cost) == (4, Decimal("4.60"))


def test_slow_acknowledgement(exchange: Exchange, router: Router, series: str) -> None:
    exchange.delay(router.member, "2s")
    order = router.order("buy", 10, series, "1.20")
    settle(exchange, router)
    exchange.advance("1999ms")
    settle(exchange, router)
    assert order.status == "sent"

    exchange.advance("1ms")
    settle(exchange, router)
    assert order.status == "new"


def test_dropped_session_with_resend(exchange: Exchange, router: Router, order: Order) -> None:
    exchange.drop(router.member)
    with pytest.raises(DisconnectedError):
        router.session.sync()
    sell_to(exchange, order, 10)
    assert order.filled == 0

    router.session.log_on()
    assert (order.status, order.filled, router.session.resend_requests) == ("filled", 10, 1)


def test_sequence_gap(exchange: Exchange, router: Router, order: Order) -> None:
    exchange.lose(router.member)
    sell_to(exchange, order, 3)  # this report is lost
    sell_to(exchange, order, 2)  # and this one shows the gap
    settle(exchange, router)
    assert [fill.quantity for fill in order.fills.values()] == [3, 2]
    assert router.session.resend_requests == 1


def test_gap_with_nothing_in_it(exchange: Exchange, router: Router, order: Order) -> None:
    exchange.skip(router.member, count=5)
    sell_to(exchange, order, 3)
    settle(exchange, router)
    assert (order.filled, router.session.resend_requests) == (3, 1)


def test_repeated_number(exchange: Exchange, router: Router, order: Order) -> None:
    sell_to(exchange, order, 3)
    exchange.repeat(router.member)
    settle(exchange, router)
    assert sum("|32=3|" in line for line in router.session.transcript) == 2
    assert order.filled == 3

    exchange.repeat(router.member, unmarked=True)
    with pytest.raises(DisconnectedError, match="too low"):
        router.session.sync()
