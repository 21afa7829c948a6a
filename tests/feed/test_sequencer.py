import random

import msgpack
import pytest

from strikebook.marketdata import wire
from strikebook.marketdata.history import History
from strikebook.marketdata.recovery import Recovery
from strikebook.marketdata.sequencer import Run, Sequencer
from strikebook.marketdata.tape import Tape
from tests.feed.market_data import C50, LISTING, listed_tape, random_batches, said


class Network:
    """A feed and a subscriber, joined by a network that loses, repeats and delays."""

    def __init__(self, seed, loss, replay_bytes=1 << 20):
        self.chance, self.loss, self.now_s = random.Random(seed), loss, 0
        self.sequencer = Sequencer(("tom.", "ctom."))
        self.replies = []
        self.start_feed(1, replay_bytes)

    def start_feed(self, epoch, replay_bytes=1 << 20):
        self.tape, self.history = Tape(epoch), History(replay_bytes)
        self.recovery = Recovery(self.tape, self.history, 1)
        self.packets = []

    def copies(self):
        return range(0 if self.chance.random() < self.loss else self.chance.choice([1, 1, 1, 2]))

    def publish(self, events):
        for packet in self.tape.publish("m", 0, events):
            self.history.add(packet)
            self.packets.append(packet)
            for _ in self.copies() if packet.topic.feed != "ais" else ():
                self.sequencer.on_published(packet.topic.frame, packet.data)
        self.exchange()

    def exchange(self):
        self.now_s += 0.3
        for request in self.sequencer.requests(self.now_s):
            self.replies += [self.recovery.answer(request) for _ in self.copies()]
        while self.replies and self.chance.random() < 0.7:
            self.sequencer.on_reply(self.replies.pop(0))

    def quieten(self):
        for _ in range(100):
            self.sequencer.on_published(wire.HEARTBEAT_TOPIC, self.recovery.heartbeat(0))
            self.exchange()

    def tops(self):
        tops = {}
        for item in self.sequencer.out:
            if not isinstance(item, Run):
                tops[item.topic] = {}
            tops.setdefault(item.topic, {}).update(
                {each[1]: each for each in item.messages if each[0] == "top"}
            )
        return {name: top for topic in tops.values() for name, top in topic.items() if top[3] or top[7]}

    def true_tops(self):
        return {name: book.top for name, book in self.tape.books.items() if not book.is_blank()}


@pytest.mark.parametrize("seed", range(10))
def test_every_message_comes_out_once_and_in_order(seed):
    network = Network(seed, loss=0.3)
    network.quieten()
    for events in [LISTING, *random_batches(seed, 200)]:
        network.publish(events)
    network.quieten()
    for topic in ("tom.XYZ.", "ctom.XYZ."):
        runs = [run for run in network.sequencer.out if run.topic == topic]
        numbered = [each for run in runs for each in enumerate(run.messages, run.first)]
        assert numbered == list(enumerate(said(network.packets)[topic], 1))
    assert network.sequencer.gaps > 0


@pytest.mark.parametrize("seed", range(10))
def test_past_the_replay_window_a_snapshot_accounts_for_exactly_what_was_missed(seed):
    network = Network(seed, loss=0.5, replay_bytes=1000)
    for events in [LISTING, *random_batches(seed, 200)]:
        network.publish(events)
    network.quieten()
    out = [item for item in network.sequencer.out if item.topic == "tom.XYZ."]
    assert sum(not isinstance(item, Run) for item in out) > 1
    assert (
        sum(len(item.messages) if isinstance(item, Run) else item.missed for item in out)
        == (network.tape.positions()["tom.XYZ."])
    )
    assert network.tops() == network.true_tops()


@pytest.mark.parametrize("seed", range(5))
def test_a_feed_that_numbers_afresh_is_followed(seed):
    network = Network(seed, loss=0.2)
    for epoch, count in ((1, 200), (2, 20)):
        network.start_feed(epoch)
        for events in [LISTING, *random_batches(seed + epoch, count)]:
            network.publish(events)
        network.quieten()
        assert network.tops() == network.true_tops()


@pytest.mark.parametrize(
    ("request_bytes", "cause"),
    [
        (b"\xc1", "not valid msgpack"),
        (b"", "not valid msgpack"),
        (msgpack.packb({C50: 1}), "not an array"),
        (msgpack.packb([9, 1, "positions"]), "format version 9"),
        (msgpack.packb([1, "x"]), "a request is"),
        (msgpack.packb([1, 1, "everything"]), "the requests are"),
        (msgpack.packb([1, 1, "replay", "tom.XYZ.", "one"]), "the requests are"),
        (msgpack.packb([1, 1, "snapshot", "tom.ABC."]), "no topic 'tom.ABC.'"),
    ],
)
def test_a_bad_request_is_told_its_cause(request_bytes, cause):
    _, _, outcome, text = wire.unpack(Recovery(listed_tape(), History(1000), 1).answer(request_bytes))
    assert outcome == "error"
    assert cause in text


def test_a_later_format_is_refused_plainly():
    with pytest.raises(ValueError, match="format version 2"):
        Sequencer(("tom.",)).on_published(b"tom.XYZ.", msgpack.packb([2, 1, 1, 0, []]))
