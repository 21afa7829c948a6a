"""Whatever a member puts in a field, it gets an answer, and the gateway and its store carry on."""

import random

import pytest

from strikebook.gateway.fix import new_orders
from tests.gateway import orders
from tests.gateway.orders import ABC, C50, SPREAD, show

GOOD = [
    orders.order(
        "{id}", "buy", 5, "1.00", "XYZ|167=OPT|200=202701|205=15|201=1|202=50", more="1090=2|9385=1|18=o"
    ),
    orders.complex_order("{id}", 1, "1.00", orders.BUY_WRITE_LEGS + "|611=20270115|612=50", "9018=A|7005=1"),
    orders.pair("{id}", 10, "1.10", contras=[(5, 1), (5, 2)], more="9040=2|9044=1.05|7004=1.20"),
    orders.complex_pair("{id}", 10, "1.10"),
    orders.replace("{id}", "resting", "buy", 5, "1.00"),
    f"35=F|11={{id}}|9100=35|55=XYZ|{orders.NOW}",
    orders.mass_quote("{id}", (C50, "0.50", "2.00"), (SPREAD, "-1.00", "1.00"), (ABC, "1.00", "2.00")),
    f"35=Z|117={{id}}|298=1|295=1|55={C50}",
    "35=U1|117={id}|7010=100|7011=10|55=XYZ",
]
VALUES = [
    "0", "-1", "1", "2", "7", "00", "1.5", ".", "-0", "999999999", "-999999999", "9" * 18, "9" * 40, "+", "+1 ",
    "+0 XYZ", "-1 \xff", "\xb2", " ", "x" * 3000, "20271399", "999912", "202701w1", "XYZ", "7", C50, SPREAD,
]  # fmt: skip


@pytest.mark.parametrize("seed", range(3))
def test_any_value_in_any_field_is_answered(floor, caplog, seed):
    rng = random.Random(seed)
    member = floor["a"]
    member.ask(orders.order("resting", "buy", 5, "0.10"))
    for number in range(700):
        kind, *fields = filter(None, rng.choice(GOOD).format(id=number).split("|"))
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(fields))
            fields[at] = f"{fields[at].split('=')[0]}={rng.choice(VALUES)}" if rng.random() < 0.85 else "21=1"
        assert member.ask("|".join([kind, *fields])), fields
    floor.restart()
    assert [record for record in caplog.records if record.levelname == "ERROR"] == []


@pytest.mark.interpreted
def test_a_fault_in_a_translation_refuses_only_that_message(floor, monkeypatch):
    monkeypatch.setattr(new_orders, "read_limit", lambda fields: 1 // 0)
    answers = floor["a"].ask(orders.order("1", "buy", 1, "1.00"), orders.status("1"))
    assert show(answers, 20, 58) == [
        "0 entry: the gateway could not read this",
        "3 entry: no order has that ClOrdID",
    ]


@pytest.mark.parametrize("request_", ["35=V|262=a|263=0", "35=q|11=a|530=7", "35=AF|584=a"])
def test_a_message_type_that_is_not_supported_gets_a_business_reject(floor, request_):
    kind = request_.split("|")[0].removeprefix("35=")
    assert show(floor["a"].ask(request_), 35, 372, 380) == [f"j {kind} 3"]


def test_a_tag_that_cuts_a_group_short_is_named(floor):
    pair = orders.pair("1", 10, "1.10")
    for misplaced in (pair.replace("|54=2", "|38=10|54=2"), pair.replace("|78=1", "|38=10|78=1")):
        [reject] = floor["a"].ask(misplaced)
        assert reject.msg_type == "3"
        assert reject.get(58).endswith("tag 38 ended the group")


@pytest.mark.parametrize("term", ["110=5", "111=5"])
def test_min_qty_and_max_floor_are_never_ignored(floor, term):
    member = floor["a"]
    member.ask(orders.order("resting", "buy", 10, "0.10"))
    for message in (
        orders.order("1", "buy", 10, "0.10", more=term),
        orders.complex_order("2", 10, "0.10", more=term),
        orders.pair("3", 60, "1.10", more=term),
        orders.complex_pair("4", 60, "1.10", more=term),
        orders.replace("5", "resting", "buy", 20, "0.10") + f"|{term}",
    ):
        assert set(show(member.ask(message), 58)) == {"entry: MinQty and MaxFloor are not supported"}
