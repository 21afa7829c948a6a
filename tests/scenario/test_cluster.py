"""Every scenario gives the same result through real processes as it does in one."""

from collections import defaultdict
from pathlib import Path

import pytest

from strikebook.model import events, market_events
from strikebook.model.rulings import Corrected
from strikebook.scenario.cluster import cluster_venue
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.mirror import mirror
from strikebook.scenario.parser import parse_file, parse_text
from strikebook.scenario.runner import play

FILES = {
    path.stem: parse_file(path).cases
    for path in sorted((Path(__file__).parents[1] / "scenarios").glob("*.scn"))
}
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
# A review replays the journal up to its trade, so these are played while a cluster's journal is short.
REVIEWS = [name for name in SUITES if "-errors" in name]
TOLD_TO_MEMBERS = (
    events.Accepted, events.Rejected, events.Fill, events.Cancelled, events.Replaced, events.Busted,
    events.RequestRejected, events.QuoteAck, events.QuotesPulled, Corrected,
)  # fmt: skip
ON_THE_FEEDS = (market_events.AuctionStarted, market_events.RouteNotice)


def history(result):
    """Each order's events with the line that caused them, and each quoting member's, and the notices."""
    by_subject = defaultdict(list)
    for played in result.steps:
        for event in played.events:
            if isinstance(event, TOLD_TO_MEMBERS + ON_THE_FEEDS):
                fields = event.as_dict()
                if not isinstance(event, events.Rejected):
                    fields.pop("reason", None)  # FIX has coarser reasons for a refused cancel
                subject = fields.get("order_id") or fields.get("member") or type(event).__name__
                by_subject[subject].append((played.step.line, type(event).__name__, fields))
    return dict(by_subject)


def assert_same_as_in_process(cases, venue):
    for case in cases:
        result = play(case, venue)
        assert [(case.title, each.step.text, each.failure) for each in result.failures] == []
        assert history(result) == history(play(case, LocalVenue())), case.title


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


def test_the_scenarios_pass_with_the_links_forced_to_zeromq():
    cases = [case for name in sorted(FILES, key=lambda name: name not in REVIEWS) for case in FILES[name]]
    with cluster_venue(cases, links="zmq") as venue:
        assert_same_as_in_process(cases, venue)
