"""Plays scenario cases on a cluster and in process, and compares what members were told."""

from collections import defaultdict
from pathlib import Path

from strikebook.model import events, market_events
from strikebook.model.rulings import Corrected
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.parser import parse_file
from strikebook.scenario.runner import play

FILES = {
    path.stem: parse_file(path).cases
    for path in sorted((Path(__file__).parents[1] / "scenarios").glob("*.scn"))
}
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


def has_reviews(name):
    """A review replays the journal up to its trade, so such files are played while that is short."""
    return "-errors" in name
