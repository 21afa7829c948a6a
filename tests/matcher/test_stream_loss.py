"""Standbys and readers of a replicated stream that is lost or trimmed."""

import shutil
import signal
from contextlib import closing

import msgpack
import pytest

from strikebook.model.events import Accepted
from strikebook.transport.journal_reader import segments

pytest.importorskip("nats")

from strikebook.transport.jetstream import JetStream
from strikebook.transport.replicated_log import ReplicatedLog
from strikebook.transport.shared_snapshots import SUFFIX, SharedSnapshots

from .replicated import assert_told_once, is_level, orders, patiently, read_all, replicated_rig


def test_a_standby_says_that_the_stream_is_lost_and_follows_its_successor(make_rig, start_servers):
    servers = start_servers("a")
    rig = replicated_rig(make_rig, servers)
    first, second = rig.matchers
    first.start()
    second.start()
    rig.trade(*orders(rig, 3))
    rig.until(lambda: is_level(second, first))
    second.process.send_signal(signal.SIGSTOP)  # or it would take over before the store has gone
    first.end()
    servers.lose_store("a")
    second.process.send_signal(signal.SIGCONT)
    rig.until(lambda: "is empty" in second.status(0.1).get("behind", ""))
    assert not second.status()["ready"]

    first.start()
    rig.trade(*orders(rig, 1))
    rig.until(lambda: is_level(second, first))
    first.end()
    rig.trade(*orders(rig, 1))
    assert_told_once(rig, second, 5)


@pytest.mark.parametrize("count", [2, 5, 9], ids=["shorter", "as long", "longer"])
def test_a_reader_that_slept_through_the_loss_of_a_stream_starts_again(start_servers, count):
    servers = start_servers("a")

    def fill(count, payload):
        with closing(JetStream(servers.urls, "lost", 1, None)) as stream:
            log = ReplicatedLog(stream, "leader", 10.0, 0)
            read_all(log)
            assert log.claim(may_begin=True)
            for number in range(1, count + 1):
                log.append(number, payload)

    with closing(JetStream(servers.urls, "lost", 1, None)) as stream:
        reader = ReplicatedLog(stream, "standby", 10.0, 0)
        fill(5, b"old")
        assert len(read_all(reader)) == 5
        servers.lose_store("a")
        fill(count, b"new")
        records = read_all(reader)
    assert records[0][0] <= 5  # one that it already has, so that the difference is seen
    assert records[-1] == (count, b"new")
    assert ("has only 2 of 5 records" in reader.staleness()) == (count == 2)


def test_standbys_start_from_a_trimmed_stream_and_serve_what_the_peers_lack(make_rig, start_servers):
    servers = start_servers("a")
    rig = replicated_rig(make_rig, servers)
    first, second = rig.matchers
    fed = []
    router, feed = rig.connect("router", lambda _: None), rig.connect("feed", fed.append)

    def trade_and_snapshot():
        for _ in range(3):
            rig.trade(*orders(rig, 400))
        first.snapshot()
        return first.status()["snapshot"]

    def first_in_stream():
        with closing(JetStream(servers.urls, "strikebook_matcher-XYZ", 1, None)) as stream:
            page = patiently(lambda: stream.read(0, 64))
            return next(number for _, data in page if (number := msgpack.unpackb(data)[4]))

    def shared():
        with closing(JetStream(servers.urls, "strikebook_matcher-XYZ", 1, None)) as stream:
            generation = msgpack.unpackb(patiently(stream.last)[1])[-1]
        with closing(JetStream(servers.urls, "strikebook_matcher-XYZ", 1, None, suffix=SUFFIX)) as stream:
            return [each.record for each in patiently(lambda: SharedSnapshots(stream).manifests(generation))]

    first.start()
    second.start()
    second.end(signal.SIGTERM)
    trimmed = trade_and_snapshot()
    for peer in (rig.stream, router):
        peer.confirm(trimmed)
    rig.until(lambda: shared() == [trimmed])
    assert first_in_stream() == 1  # the feed has yet to confirm
    feed.confirm(trimmed)
    rig.until(lambda: first_in_stream() == trimmed)
    newest = trade_and_snapshot()
    rig.until(lambda: shared() == [trimmed, newest])
    rig.trade(*orders(rig, 1))

    for new in (False, True):
        if new:
            second.end()
            shutil.rmtree(second.folder)
        second.start()
        rig.until(lambda: is_level(second, first))
        assert (second.status()["snapshot"], segments(second.folder / "journal")) == (newest, [trimmed])
    second.process.send_signal(signal.SIGSTOP)
    first.end()
    rig.until(lambda: not feed.connected)
    feed.cursor = trimmed  # as if it had restarted from what it confirmed
    fed.clear()
    second.process.send_signal(signal.SIGCONT)
    rig.trade(*orders(rig, 1))
    rig.until(lambda: feed.cursor >= rig.stream.cursor)
    told = [event.order_id for batch in fed for event in batch.events if isinstance(event, Accepted)]
    assert told == list(range(1201, 2403))

    # A process with only the later records can still fill a lost stream, for one with none.
    second.end()
    servers.lose_store("a")
    shutil.rmtree(first.folder)
    second.folder.rename(first.folder)
    first.start()
    second.start()
    rig.until(lambda: is_level(second, first))
    assert second.view()["bid"]["size"] == 2402
