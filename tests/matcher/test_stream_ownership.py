"""A replicated stream has one writer, and belongs to one exchange."""

import json
import shutil
import signal
from base64 import b64decode
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import pytest

from strikebook.cluster import keys, stored
from strikebook.cluster.spec import Spec
from strikebook.transport.journal_reader import read_journal

pytest.importorskip("nats")

from strikebook.transport.jetstream import JetStream
from strikebook.transport.replicated_log import LeaseLostError, ReplicatedLog

from .conftest import Rig
from .replicated import (
    assert_told_once,
    is_level,
    last_words,
    leads,
    orders,
    patiently,
    read_all,
    replicated_rig,
)

FORMATS = Path(__file__).parent.parent / "formats"


def trouble(matcher):
    return matcher.status(0.1).get("stalled") or ""


def change_key(matcher, link_keys):
    spec = stored.load(matcher.layout.spec_file, Spec)
    stored.save(matcher.layout.spec_file, replace(spec, link_keys=link_keys))


@pytest.fixture
def make_other_rig(tmp_path):
    with ExitStack() as stack:
        yield lambda **settings: Rig(tmp_path / "other", stack, settings)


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
