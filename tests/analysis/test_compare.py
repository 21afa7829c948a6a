import json

import pytest

from tests.analysis.recording import MARKET, record
from tests.programs import run

SMALL_PRIME = """
prime small buy 10 C50 1.25
wait 1s
prime large buy 60 C50 1.20
respond r sell 60 C50 1.20
"""


@pytest.fixture(params=["scenario", "journal"])
def source(request, tmp_path):
    if request.param == "journal":
        return record(tmp_path, MARKET + SMALL_PRIME)
    (tmp_path / "small.scn").write_text(f"{MARKET}case a small order stopped at the NBBO{SMALL_PRIME}")
    return tmp_path / "small.scn"


def changes(capsys, *arguments):
    status, out, _ = run(capsys, "compare", "--format", "json", *arguments)
    assert status == 0
    return {row["order"]: (row["before"], row["after"]) for row in json.loads(out)["changes"]}


def test_the_pilot_lets_a_small_order_be_stopped_at_the_nbbo(capsys, source):
    assert changes(capsys, source, "edition=original", "edition=pilot") == {
        "small": ("rejected (515A(a)(1)(iii))", "10@1.25"),
        "small.contra": ("rejected (515A(a)(1)(iii))", "4@1.25, cancelled (515A(a)(2)(iii))"),
        "quote": ("no fills", "6@1.25"),
    }


def test_one_set_is_compared_with_the_source_as_it_is_and_timers_run_out(capsys, source):
    found = changes(capsys, source, "prime-share-sole=10,urip=50")
    assert {order: [each.split(",")[0] for each in pair] for order, pair in found.items()} == {
        "large.contra": ["30@1.20", "6@1.20"],
        "r": ["30@1.20", "54@1.20"],
    }


def test_the_text_says_who_gained(capsys, source):
    assert "r +24, large -24" in run(capsys, "compare", source, "prime-share-sole=10")[1]
    assert run(capsys, "compare", source, "urip=50")[1] == "No fill changes: as it is, against urip=50.\n"


def test_a_journals_routes_are_played_again(capsys, tmp_path):
    story = """
        away CBOE C50 20@1.14 20@1.22
        order c buy 10 C50 1.22 customer
        wait 300ms
        order s sell 10 C50 1.22
    """
    assert changes(capsys, record(tmp_path, MARKET + story), "route-timer=200ms", "route-timer=1s") == {
        "c": ("10@1.22 at CBOE", "10@1.22"),
        "s": ("no fills", "10@1.22"),
    }


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (["editon=pilot"], "did you mean edition"),
        (["pilot"], "not a setting such as"),
        (["urip=5"] * 2, "the same"),
    ],
)
def test_bad_settings_are_told_their_cause(capsys, tmp_path, settings, cause):
    status, _, errors = run(capsys, "compare", tmp_path, *settings)
    assert status == 2
    assert cause in errors


def test_price_improvement_is_given_for_both_runs_in_every_format(capsys, source):
    # Both runs fill 60 at 5 cents under the offer. The pilot adds 10 at the offer, 4 of them the initiator's.
    arguments = "compare", source, "edition=original", "edition=pilot"
    assert run(capsys, *arguments, "--table", "improvement")[1].splitlines() == [
        "run,auctions,filled,improved_percent,improvement_cents,improvement_dollars,initiator_percent",
        "before,1,60,100.0,5.00,300.00,50.0",
        "after,2,70,50.0,4.29,300.00,48.6",
    ]
    figures = json.loads(run(capsys, *arguments, "--format", "json")[1])["improvement"]
    assert [figures[each]["improvement_cents"] for each in ("before", "after")] == [5, 4.29]
    [line] = [line for line in run(capsys, *arguments)[1].splitlines() if "cents a contract" in line]
    assert line.split()[-2:] == ["5.00", "4.29"]
