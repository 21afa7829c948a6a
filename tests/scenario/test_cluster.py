"""Every scenario gives the same result through real processes as it does in one."""

import pytest

from strikebook.scenario.cluster import cluster_venue
from strikebook.scenario.mirror import mirror
from strikebook.scenario.parser import parse_text
from strikebook.scenario.runner import play
from tests.scenario.played_twice import FILES, assert_same_as_in_process, has_reviews

pytestmark = pytest.mark.long

MIRRORED = {
    f"{name}-mirrored": list(map(mirror, FILES[name]))
    for name in ("prime", "solicitation", "routing", "refresh-pause", "full-opening")
}
MIRRORED["obvious-errors-mirrored"] = [mirror(case, 245) for case in FILES["obvious-errors"]]
AWKWARD = """
class xyz plmm=Zoë
series C50 xyz 2027-01-15 call 50

case names that FIX cannot carry
away nyse/arca C50 10@1.10 10@1.20
away BROKER C50 10@1.10 10@1.20
quote Zoë C50 10@1.15 10@1.25
quote 做市商 C50 10@1.15 10@1.25
order a-DROP sell 3 C50 1.15
order * buy 15 C50 1.20 customer
wait 200ms
expect fills a-DROP  Zoë 3@1.15
expect fills *  BROKER 10@1.20  nyse/arca 5@1.20

case one that leaves a block, an order and an auction behind
order b1 buy 1 C50 1.00 gtc
prime ag buy 10 C50 1.20
kill b2

case the next knows nothing of them
order b2 buy 1 C50 1.01
kill b1
wait 1s
expect mbbo C50 1@1.01 -
"""
SUITES = FILES | MIRRORED | {"awkward": parse_text(AWKWARD).cases}
REVIEWS = list(filter(has_reviews, SUITES))


@pytest.fixture(scope="module")
def venue():
    with cluster_venue([case for cases in SUITES.values() for case in cases]) as started:
        yield started


def test_a_cluster_rules_on_trades_as_the_engine_does():
    cases = [case for name in REVIEWS for case in SUITES[name]]
    with cluster_venue(cases) as venue:
        assert_same_as_in_process(cases, venue)


@pytest.mark.parametrize("name", [name for name in SUITES if name not in REVIEWS])
def test_a_cluster_tells_members_what_the_engine_does(name, venue):
    assert_same_as_in_process(SUITES[name], venue)


def test_a_wrong_expectation_fails_on_a_cluster_too(venue):
    lines = "class X\nseries C X 2027-01-15 call 1\norder a buy 2 C 1\nexpect mbbo C 1@1 -\nexpect status a filled"
    assert [each.step.line for each in play(parse_text(lines).cases[0], venue).failures] == [4, 5]
