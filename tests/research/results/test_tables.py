import csv
import json
import re
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest

from strikebook.research.results.fees import read_fees
from strikebook.research.results.tables import NAMES
from strikebook.scenario.parser import parse_file
from tests.research.results.playing import C50, C55, OPEN_NS, played, results_of, rows

DAY = """
away X C50 10@1.10 10@1.30
quote mm1 C50 50@1.15 50@1.25
order lift buy 10 C50 1.25 customer member=acme
wait 5s
prime ag buy 80 C50 1.20 member=ini
respond r sell 80 C50 1.20 mm member=resp
wait 1s
pull mm1 XYZ
away X C50 10@1.31 10@1.40
order sweep buy 4 C50 1.40 customer member=acme
order odd buy 1 C50 0 member=acme
order low buy 3 C50 1.00 member=acme
replace low 2 1.01
wait 20s
"""
FEES = """origin,liquidity,fee
customer,routed,0.15
customer,remove,0.00185
customer,,0
mm,add,-0.21
,response,0.50
,,0.05
"""


@pytest.fixture(scope="module")
def fees(tmp_path_factory):
    path = tmp_path_factory.mktemp("fees") / "fees.csv"
    path.write_text(FEES)
    return read_fees(path)


@pytest.fixture(scope="module")
def day(fees):
    return played(DAY, fees, {"mm1": "maker", "acme": "agent", "ini": "initiator", "idle": "responder"})


def test_pnl_is_that_of_the_worked_example(day):
    # The last midpoint is 1.355, so a contract is worth $135.50. acme paid 10 x $125 + 4 x $140 = $1,810
    # for 14 that are worth $1,897, and fees of 10 x 0.00185 + 4 x 0.15 = $0.6185.
    assert rows(day.pnl, "party role contracts cash value fees pnl") == [
        "ini.agency agency 80 -9600.00 10840.00 0.00 1240.00",
        "acme agent 14 -1810.00 1897.00 0.6185 86.3815",
        "X away 4 560.00 -542.00 0.00 18.00",
        "ini initiator 40 4800.00 -5420.00 2.00 -622.00",
        "mm1 maker 10 1250.00 -1355.00 -2.10 -102.90",
        "resp member 40 4800.00 -5420.00 20.00 -640.00",
        "idle responder 0 0.00 0.00 0.00 0.00",
        "exchange exchange 0 0.00 0.00 -20.5185 20.5185",
    ]
    assert day.pnl.pnl.sum() == day.pnl.edge.sum() == 0
    # acme paid 5 cents over the midpoint for 10, and 4.5 cents over for 4.
    assert (day.summary["edge_agent_acme"], day.summary["edge_maker"]) == (-68, 50)
    assert (day.summary["prime_improvement_cents"], day.summary["prime_initiator_percent"]) == (5, 50)
    assert day.summary["pnl_agent_acme"] == Decimal("86.3815")
    assert f"acme {C50} 14 0 14 1.355 86.3815" in rows(
        day.positions, "party instrument bought sold position mark pnl"
    )


def test_the_history_follows_the_marks_and_ends_at_the_pnl(day):
    history = day.pnl_history
    assert set(history.groupby("time").pnl.sum()) == {0}
    # mm1 sold at 1.25 against a midpoint of 1.20, with a rebate, before the market rose.
    assert list(map(str, history[history.party == "mm1"].pnl.drop_duplicates())) == ["52.10", "-102.90"]
    assert list(history[history.time == history.time.max()].pnl) == list(day.pnl.pnl)


def test_fills_name_their_rule_and_their_part_in_the_trade(day):
    assert sorted(rows(day.fills, "party side quantity price origin liquidity fee market")) == [
        "X sell 4 1.40  add 0.00 X",
        "acme buy 10 1.25 customer remove 0.0185 ",
        "acme buy 4 1.40 customer routed 0.60 X",
        "ini sell 40 1.20 firm contra 2.00 ",
        "ini.agency buy 40 1.20 customer agency 0.00 ",
        "ini.agency buy 40 1.20 customer agency 0.00 ",
        "mm1 sell 10 1.25 mm add -2.10 ",
        "resp sell 40 1.20 mm response 20.00 ",
    ]
    rule_of = dict(zip(day.fills.party, day.fills.rule, strict=True))
    assert (rule_of["mm1"][:3], rule_of["resp"][:4], rule_of["X"][:3]) == ("514", "515A", "529")


def test_orders_say_how_they_ended(day):
    assert rows(day.orders, "ref party type quantity price filled average_price status") == [
        "lift acme day 10 1.25 10 1.2500 filled",
        "ag ini.agency prime 80 1.20 80 1.2000 filled",
        "ag.contra ini prime-contra 80 1.20 40 1.2000 cancelled",
        "r resp aoc 80 1.20 40 1.2000 cancelled",
        "sweep acme day 4 1.40 4 1.4000 filled",
        "odd acme day 1 0.00 0 None rejected",
        "low acme day 2 1.01 0 None open",
    ]
    assert list(day.orders.end_time.isna()) == [False] * 6 + [True]


def test_an_auction_is_measured_against_the_offer_that_it_faced(day):
    columns = (
        "kind initiator stop far_price responders initiator_filled improvement_cents improvement_dollars"
    )
    assert rows(day.auctions, columns) == ["PRIME ini 1.20 1.25 1 40 5.0 400.00"]
    assert list(day.auctions.end_time - day.auctions.time) == [pd.Timedelta("500ms")]


def test_a_markout_is_taken_at_its_horizon_and_never_past_the_close(day):
    marked = rows(day.markouts, "party cents_0s cents_10s cents_60s")
    assert {"mm1 5.0 -10.5 nan", "acme -5.0 10.5 nan", "acme -4.5 -4.5 nan"} <= set(marked)


@pytest.mark.parametrize(("wait", "cents"), [("10s", 20), ("10.001s", 0)])
def test_a_markout_does_not_see_a_later_quote(wait, cents):
    results = played(
        f"away X C50 1@1.10 1@1.30\norder a buy 1 C50 1.20\norder b sell 1 C50 1.20\nwait {wait}\n"
        "away X C50 1@1.30 1@1.50\nwait 1s"
    )
    assert results.markouts.set_index("party").cents_10s["a"] == cents


@pytest.mark.parametrize(
    ("quotes", "mark"),
    [
        ("", "1.20"),
        ("away X C50 - 1@0.05", "0.025"),
        ("away X C50 1@2.00 -", "2.00"),
        ("away X C50 1@1.00 1@1.50\naway X C50 - 1@1.50", "1.25"),
        ("away X C50 1@1.00 1@1.50\naway X C50 - 1@1.10", "1.10"),
        ("away X C50 1@1.00 1@1.50\naway X C50 1@1.40 -", "1.40"),
        ("away X C50 1@1.00 1@1.50\naway Y C50 1@1.10 1@1.60", "1.30"),
        ("away X C50 1@1.00 1@1.50\naway Y C50 1@1.10 1@1.60\naway X C50 - -", "1.35"),
        ("away X C50 1@1.00 1@1.50\naway X C50 - -", "1.25"),
    ],
)
def test_the_mark(quotes, mark):
    results = played(f"order a buy 1 C50 1.20\norder b sell 1 C50 1.20\n{quotes}")
    assert rows(results.positions, "mark") == [mark] * 2


def test_a_quote_that_crosses_the_book_removes_and_so_does_a_repriced_order():
    results = played(
        "order a buy 1 C50 1.20\nquote mm1 C50 1@1.00 1@1.20\n"
        "order b buy 1 C55 0.50\norder c sell 1 C55 0.60\nreplace b 1 0.60"
    )
    assert sorted(rows(results.fills, "party liquidity")) == ["a add", "b remove", "c add", "mm1 remove"]


def test_a_strategy_is_booked_by_its_legs():
    results = played(
        "quote mm1 C50 9@1.15 9@1.25\nquote mm1 C55 9@0.50 9@0.60\norder a buy 2 SPREAD 0.75\nwait 1s"
    )
    assert rows(results.fills[results.fills.party == "a"], "instrument side quantity price liquidity") == [
        f"{C50} buy 2 1.25 remove",
        f"{C55} sell 2 0.50 remove",
    ]
    assert rows(results.pnl, "party cash")[:2] == ["a -150.00", "mm1 150.00"]


STOCK_OPTION = """
strategy BW +100 XYZ -1 C50
stock XYZ 50.00 50.02
quote mm1 C50 9@1.15 9@1.25
order a buy 2 BW 48.81
order b sell 2 BW 48.81
wait 1s
"""


def test_stock_is_counted_in_shares_and_pays_no_fee(fees):
    results = played(STOCK_OPTION, fees)
    assert "a 2 -9762.00 0.10" in rows(results.pnl, "party contracts cash fees")
    assert "a XYZ 200 50.01" in rows(results.positions, "party instrument position mark")


def test_a_busted_trade_leaves_nothing(fees):
    results = played(STOCK_OPTION, fees, broker_fills=False)
    assert results.fills.empty
    assert set(results.pnl.pnl) == set(results.pnl.cash) == {0}
    assert rows(results.orders, "filled status") == ["0 busted"] * 2


@pytest.mark.parametrize("name", ["tour", "complex", "cprime", "routing", "full-opening"])
def test_every_contract_and_dollar_has_another_side(fees, name):
    traded = 0
    for case in parse_file(Path(__file__).parents[2] / "scenarios" / f"{name}.scn").cases[:25]:
        results = results_of(case, fees)
        assert sum(value for name, value in results.summary.items() if name.startswith("pnl_")) == 0, (
            case.title
        )
        traded += results.summary["contracts"]
    assert traded


def test_an_agent_named_as_a_role_has_a_line_of_its_own():
    story = "away X C50 1@1.00 1@1.50\norder a buy 1 C50 1.20 member=maker\norder b sell 1 C50 1.20\nwait 1s"
    page = played(story, roles={"maker": "agent", "b": "maker"}).as_html()
    assert re.findall("<title>(.*?)</title><polyline", page)[1:3] == ["agent maker", "maker"]


def test_an_empty_table_has_the_types_of_a_full_one(day):
    empty = played("wait 1s")
    for name in NAMES:
        assert dict(getattr(empty, name).dtypes) == dict(getattr(day, name).dtypes), name
    assert "None." in empty.as_html()


def test_times_keep_their_nanoseconds_beside_missing_ones():
    results = played("order a buy 1 C50 1.20\norder b buy 1 C50 1.20\nwait 0.001us\ncancel a")
    assert results.orders.end_time[0].value == OPEN_NS + 1


def test_files_hold_the_tables_and_users_text_stays_text(day, tmp_path):
    day.write(tmp_path)
    for name in NAMES:
        read = pd.read_csv(tmp_path / f"{name}.csv")
        assert (list(read), len(read)) == (list(getattr(day, name)), len(getattr(day, name)))
    assert json.loads((tmp_path / "summary.json").read_text())["summary"]["pnl_agent_acme"] == 86.3815

    name = "+<script>alert(1)</script>"
    story = (
        f"away X C50 1@1.00 1@1.50\norder a buy 1 C50 1.20 member={name}\norder b sell 1 C50 1.20\nwait 1s"
    )
    played(story, roles={name: "agent"}, ref="@SUM(1)\x1b").write(tmp_path)
    with open(tmp_path / "orders.csv", newline="") as file:
        order = next(csv.DictReader(file))
    assert (order["party"], order["ref"]) == (f"'{name}", "'@SUM(1)\\x1b")
    page = (tmp_path / "report.html").read_text()
    assert "&lt;script&gt;" in page
    assert not re.search(r"<script|<link|src=|href=|url\(|@import", page)


def test_an_order_that_an_initiator_sends_to_the_book_is_its_clients():
    text = "quote mm1 C50 50@1.15 50@1.25\norder passed buy 10 C50 1.25 customer member=ini\n"
    results = played(text, roles={"mm1": "maker", "ini": "initiator"})
    assert sorted(rows(results.fills, "party role")) == ["ini.agency agency", "mm1 maker"]
    assert rows(results.orders, "party") == ["ini.agency"]
