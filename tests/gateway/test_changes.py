"""What members were told still holds when the config changes or the date moves."""

import pytest
from strikebook.services.gateway.reloading import reload

from strikebook.cluster.passwords import THROWAWAY, hash_password
from strikebook.model.commands import NewOrder
from strikebook.model.system_commands import MoveTradingDate, Open
from strikebook.model.terms import SELL
from tests.gateway import orders
from tests.gateway.orders import ABC, C50, C55, HASH, NOW, cancel, order, show
from tests.gateway.test_recovery import fill_journal, state_of

WITHOUT_ABC = {"XYZ": {"series": [C50, C55]}}


def restart(floor, **config):
    floor.configure(**config)
    floor.restart()
    for member in floor.members.values():
        member.log_on()


def change(floor, **config):
    earlier = floor.spec
    floor.configure(**config)
    reload(floor.store, "gateway", earlier, floor.spec)
    floor.logons.set_spec(floor.spec)


def members(**more):
    return {"a": {"password_hash": HASH, "makes": ["*"]}, "b": {"password_hash": HASH}} | more


@pytest.mark.parametrize("mass", [False, True])
def test_a_class_that_is_taken_out_and_put_back_tells_nothing_twice_or_falsely(make_floor, mass):
    floor = make_floor(snapshot_bytes=2_000)
    floor["a"].ask(order("gtc", "buy", 10, "1.00", ABC, tif=1))
    floor["b"].ask(order("1", "sell", 4, "1.00", ABC))
    restart(floor, classes=WITHOUT_ABC)
    fill_journal(floor, 0)
    restart(floor, classes=WITHOUT_ABC)
    if mass:
        floor["a"].ask(f"35=F|11=c|9100=31|{NOW}")
    else:
        assert show(floor["a"].ask(cancel("c", "gtc")), 35, 150) == ["8 6"]
    fill_journal(floor, 30)
    floor.configure()
    floor.restart()
    assert show(floor["a"].log_on(), 35, 150, 14, 7009) == ["A - - -", "8 4 4 6"]
    assert show(floor["b"].log_on(), 35) == ["A"]


def test_a_member_that_is_removed_gets_its_reports_when_it_is_back(make_floor):
    floor = make_floor(members=members())
    floor["a"].ask(order("gtc", "buy", 10, "1.00", tif=1))
    change(floor, members={"b": {"password_hash": HASH}})
    assert show(floor["a"].read(), 35, 58) == ["5 a is no longer a member"]
    floor["b"].ask(order("1", "sell", 4, "1.00"))
    floor.restart()
    change(floor, members=members())
    floor["a"].log_on()
    assert show(floor["a"].ask("35=2|7=4|16=4"), 11, 32, 97) == ["gtc 4 -"]


def test_a_member_that_moves_away_and_back_is_not_told_its_other_gateways_fills(make_floor):
    gateways = {"main": {}, "second": {}}
    floor = make_floor(gateways=gateways, members=members())
    floor["a"].ask(order("here", "buy", 1, "1.00", tif=1))
    change(floor, gateways=gateways, members=members(a={"password_hash": HASH, "gateway": "second"}))
    assert show(floor["a"].read(), 35) == ["5"]
    floor.xyz.apply(NewOrder(10**12 + 1001, "a", C50, SELL, 1, 200))
    floor["b"].ask(order("1", "sell", 1, "1.00"), order("2", "buy", 1, "2.00"))
    change(floor, gateways=gateways, members=members())
    floor["a"].log_on()
    assert show(floor["a"].ask("35=2|7=4|16=0"), 35, 11, 97) == ["8 here Y", "4 - -"]


def test_a_reload_changes_passwords_rights_and_limits(make_floor):
    floor = make_floor(members=members())
    quote = orders.mass_quote("q", (C50, "0.50", "2.00"))
    assert show(floor["a"].ask(quote) + floor["b"].ask(quote), 297) == ["0", "5"]
    makers = {"password_hash": HASH, "makes": ["XYZ"]}
    other = {"password_hash": hash_password("another secret", THROWAWAY)}
    change(floor, members=members(a=other, b=makers, c=makers), limits={"open_orders": 1})
    assert show(floor["a"].read(), 58) == ["the password has changed: log on again"]
    assert show(floor["b"].ask(quote) + floor["c"].ask(quote), 297) == ["0", "0"]
    answers = floor["b"].ask(order("1", "buy", 1, "1.00"), order("2", "buy", 1, "1.00"))
    assert show(answers, 11, 150) == ["2 8", "1 0"]


def test_a_reload_follows_a_class_to_its_matcher(make_floor):
    classes = WITHOUT_ABC | {"DEF": {"series": ["DEF270115C00050000"]}}
    floor = make_floor(classes=classes, matchers={"XYZ": {"classes": ["XYZ"]}, "ABC": {"classes": ["DEF"]}})
    assert show(floor["a"].ask(order("1", "buy", 1, "1.00", ABC)), 150) == ["8"]
    change(floor)
    assert show(floor["a"].ask(order("2", "buy", 1, "1.00", ABC)), 150) == ["0"]


def test_each_matchers_new_date_frees_the_ids_of_its_own_orders(floor):
    def accepted(*names):
        answers = floor["a"].ask(*[order(name, "buy", 1, "1.00", tif=3) for name in names])
        return [each.get(11) for each in answers if each.get(150) == "0"]

    def move(matcher, trading_date):
        floor.matchers[matcher].apply(MoveTradingDate(trading_date))
        floor.matchers[matcher].apply(Open())
        floor["a"].read()
        before = state_of(floor)
        floor.restart()
        assert state_of(floor) == before
        floor["a"].log_on()

    floor["a"].ask(order("xyz", "buy", 1, "1.00"), order("abc", "buy", 1, "1.00", ABC))
    assert accepted("ioc") == ["ioc"]
    for matcher in floor.matchers:
        move(matcher, "2026-12-21")
    assert accepted("ioc") == []
    move("matcher-XYZ", "2026-12-22")
    assert accepted("xyz", "abc") == ["xyz"]
    move("matcher-ABC", "2026-12-22")
    restart(floor, trading_date="2026-12-22")
    assert accepted("xyz", "abc") == ["abc"]
    restart(floor)
    assert floor.store.trading_date() == "2026-12-22"


def test_a_matchers_history_is_reported_only_for_the_gateways_own_orders(floor):
    floor["a"].ask(order("gtc", "buy", 5, "1.00", tif=1))
    events = floor.xyz.engine.apply(NewOrder(5000, "a", C50, SELL, 2, 100))
    floor.order_entry.outcomes.apply_history("matcher-XYZ", 0, events)
    assert show(floor["a"].read(), 11, 32) == ["gtc 2"]
    assert floor.table.next_id > 5000


def test_ids_leap_past_those_of_records_that_cannot_be_read(floor):
    taken = []
    for records in (5, 5, 900):
        floor.table.avoid_unread_ids(records)
        taken.append(floor.table.take_id())
    assert 10**11 < taken[0] < taken[1] < taken[2] < 10**12
