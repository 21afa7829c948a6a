"""No private event, response, hidden price or member's name reaches any feed, in either form."""

from pathlib import Path

import pytest

from strikebook.marketdata.tape import Tape
from strikebook.model import codec, terms
from strikebook.model.commands import NewOrder
from strikebook.model.message import PublicEvent
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.parser import parse_file, parse_text
from strikebook.scenario.runner import play
from tests.feed.market_data import begun, numbered

SCENARIOS = sorted((Path(__file__).parents[1] / "scenarios").rglob("*.scn"))
MARKET = """
class XYZ plmm=SECRETplmm
series C50 XYZ 2027-01-15 call 50
series C55 XYZ 2027-01-15 call 55
strategy SPREAD +1 C50 -1 C55
quote SECRETplmm C50 50@1.15 50@1.25
quote SECRETmaker C55 50@0.50 50@0.60
"""


def steps_of(text):
    [case] = parse_text(f"{MARKET}case story\n{text}").cases
    return [step.events for step in play(case, LocalVenue()).steps]


def everything_sent(batches):
    """Every packet, every snapshot that could be had along the way, and every datagram."""
    tape, binary, sent = Tape(1), begun(), []
    for events in numbered(batches):
        sent += [packet.data for packet in tape.publish("m", 0, events, binary)]
        sent += [each for topic in tape.topics.values() if (each := tape.snapshot(topic)) not in sent]
    return sent + [datagram for channel in binary.channels.values() for datagram in channel.take()]


def test_no_members_name_is_sent():
    story = """
        prime ag buy 100 C50 1.24 member=SECRETbroker
        respond r sell 30 C50 1.22 member=SECRETresponder
        prime cp buy 10 SPREAD 0.70 member=SECRETbroker
        wait 1s
        away CBOE C55 20@0.49 20@0.57
        order c buy 10 C55 0.57 customer member=SECRETbroker
        halt XYZ
    """
    batches = steps_of(story)
    assert b"SECRETresponder" in codec.encode_events([event for events in batches for event in events])
    sent = b"".join(everything_sent(batches))
    assert b"trade" in sent
    assert b"route" in sent
    assert b"SECRET" not in sent


@pytest.mark.parametrize(
    ("auction", "response"),
    [
        ("prime ag buy 100 C50 1.24", "sell 77 C50 1.21"),
        ("solicit ag buy 500 C50 1.24", "sell 77 C50 1.21"),
        ("prime ag buy 10 SPREAD 0.70", "sell 7 SPREAD 0.66"),
        ("order ag buy 10 SPREAD 0.70 aoa", "sell 7 SPREAD 0.66"),
    ],
)
def test_the_feeds_are_the_same_with_or_without_a_response(auction, response):
    answered = steps_of(f"{auction}\nrespond r {response}\nwait 100ms\ncancel r\nwait 1s")
    assert [type(event).__name__ for event in answered[-4] + answered[-2]] == ["Accepted", "Cancelled"]
    assert everything_sent(answered) == everything_sent(steps_of(f"{auction}\nwait 1s"))


def test_a_managed_order_looks_like_any_order_at_its_displayed_price():
    away = "away CBOE C50 20@1.10 20@1.22\n"
    managed, plain = (steps_of(f"{away}order o buy 10 C50 {limit}") for limit in ("1.24", "1.21"))
    assert everything_sent(managed) == everything_sent(plain) != everything_sent(plain[:-1])


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_over_every_scenario_private_events_change_nothing_and_tops_are_as_displayed(path):
    for case in parse_file(path).cases:
        venue = LocalVenue()
        steps = play(case, venue).steps
        batches = [step.events for step in steps]
        public = [[event for event in events if isinstance(event, PublicEvent)] for events in batches]
        assert everything_sent(batches) == everything_sent(public)

        tape = Tape(1)
        for step in steps:
            in_auction = any(market.auctions for market in tape.markets.values())
            packets = tape.publish("m", 0, step.events)
            is_response = (
                isinstance(step.step.action, NewOrder) and step.step.action.time_in_force == terms.AOC
            )
            ended_it = any(type(event).__name__ == "AuctionEnded" for event in step.events)
            # With no auction running, an AOC can only answer a Route Timer, as an IOC whose trades are public.
            traded = any(type(event).__name__ == "Trade" for event in step.events)
            answered_timer = traded and not in_auction
            # One that answers an opening waits on the book like an OPG order, and counts in the notice.
            book = tape.books.get(step.step.action.instrument) if is_response else None
            answered_opening = book is not None and book.top[5] == terms.NOT_TRADING
            is_public = ended_it or answered_timer or answered_opening
            assert not (is_response and packets) or is_public, (case.title, step.step.text)
        for instrument, book in tape.books.items():
            view = venue.view(instrument)
            shown = [
                (side["price"] or 0, side["size"], side["customer_size"])
                for side in (view["bid"], view["ask"])
            ]
            assert [book.top[2:5], book.top[6:9]] == shown, (case.title, instrument)


def test_there_are_scenarios_to_try():
    assert SCENARIOS
