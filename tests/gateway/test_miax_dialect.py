"""The `miax` dialect, in process. Whatever a member in it reads is checked against the dictionary."""

import random

import pytest

from strikebook.cluster.passwords import verify_password
from strikebook.model.events import RouteOrder, StockOrder
from strikebook.model.member_messages import MonitorNotice
from strikebook.model.system_commands import (
    AwayQuote,
    Close,
    MoveTradingDate,
    RouteDone,
    RouteFill,
    StockQuote,
    StockResult,
)
from tests.gateway import orders
from tests.gateway.floor import InstantChecks
from tests.gateway.miax import CALL, MEMBERS, SERIES, MiaxMember, join, sent_by
from tests.gateway.orders import (
    ABC,
    C50,
    C55,
    HASH,
    NOW,
    PASSWORD,
    cancel,
    order,
    pair,
    replace,
    show,
    status,
)
from tests.gateway.test_changes import change
from tests.gateway.test_recovery import fill_journal

NEXT_DAY = "2026-12-22"


@pytest.fixture
def floor(make_floor):
    return make_floor(members=MEMBERS, snapshot_bytes=2_000)


@pytest.fixture
def firm(floor):
    return join(floor)


def mass_cancel(name, scope, more=""):
    return f"35=F|11={name}|9100={scope}|{NOW}|{more}"


def hang_up(member):
    member.floor.store.commit()
    member.connection.close("gone")
    member.floor.settle()


def test_a_fill_names_its_series_by_terms_and_its_rule_in_the_text(floor, firm):
    floor["a"].ask(order("1", "sell", 5, "1.00"))
    _, fill = firm.ask(order("1", "buy", 5, "1.00"))
    [own] = floor["a"].read()
    assert show([fill], 150, *SERIES, 58) == [f"2 XYZ 202701 15 1 50 {own.get(7001)}"]
    assert own.get(55) == C50


def test_leg_fills_name_their_series_and_a_bust_is_a_status_with_no_last_price(floor, firm):
    floor.xyz.apply(StockQuote("XYZ", 500_000, 500_200))
    floor["mm"].ask(orders.mass_quote("q", (C50, "3.00", "3.20")))
    floor["b"].ask(orders.complex_order("1", 2, "46.90", orders.BUY_WRITE_LEGS, "7005=2"))
    _, *fills = firm.ask(orders.complex_order("1", 2, "46.90", orders.BUY_WRITE_LEGS))
    assert sorted(show(fills, 167, *SERIES)) == [
        "CS XYZ - - - -",
        "MLEG XYZ - - - -",
        "OPT XYZ 202701 15 1 50",
    ]
    [stock] = [event for event in floor.xyz.events() if isinstance(event, StockOrder)]
    floor.xyz.apply(StockResult("XYZ", stock.route_id, False))
    busts = firm.read()
    assert show(busts, 20, 14, 31, 32) == ["3 0 - -"] * 3
    assert show(busts, 1003) == show(fills, 1003)
    assert busts[0].get(58) == f"518.01: execution {fills[0].get(17)} is busted: 2 at 46.90"


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (order("1", "buy", 1, "1.00", tif=4), "59=4 is not in the miax dialect"),
        (order("1", "buy", 1, "1.00", more="77=X"), "77=X is not in"),
        (pair("1", 500, "1.00", kind=3), "549=3 is not in"),
        (pair("1", 5, "1.00", more="18=X"), "18=X is not in"),
        (order("1", "buy", 1, "1.00", tif="A"), "59=A (Settlement Auction Only)"),
        (pair("1", 5, "1.00", kind=8), "549=8 (Related Futures Cross)"),
        (orders.mass_quote("q", (C50, "1.00", "1.20")), "35=i is not in"),
        (mass_cancel("1", 38), "9100=38 is not in"),
    ],
)
def test_what_cannot_be_taken_is_refused_by_name(floor, firm, text, named):
    assert named in firm.ask(text)[0].get(58)
    assert not floor.xyz.commands


@pytest.mark.parametrize("wrong", ["54=2", "55=ABC", f"55={C55}", "202=55", "201=0", "200=202702", "205=16"])
def test_a_cancel_must_describe_its_own_order(firm, wrong):
    firm.ask(order("1", "buy", 1, "1.00", CALL))
    assert show(firm.ask(f"{cancel('2', '1')}|{wrong}"), 35, 39) == ["9 0"]
    assert show(firm.ask(f"{cancel('2', '1')}|54=1|55={CALL}.00"), 150) == ["4"]


def test_a_replace_must_name_the_latest_id(firm):
    firm.ask(order("1", "buy", 1, "1.00"), replace("2", "1", "buy", 2, "1.00"))
    assert show(firm.ask(replace("3", "1", "buy", 3, "1.00")), 35, 102) == ["9 1"]
    assert show(firm.ask(replace("3", "2", "buy", 3, "1.00")), 150, 38) == ["5 3"]


def test_a_password_is_taken_from_554_alone(floor, monkeypatch):
    monkeypatch.setattr(
        InstantChecks, "submit", lambda _, check: check.answer(verify_password(check.password, HASH))
    )
    for more in ("", f"95={len(PASSWORD)}|96={PASSWORD}"):
        assert MiaxMember(floor, "locked", "FIX.4.2").log_on(more) == []
    join(floor, "locked", more="95=1|96=1", password=PASSWORD)


def test_tag_50_must_be_a_listed_mpid(floor):
    locked = join(floor, "locked")
    answers = locked.ask(*[sent_by(mpid, order(mpid, "buy", 1, "1.00")) for mpid in ("BBBB", "AAAA")])
    assert show(answers, 57, 150) == ["BBBB 8", "AAAA 0"]


def test_a_mass_cancel_reaches_one_mpid_and_is_answered_by_its_cancels(floor, firm):
    copy = join(floor, "firm-DROP")
    firm.ask(
        sent_by("AAAA", order("day", "buy", 1, "1.00")),
        sent_by("AAAA", order("gtc", "buy", 1, "1.00", tif=1)),
        sent_by("AAAA", order("abc", "buy", 1, "1.00", ABC)),
        sent_by("AAAA", pair("ag", 5, "1.05")),
        sent_by("BBBB", order("other", "buy", 1, "1.00")),
    )
    assert show(copy.read(), 57).count("AAAA") == 5
    for scope, gone in ((36, "day"), (32, "gtc"), (31, "abc"), (37, "other")):
        answers = firm.ask(sent_by("AAAA", mass_cancel(f"m{scope}", scope, "55=XYZ")))
        assert show(answers, 11, 150) == [f"{gone} 4"]
    firm.ask(sent_by("AAAA", order("later", "buy", 1, "1.00", ABC)))
    floor.restart()
    firm.log_on()
    assert firm.ask(sent_by("AAAA|97=Y", mass_cancel("m31", 31))) == []


@pytest.mark.parametrize("crash", [False, True])
@pytest.mark.parametrize(("logon", "expected"), [("95=1|96=1", ["4", "0", "4"]), ("", ["0", "0", "4"])])
def test_a_disconnect_cancels_what_was_asked_and_never_a_gtc_order(floor, crash, logon, expected):
    firm = join(floor, more=logon)
    terms = {"day": {}, "gtc": {"tif": 1, "more": "18=o"}, "marked": {"more": "18=o"}}
    firm.ask(*[order(name, "buy", 1, "1.00", **each) for name, each in terms.items()])
    if crash:
        floor.restart()
        floor.order_entry.cancel_on_disconnect(floor.table.members["firm"])
        floor.settle()
    else:
        hang_up(firm)
    firm.log_on()
    assert show(firm.ask(*map(status, terms)), 39) == expected


@pytest.mark.parametrize("snapshot", [False, True])
def test_a_cross_id_is_used_once_a_day(floor, firm, snapshot):
    firm.ask(pair("1", 5, "1.00"))
    floor.wait(1000)
    firm.read()
    if snapshot:
        fill_journal(floor, 0)
    floor.restart()
    firm.log_on()
    again = pair("2", 5, "1.00").replace("548=x2", "548=x1")
    assert show(firm.ask(again), 150, 103) == ["8 6"] * 2
    change(floor, members=MEMBERS, trading_date=NEXT_DAY)
    assert show(firm.ask(again), 150) == ["0"] * 2


@pytest.mark.parametrize(("limit", "exec_type"), [("0.99", "0"), ("1.00", "8"), ("1.01", "8")])
def test_an_auto_match_limit_must_be_better_than_the_stop(firm, limit, exec_type):
    assert show(firm.ask(pair("1", 5, "1.00", more=f"9040=2|9044={limit}")), 150) == [exec_type] * 2


def test_a_split_contra_keeps_its_id_and_467_tells_its_parts_apart(floor, firm):
    text = pair("1", 10, "1.00", contras=[(4, 1), (6, 2)]) + "|467=desk"
    assert show(firm.ask(text), 11, 467, 38) == ["1 - 10", "1c 1 4", "1c desk 6"]
    floor.restart()
    firm.log_on()
    floor.wait(1000)
    assert sorted(show(firm.read(), 11, 467, 32))[-2:] == ["1c 1 4", "1c desk 6"]
    assert show(firm.ask(status("1c")), 11, 467, 39) == ["1c 1 2", "1c desk 2"]
    assert show(firm.ask(order("1c", "buy", 1, "1.00")), 103) == ["6"]


@pytest.mark.parametrize(("action", "codes"), [("warn", "W W"), ("cancel", "T M"), ("lifted", "R B")])
def test_a_risk_notice_is_a_user_notification(floor, firm, action, codes):
    notice = MonitorNotice("firm", "contracts", 200, 2_000_000_000, action, 210)
    floor.order_entry.outcomes.apply(floor.table.queues.all[0].matcher, 0, [notice])
    assert show(firm.read(), 35, 9002, 9005, 9006, 9007, 9003, 9010) == [f"CB C 2000 200 210 {codes}"]


def test_fix_44_has_no_tag_20(floor):
    firm = join(floor, version="FIX.4.4")
    answers = firm.ask(order("1", "buy", 1, "1.00"), order("2", "sell", 1, "1.00")) + firm.ask(status("1"))
    assert show(answers, 150, 20) == ["0 -", "0 -", "F -", "F -", "I -"]


@pytest.mark.parametrize("more", ["", "141=Y"])
def test_a_new_date_starts_from_one_and_unsent_reports_follow_the_logon(floor, firm, more):
    firm.ask(order("1", "buy", 5, "1.00", tif=1))
    hang_up(firm)
    floor["a"].ask(order("1", "sell", 2, "1.00"))
    floor.configure(members=MEMBERS, trading_date=NEXT_DAY)
    floor.restart()
    firm.next_out = 1
    firm.log_on(more)  # its answer is journaled
    floor.restart()
    assert show(firm.log_on(), 35, 34) == ["A 3"]
    assert show(firm.ask("35=2|7=2|16=2"), 34, 11, 32, 97) == ["2 1 2 Y"]
    assert floor.store.sent_files.discarded_reports == 0


def test_a_crash_before_the_new_dates_logon_is_journaled_loses_no_report(floor, firm):
    firm.ask(order("1", "buy", 5, "1.00", tif=1))
    hang_up(firm)
    floor["a"].ask(order("1", "sell", 2, "1.00"))
    change(floor, members=MEMBERS, trading_date=NEXT_DAY)
    firm.next_out, firm.read = 1, list
    firm.log_on()
    floor.restart()
    firm.next_out = 1
    del firm.read
    assert show(firm.log_on(), 35, 34, 32) == ["A 1 -", "8 2 2"]


def test_a_session_is_logged_out_when_a_matcher_moves_the_date(floor, firm):
    floor.logons.end_past_days()
    assert firm.read() == []
    floor.xyz.apply(Close("XYZ"))
    floor.xyz.apply(MoveTradingDate(NEXT_DAY))
    floor.settle()
    floor.logons.end_past_days()
    assert show(firm.read(), 35, 58) == [f"5 the trading date is {NEXT_DAY}: log on again from 1"]


def test_a_changed_dialect_begins_at_the_next_logon(floor, firm):
    change(floor, members=MEMBERS | {"firm": {"password_hash": HASH}})
    assert "dialect has changed" in firm.read()[0].get(58)
    own = floor.members["firm"] = type(floor["a"])(floor, "firm", "FIX.4.2")
    own.log_on("141=Y")
    assert show(own.ask(mass_cancel("1", 31)), 35) == ["r"]


def test_a_report_is_in_the_dialect_that_was_journaled_whatever_the_config_says(floor, firm):
    firm.ask(order("1", "buy", 5, "1.00"))
    floor.configure(members={"*": MEMBERS["*"]})
    floor.restart()
    floor["a"].ask(order("1", "sell", 2, "1.00"))
    [raw] = floor.table.members["firm"].session.store.load(3, 3)
    assert show(firm.decode(raw), 32, 55) == ["2 XYZ"]


def random_message(rng, number):
    name, earlier = f"n{number}", f"n{max(number - rng.randint(1, 8), 0)}"
    side, size, price = rng.choice(["buy", "sell"]), rng.randint(1, 12), f"1.{rng.randint(18, 22)}"
    series, tif = rng.choice([CALL, CALL, C50, C55, ABC]), rng.choice("00001239")
    more = rng.choice(["", "", "18=o", "18=f o", "1=acct|77=O|439=1|440=x|1090=3|9732=Y|58=hello", "76=DNR"])
    simple = order(name, side, size, rng.choice([price] * 5 + [""]), series, rng.choice([0, 2]), tif, more)
    legs = rng.choice([orders.SPREAD_LEGS, orders.BUY_WRITE_LEGS])
    text = rng.choice(
        [
            *[simple] * 6,
            cancel(name, earlier),
            replace(name, earlier, side, size, price),
            status(earlier),
            mass_cancel(name, rng.choice([31, 33, 34, 37, 99]), rng.choice(["", "55=XYZ"])),
            pair(name, 10, price, rng.choice([2, 2, 4, 6]), rng.choice([None, [(4, 1), (6, 2)]])),
            orders.complex_order(name, size, "0.05", legs, rng.choice(["", "7005=2", "9018=A"])),
            orders.complex_pair(name, size, "0.05", more=rng.choice(["", "18=X", "9040=1"])),
            rng.choice([orders.mass_quote(name, (C50, "1.00", "1.30")), "35=Z|117=z|298=4", "35=8", "35=?"]),
        ]
    )
    fields = sent_by(rng.choice(["AAAA", "BBBB", "AAAA|142=NY|115=X", "AAAA|97=Y"]), text).split("|")
    if rng.random() < 0.3:
        at = rng.randrange(1, len(fields))
        wrong = rng.choice(["7", "B", "4", "-1", "1.005", "x y", "99999999999"])
        tag = rng.choice([fields[at].partition("=")[0] or "58", "200", "201", "38", "9385"])
        fields[at : at + 1] = rng.choice([[], [fields[at]] * 2, [f"{tag}={wrong}"]])
    return "|".join(fields)


@pytest.mark.parametrize("seed", range(3))
def test_seeded_traffic_brings_nothing_from_outside_the_dictionary(floor, firm, seed):
    rng, copy, seen = random.Random(seed), join(floor, "firm-DROP"), []
    floor.xyz.apply(StockQuote("XYZ", 500_000, 500_200))
    floor.xyz.apply(AwayQuote("CBOE", C50, 100, 10, 120, 2))
    for number in range(500):
        firm.send(random_message(rng, number))
        if rng.random() < 0.6:
            seen += firm.read()
        for event in floor.wait(rng.choice([0, 0, 1000])):
            if isinstance(event, RouteOrder):
                floor.xyz.apply(RouteFill(C50, event.route_id, 1, 120))
                floor.xyz.apply(RouteDone(C50, event.route_id))
    floor.xyz.apply(Close("XYZ"))
    seen += firm.read() + firm.ask("35=2|7=1|16=0")
    assert len(copy.read()) > 200
    assert {each.msg_type for each in seen} >= set("3489j")
    assert {each.get(150) for each in seen} >= set("01248")
    named = [each for each in seen if each.get(167) == "OPT" and each.get(150) != "8"]
    assert all(each.has(tag) for each in named for tag in SERIES)
