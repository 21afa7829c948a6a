"""A message does what was acknowledged or is refused, and does it once."""

import pytest

from strikebook.gateway.answered import REMEMBERED_ANSWERS, Answered
from tests.gateway import orders
from tests.gateway.orders import C50, NOW, SPREAD_LEGS, cancel, order, replace, show, status

GIVEN = "1=acct|18=o|76=DNR|77=O|79=X|109=c|203=0|439=111|440=AAA|1090=3|9449=m|9732=n"


def again(message):
    kind, _, body = message.partition("|")
    return f"{kind}|97=Y|{body}"


@pytest.mark.parametrize(
    "change",
    [
        "1=b",
        "18=f",
        "76=X",
        "77=C",
        "79=Y",
        "109=d",
        "203=1",
        "439=222",
        "440=BBB",
        "1090=4",
        "7002=mm",
        "7003=Y",
        "9385=7",
    ],
)
def test_a_replace_that_changes_another_field_is_refused_and_names_it(floor, change):
    floor["a"].ask(order("1", "buy", 5, "1.00", more=GIVEN))
    [answer] = floor["a"].ask(f"{replace('2', '1', 'buy', 9, '1.01')}|{change}")
    assert answer.msg_type == "9"
    assert answer.get(58).endswith(f"tag {change.partition('=')[0]}")
    assert show(floor["a"].ask(status("1")), 38, 44, 77) == ["5 1.00 O"]


@pytest.mark.parametrize("fields", [GIVEN, "76=dnr|7003=N", "58=note"])
def test_a_replace_may_repeat_the_other_fields_or_leave_them_out(floor, fields):
    floor["a"].ask(order("1", "buy", 5, "1.00", more=GIVEN))
    answers = floor["a"].ask(f"{replace('2', '1', 'buy', 9, '1.01')}|{fields}")
    assert show(answers, 150, 38, 77, 439) == ["5 9 O 111"]


def test_a_complex_replace_may_not_change_a_leg(floor):
    floor["a"].ask(orders.complex_order("1", 2, "1.00", legs=f"{SPREAD_LEGS}|564=O"))
    message = f"35=AC|11=2|41=1|38=3|40=2|44=1.00|59=0|{NOW}|{SPREAD_LEGS}|564="
    assert floor["a"].ask(message + "C")[0].get(58).endswith("tag 564 in leg 2")
    assert show(floor["a"].ask(message + "O"), 150) == ["5"]


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(
    "message",
    [
        f"35=F|11=r|9100=31|{NOW}",
        orders.mass_quote("r", (C50, "0.50", "2.00"), ("XYZ270115C00099000", "1.00", "2.00")),
        "35=Z|117=r|298=4",
        "35=U1|117=r|7010=100|7011=1000",
        "35=U2|117=r",
    ],
)
def test_a_request_that_is_sent_again_gets_the_same_answer_and_runs_once(floor, message, restarts):
    member = floor["a"]
    member.ask(order("1", "buy", 1, "1.00"))
    first = member.ask(again(message))[-1]  # the gateway has not seen it, so it runs
    member.ask(order("2", "buy", 1, "1.00"))
    if restarts:
        floor.restart()
        member.next_out = 1
        member.log_on("141=Y")
    commands = len(floor.xyz.commands)
    told = (35, 11, 117, 37, 297, 531, 533, 299, 58)
    assert show(member.ask(again(message)), *told) == show([first], *told)
    assert len(floor.xyz.commands) == commands
    member.ask(message)
    assert len(floor.xyz.commands) == commands + 1


def test_a_request_that_is_sent_again_before_its_answer_gets_one(floor):
    message = f"35=F|11=r|9100=31|{NOW}"
    answers = floor["a"].ask(message, order("1", "buy", 1, "1.00"), again(message))
    assert sorted(show(answers, 35, 150)) == ["8 0", "r -"]


def test_a_cancel_a_replace_or_a_pair_that_is_sent_again_gets_the_status(floor):
    member = floor["a"]
    sent = [replace("2", "1", "buy", 9, "1.01"), cancel("3", "2"), orders.pair("p", 10, "1.10")]
    for message in (order("1", "buy", 5, "1.00"), *sent):
        member.ask(message)
    assert show(member.ask(*map(again, sent)), 11, 20, 39) == ["2 3 4", "3 3 4", "p 3 0", "pc 3 0"]


def test_the_answers_that_are_kept_are_bounded():
    answered = Answered()
    for number in range(5):
        answered.add((str(number), number, 0, 0, (("", "", "", ""),) * (REMEMBERED_ANSWERS // 3), "", ""))
    assert [answered.find(str(number)) is not None for number in range(5)] == [False] * 3 + [True] * 2
