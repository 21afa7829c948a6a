from pathlib import Path

import pytest

from strikebook.scenario.local import LocalVenue
from strikebook.scenario.mirror import mirror
from strikebook.scenario.parser import parse_file
from strikebook.scenario.runner import play

FILES = sorted((Path(__file__).parents[1] / "scenarios").glob("*.scn"))
CASES = [(path.stem, case) for path in FILES for case in parse_file(path).cases]
SYMMETRIC = (
    "prime", "solicitation", "routing", "auction-details", "auction-limits", "members", "tour", "self-trade",
    "limit-states", "refresh-pause", "full-opening",
    "member-limits",
)  # fmt: skip
CASES += [(name, mirror(case)) for name, case in CASES if name in SYMMETRIC]


@pytest.mark.parametrize(
    "case", [case for _, case in CASES], ids=[f"{name}: {case.title}" for name, case in CASES]
)
def test_case(case):
    result = play(case, LocalVenue())
    assert [(played.step.line, played.failure) for played in result.failures] == []
