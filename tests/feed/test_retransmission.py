"""A channel's log, its restarts and its SesM ports, in process."""

import random
import shutil
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from strikebook.services.feed import channels as channels_module
from strikebook.services.feed.channels import Channels
from strikebook.services.feed.store import Store

from strikebook.cluster import spec
from strikebook.cluster.calendar import Calendar
from strikebook.marketdata import binary_log, wire
from strikebook.marketdata.retransmission import Retransmission
from strikebook.model import market_events as public
from strikebook.model.settings import DEFAULTS
from strikebook.model.terms import BUY
from strikebook.sesm.server import Line
from strikebook.transport.files import DiskFullError
from strikebook.transport.journal import Journal
from tests.feed import miax_handler as miax
from tests.feed.market_data import C50, EARLY_CLOSE, LISTING, NOON_NS, numbered, random_batches
from tests.feed.miax_decoder import Decoder, read_message

OTHER = "ABC270115C00050000"
NOWHERE = spec.Address("127.0.0.1", 0)


def journals(seed, count=60):
    today = [public.TradingDateChanged("2026-12-23")]
    other = [public.ClassUpdated("ABC", dict(DEFAULTS)), public.Listed("ABC", (OTHER,))]
    trades = [[public.Trade(OTHER, n, 100, n, "I"), public.Top(OTHER, BUY, n, 1, 0)] for n in range(1, count)]
    return {
        "m": list(numbered([today, LISTING, *random_batches(seed, count)])),
        "n": list(numbered([today, other, *trades], 1 << 24)),
    }


class Feed:
    """The feed's store and channel, with lists in place of its sockets."""

    def __init__(self, folder, retransmission=True):
        table = dict.fromkeys(wire.FEEDS, NOWHERE)
        feed = spec.Feed(
            NOWHERE, NOWHERE, NOWHERE, table, 1 << 20, retransmission=table if retransmission else {}
        )
        config = SimpleNamespace(feed=feed, matchers=("m", "n"), trading_date="2026-12-23")
        self.stops = []
        service = Mock(folder=folder, sync=False, on_stop=self.stops.append)
        service.spec, service.clock.now_ns = config, lambda: NOON_NS
        self.store = Store(folder, 1 << 20, lambda _: None)
        self.channels = Channels(service, self.store)
        self.log = self.channels._all[0].log

    def follow(self, journals, chance, most=1000):
        """Reads on from the cursors, with the two journals in no set order."""
        for _ in range(most):
            behind = [name for name in journals if self.store.cursors.get(name, 0) < len(journals[name])]
            if behind:
                name = chance.choice(behind)
                number = self.store.cursors[name] = self.store.cursors.get(name, 0) + 1
                binary = self.channels.claim(name, number)
                self.store.tape.publish(name, NOON_NS + number * 10**8, journals[name][number - 1], binary)
                self.channels.flush()

    def die(self):
        self.store._packets.close()
        for stop in self.stops:
            stop()

    def stop(self):
        self.store.close()
        self.die()

    def ask(self, feed, data):
        application = Retransmission(self.log, feed)
        line = Line(application, 0, live=False)
        line.receive(data, 0)
        answer = b""
        while not line.closed or line.has_output():
            application.serve()
            answer += line.take_output(0)
        return miax.read_sesm(answer)

    def whole_session(self, feed):
        return [
            body for _, body in miax.numbered_in(self.ask(feed, miax.login(feed) + miax.gap_fill(1, 1 << 63)))
        ]


@pytest.fixture
def heard(monkeypatch):
    """By feed, a decoder of all that any run has sent."""
    decoders = {feed: Decoder(feed) for feed in wire.FEEDS}

    def add(said):
        for feed, datagrams in said.items():
            for datagram in datagrams:
                decoders[feed].take(datagram)

    monkeypatch.setattr(channels_module, "UdpSender", lambda *_: Mock(add=add))
    monkeypatch.setattr(channels_module, "Listener", Mock())
    monkeypatch.setattr(channels_module, "load_calendar", lambda _: Calendar((), (EARLY_CLOSE,)))
    monkeypatch.setattr(binary_log, "_MARK_BYTES", 500)
    monkeypatch.setattr(binary_log, "Journal", lambda folder, sync: Journal(folder, sync, 2000))
    return decoders


@pytest.fixture
def feed(tmp_path, heard):
    feed = Feed(tmp_path)
    feed.follow(journals(1), random.Random(1))
    yield feed
    feed.die()


def trades_in(told):
    events = [event for batches in told.values() for events in batches for event in events]
    return [each for each in events if isinstance(each, public.Trade) and " " not in each.instrument]


@pytest.mark.parametrize("seed", range(6))
def test_through_restarts_and_a_new_day_each_trade_is_sent_once_and_can_be_had_again(tmp_path, heard, seed):
    chance, told = random.Random(seed), journals(seed)
    for batches in told.values():
        batches.insert(chance.randrange(10, 30), [public.TradingDateChanged(EARLY_CLOSE)])
    for most in [*(chance.randrange(1, 50) for _ in range(5)), 1000]:
        feed = Feed(tmp_path)
        feed.follow(told, chance, most)
        feed.channels.prepare_checkpoint()
        for name, decoder in heard.items():
            assert feed.whole_session(name) == decoder.bodies
        chance.choice([feed.die, feed.stop])()
    tom = heard["tom"]
    assert tom.signals == ["start", "end", "start"]
    assert sorted(tom.of("T", "size")) == sorted((each.quantity,) for each in trades_in(told))
    assert len(set(tom.of("T", "in_session", "product", "trade"))) == len(
        set(tom.of("T", "in_session", "trade"))
    )
    assert set(dict(tom.of("P", "product", "closes")).values()) == {"13:00:00"}


@pytest.mark.parametrize("loss", ["folder", "tail", "damage"])
def test_without_its_whole_log_a_channel_starts_a_new_session_with_the_true_book(tmp_path, heard, loss):
    told, chance, feed = journals(2), random.Random(2), Feed(tmp_path)
    feed.follow(told, chance)
    tops = dict(heard["tom"].of("B", "product", "size"))
    feed.stop()
    last = sorted(tmp_path.glob("binary-shared/*.journal"))[-1]
    if loss == "folder":
        shutil.rmtree(last.parent)
    elif loss == "tail":
        last.unlink()
    else:
        last.write_bytes(b"x" + last.read_bytes()[1:])
    heard["tom"].messages.clear()
    feed = Feed(tmp_path)
    feed.channels.flush()
    assert heard["tom"].session == 2
    assert {key: size for key, size in heard["tom"].of("B", "product", "size") if size} == {
        key: size for key, size in tops.items() if size
    }
    assert feed.whole_session("tom") == heard["tom"].bodies
    feed.die()


@pytest.mark.parametrize("retransmission", [True, False])
def test_the_log_keeps_a_whole_session_only_for_gap_fill(tmp_path, heard, retransmission):
    feed = Feed(tmp_path, retransmission)
    feed.follow(journals(3), random.Random(3))
    before = len(list(tmp_path.glob("binary-shared/*.journal")))
    feed.channels.prepare_checkpoint()()
    after = len(list(tmp_path.glob("binary-shared/*.journal")))
    assert before > 3
    assert after == before if retransmission else after <= 2
    feed.stop()
    feed = Feed(tmp_path, retransmission)
    assert feed.log.feeds.session == 1
    feed.die()


def test_nothing_is_sent_until_it_is_logged(feed, heard, monkeypatch):
    trade, before = (
        {"n": [*journals(1)["n"], [public.Trade(OTHER, 99, 100, 77, "I")]]},
        len(heard["tom"].bodies),
    )
    with monkeypatch.context() as full:
        full.setattr(Journal, "commit", Mock(side_effect=DiskFullError("no room")))
        feed.follow(trade, random.Random(1))
        assert (len(heard["tom"].bodies), feed.channels.busy) == (before, True)
    feed.channels.flush()
    assert heard["tom"].of("T", "size")[-1] == (77,)
    assert feed.whole_session("tom") == heard["tom"].bodies


def test_a_gap_fill_is_cut_to_what_was_held(feed, heard):
    bodies = heard["tom"].bodies
    for first, last in [(1, 1), (40, 120), (len(bodies), len(bodies) + 9), (len(bodies) + 1, 1 << 60)]:
        answer = feed.ask("tom", miax.login("tom") + miax.gap_fill(first, last))
        assert miax.numbered_in(answer) == list(enumerate(bodies, 1))[first - 1 : last]
        assert answer[0] == ("R", b" \1" + len(bodies).to_bytes(8, "little"))
        assert (answer[-1][0], answer[-1][1][:1]) == ("G", b"A")


@pytest.mark.parametrize("name", wire.FEEDS)
def test_a_refresh_gives_what_the_stream_gave_with_the_live_numbers_and_the_latest_time(feed, heard, name):
    live, late = miax.Handler(name, 0), miax.Handler(name, 0)
    for sequence, body in enumerate(heard[name].bodies, 1):
        live.keep(sequence, body)
    for subject in miax.SUBJECTS[name]:
        answer = feed.ask(name, miax.login(name) + miax.refresh(subject))
        (highest, second), *items = miax.numbered_in(answer)
        assert (highest, answer[-2]) == (len(live.bodies), ("U", b"E" + subject.encode()))
        assert items
        for sequence, body in items:
            message = read_message(name, body)
            assert read_message(name, second)["seconds"] * 10**9 + message["nanos"] == heard[name].time_ns
            late.apply(sequence, message)
            if subject in "QT":
                number = message.get("product", message.get("strategy"))
                assert sequence == max(live.latest.get((side, number), (0,))[0] for side in ("bid", "offer"))
            else:
                assert body[5:] == live.bodies[sequence][5:]
    assert late.books() == live.books()
    assert live.books() or name == "ais"


@pytest.mark.parametrize(
    ("request_", "last_word"),
    [
        (miax.login("ctom"), "RA"),
        (miax.login("tom", session=9), "RS"),
        (miax.login("tom", sequence=1), "RN"),
        (miax.login("tom") + miax.gap_fill(0, 5), "GB"),
        (miax.login("tom") + miax.gap_fill(6, 5), "GB"),
        (miax.login("tom") + miax.gap_fill(1, 5) * 2, "GB"),
        (miax.login("tom") + miax.refresh("C"), "GB"),
        (miax.login("tom") + miax.refresh(""), "GB"),
        (miax.gap_fill(1, 5), "GB"),
    ],
)
def test_what_cannot_be_served_is_refused_with_its_code(feed, request_, last_word):
    kind, body = feed.ask("tom", request_)[-1]
    assert kind + chr(body[0]) == last_word


def test_a_stored_session_goes_on(tmp_path, heard):
    shutil.copytree(Path(__file__).parents[1] / "formats" / "feed_v2", tmp_path, dirs_exist_ok=True)
    feed = Feed(tmp_path)
    sent = [read_message("tom", body) for body in feed.whole_session("tom")]
    assert feed.log.feeds.session == 1
    assert [each["size"] for each in sent if each["type"] == "T" and each["product"] == 1 << 24] == [
        1,
        2,
        3,
        4,
    ]
    assert feed.store.tape.books[C50].number == 1
    feed.die()
