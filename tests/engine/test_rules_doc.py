"""The pages of rules are true: each row's scenario runs the code that it names and cites its paragraph."""

import re
import sys
from functools import cache
from pathlib import Path

import pytest

from strikebook.model import COMPILED
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.parser import parse_file
from strikebook.scenario.runner import play
from tests.engine.cited import CITED

ROOT = Path(__file__).parents[2]
PAGE = "".join((ROOT / "docs" / name).read_text() for name in ("rules.md", "optional-rules.md"))
ROWS = re.findall(r"^\| `(\S+)`( \w+)? \| .+ \| `([\w.]+)` \| ([\w-]+): (.+) \|$", PAGE, re.MULTILINE)


@cache
def cases_in(name):
    return parse_file(ROOT / f"tests/scenarios/{name}.scn").cases


def play_and_trace(case):
    called = set()

    def note(frame, event, _):
        if event == "call":
            called.add(f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}")

    sys.setprofile(note)
    try:
        return play(case, LocalVenue()), called
    finally:
        sys.setprofile(None)


@pytest.mark.parametrize(
    ("paragraph", "aspect", "code", "file", "title"), ROWS, ids=[row[0] + row[1] for row in ROWS]
)
def test_each_row_is_exercised(paragraph, aspect, code, file, title):
    (case,) = [case for case in cases_in(file) if case.title.startswith(title)]
    result, called = play_and_trace(case)
    assert not result.failures
    assert COMPILED or f"strikebook.engine.{code}" in called
    if paragraph in CITED and not aspect:
        happened = [event for step in result.steps for event in step.events]
        cited = {getattr(event, "rule", None) for event in happened}
        assert paragraph in cited | {
            reject[1] for event in happened for reject in getattr(event, "rejects", ())
        }


def test_every_paragraph_that_the_engine_cites_has_a_row():
    assert not CITED - {row[0] for row in ROWS if not row[1]}


def test_no_row_escapes_the_check():
    assert len(ROWS) == len(
        re.findall(r"^\| `(5\d\d|612|series-|class-|not-|self-|operator-)", PAGE, re.MULTILINE)
    )
