import pytest
from strikebook.services.feed.store import Store

from strikebook.marketdata import wire
from strikebook.marketdata.history import History
from strikebook.marketdata.packing import PACKET_MESSAGES
from strikebook.marketdata.tape import Tape
from strikebook.model import market_events as public
from strikebook.model import terms
from strikebook.model.terms import BUY, CUSTOMER, SELL
from tests.feed.market_data import C50, C55, LISTING, NOON_NS, SPREAD, listed_tape, random_batches, said


def test_definitions_go_to_the_products_feed_and_to_ais():
    messages = said(Tape(1).publish("m", 0, LISTING))
    assert messages["tom.XYZ."] == [("series", C50), ("series", C55)]
    assert messages["ctom.XYZ."] == [("strategy", SPREAD)]
    assert messages["ais.XYZ."][1:] == [("series", C50), ("series", C55), ("strategy", SPREAD)]
    assert messages["ais.XYZ."][0][1]["ticks"] == "penny"


@pytest.mark.parametrize(
    ("event", "feeds"),
    [
        (public.AuctionStarted(C50, 1, terms.PRIME, BUY, 5, 120, CUSTOMER, 9), {"tom", "ais"}),
        (public.AuctionStarted(C50, 1, terms.SOLICITATION, BUY, 500, 120, CUSTOMER, 9), {"tom", "ais"}),
        (public.AuctionStarted(SPREAD, 1, terms.PRIME, BUY, 5, 120, CUSTOMER, 9), {"ctom", "ais"}),
        (public.AuctionStarted(SPREAD, 1, terms.COMPLEX_AUCTION, BUY, 5, 120, CUSTOMER, 9), {"ais"}),
        (public.RouteNotice(C50, 1, BUY, 5, 120, CUSTOMER, 9), {"ais"}),
        (public.StatusChanged("XYZ", terms.HALTED), {"tom", "ais"}),
        (public.Trade(C50, 1, 120, 5, "I"), {"tom"}),
        (public.TradeBusted(SPREAD, 1, 120, 5, "n"), {"ctom"}),
        (public.Top(SPREAD, SELL, -5, 1, 0), {"ctom"}),
        (public.Delisted("XYZ", (C55,)), {"tom", "ais"}),
    ],
)
def test_each_event_goes_to_its_feeds(event, feeds):
    assert {packet.topic.feed for packet in listed_tape().publish("m", 0, [event])} == feeds


def test_both_sides_of_a_quote_are_one_message_but_two_changes_of_a_side_are_not():
    tops = [
        public.Top(C50, BUY, 115, 10, 0),
        public.Top(C50, SELL, 125, 20, 3),
        public.Top(C50, SELL, 125, 9, 0),
    ]
    assert said(listed_tape().publish("m", 0, [*tops, public.Top(C50, SELL, 0, 0, 0)]))["tom.XYZ."] == [
        ("top", C50, 115, 10, 0, "A", 125, 20, 3, "A"),
        ("top", C50, 115, 10, 0, "A", 125, 9, 0, "A"),
        ("top", C50, 115, 10, 0, "A", 0, 0, 0, "A"),
    ]


def test_a_large_batch_is_split_with_no_gap():
    trades = [public.Trade(C50, number, 120, 1, "I") for number in range(2 * PACKET_MESSAGES + 1)]
    packets = listed_tape().publish("m", NOON_NS, trades)
    assert [wire.unpack(packet.data)[:4] for packet in packets] == [
        (1, 7, 3 + number * PACKET_MESSAGES, NOON_NS) for number in range(3)
    ]
    assert [message[2] for message in said(packets)["tom.XYZ."]] == list(range(len(trades)))


@pytest.mark.parametrize("new_matcher_first", [False, True])
def test_a_class_that_moved_belongs_to_its_later_matcher(new_matcher_first):
    journals = [
        ("old", 1, [*LISTING, public.Top(C50, BUY, 100, 1, 0), public.Delisted("XYZ", (C50, C55, SPREAD))]),
        ("new", 2, [*LISTING, public.Top(C50, BUY, 110, 2, 0)]),
    ]
    tape = Tape(1)
    for matcher, time_ns, events in reversed(journals) if new_matcher_first else journals:
        tape.publish(matcher, time_ns, events)
    assert tape.books[C50].top[2:4] == (110, 2)


def test_history_keeps_within_its_budget_and_says_what_is_gone():
    tape, history = listed_tape(), History(5000)
    for number in range(100):
        history.add(tape.publish("m", 0, [public.Trade(C50, number, 120, 1, "I")])[0])
        assert history.held_bytes <= 5000
    assert history.replay("tom.XYZ.", 3, 10_000) == []
    assert [wire.unpack(data)[2] for data in history.replay("tom.XYZ.", 100, 10_000)] == [100, 101, 102]
    assert len(history.replay("tom.XYZ.", 100, 1)) == 1


def follow(store, batches):
    """What the feed does with a matcher's journal, from its cursor on."""
    packets = []
    for number, events in list(enumerate(batches, 1))[store.cursors.get("m", 0) :]:
        store.cursors["m"] = number
        for packet in store.tape.publish("m", number, events):
            store.keep(packet)
            packets.append((packet.topic.name, packet.data))
    return packets


@pytest.mark.parametrize("damaged", [None, "snapshots/*2.snapshot", "replay/*.journal"])
def test_a_restart_gives_every_message_the_number_it_had(tmp_path, damaged):
    batches = [LISTING, *random_batches(1, 300)]
    store = Store(tmp_path, 1 << 20, print)
    before = follow(store, batches[:150])
    store.close()
    after = follow(store, batches)  # published, but never checkpointed
    if damaged:
        [path] = tmp_path.glob(damaged)
        path.write_bytes(path.read_bytes()[:10])

    again = Store(tmp_path, 1 << 20, print)
    assert follow(again, batches) == (before + after if damaged and "snapshot" in damaged else after)
    replayed = again.history.replay("tom.XYZ.", 1, 1 << 20)
    whole = [data for topic, data in before + after if topic == "tom.XYZ."]
    assert replayed == ([] if damaged and "replay" in damaged else whole)
    again.close()
