"""Both ends of a stream, joined in memory, with a stand-in matcher that accepts every order."""

import random
import time
from collections import deque

import pytest

from strikebook.model import codec
from strikebook.model.bulk import TOP_BYTES, Tops
from strikebook.model.commands import Cancel
from strikebook.model.events import Accepted, RouteOrder
from strikebook.model.market_events import Top
from strikebook.transport import frames
from strikebook.transport import stream as stream_module
from strikebook.transport.hub import Hub, LostRecordsError
from strikebook.transport.journal import Journal
from strikebook.transport.link import Link
from strikebook.transport.records import Record, read_records
from strikebook.transport.stream import MatcherStream


class Pipe(Link):
    def __init__(self, inbox, outbox):
        super().__init__()
        self.inbox, self.outbox = inbox, outbox

    def send(self, message):
        if len(self.outbox) < 4:
            self.outbox.append(message)
            return True
        return False

    def receive(self):
        return self.inbox.popleft() if self.inbox else None

    def poll(self):
        return bool(self.inbox)

    def close(self):
        self.open = False


class Matcher:
    def __init__(self, folder):
        self.journal = Journal(folder, sync=False, segment_bytes=4000)
        producers = {}
        for record in read_records(folder):
            producers |= record.producers
        self.hub = Hub(self.journal, producers)

    def link(self, stream):
        there, back = deque(), deque()
        stream.detach()
        stream.attach(Pipe(back, there))
        self.hub.attach(Pipe(there, back))

    def turn(self, publish=True):
        if parcels := self.hub.collect():
            events = [Accepted(command.order_id) for parcel in parcels for command in parcel.commands]
            producers = {each.producer: (each.epoch, each.last) for each in parcels}
            commands = [each.encoded for each in parcels]
            record = Record(self.journal.last + 1, 0, producers, commands, codec.encode_events(events))
            self.journal.append(record.encode())
            self.journal.commit()
            if publish:
                self.hub.publish(record, events)
        if publish:
            self.hub.serve_laggards()


class Peer:
    def __init__(self, name, kinds=None):
        self.seen = []
        self.stream = MatcherStream(name, "matcher", self.take, kinds=kinds)
        self.checkpoint()

    def take(self, batch):
        self.seen += [event.order_id for event in batch.events]

    def send(self, order_id):
        self.since.append(order_id)
        self.stream.send(Cancel(order_id, "m"))

    def checkpoint(self):
        self.saved, self.since = (self.stream.state(), len(self.seen)), []

    def crash(self):
        del self.seen[self.saved[1] :]
        self.stream = MatcherStream(self.stream.name, "matcher", self.take, self.saved[0])
        commands = [Cancel(order_id, "m") for order_id in self.since]
        self.stream.send_encoded(len(commands), codec.encode_commands(commands))


def drain(matcher, *peers, turns=200):
    for _ in range(turns):
        for peer in peers:
            peer.stream.flush()
            peer.stream.pump()
        matcher.turn()


@pytest.fixture
def matcher(tmp_path):
    matcher = Matcher(tmp_path)
    yield matcher
    matcher.journal.close()


def linked(matcher, name, kinds=None):
    peer = Peer(name, kinds)
    matcher.link(peer.stream)
    drain(matcher, peer, turns=3)
    return peer


@pytest.mark.parametrize("seed", range(8))
def test_every_command_is_applied_once_and_seen_once_whatever_fails(tmp_path, seed):
    chance = random.Random(seed)
    matcher = Matcher(tmp_path)
    peers = [linked(matcher, "one"), linked(matcher, "two")]
    sent = []
    for _ in range(1500):
        peer, roll = chance.choice(peers), chance.random()
        if roll < 0.3:
            for _ in range(chance.choice([1, 1, 1, 3, 40])):
                sent.append(2 * len(sent) + peers.index(peer))
                peer.send(sent[-1])
        elif roll < 0.5:
            peer.stream.flush()
        elif roll < 0.7:
            peer.stream.pump()
        elif roll < 0.93:
            matcher.turn()
        elif roll < 0.95:
            peer.checkpoint()
        elif roll < 0.97:
            matcher.link(peer.stream)
        elif roll < 0.99:
            peer.crash()
            matcher.link(peer.stream)
        else:
            matcher.turn(publish=False)
            matcher.journal.close()
            matcher = Matcher(tmp_path)
            for each in peers:
                matcher.link(each.stream)
    drain(matcher, *peers, turns=500)
    matcher.journal.close()
    journaled = [command.order_id for record in read_records(tmp_path) for command in record.commands()[1:]]
    for parity, peer in enumerate(peers):
        assert [each for each in journaled if each % 2 == parity] == [
            each for each in sent if each % 2 == parity
        ]
        assert peer.seen == journaled
        assert peer.stream.applied == peer.stream.sent


def test_nothing_leaves_before_a_flush(matcher):
    peer = linked(matcher, "gateway")
    for order_id in range(600):
        peer.send(order_id)
    peer.stream.pump()
    matcher.turn()
    assert matcher.journal.last == 0


def test_a_peer_that_stops_reading_holds_up_nobody_and_then_catches_up(matcher):
    busy, stuck = linked(matcher, "gateway"), linked(matcher, "feed")
    for order_id in range(300):
        busy.send(order_id)
        drain(matcher, busy, turns=2)
    assert busy.seen == list(range(300))
    assert max(len(peer.outbox) for peer in matcher.hub.peers) == 1
    drain(matcher, stuck)
    assert stuck.seen == busy.seen


def test_a_peer_is_not_woken_for_events_that_it_does_not_want(matcher):
    gateway, router = linked(matcher, "gateway"), linked(matcher, "router", (RouteOrder,))
    gateway.send(1)
    drain(matcher, gateway, router, turns=3)
    assert (gateway.stream.cursor, router.stream.cursor) == (1, 0)


def test_a_new_epoch_numbers_afresh(matcher):
    for order_id in (1, 2):
        peer = linked(matcher, "feed")
        peer.send(order_id)
        drain(matcher, peer, turns=3)
    assert peer.seen == [1, 2]


def test_orders_are_refused_with_the_cause_when_the_matcher_cannot_take_them(matcher):
    peer = linked(matcher, "gateway")
    stream, now_s = peer.stream, time.monotonic()
    assert stream.refusal() == ""
    matcher.hub.set_stall("the disk is full")
    stream.pump()
    assert stream.refusal() == "the disk is full"
    matcher.hub.set_stall("")
    stream.pump()
    peer.send(1)
    stream.flush()
    stream.check(now_s + 6, "is unavailable")
    assert stream.refusal() == "matcher is not answering"
    stream.detach()
    stream.check(now_s + 6, "is unavailable")
    assert stream.refusal() == "matcher is unavailable"
    matcher.link(stream)
    drain(matcher, peer, turns=3)
    assert (stream.refusal(), peer.seen) == ("", [1])
    for order_id in range(stream_module.MAX_BACKLOG_COMMANDS + 1):
        stream.send(Cancel(order_id, "m"))
    assert stream.refusal() == "matcher is overloaded"


def test_a_journal_that_is_behind_its_peer_is_reported(matcher, tmp_path):
    peer = linked(matcher, "gateway")
    peer.send(1)
    drain(matcher, peer, turns=3)
    emptied = Matcher(tmp_path / "emptied")
    emptied.link(peer.stream)
    with pytest.raises(LostRecordsError, match=r"ends at record 0.* told of record 1"):
        emptied.turn()
    emptied.journal.close()


def test_a_peer_that_needs_segments_which_have_gone_is_turned_away_alone(matcher, caplog):
    gateway = linked(matcher, "gateway")
    for order_id in range(200):
        gateway.send(order_id)
        drain(matcher, gateway, turns=2)
    matcher.journal.discard(150)
    feed = linked(matcher, "feed")
    assert not feed.stream.connected
    assert "no longer has the records" in feed.stream.refusal()
    assert "record 1 is needed" in caplog.records[-1].cause
    gateway.send(200)
    drain(matcher, gateway, feed, turns=2)
    assert (gateway.seen, feed.seen) == (list(range(201)), [])


def test_a_peer_that_has_forgotten_commands_is_not_let_to_reuse_their_numbers(matcher):
    peer = linked(matcher, "gateway")
    peer.send(1)
    drain(matcher, peer, turns=3)
    peer.since.clear()
    peer.crash()
    matcher.link(peer.stream)
    drain(matcher, peer, turns=3)
    assert not peer.stream.connected
    assert "gateway has lost part of its store" in peer.stream.fault


@pytest.mark.parametrize("archive_moved", [False, True])
def test_a_new_peer_knows_history_from_news_and_may_start_at_the_end(matcher, archive_moved):
    old, batches = linked(matcher, "old"), []
    for order_id in range(1, 200):
        old.send(order_id)
        drain(matcher, old, turns=2)
    last = matcher.journal.last
    if archive_moved:
        matcher.journal.discard(last)
    new = Peer("new")
    new.stream = MatcherStream("new", "matcher", batches.append)
    new.stream.may_skip_history = True
    matcher.link(new.stream)
    drain(matcher, new)
    assert new.stream.caught_up
    new.send(500)
    drain(matcher, new)
    history = [(last, True)] if archive_moved else [(number, False) for number in range(1, last + 1)]
    assert [(each.number, each.ends_gap) for each in batches if each.is_history] == history
    assert [each.events for each in batches if not each.is_history] == [[Accepted(500)]]


def test_blocks_of_tops_go_only_to_peers_that_want_tops(matcher):
    peers = [linked(matcher, "gateway", (Accepted,)), linked(matcher, "feed", (Top,))]
    events = [Tops("XYZ", bytes(50 * TOP_BYTES)), Accepted(7)]
    matcher.hub.publish(Record(1, 0, {}, [], codec.encode_events(events)), events)
    sent = [peer.stream.link.inbox[-1][frames.EVENTS_HEADER_BYTES :] for peer in peers]
    assert sent == [codec.encode_events([Accepted(7)]), codec.encode_events(events)]
