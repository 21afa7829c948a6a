"""A leader and a standby on loopback, over a real three-server JetStream cluster."""

import json
import os
import shutil
import signal
import subprocess
import time
from base64 import b64decode
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path

import msgpack
import pytest
from strikebook.services.matcher.arrival import begin_arrival, commit_arrival, finish_arrival

from strikebook.cluster import keys, ports, stored
from strikebook.cluster.spec import Spec
from strikebook.errors import StrikebookError
from strikebook.model.events import Accepted
from strikebook.model.system_commands import Halt
from strikebook.model.terms import BUY
from strikebook.transport.control import ControlError, submit
from strikebook.transport.files import DamageError
from strikebook.transport.journal_reader import read_journal, segments
from strikebook.transport.records import read_records

pytest.importorskip("nats")

from strikebook.transport import jetstream
from strikebook.transport.jetstream import JetStream, StoreFullError, UnavailableError
from strikebook.transport.replicated_log import LeaseLostError, ReplicatedLog
from strikebook.transport.shared_snapshots import SUFFIX, SharedSnapshots

from .conftest import PATIENCE_S, Rig
from .nats_servers import NATS, Servers

FORMATS = Path(__file__).parent.parent / "formats"

pytestmark = pytest.mark.skipif(not NATS, reason="nats-server is not installed")


@pytest.fixture
def start_servers(tmp_path):
    base_port, marker = ports.reserve_block()
    started = []
    with marker:
        yield lambda *names, **more: started.append(Servers(tmp_path, base_port, names, **more)) or started[0]
        for servers in started:
            for name in servers.processes:
                servers.kill(name)


def replicated_rig(make_rig, servers, **replication):
    return make_rig(
        clock="wall",
        hosts={"a": {"address": "127.0.0.1"}, "b": {"address": "127.0.0.2"}},
        matchers={"XYZ": {"classes": ["XYZ"], "host": "a", "standbys": ["b"]}},
        replication={"servers": servers.urls, "replicas": len(servers.urls)} | replication,
    )


def leads(matcher):
    return matcher.status(0.1).get("role") == "leader"


def orders(rig, count):
    return [rig.order(BUY, 1, 100) for _ in range(count)]


def patiently(call):
    """The server may still be starting."""
    give_up = time.monotonic() + PATIENCE_S
    while True:
        try:
            return call()
        except UnavailableError as error:
            if "unreachable" not in str(error) or time.monotonic() > give_up:
                raise
            time.sleep(0.02)


def read_all(log):
    records, more = [], True
    while more:
        page, more = patiently(log.read)
        records += page
    return records


def trouble(matcher):
    return matcher.status(0.1).get("stalled") or ""


def is_level(standby, leader):
    status = standby.status(0.1)
    return status.get("ready") and not status["stalled"] and status["record"] == leader.status()["record"]


def last_words(matcher):
    status, log = matcher.outcome()
    assert status != 0
    return log[-1]["message"]


def change_key(matcher, link_keys):
    spec = stored.load(matcher.layout.spec_file, Spec)
    stored.save(matcher.layout.spec_file, replace(spec, link_keys=link_keys))


@pytest.fixture
def make_other_rig(tmp_path):
    with ExitStack() as stack:
        yield lambda **settings: Rig(tmp_path / "other", stack, settings)


def assert_told_once(rig, leader, count):
    assert [event.order_id for event in rig.events(Accepted)] == list(range(1, count + 1))
    assert leader.view()["bid"]["size"] == count
    records = read_records(leader.folder / "journal")
    assert [event for record in records for event in record.events()] == rig.events(object)


def test_a_standby_takes_over_from_a_leader_that_is_killed_frozen_or_stopped(make_rig, start_servers):
    servers = start_servers("a", "b", "c")
    rig = replicated_rig(make_rig, servers)
    first, second = rig.matchers
    first.start()
    rig.trade(*orders(rig, 3000))
    second.start()
    with pytest.raises(ControlError, match="is a standby"):
        submit(second.control, [Halt()])

    # The worst place for the stream's leader: the new matcher leader would like to move it, and a server is dead.
    rig.until(lambda: servers.hand_stream_to("b"))
    rig.send(*orders(rig, 500))
    servers.kill("a")  # the whole of the leader's host
    first.end()
    rig.trade(*orders(rig, 1))
    assert leads(second)
    assert servers.stream_leader() == "b"
    assert_told_once(rig, second, 3501)

    first.start()
    second.process.send_signal(signal.SIGSTOP)
    rig.trade(*orders(rig, 500))
    second.process.send_signal(signal.SIGCONT)
    status, log = second.outcome()
    assert (status, log[-1]["message"].startswith("stepping down")) == (1, True)
    assert_told_once(rig, first, 4001)

    second.start()
    assert first.end(signal.SIGTERM)[0] == 0
    rig.trade(*orders(rig, 1))
    assert_told_once(rig, second, 4002)


def test_the_streams_leadership_moves_off_the_leading_matchers_host(make_rig, start_servers):
    servers = start_servers("a", "b", "c")
    rig = replicated_rig(make_rig, servers)
    rig.matcher.start()
    rig.until(lambda: servers.hand_stream_to("a"))
    rig.until(lambda: servers.stream_leader() in ("b", "c"))
    rig.trade(*orders(rig, 1))
    assert_told_once(rig, rig.matcher, 1)


def test_without_jetstream_nothing_is_acknowledged_and_orders_are_refused(make_rig, start_servers):
    servers = start_servers("a")
    rig = replicated_rig(make_rig, servers)
    rig.matcher.start()
    rig.trade(*orders(rig, 1))
    servers.kill("a")
    rig.send(*orders(rig, 1))
    assert rig.matcher.outcome()[0] == 1
    rig.matcher.spawn()
    rig.until(lambda: "has no quorum" in rig.stream.refusal())
    rig.until(lambda: "has no quorum" in rig.matcher.status(0.1).get("stalled", ""))
    assert len(rig.events(Accepted)) == 1
    servers.start("a")
    rig.trade()
    assert_told_once(rig, rig.matcher, 2)


def test_writes_are_fenced_and_a_record_cut_short_is_never_read(start_servers):
    servers = start_servers("a")
    streams = []

    def log(name, local_record=0):
        streams.append(JetStream(servers.urls, "fenced", 1, None))
        return ReplicatedLog(streams[-1], name, 0.0, local_record)

    old, new, large = log("old"), log("new"), bytes(range(256)) * 1000
    assert read_all(old) == read_all(new) == []
    assert not new.claim(may_begin=False)
    assert old.claim(may_begin=True)
    old.append(1, b"one")
    assert read_all(new) == [(1, b"one")]
    old.append(2, large)
    assert not new.claim(may_begin=False)  # it has not seen everything
    old._write(old._entry(3, 0, 2, b"the first half of a record"))
    assert read_all(new) == [(2, large)]
    assert new.claim(may_begin=False)
    with pytest.raises(LeaseLostError):
        old.append(3, b"too late")
    new.append(3, b"three")
    assert read_all(log("restarted", local_record=2)) == [(2, large), (3, b"three")]
    for stream in streams:
        stream.close()


def test_a_stream_refuses_another_exchange_and_a_second_copy_of_its_own(
    make_rig, make_other_rig, start_servers
):
    servers = start_servers("a")
    rig, other = (
        replicated_rig(make_rig, servers, lease="10s"),
        replicated_rig(make_other_rig, servers, lease="10s"),
    )
    rig.matcher.start()
    rig.trade(*orders(rig, 1))
    for each in other.matchers:
        each.spawn()
    assert "belongs to another exchange" in last_words(other.matcher)
    rig.until(lambda: "belongs to another exchange" in trouble(other.matchers[1]))
    assert [list(read_journal(each.folder / "journal")) for each in other.matchers] == [[], []]

    change_key(other.matcher, rig.spec.link_keys)
    other.matcher.spawn()
    assert "already writing" in last_words(other.matcher)
    rig.trade(*orders(rig, 1))
    assert_told_once(rig, rig.matcher, 2)


def test_an_exchange_keeps_its_stream_when_its_key_is_changed(make_rig, start_servers, tmp_path):
    rig = replicated_rig(make_rig, start_servers("a"))
    first, second = rig.matchers
    first.start()
    rig.trade(*orders(rig, 2))
    first.end(signal.SIGTERM)
    for each in rig.matchers:
        change_key(each, keys.curve_keys(tmp_path / "new keys", "links"))
    first.start()
    second.start()
    rig.until(lambda: is_level(second, first))
    assert second.view()["bid"]["size"] == 2


def test_a_version_1_stream_is_adopted_by_its_own_exchange_only(make_rig, make_other_rig, start_servers):
    servers = start_servers("a")
    rig, other = replicated_rig(make_rig, servers), replicated_rig(make_other_rig, servers)
    first, second = rig.matchers
    other.matcher.start()  # so that it has a history of its own
    other.matcher.end()
    servers.lose_store("a")
    messages = json.loads((FORMATS / "v1-stream.json").read_text())
    with closing(JetStream(servers.urls, "strikebook_matcher-XYZ", 1, None)) as stream:
        patiently(stream.ensure)
        for after, (subject, data) in enumerate(messages):
            stream.publish(subject, b64decode(data), after, str(after), replace=subject == "lease")

        other.matcher.spawn()
        assert "different exchanges" in last_words(other.matcher)
        shutil.rmtree(other.matcher.folder)
        other.matcher.spawn()
        assert "names no exchange" in last_words(other.matcher)
        assert stream.ensure() == len(messages)

    old = list(read_journal(FORMATS / "v1/data/matcher-XYZ/journal"))
    second.spawn()
    remedy = rig.until(lambda: trouble(second).partition("`touch ")[2])
    Path(remedy.rstrip("`")).touch()
    rig.until(lambda: second.status()["record"] >= len(old))
    second.end()
    shutil.copytree(FORMATS / "v1/data/matcher-XYZ", first.folder, dirs_exist_ok=True)
    first.start()
    rig.until(lambda: leads(first))
    for each in rig.matchers:
        assert list(read_journal(each.folder / "journal"))[: len(old)] == old
    other.matcher.spawn()
    assert "belongs to another exchange" in last_words(other.matcher)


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


@pytest.mark.parametrize("renames", range(5))
def test_a_crash_while_a_fetched_journal_is_swapped_in_is_made_good(tmp_path, monkeypatch, renames):
    for name in ("journal", "snapshots"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "old").touch()
    begin_arrival(tmp_path, 7, 1000).close()
    commit_arrival(tmp_path)
    allowed = iter(range(renames))
    with monkeypatch.context() as patch, suppress(StopIteration):
        patch.setattr(Path, "rename", lambda path, target: (next(allowed), os.rename(path, target)))
        finish_arrival(tmp_path)
    finish_arrival(tmp_path)
    assert segments(tmp_path / "journal") == [7]
    assert sorted(str(each.relative_to(tmp_path)) for each in tmp_path.rglob("old")) == [
        "before-7/journal/old",
        "before-7/snapshots/old",
    ]


def test_a_full_store_is_named_and_a_snapshot_that_fills_it_is_taken_back(start_servers, tmp_path):
    servers = start_servers("a", store="max_file_store: 1MB")
    (tmp_path / "large").write_bytes(bytes(2 << 20))
    (tmp_path / "small").write_bytes(bytes(100_000))
    with closing(JetStream(servers.urls, "full", 1, None, suffix=SUFFIX)) as stream:
        patiently(stream.ensure)
        shelf = SharedSnapshots(stream)
        with pytest.raises(StoreFullError, match="store is full"):
            shelf.upload("g", 1, tmp_path / "large")
        assert shelf.manifests("g") == []
        manifest = shelf.upload("g", 2, tmp_path / "small")
        assert b"".join(shelf.download(manifest)) == bytes(100_000)
        stream.purge_before(manifest.after + 2)
        with pytest.raises(DamageError, match="not whole"):
            list(shelf.download(manifest))

        with pytest.raises(StoreFullError):
            shelf.upload("g", 3, tmp_path / "large")
        servers.kill("a")  # a full server in a cluster falls silent too
        with pytest.raises(StoreFullError):
            stream.ensure()


def test_a_matcher_says_that_the_store_is_full(make_rig, start_servers):
    rig = replicated_rig(make_rig, start_servers("a", store="max_file_store: 64KB"))
    rig.matcher.start()
    rig.send(*orders(rig, 3000))
    assert "store is full" in last_words(rig.matcher)


def test_tls_is_checked_against_a_private_authority(make_rig, start_servers, tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("makes its certificate with openssl")
    request = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    subprocess.run([*request.split(), "-keyout", key, "-out", cert], check=True, capture_output=True)
    # It would also talk in the clear, so only the client's insistence can make it show its certificate.
    servers = start_servers(
        "a", settings=f'tls {{cert_file: "{cert}", key_file: "{key}"}}\nallow_non_tls: true'
    )
    urls = [url.replace("nats:", "tls:") for url in servers.urls]
    with closing(JetStream(urls, "tls", 1, None)) as stream, pytest.raises(UnavailableError, match="ca_file"):
        patiently(stream.ensure)
    servers.urls = urls
    rig = replicated_rig(make_rig, servers, ca_file=str(cert))
    rig.matcher.start()
    rig.trade(*orders(rig, 1))
    assert_told_once(rig, rig.matcher, 1)


def test_a_tls_url_never_runs_in_the_clear(start_servers, monkeypatch):
    urls = [url.replace("nats:", "tls:") for url in start_servers("a").urls]
    refused = pytest.raises(UnavailableError, match="does not offer TLS")
    with closing(JetStream(urls, "tls", 1, None)) as stream, refused:
        patiently(stream.ensure)
    monkeypatch.setattr(jetstream, "version", lambda _: "2.16.0")
    with pytest.raises(StrikebookError, match="unencrypted"):
        JetStream(urls, "tls", 1, None)
