"""What scenarios cannot say: malformed commands, away failures, whole event lists, and moving a class."""

import msgpack
import pytest

from strikebook.engine import Engine, snapshot
from strikebook.model import events, terms
from strikebook.model.commands import Cancel, MassQuote, NewOrder, PairedOrder, Replace
from strikebook.model.market_events import RouteNotice, Top, Trade
from strikebook.model.system_commands import (
    AwayQuote,
    Close,
    ConfigureClass,
    ExportClass,
    ImportClass,
    ListSeries,
    MarketStatus,
    Open,
    RouteDone,
    RouteFill,
    RouteUnknown,
    Tick,
)
from strikebook.model.terms import BUY, CUSTOMER, SELL
from tests.engine.market import C50, C55

SECOND = 10**9


@pytest.fixture
def engine():
    engine = Engine()
    engine.apply(ConfigureClass("XYZ", {}))
    engine.apply(ListSeries((C50, C55)))
    return engine


@pytest.fixture
def routed(engine):
    """Order 1 wants 10, and all of them are at CBOE as route 1."""
    engine.apply(AwayQuote("CBOE", C50, 110, 10, 120, 10))
    engine.apply(NewOrder(1, "a", C50, BUY, 10, 120, CUSTOMER))
    assert events.RouteOrder(1, 1, "CBOE", C50, BUY, 10, 120, "529(b)(2)(iv)", CUSTOMER) in engine.apply(
        Tick(SECOND)
    )
    return engine


def test_a_trade_tells_both_members_and_the_market(engine):
    engine.apply(NewOrder(1, "a", C50, SELL, 10, 120, CUSTOMER))
    assert engine.apply(NewOrder(2, "b", C50, BUY, 4, 121)) == [
        events.Accepted(2),
        events.Fill(2, "b", C50, BUY, 4, 120, 0, 1, "514-customer", terms.BROKER),
        events.Fill(1, "a", C50, SELL, 4, 120, 6, 1, "514-customer", CUSTOMER),
        Trade(C50, 1, 120, 4, "I"),
        Top(C50, SELL, 120, 6, 6),
    ]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"instrument": "XYZ270115C00051000"}, "not listed"),
        ({"instrument": "+1"}, "pairs of a signed ratio"),
        ({"instrument": f"+1 {C50}"}, "2 to 8 legs"),
        ({"instrument": f"+1 {C50} -1 {C50}"}, "different"),
        ({"instrument": f"+0 {C50} -1 {C55}"}, "from 1 to 999"),
        ({"instrument": f"+4 {C50} -6 {C55}"}, f"write them as +2 {C50} -3 {C55}"),
        ({"instrument": f"+200 XYZ -2 {C55}"}, f"write them as +100 XYZ -1 {C55}"),
        ({"order_id": 0}, "not positive"),
        ({"side": 0}, "not a side"),
        ({"quantity": 0}, "from 1 to 999,999"),
        ({"quantity": 10**30}, "from 1 to 999,999"),
        ({"price": 0}, "from 0.01 to 1999.99"),
        ({"price": 200_000}, "from 0.01 to 1999.99"),
        ({"origin": 3}, "not an origin"),
        ({"time_in_force": 7}, "not a time in force"),
        ({"flags": terms.ISO, "time_in_force": terms.FOK}, "an ISO"),
        ({"protection": -9}, "price protection"),
    ],
)
def test_a_bad_order_is_rejected_with_its_cause(engine, changes, cause):
    (rejected,) = engine.apply(NewOrder(**NewOrder(1, "a", C50, BUY, 1, 120).as_dict() | changes))
    assert isinstance(rejected, events.Rejected) and cause in rejected.text
    assert engine.open_orders() == 0


@pytest.mark.parametrize(
    ("contras", "cause"),
    [
        ((), "the contra is for 0"),
        (((2, 9, 1),), "the contra is for 9"),
        (((2, 5, 1), (2, 5, 1)), "an id of its own"),
    ],
)
def test_every_part_of_a_bad_pair_is_rejected(engine, contras, cause):
    answers = engine.apply(PairedOrder(1, "a", C50, BUY, 10, 120, terms.PRIME, contras))
    assert [answer.order_id for answer in answers] == [1, *(contra[0] for contra in contras)]
    assert all(cause in answer.text for answer in answers)


def test_one_bad_entry_does_not_spoil_a_mass_quote(engine):
    *tops, ack = engine.apply(MassQuote("mm", (("NOPE", 1, 1, 2, 1), (C55, 0, 10, 5, 10)), 7))
    assert tops == [Top(C55, SELL, 5, 10, 0)]
    assert ack == events.QuoteAck(7, "mm", ((0, "entry", "series NOPE is not listed"),))


def test_a_member_cannot_touch_anothers_order(engine):
    engine.apply(NewOrder(1, "a", C50, BUY, 1, 120))
    for command in (Cancel(1, "b"), Replace(1, "b", 2, 120)):
        assert [event.reason for event in engine.apply(command)] == [terms.UNKNOWN_ORDER]


@pytest.mark.parametrize(("quantity", "price"), [(10**30, 120), (1, 10**30), (1, -(10**30))])
def test_a_replace_past_any_limit_is_refused(engine, quantity, price):
    engine.apply(NewOrder(1, "a", C50, BUY, 1, 120))
    assert [event.reason for event in engine.apply(Replace(1, "a", quantity, price))] == [terms.OVER_LIMIT]


def test_an_id_in_use_is_refused_whatever_came_since(engine):
    for order_id in (5, 9, 2):
        assert engine.apply(NewOrder(order_id, "a", C50, BUY, 1, 120))[0] == events.Accepted(order_id)
    assert engine.apply(NewOrder(5, "a", C50, BUY, 1, 120))[0].reason == terms.DUPLICATE_ORDER


def test_the_route_notice_gives_the_abbo(engine):
    engine.apply(AwayQuote("CBOE", C50, 110, 10, 120, 10))
    assert RouteNotice(C50, 1, BUY, 3, 120, CUSTOMER, 200_000_000) in engine.apply(
        NewOrder(1, "a", C50, BUY, 3, 122, CUSTOMER)
    )


def test_a_cancel_that_races_a_fill_takes_only_what_comes_back(routed):
    assert routed.apply(Cancel(1, "a", 5)) == [events.Cancelled(1, 0, 10, "516-cancel", 5)]
    assert routed.apply(RouteFill(C50, 1, 4, 120))[0].leaves == 6
    assert routed.apply(RouteDone(C50, 1))[1:] == [events.Cancelled(1, 6, 0, "516-cancel")]
    assert routed.open_orders() == 0


def test_contracts_of_unknown_fate_never_trade_again(routed):
    assert routed.apply(RouteUnknown(C50, 1)) == [events.FateUnknown(1, 1, "CBOE", 10)]
    assert not any(isinstance(event, Trade) for event in routed.apply(NewOrder(2, "b", C50, SELL, 10, 120)))
    assert routed.apply(RouteFill(C50, 1, 10, 120))[0].leaves == 0


def test_an_away_market_cannot_overfill(routed):
    assert routed.apply(RouteFill(C50, 1, 11, 120)) == [events.Refused("CBOE filled 11 of 10 open contracts")]


def test_a_replace_cannot_take_back_routed_contracts(routed):
    assert routed.apply(Replace(1, "a", 9, 120))[0].reason == terms.TOO_LATE


def test_a_market_is_out_of_the_abbo_while_any_cause_holds(engine):
    engine.apply(AwayQuote("CBOE", C50, 110, 10, 120, 10))
    offers = []
    for up, cause in ((False, "session"), (False, "stale"), (True, "session"), (True, "stale")):
        engine.apply(MarketStatus("CBOE", up, cause))
        offers.append(engine.view(C50)["ask"]["national"])
    assert offers == [None, None, None, 120]


def test_a_refused_listing_changes_nothing(engine):
    assert (
        "class ABC is not listed"
        in engine.apply(ListSeries(("XYZ270115P00050000", "ABC270115P00050000")))[0].text
    )
    assert (
        "route-timer must be"
        in engine.apply(ConfigureClass("XYZ", {"ticks": "nickel-dime", "route-timer": "2s"}))[0].text
    )
    assert engine.series("XYZ") == [C50, C55] and engine.settings("XYZ")["ticks"] == "penny"


def test_a_class_moves_with_its_gtc_orders(engine):
    engine.apply(NewOrder(1, "a", C50, BUY, 5, 120, time_in_force=terms.GTC))
    engine.apply(NewOrder(2, "a", f"-1 {C50} +1 {C55}", BUY, 5, -300, time_in_force=terms.GTC))
    assert "must be closed" in engine.apply(ExportClass("XYZ"))[0].text
    engine.apply(Close("XYZ"))
    exported = engine.apply(ExportClass("XYZ"))[0]
    assert (engine.classes(), engine.open_orders()) == ([], 0)
    other = Engine()
    assert Top(C50, BUY, 120, 5, 0, "T") in other.apply(ImportClass(exported.state))
    other.apply(Open("XYZ"))
    assert other.apply(NewOrder(3, "b", C50, SELL, 5, 120))[2].order_id == 1
    assert other.apply(Cancel(2, "a"))[0].quantity == 5


def test_a_snapshot_of_a_later_format_is_refused():
    with pytest.raises(ValueError, match="later release"):
        snapshot.load([msgpack.packb({"version": snapshot.FORMAT_VERSION + 1})])
