import queue

import pytest
from strikebook.services.gateway.password_checks import Check, PasswordChecks

from strikebook.cluster.passwords import THROWAWAY, hash_password
from strikebook.gateway.order_table import MAX_OPEN_REQUESTS
from tests.gateway import orders
from tests.gateway.floor import Member
from tests.gateway.orders import ABC, C50, C55, cancel, mass_quote, order, replace, show, status
from tests.gateway.wire import PATIENCE_S


def test_a_member_cannot_see_cancel_or_replace_anothers_order(floor):
    [ack] = floor["a"].ask(order("1", "buy", 1, "1.00"))
    by_order_id = f"{cancel('4', 'none')}|37={ack.get(37)}"
    answers = floor["b"].ask(status("1"), cancel("2", "1"), replace("3", "1", "buy", 2, "1.00"), by_order_id)
    assert show(answers, 37, 39, 102, 103) == ["NONE 8 - 5", "NONE 8 1 -", "NONE 8 1 -", "NONE 8 1 -"]
    assert show(floor["a"].ask(status("1")), 39) == ["0"]


@pytest.mark.parametrize(
    "message",
    [
        order("1", "buy", 1, "1.00", origin=4),
        orders.complex_order("1", 1, "1.00").replace("204=2", "204=4"),
        orders.pair("1", 10, "1.00", contras=[(5, 1), (5, 4)]),
        mass_quote("q", (C50, "1.00", "1.20")),
        mass_quote("q", (orders.SPREAD, "1.00", "1.20")),
        "35=U1|117=r|7010=100|7011=1000|55=XYZ",
    ],
    ids=lambda message: message[:5],
)
def test_only_an_assigned_maker_quotes_or_claims_maker_origin(floor, message):
    assert "narrow is not assigned to XYZ" in floor["narrow"].ask(message)[0].get(58)
    assert floor.xyz.commands == []
    assert show(floor["narrow"].ask(order("2", "buy", 1, "1.00", ABC, origin=4)), 150) == ["0"]


def test_a_drop_copy_gets_each_report_in_its_own_version_and_cannot_trade(floor):
    copy = floor.join("a-DROP", "FIX.4.4")
    floor["b"].ask(order("other", "sell", 1, "1.00"))
    reports = floor["a"].ask(order("1", "buy", 1, "1.00"), status("1"))[1:]
    copies = copy.read()
    assert show(copies, 17, 11, 39) == show(reports, 17, 11, 39)
    assert show(reports + copies, 150) == ["0", "2", "0", "F"]
    assert show(copy.ask(order("2", "buy", 1, "1.00")), 35, 380) == ["j 3"]
    assert "no drop copy" in Member(floor, "narrow-DROP", "FIX.4.2").log_on("141=Y|7014=Y")[0].get(58)


def test_a_session_changes_version_only_with_a_reset(floor):
    floor["a"].ask("35=5")
    assert "141=Y" in Member(floor, "a", "FIX.4.4").log_on()[0].get(58)
    late = Member(floor, "a", "FIX.4.4")
    late.next_out = 7
    assert show(late.log_on("141=Y"), 35) == ["5"]
    assert show(floor["a"].log_on(), 8, 35, 34) == ["FIX.4.2 A 5"]  # each refusal took a number


def test_open_orders_are_limited(make_floor):
    member = make_floor(limits={"open_orders": 2})["a"]
    answers = member.ask(*[order(name, "buy", 1, "1.00") for name in "abc"])
    assert show(answers, 11, 103) == ["c 3", "a -", "b -"]
    member.ask(cancel("x", "a"))
    assert show(member.ask(orders.pair("p", 1, "1.10"), order("c", "buy", 1, "1.00")), 103) == ["3", "3", "-"]


def test_quotes_in_a_message_are_limited(make_floor):
    floor = make_floor(limits={"quotes_per_message": 1})
    [ack] = floor["mm"].ask(mass_quote("q", (C50, "1.00", "1.20"), (C55, "1.00", "1.20")))
    assert show([ack], 297, 58) == ["5 entry: a message may have 1 quotes at most, not 2"]


def test_the_message_rate_is_limited_for_each_member(make_floor):
    floor = make_floor(limits={"messages_per_second": 2})
    answers = floor["a"].ask(*[order(name, "buy", 1, "1.00") for name in "abc"])
    assert show(answers[:1], 35, 379, 380) == ["j c 0"]
    assert show(floor["b"].ask(order("a", "buy", 1, "1.00")), 150) == ["0"]
    floor.table.monotonic_ns += 1_000_000_000
    assert show(floor["a"].ask(order("c", "buy", 1, "1.00")), 150) == ["0"]


def test_unanswered_requests_are_limited(floor):
    floor["mm"]
    floor.table.members["mm"].open_requests = MAX_OPEN_REQUESTS - 1
    assert show(floor["mm"].ask("35=Z|117=1|298=4", "35=Z|117=2|298=4"), 117, 297) == ["2 5", "1 4"]


def test_guesses_at_one_password_delay_another_member_by_one_check_and_its_owner_by_none():
    loop, answers = queue.SimpleQueue(), []
    checks = PasswordChecks(loop.put, 1000)
    first, second = hash_password("one", THROWAWAY), hash_password("two", THROWAWAY)

    def submit(password, password_hash):
        checks.submit(Check(password, password_hash, lambda: True, lambda ok: answers.append((password, ok))))

    submit(b"one", first)
    loop.get(timeout=PATIENCE_S)()
    for _ in range(50):
        submit(b"guess", first)
    submit(b"two", second)
    submit(b"one", first)
    for _ in range(3):
        loop.get(timeout=PATIENCE_S)()
    assert answers == [(b"one", True), (b"one", True), (b"guess", False), (b"guess", False), (b"two", True)]
