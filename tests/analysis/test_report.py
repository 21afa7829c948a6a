import csv
import io
import json
from decimal import Decimal as D
from html.parser import HTMLParser

import pytest

from strikebook.analysis.auctions import Statistics
from strikebook.analysis.text import write_csv
from strikebook.model import codec
from strikebook.model.events import Fill
from strikebook.model.market_events import Trade, TradeBusted
from tests.analysis.recording import MARKET, record
from tests.programs import run

# Each comment works out an auction from the rule text: the initiator's contracts; cents better than the NBBO.
DAY = f"""{MARKET}
series M50 XYZ 2027-01-15 call 50 mini
quote mm1 M50 50@1.15 50@1.25

prime a1 buy 100 C50 1.24       # 40% at the stop is 40; 30 x 3 + 70 x 1 = 160
respond r1 sell 30 C50 1.22
respond r2 sell 60 C50 1.24
respond r3 sell 30 C50 1.24
wait 1s
prime a2 sell 60 C50 1.15       # 40% is 24, and the quote takes 36; 0
wait 1s
prime a3 sell 50 C55 0.52       # all 50; 50 x 2 = 100
wait 1s
prime a4 buy 10 C55 0.58        # 50% against one responder is 5; 10 x 2 = 20
respond r4 sell 10 C55 0.58
wait 1s
prime a5 buy 499 M50 1.23       # all 499 minis; 499 x 2 = 998, at ten shares each
order lift buy 5 M50 1.25
wait 1s
order plain buy 10 C50 1.25
cross pair buy 20 C50 1.20 customer
order left buy 3 SPREAD 0.65
order right sell 3 SPREAD 0.65
wait 1s
prime a6 buy 49 C55 0.59        # all 49; 49 x 1 = 49
halt XYZ
"""


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return record(tmp_path_factory.mktemp("day"), DAY)


def report_of(capsys, folder, *arguments):
    status, out, errors = run(capsys, "report", folder, "--format", "json", *arguments)
    assert (status, errors) == (0, "")
    return json.loads(out, parse_float=D)


def rows(table):
    return [tuple(row.values()) for row in table]


def test_the_figures_are_those_worked_out_from_the_rules(capsys, day):
    report = report_of(capsys, day)
    assert rows(report["auctions"]) == [
        # 1/3 responders; 1067/558 cents; $20 + $99.80 + $49; 553/558
        ("PRIME", "under 50", 3, 558, 558, D("0.33"), 100, D("1.91"), D("168.80"), D("99.1"), 2),
        # 3/3 responders; 2 of 3 improved; 260/210 cents; 114/210
        ("PRIME", "50 and over", 3, 210, 210, 1, D("66.7"), D("1.24"), 260, D("54.3"), 0),
    ]
    assert [row["auctions"] for row in report["responders"]] == [2, 1, 0, 0, 0, 2, 0, 0, 1, 0]
    assert rows(report["early_ends"]) == [
        ("PRIME", "under 50", "515A(a)(2)(ii)(B)", "a marketable unrelated order", 1),
        ("PRIME", "under 50", "515A(a)(2)(ii)(F)", "a halt", 1),
    ]
    assert rows(report["volume"]) == [
        ("PRIME and Solicitation", True, 768, D("94.9")),
        ("Crosses", False, 20, D("2.5")),
        ("Simple book", False, 15, D("1.9")),
        ("Complex", False, 6, D("0.7")),
    ]
    assert report["summary"] == {
        "from": "2027-01-04T14:30:00.000000000Z",
        "to": "2027-01-04T14:30:06.000000000Z",
        "auctions": 6,
        "improvement_dollars": D("428.80"),
        "contracts": 809,
        "contracts_outside_prime": 41,
        "outside_prime_percent": D("5.1"),
        "contracts_routed": 0,
        "alerts": 0,
    }


def test_a_cprime_and_a_solicitation_have_rows_of_their_own(capsys, tmp_path):
    text = "prime c buy 10 SPREAD 0.70\nwait 1s\nsolicit s sell 500 C50 1.18 contra=broker\nwait 1s"
    report = report_of(capsys, record(tmp_path, MARKET + text))
    assert rows(report["auctions"])[2:] == [
        ("cPRIME", "under 50", 1, 10, 10, 0, 100, 5, 50, 100, 0),  # the cNBO is 1.25 - 0.50
        ("Solicitation", "50 and over", 1, 500, 500, 0, 100, 3, 1500, 100, 0),
    ]
    assert [(row["mechanism"], row["contracts"]) for row in report["volume"]] == [
        ("PRIME and Solicitation", 500),
        ("cPRIME", 20),
    ]


def test_busts_come_off_the_volume_and_routed_fills_stay_out_of_it():
    statistics, series = Statistics(), "XYZ270115C00050000"
    routed = Fill(1, "a", series, 1, 7, 120, 0, 3, "529", 0, "CBOE")
    for event in (
        Trade(series, 1, 120, 5, "n"),
        Trade(series, 2, 120, 4, "n"),
        TradeBusted(series, 1, 120, 5, "n"),
        routed,
    ):
        statistics.note(event)
    assert (statistics.volume, statistics.routed) == ({"Complex": 4}, 7)


def test_a_period_takes_the_auctions_that_ended_in_it(capsys, day):
    report = report_of(capsys, day, "--from", "14:30:01", "--to", "2027-01-04T09:30:03-05:00")
    assert [(row["auctions"], row["contracts"]) for row in report["auctions"]] == [(0, 0), (2, 110)]


@pytest.mark.parametrize("format", ["text", "csv", "json", "html"])
def test_an_empty_period_is_reported_in_every_format(capsys, day, format):
    status, out, _ = run(capsys, "report", day, "--format", format, "--from", "2030-01-01")
    assert status == 0
    assert "PRIME" in out


def test_csv_has_the_same_figures(capsys, day):
    _, out, _ = run(capsys, "report", day, "--table", "auctions")
    assert out.splitlines()[2] == "PRIME,50 and over,3,210,210,1.00,66.7,1.24,260.00,54.3,0"
    _, out, _ = run(capsys, "report", day, "--format", "csv")
    assert "auctions,PRIME,under 50,,improvement_dollars,168.80" in out.splitlines()


@pytest.mark.parametrize(
    ("cell", "written"),
    [
        ("=1+1", "'=1+1"),
        ("+1 A -1 B", "'+1 A -1 B"),
        ("-1+2", "'-1+2"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("  =1", "'  =1"),
        ("a;=1", "a;'=1"),
        ("a\n=1", "a\n'=1"),
        ("a\x1b[2J\r\x9b\u202eb", "a\\x1b[2J\\r\\x9b\\u202eb"),
        ("café\u00a0\tx", "café\u00a0\tx"),
        ("-0.25", "-0.25"),
        ("a=b, c", "a=b, c"),
    ],
)
def test_no_cell_is_a_formula(cell, written):
    write_csv(out := io.StringIO(), ["x"], [[cell]])
    assert list(csv.reader(io.StringIO(out.getvalue(), newline=""))) == [["x"], [written]]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


def test_the_page_stands_alone_and_members_text_stays_text(capsys, tmp_path):
    name = '=<script src="x">&\x1b[2J'

    def rename(made):
        commands = made.commands()[1:]
        for command in commands:
            if hasattr(command, "ref"):
                command.ref = name
        made.encoded_commands = [codec.encode_commands(commands)]

    trade = "open XYZ\norder c buy 1 C50 1.20 customer member=m\norder f sell 1 C50 1.20 firm member=m"
    folder = record(tmp_path, DAY + trade, rename)
    assert run(capsys, "report", folder, "-o", tmp_path / "report.html") == (0, "", "")
    page = Page((tmp_path / "report.html").read_text())
    assert page.tags.count("svg") == 6
    assert not {"script", "link", "img"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    assert '=<script src="x">&\\x1b[2J' in page.text
    assert "168.80" in page.text
    for command in ("report", "replay"):
        assert "\x1b" not in run(capsys, command, folder)[1]
    for arguments in (["report", "--table", "alerts"], ["replay", "--format", "csv"]):
        refs = {row["ref"] for row in csv.DictReader(io.StringIO(run(capsys, *arguments, folder)[1]))}
        assert "'" + name.replace("\x1b", "\\x1b") in refs
        assert name not in refs
