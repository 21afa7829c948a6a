"""What an engine that numbers its products adds for the binary feeds."""

import pytest

from strikebook.model.commands import Cancel, MassQuote, NewOrder
from strikebook.model.market_events import RouteSizes, TopNote
from strikebook.model.terms import BROKER, BUY, CUSTOMER, DO_NOT_ROUTE, PRO_CUSTOMER
from tests.engine.market import C50, SPREAD, numbered, only, played

MARKET = "quote mm C50 10@6.00 10@6.50"


@pytest.mark.parametrize(
    ("price", "origin", "notes"),
    [
        (601, CUSTOMER, [TopNote(C50, True, False)]),
        (600, CUSTOMER, []),
        (601, BROKER, []),
        (600, PRO_CUSTOMER, [TopNote(C50, False, True)]),
    ],
)
def test_a_top_is_noted_for_a_new_customers_price_or_a_professional(price, origin, notes):
    order = NewOrder(9, "a", C50, BUY, 1, price, origin)
    assert only(numbered(MARKET).apply(order), TopNote) == notes
    assert not only(played(MARKET)[0].apply(order), TopNote)
    assert not only(numbered(MARKET).apply(NewOrder(9, "a", SPREAD, BUY, 1, 1, origin)), TopNote)


def test_a_professional_is_noted_only_while_it_shows_at_the_top():
    engine = numbered(f"{MARKET}; away CBOE C50 1@5.00 1@6.30")

    def notes(bid):
        return only(engine.apply(MassQuote("mm", ((C50, bid, 1, 650, 10),))), TopNote)

    engine.apply(NewOrder(8, "a", C50, BUY, 1, 610, PRO_CUSTOMER))
    assert [notes(611), notes(610)] == [[], [TopNote(C50, False, True)]]
    managed = NewOrder(9, "a", C50, BUY, 1, 630, PRO_CUSTOMER, flags=DO_NOT_ROUTE)
    assert only(engine.apply(managed), TopNote) == notes(629) == [TopNote(C50, False, True)]
    assert not only(engine.apply(Cancel(9, "a")), TopNote)
    assert not only(engine.apply(NewOrder(10, "a", C50, BUY, 1, 630, BROKER)), TopNote)


@pytest.mark.parametrize(
    ("quantity", "price", "sizes"),
    [
        (3, 620, (0, 3, 0)),
        (30, 620, (0, 4, 0)),
        (30, 621, (0, 4, 26)),
        (30, 622, (10, 4, 16)),
        (9, 622, (5, 4, 0)),
    ],
)
def test_a_route_notice_is_told_with_how_its_quantity_would_fare(quantity, price, sizes):
    engine = numbered("quote mm C50 10@6.00 10@6.22; away CBOE C50 4@6.00 4@6.20")
    happened = engine.apply(NewOrder(9, "a", C50, BUY, quantity, price, CUSTOMER))
    assert only(happened, RouteSizes) == [RouteSizes(C50, *sizes)]
