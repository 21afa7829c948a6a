import random
from pathlib import Path

import pytest

from strikebook.fix.codes import OrdStatus
from strikebook.fix.definitions import values
from strikebook.gateway import order_states as states
from strikebook.model.events import Accepted, Cancelled, Fill, RouteOrder
from strikebook.model.system_commands import AwayQuote, Close, RouteDone, RouteFill
from strikebook.model.terms import BUY, FIRM
from tests.gateway.orders import C50, cancel, order, replace, show, status

NAMES = {ord(code): name.lower().replace("_", " ") for code, name in values(OrdStatus).items()}


def test_the_manual_shows_the_table():
    manual = (Path(__file__).parents[2] / "docs" / "fix.md").read_text()
    shown = manual.partition("| On | From | To |\n|---|---|---|\n")[2].partition("\n\n")[0]
    assert shown.splitlines() == [
        f"| {states.TRIGGERS[trigger]} | {', '.join(NAMES[state] for state in before)} | "
        + ("unchanged |" if after == states.UNCHANGED else f"{NAMES[after]} ({chr(after)}) |")
        for trigger, before, after in states.TRANSITIONS
    ]


def test_nothing_leads_out_of_a_final_state():
    for state in states.DONE:
        for trigger in range(len(states.TRIGGERS)):
            assert states.next_state(state, trigger) in (states.ILLEGAL, state)
            assert states.forced_state(state, trigger) == state


def forge(floor, *events):
    floor.order_entry.outcomes.apply("matcher-XYZ", 0, list(events))
    floor.store.commit()
    return floor["a"].take_output()


def fill_of(order_id, quantity, leaves):
    return Fill(order_id, "a", C50, BUY, quantity, 120, leaves, 7, "514(c)", FIRM, "", ())


def test_a_fill_of_a_cancelled_order_is_reported_and_fails_a_test(floor, caplog):
    [accepted] = floor["a"].ask(order("1", "buy", 10, "1.20"))
    floor["a"].ask(cancel("2", "1"))
    assert show(forge(floor, fill_of(accepted.integer(37), 4, 0)), 150, 39, 32, 14) == ["1 4 4 4"]
    assert [(each.state, each.trigger) for each in caplog.records] == [("4", "fill")]
    assert floor.table.members["a"].open_orders == 0
    with pytest.raises(AssertionError):
        floor.settle()


def test_an_open_order_follows_its_matcher_through_illegal_transitions(floor):
    floor["a"].send(order("1", "buy", 10, "1.20"))
    [order_id] = floor.table.orders
    late = Accepted(order_id), Cancelled(order_id, 1, 0, "entry", 0)
    reports = forge(floor, fill_of(order_id, 10, 0), *late)
    assert show(reports, 150, 39, 14) == ["2 2 10", "0 2 10", "4 2 10"]
    assert floor.order_entry.counters.illegal_transitions == 3


@pytest.mark.parametrize("seed", range(3))
def test_orders_that_are_routed_amended_and_expired_stay_within_the_table(floor, seed):
    rng, member = random.Random(seed), floor["a"]
    routes, seen, reports = {}, 0, []
    for number in range(400):
        name, earlier = f"n{number}", f"n{max(number - rng.randint(1, 8), 0)}"
        size, price = rng.randint(1, 12), f"1.{rng.randint(18, 22)}"
        floor.xyz.apply(AwayQuote(rng.choice(["CBOE", "PHLX"]), C50, 100, 10, 120, rng.randint(1, 4)))
        buy, sell = order(name, "buy", size, price, origin=0), order(name, "sell", size, price)
        amendments = (
            cancel(name, earlier),
            replace(name, earlier, "buy", size, price).replace("204=2", "204=0"),
        )
        member.send(rng.choice([buy, buy, sell, *amendments, status(earlier)]))
        if rng.random() < 0.6:
            reports += member.read()
        floor.wait(rng.choice([0, 1000]))
        if number == 390:
            floor.xyz.apply(Close("XYZ"))
        events = floor.xyz.events() if number % 4 == 0 else []
        routes |= {each.route_id: each.quantity for each in events[seen:] if isinstance(each, RouteOrder)}
        seen = len(events) or seen
        if routes and rng.random() < 0.5:
            route_id = rng.choice(list(routes))
            if filled := rng.randint(0, routes.pop(route_id)):
                floor.xyz.apply(RouteFill(C50, route_id, filled, 120))
            floor.xyz.apply(RouteDone(C50, route_id))
    reports += member.read()
    assert floor.order_entry.counters.illegal_transitions == 0
    assert {each.get(39) for each in reports} >= set("012468")
