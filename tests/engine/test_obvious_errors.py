"""Rule 521's tables, row by row, and the ruling at each of its boundaries. Every case is tried for both sides."""

from pathlib import Path

import pytest

from strikebook.engine import (
    BUY,
    SELL,
    Busted,
    ConfigureClass,
    Corrected,
    Engine,
    OrderRecalled,
    Refused,
    RuleOnTrade,
    Trade,
    TradeBusted,
    TradeRuled,
)  # fmt: skip
from strikebook.engine.protections import obvious_errors as errors
from strikebook.engine.protections.obvious_errors import Facts, Leg, Party, review
from strikebook.engine.rules import Refusal
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.mirror import mirror
from strikebook.scenario.parser import parse_file
from strikebook.scenario.runner import play
from tests.engine.market import C50, C55

MINUTE, LAST_CALL = 60 * 10**9, 10**15
ROWS = [  # lowest and highest price, obvious, catastrophic, wide
    (1, 199, 25, 50, 75),
    (200, 500, 40, 100, 125),
    (501, 1000, 50, 150, 150),
    (1001, 2000, 80, 200, 250),
    (2001, 5000, 100, 250, 300),
    (5001, 10000, 150, 300, 450),
    (10001, 199999, 200, 400, 600),
]
sides = pytest.mark.parametrize("side", [BUY, SELL])


def facts(side, beyond, quantity=10, nbbo=(250, 250), earlier=(), customer=None, **more):
    """A trade at 1 ns whose price is `beyond` 2.50, to the cost of `side`."""
    buyer, seller = (Party(customer == each, nbbo, earlier) for each in (BUY, SELL))
    return Facts((Leg(C50, 250 + side * beyond, quantity, buyer, seller),), 1, LAST_CALL, **more)


def outcome(facts, after_ns=0, supplied=None, **more):
    try:
        ruling = review(facts, 1 + after_ns, supplied or {}, **more)
    except Refusal as refusal:
        return refusal.text
    return ruling.outcome, ruling.rule.removeprefix("521-"), *ruling.prices.values()


@pytest.mark.parametrize("row", ROWS)
def test_each_row_of_the_table_holds_from_its_lowest_price_to_its_highest(row):
    for price in row[:2]:
        amounts = errors.obvious_amount(price), errors.catastrophic_amount(price), errors.wide_amount(price)
        assert amounts == row[2:]


@pytest.mark.parametrize(
    ("quantity", "under_three", "from_three"),
    [(1, 15, 30), (50, 15, 30), (51, 30, 60), (250, 30, 60), (251, 37, 75), (1000, 37, 75), (1001, 45, 90)],
)
def test_the_adjustment_grows_with_the_size(quantity, under_three, from_three):
    assert [errors.obvious_adjustment(tp, quantity) for tp in (299, 300)] == [under_three, from_three]


@sides
def test_an_obvious_error_begins_at_the_amount(side):
    assert outcome(facts(side, 39)) == ("stands", "obvious")
    assert outcome(facts(side, 40)) == ("adjusted", "obvious", 250 + side * 15)
    assert outcome(facts(side, 40, 251)) == ("adjusted", "obvious", 250 + side * 37)


@sides
def test_a_trade_stands_unless_the_adjustment_betters_it(side):
    assert outcome(facts(side, 45, 1001)) == ("stands", "obvious")
    assert outcome(facts(side, 46, 1001)) == ("adjusted", "obvious", 250 + side * 45)


@sides
def test_the_deadline_is_that_of_the_party_that_was_wronged(side):
    for customer, minutes in ((None, 15), (-side, 15), (side, 30)):
        trade = facts(side, 99, customer=customer)
        assert outcome(trade, minutes * MINUTE)[0] == "adjusted"
        assert outcome(trade, minutes * MINUTE + 1).startswith(
            "the time to raise an obvious error has passed"
        )


@sides
def test_a_catastrophic_error_has_its_own_amount_and_deadline(side):
    assert outcome(facts(side, 39), catastrophic=True) == ("stands", "catastrophic")
    assert outcome(facts(side, 99), catastrophic=True) == "the error is not catastrophic"
    assert outcome(facts(side, 100), catastrophic=True) == ("stands", "catastrophic")
    assert outcome(facts(side, 101, 5000), LAST_CALL - 1) == ("adjusted", "catastrophic", 250 + side * 100)
    assert outcome(facts(side, 101), LAST_CALL) == "the time to ask for any review has passed"


@sides
def test_a_customers_limit_may_be_met_but_not_broken(side):
    fill = (1, "m", C50, -side, 10, 250 + side * 70, 1, ())
    assert outcome(facts(side, 70, customer_limits=((fill, 250 + side * 15),)))[0] == "adjusted"
    assert outcome(facts(side, 70, customer_limits=((fill, 250 + side * 16),))) == ("nullified", "obvious")


def test_a_halt_nullifies_and_a_limit_state_bars_a_review():
    assert outcome(facts(BUY, 0, in_halt=True), LAST_CALL) == ("nullified", "halt")
    assert "Limit or Straddle State" in outcome(facts(BUY, 70, in_limit_state=True))


@pytest.mark.parametrize(
    ("market", "doubt"),
    [
        ({"nbbo": (None, 250)}, "missing"),
        ({"nbbo": (240, None)}, "missing"),
        ({"nbbo": (251, 250)}, "crossed"),
        ({"nbbo": (175, 250), "at_opening": True}, "wide at an opening"),
        ({"nbbo": (175, 250), "earlier": ((175, 250), (176, 250))}, "wide, and narrower"),
        ({"nbbo": (175, 250), "earlier": ((175, 250), (None, 250), (240, None))}, ""),
        ({"nbbo": (176, 250), "earlier": ((240, 250),), "at_opening": True}, ""),
    ],
)
def test_the_operator_supplies_the_price_only_where_the_nbbo_cannot(market, doubt):
    trade = facts(BUY, 70, **market)
    unaided, aided = outcome(trade), outcome(trade, supplied={C50: 260})
    if doubt:
        assert f"was {doubt}" in unaided
        assert aided == ("adjusted", "obvious", 275)
    else:
        assert unaided == ("adjusted", "obvious", 265)
        assert aided.endswith("supply none")


@sides
def test_each_party_is_judged_by_its_own_market(side):
    own, other = Party(False, (250, 250)), Party(False, (250 + side * 70,) * 2)
    parties = (own, other) if side == BUY else (other, own)
    assert outcome(Facts((Leg(C50, 250 + side * 70, 1, *parties),), 1, LAST_CALL))[2] == 250 + side * 15
    parties = (own, Party(False, (300, 200)))[::side]
    assert "crossed" in outcome(Facts((Leg(C50, 250, 1, *parties),), 1, LAST_CALL))


@sides
@pytest.mark.parametrize(
    ("bought", "sold", "sold_at", "expected"),
    [
        ((500, 500), (100, 100), 111, "stands"),  # 4.39 against a cNBO of 4.00
        ((500, 500), (100, 100), 110, "adjusted"),
        ((440, 500), (100, 164), 120, "stands"),  # the cNBBO is 2.76 to 4.00
        ((440, 500), (100, 165), 120, "adjusted"),
    ],
)
def test_two_complex_orders_need_a_wide_cnbbo_or_a_wrong_net_price(side, bought, sold, sold_at, expected):
    legs = (
        Leg(C50, 550, 1, Party(False, bought), Party(False, bought), side),
        Leg(C55, sold_at, 1, Party(False, sold), Party(False, sold), -side),
    )
    assert outcome(Facts(legs, 1, LAST_CALL, net=side * (550 - sold_at)))[0] == expected
    assert outcome(Facts(legs, 1, LAST_CALL))[0] == "adjusted"


@pytest.mark.parametrize(
    "case",
    parse_file(Path(__file__).parents[1] / "scenarios/obvious-errors.scn").cases,
    ids=lambda c: c.title,
)
def test_the_scenarios_hold_for_a_seller(case):
    assert [(each.step.text, each.failure) for each in play(mirror(case, 245), LocalVenue()).failures] == []


SPREAD = f"+1 {C50} -2 {C55}"
LEGS = ((C50, BUY, 3, 300, 2), (C55, SELL, 6, 100, 3))
ORDER = ("b", 5, 110, 3, 300, 2, "", ((C50, 3, 900),), False)


def ruled(engine, outcome, prices, earlier=0, orders=(ORDER, ORDER)):
    fills = ((7, "b", SPREAD, BUY, 3, 100, 1, LEGS), (8, "s", C50, SELL, 3, 300, 2, ()))
    prints = ((SPREAD, 1, 100, 3, "j"), (C50, 2, 300, 3, "j"), (C55, 3, 100, 6, "j"))
    return engine.apply(RuleOnTrade("XYZ", 1, outcome, "521", "why", prices, fills, orders, prints, earlier))


@pytest.fixture
def engine():
    engine = Engine()
    engine.apply(ConfigureClass("XYZ", {}))
    return engine


def test_an_adjustment_reaches_only_the_fills_and_prints_that_it_changes(engine):
    assert ruled(engine, "adjusted", {C55: 110}) == [
        TradeRuled("XYZ", 1, "adjusted", "521", "why", {C55: 110}),
        OrderRecalled(7, *ORDER),
        Corrected(7, "b", SPREAD, BUY, 3, 80, 1, "521", (LEGS[0], (C55, SELL, 6, 110, 3)), 100, LEGS),
        TradeBusted(SPREAD, 1, 100, 3, "j"),
        Trade(SPREAD, 1, 80, 3, "j"),
        TradeBusted(C55, 3, 100, 6, "j"),
        Trade(C55, 3, 110, 6, "j"),
    ]


def test_legs_that_move_together_are_corrected_though_the_net_price_stays(engine):
    events = ruled(engine, "adjusted", {C50: 320, C55: 110})
    assert [(e.order_id, e.price) for e in events if isinstance(e, Corrected)] == [(7, 100), (8, 320)]
    assert [(e.instrument, e.price) for e in events if isinstance(e, Trade)] == [(C50, 320), (C55, 110)]


def test_a_nullification_withdraws_every_fill_and_print(engine):
    assert ruled(engine, "nullified", {})[1:] == [
        OrderRecalled(7, *ORDER),
        Busted(7, "b", SPREAD, BUY, 3, 100, 1, "521", LEGS),
        OrderRecalled(8, *ORDER),
        Busted(8, "s", C50, SELL, 3, 300, 2, "521", ()),
        TradeBusted(SPREAD, 1, 100, 3, "j"),
        TradeBusted(C50, 2, 300, 3, "j"),
        TradeBusted(C55, 3, 100, 6, "j"),
    ]


def test_of_two_rulings_prepared_together_only_the_first_is_made(engine):
    assert ruled(engine, "stands", {}) == [TradeRuled("XYZ", 1, "stands", "521", "why", {})]
    for each in (engine.copy(), engine):
        assert ruled(each, "nullified", {}) == [Refused("another ruling in XYZ came first; ask again")]
        assert isinstance(ruled(each, "nullified", {}, earlier=1)[0], TradeRuled)


def test_a_malformed_ruling_is_refused(engine):
    refused = [Refused("that is not a ruling on a trade")]
    assert ruled(engine, "overturned", {}) == ruled(engine, "nullified", {}, orders=()) == refused
