import pytest

from strikebook.model import terms
from strikebook.model.commands import PairedOrder
from strikebook.model.events import StockOrder
from strikebook.model.system_commands import StockQuote, StockResult
from tests.gateway.orders import (
    BUY_WRITE_LEGS,
    C50,
    C55,
    SPREAD,
    SPREAD_LEGS,
    cancel,
    complex_order,
    complex_pair,
    mass_quote,
    order,
    pair,
    show,
)


@pytest.fixture
def floor(floor):
    floor["mm"].ask(mass_quote("q", (C50, "3.00", "3.20"), (C55, "1.00", "1.20")))
    return floor


def test_a_strategy_fill_has_a_report_for_each_leg(floor):
    ack, *fills = floor["a"].ask(complex_order("1", 4, "2.20"))
    assert show([ack], 150, 55, 167, 442, 54, 7006) == [f"0 XYZ MLEG 3 1 {SPREAD}"]
    assert show(fills, 442, 55, 54, 32, 31, 14, 151, 6, 654, 7008, 39) == [
        "3 XYZ 1 4 2.20 4 0 2.20 - 2 2",
        f"2 {C50} 1 4 3.20 4 0 3.20 long - 2",
        f"2 {C55} 2 4 1.00 4 0 1.00 short - 2",
    ]
    assert show(fills[1:], 7007) == show(fills[:1], 1003) * 2
    assert sorted(show(fills[1:], 1003)) == sorted(show(floor["mm"].read(), 1003))
    assert len(set(show(fills, 17))) == 3


def test_legs_by_root_and_a_credit_are_reported_in_the_members_terms(floor):
    legs = (
        "555=2|600=XYZ|608=OCXXXX|611=20270115|612=55|623=1|624=1|654=a|"
        "600=XYZ|608=OC|611=20270115|612=50|623=1|624=2|654=b"
    )
    floor["a"].ask(complex_order("1", 1, "2.00"))
    _, fill, *_ = floor["b"].ask(complex_order("1", 1, "-2.00", legs))
    assert show([fill], 54, 31, 6, 7006) == [f"1 -2.00 -2.00 +1 {C55} -1 {C50}"]


def test_strategy_side_and_instructions_reach_the_command(floor):
    floor["a"].ask(complex_order("1", 1, "2.15", more="7005=2|9018=A P"))
    command = floor.xyz.commands[-1]
    assert (command.side, command.flags) == (terms.SELL, terms.AUCTION_ON_ARRIVAL | terms.IXABBO)


def test_a_complex_order_is_replaced(floor):
    floor["a"].ask(complex_order("1", 5, "1.90"))
    change = complex_order("2", 7, "1.95", more="41=1").replace("35=AB", "35=AC")
    other_legs = change.replace("11=2", "11=3").replace("623=1|624=2", "623=2|624=2")
    answers = floor["a"].ask(change) + floor["a"].ask(other_legs)
    assert show(answers, 35, 150, 11, 38, 44) == ["8 5 2 7 1.95", "9 - 3 - -"]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (complex_order("1", 1, "2.00", more="54=2"), "has no Side"),
        (complex_order("1", 1, "2.00", "555=0"), "needs legs"),
        (complex_order("1", 1, "2.00", SPREAD_LEGS.replace("608=OC", "608=OP", 1)), "contradicts"),
        (complex_order("1", 1, "2.00", SPREAD_LEGS.replace("608=OC", "608=FF", 1)), "608=FF"),
        (complex_order("1", 1, "2.00", SPREAD_LEGS.replace("623=1", "623=2")), "518(a)(5)"),
        (complex_order("1", 1, "2.00", "555=100" + f"|600={C50}|608=OC|623=1|624=1|654=x" * 100), "too many"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_complex_order_is_rejected(floor, message, cause):
    [reject] = floor["a"].ask(message)
    assert reject.get(150) == "8"
    assert cause in reject.get(58)


def test_a_failed_stock_leg_busts_the_strategy_and_its_legs(floor):
    floor.xyz.apply(StockQuote("XYZ", 500_000, 500_200))
    floor["b"].ask(complex_order("1", 2, "46.90", BUY_WRITE_LEGS, "7005=2"))
    _, *fills = floor.join("a", "FIX.4.4").ask(complex_order("1", 2, "46.90", BUY_WRITE_LEGS))
    [stock] = [event for event in floor.xyz.events() if isinstance(event, StockOrder)]
    assert sorted(show(fills, 167, 32, 654)) == ["CS 200 stock", "MLEG 2 -", "OPT 2 call"]
    floor.restart()
    floor["a"].log_on()
    floor.xyz.apply(StockResult("XYZ", stock.route_id, False))
    busts = floor["a"].read()
    assert show(busts, 20, 150, 14, 151, 7001) == ["1 H 0 0 518.01"] * 3
    assert show(busts, 19, 32, 31, 1003) == show(fills, 17, 32, 31, 1003)


def test_a_prime_with_a_split_contra_and_a_response(floor):
    acks = floor["a"].ask(pair("ag", 100, "3.10", contras=[(75, 1), (25, 2)]))
    assert show(acks, 11, 150, 54, 38, 204, 548) == [
        "ag 0 1 100 0 xag",
        "agc.1 0 2 75 1 xag",
        "agc.2 0 2 25 2 xag",
    ]
    [refused] = floor["a"].ask(cancel("x", "ag"))
    assert refused.msg_type == "9"
    assert refused.get(7001).startswith("515A(a)")
    floor["b"].ask(order("r", "sell", 60, "3.09", tif=9))
    floor.wait(500)
    last = {report.get(11): report for report in floor["a"].read()}
    assert show(last.values(), 11, 39, 14) == ["ag 2 100", "agc.1 4 30", "agc.2 4 10"]
    assert all(report.get(7001).startswith("515A(a)") for report in last.values())
    assert show(floor["b"].read(), 150, 32, 31) == ["2 60 3.09"]


@pytest.mark.parametrize(
    ("code", "kind"), [(2, terms.PRIME), (3, terms.SOLICITATION), (4, terms.CUSTOMER_CROSS), (6, terms.QCC)]
)
def test_every_option_of_a_pair_reaches_the_command(floor, code, kind):
    floor["a"].ask(pair("ag", 1000, "3.10", code, more="18=X|9040=2|9044=3.05|7003=Y|7004=3.15") + "|1=house")
    command = floor.xyz.commands[-1]
    flags = terms.LAST_PRIORITY | terms.AUTO_MATCH | terms.SOLICITED | terms.NOTICE_GIVEN
    contras = ((command.order_id + 1, 1000, terms.FIRM),)
    assert command == PairedOrder(
        command.order_id, "a", C50, 1, 1000, 310, kind, contras, 0, flags, 315, 305, "ag", ("house",)
    )


def test_solicitation_needs_the_notice(floor):
    assert show(floor["narrow"].ask(pair("ag", 500, "3.10", 3)), 150, 7001) == ["8 515A.03"] * 2


def test_a_cprime_reports_the_strategy_and_legs_to_both_sides(floor):
    floor["a"].ask(complex_pair("ag", 10, "2.00"))
    floor.wait(500)
    assert show(floor["a"].read(), 11, 442, 54, 32, 39) == [
        "ag 3 1 10 2", "ag 2 1 10 2", "ag 2 2 10 2", "agc 3 2 10 2", "agc 2 2 10 2", "agc 2 1 10 2",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (pair("ag", 10, "3.10", contras=[(9, 1)]), "add up"),
        (pair("ag", 10, "3.10").replace("54=2", "54=1"), "opposite sides"),
        (pair("ag", 10, "3.10").replace("11=agc", "11=ag"), "id of its own"),
        (pair("ag", 10, "3.10", kind=1), "549=1"),
        (pair("ag", 10, "3.10", more="9040=2"), "9044 is required"),
        (pair("ag", 10, "3.10", more="9044=3.00"), "needs 9040=2"),
        (pair("ag", 65, "3.10", contras=[(1, 1)] * 65), "64 allocations"),
        (complex_pair("ag", 10, "2.005"), "between pennies"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_pair_is_rejected_on_both_sides(floor, message, cause):
    rejects = floor["a"].ask(message)
    assert show(rejects, 150, 54) == ["8 1", "8 2"]
    assert all(cause in reject.get(58) for reject in rejects)
