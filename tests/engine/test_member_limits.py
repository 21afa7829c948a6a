"""What scenarios cannot say of a member's limits: other engines, `*`, bad settings, moves and snapshots."""

import pytest

from strikebook.engine import (
    BUY,
    CUSTOMER,
    GTC,
    SELL,
    Accepted,
    Acknowledged,
    AwayQuote,
    Cancelled,
    Close,
    ConfigureClass,
    ConfigureMember,
    ContractsCounted,
    CountedElsewhere,
    Engine,
    ExportClass,
    ImportClass,
    ListSeries,
    MassQuote,
    MonitorNotice,
    NewOrder,
    Open,
    OpenElsewhere,
    Refused,
    RequestRejected,
    ResetMonitor,
    ResetSide,
    RouteOrder,
    SideBlocked,
    Tick,
    TriggeredElsewhere,
    snapshot,
)  # fmt: skip
from strikebook.model.member_settings import MemberSettings
from tests.engine.market import only

CALL, OTHER = "XYZ270115C00050000", "ABC270115C00050000"
S = 10**9


class Market:
    def __init__(self, member="f", **settings):
        self.engine, self.ids = Engine(), 0
        self.apply(
            ConfigureClass("XYZ", {}), ConfigureClass("ABC", {}), ListSeries((CALL, OTHER)), Tick(10 * S)
        )
        self.apply(
            ConfigureMember(member, {name.replace("_", "-"): value for name, value in settings.items()})
        )

    def apply(self, *commands):
        """Each is carried out by an engine that has just come from a snapshot."""
        events = []
        for command in commands:
            self.engine = snapshot.load(list(snapshot.dump(self.engine)))
            events += self.engine.apply(command)
        return events

    def order(self, quantity=1, member="f", side=BUY, series=CALL, **terms):
        self.ids += 1
        return NewOrder(self.ids, member, series, side, quantity, 100, **terms)

    def takes(self, *order, **terms):
        return any(isinstance(each, Accepted) for each in self.apply(self.order(*order, **terms)))


def test_the_settings_of_every_member_reach_those_without_their_own():
    market = Market("own", max_order_size="9")
    assert market.takes(6, "early")
    market.apply(
        ConfigureMember("*", {"max-order-size": "5"}), ConfigureMember("*", {"max-open-orders": "2"})
    )
    assert [market.takes(6, name) for name in ("early", "late", "own")] == [False, False, True]
    assert [market.takes(5, "late") for _ in range(3)] == [True, True, False]


def test_a_member_without_limits_has_no_state_for_them():
    market = Market(self_trade="on", protection_override="on")
    member = market.engine.copy().state.members["f"]
    assert (member.limits, member.cancels_self_trades, member.protection_override) == (None, True, True)
    assert market.apply(ResetMonitor("f"), CountedElsewhere("f", "orders", 1, S)) == []


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("size", "1"), ("max-order-size", "0"), ("max-open-orders", "1000000001"), ("max-open-contracts", "1.5"),
        ("order-rate", "5/1s"), ("order-rate", "5/1s/halt"), ("order-rate", "5/999ms/warn"), ("single-side", "yes"),
        ("contract-rate", "5/10001ms/warn"), ("contract-rate", ",".join(["5/1s/warn"] * 17)),
    ],
)  # fmt: skip
def test_a_bad_setting_is_refused_by_name(name, value):
    (refusal,) = Engine().apply(ConfigureMember("f", {name: value}))
    assert isinstance(refusal, Refused)
    assert name in refusal.text


def test_the_largest_settings_are_taken():
    settings = MemberSettings({"max-order-size": "1000000000", "order-rate": ",".join(["1/10s/warn"] * 16)})
    assert (settings.max_order_size, settings.rates) == (10**9, [("orders", 1, 10 * S, "warn")])


def test_what_is_open_elsewhere_counts_for_the_next_order_alone():
    market = Market(max_open_orders="3", max_open_contracts="10")
    for orders, contracts, taken in (
        (3, 0, False),
        (0, 10, False),
        (2, 9, True),
        (2, 0, False),
        (0, 9, False),
    ):
        market.apply(OpenElsewhere("f", orders, contracts))
        assert market.takes() == taken
    assert market.takes(9)


def test_late_news_counts_from_when_it_happened():
    market = Market(contract_rate="10/2s/warn")
    news = [(2, 99 * S), (3, 0), (9, 8 * S), (5, 8 * S + 1)]
    assert market.apply(*(CountedElsewhere("f", "contracts", *each) for each in news), Tick(10 * S + 1)) == []
    assert (
        market.apply(
            CountedElsewhere("f", "orders", 9, 10 * S), CountedElsewhere("f", "contracts", 5, 10 * S)
        )
        == []
    )
    assert market.apply(CountedElsewhere("f", "contracts", 1, 10 * S)) == [
        MonitorNotice("f", "contracts", 10, 2 * S, "warn", 11)
    ]
    assert market.apply(Tick(12 * S), CountedElsewhere("f", "contracts", 10, 12 * S)) == []


def test_a_fill_is_passed_on_only_if_contracts_are_counted():
    market = Market(contract_rate="10/2s/warn")
    market.apply(ConfigureMember("g", {"order-rate": "10/2s/warn"}), market.order(4))
    assert only(market.apply(market.order(3, "g", SELL)), ContractsCounted) == [ContractsCounted("f", 3)]


def test_a_trigger_elsewhere_acts_once_and_not_after_a_reset():
    market = Market(order_rate="9/1s/warn,5/1s/cancel")
    trigger = TriggeredElsewhere("f", ("orders", 5, S, "cancel"), 6, 10 * S)
    market.takes()
    events = market.apply(trigger, trigger)
    assert only(events, MonitorNotice) == [MonitorNotice("f", "orders", 5, S, "cancel", 6)]
    assert (len(only(events, Cancelled)), market.takes()) == (1, False)
    market.apply(Tick(10 * S + 1), ResetMonitor("f"))
    assert market.apply(trigger, CountedElsewhere("f", "orders", 6, 10 * S)) == []
    assert market.takes()
    assert market.apply(TriggeredElsewhere("f", ("orders", 1, S, "block"), 2, 10 * S + 1)) == []
    assert not market.takes()


def test_a_count_goes_on_through_a_change_of_other_settings():
    market = Market(order_rate="1/1s/block")
    market.takes()
    market.apply(ConfigureMember("f", {"max-order-size": "5"}))
    assert not market.takes()


def test_a_class_takes_its_open_orders_when_it_moves_and_brings_them_back():
    market = Market(max_open_orders="2")
    apply = market.engine.apply
    apply(market.order(time_in_force=GTC))
    apply(Close("XYZ"))
    state = next(each.state for each in apply(ExportClass("XYZ")) if hasattr(each, "state"))
    apply(market.order(series=OTHER))
    assert only(apply(market.order(series=OTHER)), Accepted)
    apply(ConfigureMember("f", {"max-open-orders": "3"}))
    apply(ImportClass(state))
    apply(Open("XYZ"))
    assert not only(apply(market.order()), Accepted)


def test_a_maker_is_told_of_a_blocked_side_and_of_each_quote_that_loses_it():
    market = Market(single_side="on")
    quote = MassQuote("f", ((CALL, 100, 1, 110, 1),))
    assert only(market.apply(quote, market.order(1, "g", SELL), quote), SideBlocked) == [
        SideBlocked("f", CALL, BUY, "612-single-side", True),
        SideBlocked("f", CALL, BUY, "612-single-side", False),
    ]
    assert only(market.apply(MassQuote("f", ((CALL, 0, 0, 110, 1),))), SideBlocked) == []
    assert market.apply(ResetSide("f", request_id=7, series=False)) == [Acknowledged(7, "f", 0)]
    assert market.apply(ResetSide("f", side=BUY, request_id=8, strategies=False)) == [Acknowledged(8, "f", 1)]


def test_a_reset_of_a_side_needs_the_protection_a_side_and_a_listed_instrument():
    market = Market(single_side="on")
    market.apply(ConfigureMember("g", {"max-order-size": "1"}))
    resets = ResetSide("g"), ResetSide("h"), ResetSide("f", CALL, 2), ResetSide("f", "XYZ270115P00050000")
    assert [type(each) for each in market.apply(*resets)] == [RequestRejected] * 4


def test_contracts_that_are_away_are_open():
    market = Market(max_open_contracts="10")
    market.apply(AwayQuote("M", CALL, 90, 10, 100, 6), market.order(8, origin=CUSTOMER))
    assert [each.quantity for each in only(market.apply(Tick(12 * S)), RouteOrder)] == [6]
    assert [market.takes(quantity, series=OTHER) for quantity in (3, 2)] == [False, True]
