from datetime import date
from decimal import Decimal

import pytest

from strikebook.client import Client, InvalidRequestError, option, strategy
from strikebook.client.requests import Requests
from strikebook.client.values import to_cents

CALL = "SPY270115C00600000"


def test_an_option_is_named_by_its_osi_symbol():
    assert option("SPY", "2027-01-15", "call", 600) == CALL
    assert option("SPY", date(2027, 1, 15), "put", "2.5", mini=True) == "SPY7270115P00002500"


def test_a_strategy_takes_padded_symbols_and_stock():
    assert strategy((100, "SPY"), (-1, "SPY   270115C00600000")) == f"+100 SPY -1 {CALL}"


@pytest.mark.parametrize("price", ["1.2", "1.200000", 1.2, Decimal("1.20"), Decimal("12E-1")])
def test_every_spelling_of_a_price_is_exact(price):
    assert to_cents(price) == 120


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda send: send.buy(1, CALL, "1.205"), "between pennies"),
        (lambda send: send.buy(1, CALL, 0.1 + 0.2), "floats drift"),
        (lambda send: send.buy(1, CALL, Decimal("NaN")), "not a price"),
        (lambda send: send.buy(1, CALL, True), "not a price"),
        (lambda send: send.buy(1.5, CALL, 1), "quantity must be a whole number"),
        (lambda send: send.buy(CALL, 1, 1), "not an OSI symbol"),
        (lambda send: send.buy(10**30, CALL, 1), "quantity must be a whole number"),
        (lambda send: send.buy(1, "SPY", 1), "not an OSI symbol"),
        (lambda send: send.buy(1, CALL, 1, tif="gtd"), "tif must be one of day, gtc"),
        (lambda send: send.buy(1, CALL, 1, time_in_force="ioc"), "no option 'time_in_force'"),
        (lambda send: send.order("short", 1, CALL, 1), "side must be one of buy, sell"),
        (lambda send: send.prime("buy", 1, CALL, 1, []), "at least one contra"),
        (lambda send: send.mass_quote([]), "at least one quote"),
        (lambda send: send.set_risk(100, "soon"), "not a duration"),
        (lambda send: strategy((CALL, 1), (CALL, -1)), "a strategy needs legs"),
        (lambda send: strategy([(1, CALL), (-1, CALL)]), "a strategy needs legs"),
        (lambda send: Client("me", "demo", "nowhere", port=1), "no option 'port'"),
        (lambda send: Client("me", "demo", ("nowhere", 1)), "is not an address"),
        (lambda send: option("SPY", "2027-02-30", "call", 1), "day is out of range"),
        (lambda send: option("SPY", "2027-01-15", "call", "high"), "not a strike"),
    ],
)
def test_a_senseless_request_names_its_fault_and_is_not_sent(ask, cause):
    sent = []
    with pytest.raises(InvalidRequestError, match=cause):
        ask(Requests("me", lambda *request: sent.append(request)))
    assert sent == []
