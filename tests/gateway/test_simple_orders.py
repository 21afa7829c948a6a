import pytest

from strikebook.model import terms
from strikebook.model.commands import NewOrder
from strikebook.model.events import RouteOrder
from strikebook.model.system_commands import AwayQuote, Close, RouteDone, RouteFill
from tests.gateway.orders import ABC, C50, NOW, cancel, order, replace, show, status


def test_an_order_is_acknowledged_with_its_own_fields(floor):
    [ack] = floor["a"].ask(order("1", "buy", "10.0", "1.200000", more="1=acct|77=O|58=note|9449=z"))
    assert show([ack], 35, 150, 39, 11, 55, 54, 38, 44, 14, 151, 6, 1, 77, 58, 9449, 204, 59) == [
        f"8 0 0 1 {C50} 1 10 1.20 0 10 0 acct O note z 2 0"
    ]
    assert floor.xyz.commands == [NewOrder(ack.integer(37), "a", C50, terms.BUY, 10, 120, ref="1")]


@pytest.mark.parametrize(
    "series",
    [
        "XYZ   270115C00050000",
        "XYZ|167=OPT|200=202701|205=15|201=1|202=50",
        "XYZ|200=202701|205=15|201=1|202=50.000",
        f"{C50}|167=OPT|200=202701|205=15|201=1|202=50",
    ],
)
def test_each_spelling_of_a_series_is_read_and_echoed(floor, series):
    [ack] = floor["a"].ask(order("1", "buy", 1, "1.00", series))
    assert floor.xyz.commands[0].instrument == C50
    assert f"|55={series}|" in str(ack)


def test_every_option_reaches_the_command(floor):
    floor["a"].ask(order("1", "sell", 5, None, origin=0, tif=3, more="18=f o|76=DNR|1090=-1|7002=mm|7003=Y"))
    floor["a"].ask(order("2", "sell", 5, "1.00", origin=4, tif=9, more="1090=3|9385=77"))
    flags = terms.ISO | terms.CANCEL_ON_DISCONNECT | terms.DO_NOT_ROUTE | terms.SOLICITED
    first, second = floor.xyz.commands
    assert first == NewOrder(
        first.order_id, "a", C50, -1, 5, None, 0, 3, flags, terms.NO_PROTECTION, "mm", 0, "1"
    )
    assert second == NewOrder(second.order_id, "a", C50, -1, 5, 100, 4, 9, 0, 3, "", 77, "2")


@pytest.mark.parametrize(("version", "types"), [("FIX.4.2", "12"), ("FIX.4.4", "FF")])
def test_fills_name_their_rule_and_trade_but_not_the_counterparty(floor, version, types):
    floor["seller"].ask(order("s1", "sell", 1, "1.00", origin=0), order("s2", "sell", 2, "1.01"))
    _, *fills = floor.join("buyer", version).ask(order("b", "buy", 3, "1.01"))
    assert show(fills, 150, 39, 32, 31, 14, 151, 6, 7001, 58) == [
        f"{types[0]} 1 1 1.00 1 2 1.00 514-customer 514-customer",
        f"{types[1]} 2 2 1.01 3 0 1.006667 514(c)(2) 514(c)(2)",
    ]
    resting = floor["seller"].read()
    assert show(resting, 1003) == show(fills, 1003)
    assert len(set(show(resting + fills, 17))) == 4
    assert not any("seller" in str(fill) or "=s1" in str(fill) for fill in fills)


@pytest.mark.parametrize(
    ("message", "reason", "cause"),
    [
        (order("1", "buy", 1, "1.205"), 0, "between pennies"),
        (order("1", "buy", "1.5", "1.20"), 0, "not a whole number"),
        (order("1", "buy", -1, "1.20"), 0, "negative"),
        (order("1", "buy", 10**17, "1.20"), 3, "too large"),
        (order("1", "buy", 1, 10**15), 3, "too large"),
        (order("1", "buy", 1_000_000, "1.20"), 3, "999"),
        (order("1", "buy", 1, "1.20", "XYZ270115C00099000"), 1, "XYZ270115C00099000"),
        (order("1", "buy", 1, "1.20", "XYZ270231C00050000"), 1, "date"),
        (order("1", "buy", 1, "1.20", "XYZ"), 0, "tag 200 is required"),
        (order("1", "buy", 1, "1.20", "XYZ|200=202702|205=30|201=1|202=50"), 1, "not a date"),
        (order("1", "buy", 1, "1.20", f"{C50}|201=0"), 1, "contradicts"),
        (order("1", "buy", 1, "1.20", f"{C50}|167=FUT"), 11, "167=FUT"),
        (order("1", "buy", 1, "1.20", tif=6), 11, "59=6"),
        (order("1", "buy", 1, "1.20", origin=3), 11, "204=3"),
        (order("1", "buy", 1, "1.20").replace("54=1", "54=5"), 11, "54=5"),
        (order("1", "buy", 1, "1.20").replace("40=2", "40=3"), 11, "40=3"),
        (order("1", "buy", 1, "1.20").replace("40=2", "40=1"), 0, "market order may not have a price"),
        (order("1", "buy", 1, None).replace("40=1", "40=2"), 0, "tag 44 is required"),
        (order("1", "buy", 1, "1.20", more="18=G"), 11, "18=G"),
        (order("1", "buy", 1, "1.20", more="111=1"), 11, "MaxFloor"),
        (order("1", "buy", 1, "1.20", more="1=" + "x" * 2000), 3, "1024 bytes"),
        (order("1" * 65, "buy", 1, "1.20"), 3, "64 characters"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_bad_order_is_rejected_with_its_cause(floor, message, reason, cause):
    [reject] = floor["a"].ask(message)
    assert show([reject], 35, 150, 39, 103) == [f"8 8 8 {reason}"]
    assert cause in reject.get(58)
    assert reject.get(58).startswith(f"{reject.get(7001)}: ")
    assert floor.table.members["a"].open_orders == 0


def test_a_missing_tag_and_an_unknown_type_are_rejected(floor):
    answers = floor["a"].ask(order("1", "buy", 1, "1.20").replace("38=1|", ""), "35=r|11=1|37=1|530=7|531=7")
    assert show(answers, 35, 371, 372, 380) == ["3 38 D -", "j - r 3"]


def test_tags_that_engines_add_by_themselves_pass(floor):
    assert show(floor["a"].ask(order("1", "buy", 1, "1.20", more="21=1|47=A")), 150) == ["0"]


def test_a_duplicate_is_rejected_unless_it_is_marked_as_resent(floor):
    first = order("1", "buy", 1, "1.20")
    floor["a"].ask(first)
    answers = floor["a"].ask(first, first.replace("35=D", "35=D|97=Y"))
    assert show(answers, 20, 39, 103) == ["0 8 6", "3 0 -"]
    assert len(floor.xyz.commands) == 1


def test_reports_are_addressed_to_the_sending_desk(floor):
    [ack] = floor["a"].ask(order("1", "buy", 1, "1.20").replace("35=D", "35=D|50=desk|115=client|116=trader"))
    assert show([ack], 57, 128, 129) == ["desk client trader"]


def test_replace_then_cancel_follow_the_chain_of_ids(floor):
    floor["a"].ask(order("1", "buy", 10, "1.20"))
    answers = floor["a"].ask(replace("2", "1", "buy", 8, "1.21"), cancel("3", "2"))
    assert show(answers, 150, 39, 11, 41, 38, 44, 151, 7009, 7001) == [
        "5 0 2 1 8 1.21 8 - -",
        "4 4 3 2 8 1.21 0 8 516-cancel",
    ]
    assert show(floor["a"].ask(status("1"), status("3")), 20, 11, 39) == ["3 1 4", "3 3 4"]


def test_a_replace_down_to_what_is_filled_cancels_the_rest(floor):
    floor["a"].ask(order("1", "buy", 10, "1.20"))
    floor["b"].ask(order("1", "sell", 4, "1.20"))
    answers = floor["a"].ask(replace("2", "1", "buy", 4, "1.20"))
    assert show(answers[1:], 150, 11, 41, 14, 151) == ["4 2 1 4 0"]
    assert floor.table.members["a"].open_orders == 0


def test_cancels_and_replaces_that_cannot_be_done(floor):
    member = floor["a"]
    member.ask(order("1", "buy", 10, "1.20"))
    answers = member.ask(cancel("2", "nothing"), replace("2", "1", "sell", 10, "1.20"), cancel("1", "1"))
    answers += member.ask(replace("2", "1", "buy", 10, "2500.00"))
    answers += member.ask(cancel("2", "1"), cancel("3", "1"))
    answers += member.ask(cancel("4", "2"))
    assert show(answers, 35, 11, 39, 434, 102) == [
        "9 2 8 1 1",
        "9 2 0 2 2",
        "9 1 0 1 2",
        "9 2 0 2 2",
        "9 3 6 1 3",
        "8 2 4 - -",
        "9 4 4 1 0",
    ]


def test_a_cancel_that_loses_the_race_with_a_fill_is_too_late(floor):
    floor["a"].ask(order("1", "buy", 1, "1.20"))
    floor["b"].send(order("1", "sell", 1, "1.20"))
    assert show(floor["a"].ask(cancel("2", "1")), 35, 39, 102) == ["8 2 -", "9 2 0"]


def test_status_requests(floor):
    answers = floor.join("a", "FIX.4.4").ask(order("1", "buy", 1, "1.20"), status("1"), status("other"))
    assert show(answers, 20, 150, 39, 103) == ["3 I A -", "3 I 8 5", "0 0 0 -"]


@pytest.mark.parametrize(
    ("scope", "cancelled"),
    [
        (31, "day gtc abc"),
        (32, "gtc"),
        (33, "day abc"),
        (34, "day gtc"),
        (35, "gtc"),
        (36, "day"),
        (37, "day gtc abc"),
    ],
)
def test_mass_cancel(floor, scope, cancelled):
    floor["b"].ask(order("other", "buy", 1, "1.00"))
    floor["a"].ask(
        order("day", "buy", 1, "1"), order("gtc", "buy", 1, "1", tif=1), order("abc", "buy", 1, "1", ABC)
    )
    *cancels, done = floor["a"].ask(f"35=F|11=all|9100={scope}|55=XYZ|{NOW}")
    assert sorted(show(cancels, 11, 150)) == sorted(f"{name} 4" for name in cancelled.split())
    assert show([done], 35, 11, 533) == [f"r all {len(cancels)}"]
    assert floor["b"].read() == []


def test_a_mass_cancel_of_no_known_kind_is_refused(floor):
    assert show(floor["a"].ask(f"35=F|11=all|9100=5|{NOW}"), 35, 531) == ["r 0"]


def test_the_close_is_done_for_day(floor):
    floor["a"].ask(order("day", "buy", 1, "1.00"), order("gtc", "buy", 1, "1.00", tif=1))
    floor.xyz.apply(Close())
    assert show(floor["a"].read(), 11, 150, 39) == ["day 3 3"]


def test_do_not_route_may_be_in_lower_case(floor):
    floor.xyz.apply(AwayQuote("CBOE", C50, 100, 10, 120, 10))
    assert show(floor["a"].ask(order("1", "buy", 10, "1.20", origin=0, more="76=dnr")), 150) == ["0"]
    assert not any(isinstance(event, RouteOrder) for event in floor.wait(1000))


def route_ten(floor):
    floor.xyz.apply(AwayQuote("CBOE", C50, 100, 10, 120, 10))
    floor["a"].ask(order("1", "buy", 10, "1.20", origin=0))
    [route] = [event for event in floor.wait(1000) if isinstance(event, RouteOrder)]
    assert show(floor["a"].ask(cancel("2", "1")), 150, 39, 11, 41, 151) == ["6 6 2 1 10"]
    return route.route_id


def test_a_cancel_is_pending_until_routed_contracts_return(floor):
    route_id = route_ten(floor)
    floor.xyz.apply(RouteFill(C50, route_id, 4, 120))
    floor.xyz.apply(RouteDone(C50, route_id))
    assert show(floor["a"].read(), 150, 39, 11, 207, 14, 151) == ["1 6 1 CBOE 4 6", "4 4 2 - 4 0"]


def test_a_pending_cancel_is_too_late_if_everything_fills_away(floor):
    floor.xyz.apply(RouteFill(C50, route_ten(floor), 10, 120))
    assert show(floor["a"].read(), 35, 39, 11, 102) == ["8 2 1 -", "9 2 2 0"]
    assert floor.table.members["a"].open_orders == 0
