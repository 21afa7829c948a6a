"""The scenario language, through `strikebook run` where the exit code matters."""

import json
import subprocess
import sys

import pytest

from strikebook.errors import InputError, StrikebookError
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.mirror import mirror
from strikebook.scenario.parser import parse_file, parse_text
from strikebook.scenario.runner import UnplayableError, play

SETUP = "class XYZ\nseries C50 XYZ 2027-01-15 call 50\nquote mm1 C50 10@1.15 10@1.25\n"
STORY = SETUP + "case déjà vu\norder c1 buy 4 C50 1.25 customer\n"


def run(tmp_path, text, *options):
    path = tmp_path / "story.scn"
    path.write_text(text)
    command = [sys.executable, "-m", "strikebook.cli", "run", *options, str(path)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_timeline_names_the_rule(tmp_path):
    done = run(tmp_path, STORY + "expect fills c1 mm1 4@1.25\n")
    assert done.returncode == 0
    assert "c1 buys 4 C50 at 1.25 from mm1  [514-priority-quote]" in done.stdout


def test_a_wrong_expectation_exits_1_with_both_values(tmp_path):
    done = run(tmp_path, STORY + "expect fills c1 mm1 5@1.25\n", "--json")
    assert done.returncode == 1
    assert "story.scn:6: expect fills c1 mm1 5@1.25: expected mm1 5@1.25, actual mm1 4@1.25" in done.stderr
    fills = [row for row in map(json.loads, done.stdout.splitlines()) if row["event"] == "Fill"]
    assert [(row.get("order"), row["line"]) for row in fills] == [("c1", 5), (None, 5)]


def test_a_line_that_the_venue_cannot_play_is_named():
    class Stuck(LocalVenue):
        def wait(self, ns):
            raise StrikebookError("no answer")

    with pytest.raises(UnplayableError, match="no answer") as raised:
        play(parse_text(STORY + "wait 1s").cases[0], Stuck())
    assert raised.value.line == 6


def test_short_help_works_on_a_subcommand(tmp_path):
    assert "--cluster" in run(tmp_path, STORY, "-h").stdout


def test_a_fault_exits_2_with_its_line_and_no_traceback(tmp_path):
    done = run(tmp_path, STORY + "ordr c2 buy 1 C50 1.20\n")
    assert done.returncode == 2 and not done.stdout
    assert done.stderr.endswith("story.scn:6: 'ordr' is not a command; did you mean order?\n")


@pytest.mark.parametrize(
    "expectation",
    [
        "fills c1 none", "fills c1 mm1 4@1.24", "legs c1 C50 4@1.25", "status c1 open 4", "status c1 cancelled",
        "rule c1 514-customer", "mbbo C50 10@1.15 10@1.25", "mbbo C50 10@1.15 6@1.25 nonfirm=ask",
        "auction C50 running", "timer C50 running",
    ],
)  # fmt: skip
def test_each_kind_of_expectation_can_fail(expectation):
    (case,) = parse_text(f"{STORY}expect {expectation}").cases
    assert len(play(case, LocalVenue()).failures) == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("order c1 buy 1 C50 1.20", "the ID c1 is already in use"),
        ("order c2 buy 1 C51 1.20", "no instrument 'C51'; did you mean C50?"),
        ("order c2 buy 1 C50 1.205", "between pennies"),
        ("order c2 buy 1.5 C50 1.20", "not a whole number"),
        ("order c2 buy 1 C50", "is missing"),
        ("order c2 buy 1 C50 1.20 ioc fok", "cannot go together"),
        ("order c2 buy 1 C50 1.20 automatch", "not a word of this line"),
        ("cancel c9", "no order 'c9'"),
        ("cancel c1 now", "'now' was not expected"),
        ("class XYZ prime-share=41", "prime-share must be from 0 to 40"),
        ("class XYZ tick=penny", "did you mean ticks?"),
        ("series P XYZ 2027-02-30 put 50", "not a date"),
        ("strategy S +x C50", "not a ratio"),
        ("quote mm1 C50 1.15 1.25", "not SIZE@PRICE"),
        ("away CBOE C50 10@0 10@1.25", "needs a price from 0.01 to 1999.99"),
        ("away CBOE C50 - 10@2000", "needs a price from 0.01 to 1999.99"),
        ("away CBOE C50 1000000@1.15 -", "a size is a whole number"),
        ("stock XYZ -1 50", "a stock's price is from 0"),
        ("wait 5", "not a duration"),
        ("expect fills c1 nobody 1@1.00", "no order, Market Maker or away market 'nobody'"),
        ("expect icmbbo C50 - -", "not a strategy"),
        ("order " + "x" * 30_000, "20,000 characters"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_names_its_line_and_cause(line, cause):
    with pytest.raises(InputError) as raised:
        parse_text(STORY + line)
    assert raised.value.line == 6 and cause in raised.value.cause


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "saved.scn"
    path.write_bytes(STORY.replace("order", "ORDER\t").replace("\n", newline).encode(encoding))
    (case,), (clean,) = parse_file(path).cases, parse_text(STORY).cases
    assert case.title == "déjà vu"
    assert [(step.line, step.action) for step in case.steps] == [
        (step.line, step.action) for step in clean.steps
    ]


def test_a_mirror_image_swaps_sides_and_reflects_prices():
    (case,) = parse_text(STORY + "expect mbbo C50 10@1.15 6@1.25 nonfirm=ask").cases
    assert [step.text for step in mirror(case).steps[3:]] == [
        "order c1 sell 4 C50 1.15 customer",
        "expect mbbo C50 6@1.15 10@1.25 nonfirm=bid",
    ]
