"""Rules at the exact price, size or id where their answer changes, and the values that carry those answers."""

from dataclasses import FrozenInstanceError

import pytest

from strikebook.engine import TriggeredElsewhere
from strikebook.engine.complex.alarms import Alarm, Gauge, Guard
from strikebook.engine.complex.pricing import LegMarket, LegRange
from strikebook.engine.protections.obvious_errors import Ruling
from strikebook.engine.rules import Refusal
from strikebook.model.bulk import NumberProducts
from strikebook.model.commands import Cancel, MassQuote, NewOrder, PairedOrder
from strikebook.model.events import Accepted, Rejected
from strikebook.model.market_events import AuctionStarted, TopNote
from strikebook.model.terms import AOC, BROKER, BUY, FIRM, PRIME, PRO_CUSTOMER, SELL
from tests.engine.market import C50, C55, QUOTES, only, played


@pytest.mark.parametrize(("price", "status"), [("2.99", "filled"), ("3.00", "rejected")])
def test_the_order_monitor_rejects_from_exactly_half_way_through(price, status):
    played(f"quote mm C50 10@1.90 10@2.00; order a buy 1 C50 {price}; expect status a {status}")


def test_a_derived_order_shows_for_a_spread_that_is_bid_at_its_floor():
    played(
        "class XYZ derived=on spread-variance=0.10; quote mm1 C50 10@2.80 10@3.40; quote mm2 C55 10@3.00 10@3.30; "
        "order a buy 5 V -0.10; expect mbbo C50 5@2.90 10@3.40"
    )


def test_strategy_protection_tighter_than_the_collar_counts_from_the_opening():
    """The cNBBO offer is then 3.50, so the order may go to 3.55."""
    played(
        f"class XYZ legging=off strategy-protection=0.05; halt XYZ; order a buy 1 V 4.00; {QUOTES}; open XYZ; "
        "quote mm1 C50 10@6.00 10@6.55; expect status a open 1; "
        "quote mm1 C50 10@6.00 10@6.56; expect status a cancelled; expect rule a 532-strategy"
    )


@pytest.mark.parametrize(
    ("more", "answer"), [(0, Accepted), (1, Rejected), (1 << 15, Rejected), (1 << 16, Accepted)]
)
def test_a_response_may_name_its_auction_by_the_low_sixteen_bits(more, answer):
    engine, _ = played(QUOTES)
    engine.apply(NumberProducts(0))
    (started,) = only(
        engine.apply(PairedOrder(1, "a", C50, BUY, 9, 620, PRIME, ((2, 9, FIRM),))), AuctionStarted
    )
    response = NewOrder(1, "b", C50, SELL, 1, 620, BROKER, AOC, auction_id=started.auction_id + more)
    assert type(engine.apply(response)[0]) is answer


def test_a_professional_behind_the_top_is_not_noted_when_a_broker_joins_it():
    engine, _ = played("order p buy 1 C50 5.90 procustomer; order b buy 1 C50 6.00")
    engine.apply(NumberProducts(0))
    assert not only(engine.apply(NewOrder(8, "a", C50, BUY, 1, 600, BROKER)), TopNote)
    assert only(engine.apply(NewOrder(9, "a", C50, BUY, 1, 600, PRO_CUSTOMER)), TopNote) == [
        TopNote(C50, False, True)
    ]
    assert not only(engine.apply(Cancel(9, "a")), TopNote)


def test_a_refusal_reads_as_its_text():
    assert str(Refusal("510", "the price is not on a tick")) == "the price is not on a tick"


def test_a_professional_is_still_noted_after_another_has_left():
    engine, _ = played("order p buy 1 C50 6.00 procustomer")
    engine.apply(NumberProducts(0))
    engine.apply(NewOrder(9, "a", C50, BUY, 1, 600, PRO_CUSTOMER))
    assert only(engine.apply(Cancel(9, "a")), TopNote) == [TopNote(C50, False, True)]


@pytest.mark.parametrize(("stop", "fills"), [("1.17", "none"), ("1.18", "m 30@1.18")])
def test_an_iso_prime_trades_at_once_with_managed_interest_only_within_its_stop(stop, fills):
    played(
        "quote mm C50 10@1.15 10@1.25; away CBOE C50 10@1.18 10@1.30; order m sell 30 C50 1.18; "
        f"prime ag buy 100 C50 {stop} iso; expect auction C50 running; expect fills ag {fills}"
    )


@pytest.mark.parametrize(("limit", "fills"), [("6.30", "none"), ("6.31", "m 2@6.30 v 3@6.31")])
def test_an_fok_counts_a_derived_order_only_within_its_limit(limit, fills):
    played(
        f"class XYZ derived=on; {QUOTES}; away CBOE C50 10@6.30 10@6.60; order m sell 2 C50 6.30; "
        f"order v sell 5 V 3.01; expect mbbo C50 10@6.00 7@6.31; order a buy 5 C50 {limit} fok; expect fills a {fills}"
    )


def test_a_trigger_elsewhere_blocks_a_member_that_was_never_reset_however_early_it_came():
    engine, _ = played("member f order-rate=5/1s/block")
    engine.apply(TriggeredElsewhere("f", ("orders", 5, 10**9, "block"), 6, 0))
    assert [event.rule for event in only(engine.apply(NewOrder(1, "f", C50, BUY, 1, 100)), Rejected)] == [
        "519A"
    ]


def test_a_guard_forgets_peaks_that_it_can_no_longer_allow():
    """The bids go from 6.00 and 3.00 to 5.90 and 3.10, so each leg has half of the 0.04 that is left."""
    engine, _ = played(QUOTES)
    guard = Guard([Alarm(None, Gauge(engine.state.listed_series(leg).bids, False), 1) for leg in (C50, C55)])
    assert guard.hold(904)
    engine.apply(MassQuote("mm1", ((C50, 590, 10, 650, 10),)))
    engine.apply(MassQuote("mm2", ((C55, 310, 10, 330, 10),)))
    assert guard.hold(904) and [alarm.level for alarm in guard.alarms] == [592, 312]


def test_legs_stay_at_their_midpoints_if_one_matches_a_customer_and_another_improves():
    """Rule 518(c)(1)(iii) allows 1.00 and 2.05, so there is no cause to move to 1.01 and 2.04."""
    matched, improved = LegRange(1, 100, 101, 100, 101), LegRange(1, 200, 210, 200, 210)
    matched.customer_bid = True
    assert LegMarket([matched, improved], False, 300, -311).prices_for(305) == [100, 205]
    assert [matched.at_customer_price(100), matched.at_customer_price(101)] == [True, False]
    assert not improved.at_customer_price(200)


def test_a_ruling_cannot_be_altered():
    with pytest.raises(FrozenInstanceError):
        Ruling("stands", "521-obvious", "").outcome = "nullified"
