"""A leader and a standby on loopback, over a real three-server JetStream cluster."""

import asyncio
import json
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from strikebook.cluster import ports
from strikebook.model.events import Accepted
from strikebook.model.system_commands import Halt
from strikebook.model.terms import BUY
from strikebook.transport.control import ControlError, submit
from strikebook.transport.records import read_records

pytest.importorskip("nats")
import nats

from strikebook.transport.jetstream import JetStream, UnavailableError
from strikebook.transport.replicated_log import LeaseLostError, ReplicatedLog

NATS = shutil.which("nats-server", path=Path(sys.executable).parent) or shutil.which("nats-server")
pytestmark = pytest.mark.skipif(not NATS, reason="nats-server is not installed")


class Servers:
    def __init__(self, folder, base_port, names):
        self.urls = [f"nats://127.0.0.1:{base_port + at}" for at in range(len(names))]
        self.processes = {}
        self._folder = folder
        routes = ", ".join(f"nats://127.0.0.1:{base_port + 3 + at}" for at in range(len(names)))
        for at, name in enumerate(names):
            cluster = f"cluster {{name: test, listen: 127.0.0.1:{base_port + 3 + at}, routes: [{routes}]}}"
            (folder / f"{name}.conf").write_text(
                f"server_name: {name}\nlisten: 127.0.0.1:{base_port + at}\nmax_payload: 65536\n"
                f'jetstream {{store_dir: "{folder / f"nats-{name}"}"}}\n{cluster if len(names) > 1 else ""}\n'
            )
            self.start(name)

    def start(self, name):
        self.processes[name] = subprocess.Popen(
            [NATS, "-c", self._folder / f"{name}.conf"], stderr=subprocess.DEVNULL
        )

    def kill(self, name):
        self.processes[name].kill()
        self.processes[name].wait()

    def ask(self, operation, request=None):
        """One call of JetStream's API about the matcher's stream, through the last server. Empty if unanswered."""

        async def ask():
            async with await nats.connect(self.urls[-1]) as client:
                with suppress(nats.errors.Error):
                    subject = f"$JS.API.STREAM.{operation}.strikebook_matcher-XYZ"
                    reply = await client.request(subject, json.dumps(request or {}).encode(), timeout=1)
                    return json.loads(reply.data)
            return {}

        return asyncio.run(ask())

    def stream_leader(self):
        return self.ask("INFO").get("cluster", {}).get("leader")

    def hand_stream_to(self, name):
        """Whether that server leads the stream. If not, it has been asked to."""
        if self.stream_leader() == name:
            return True
        self.ask("LEADER.STEPDOWN", {"placement": {"preferred": name}})
        return False


@pytest.fixture
def start_servers(tmp_path):
    base_port, marker = ports.reserve_block()
    started = []
    with marker:
        yield lambda *names: started.append(Servers(tmp_path, base_port, names)) or started[0]
        for servers in started:
            for name in servers.processes:
                servers.kill(name)


def replicated_rig(make_rig, servers):
    return make_rig(
        clock="wall",
        hosts={"a": {"address": "127.0.0.1"}, "b": {"address": "127.0.0.2"}},
        matchers={"XYZ": {"classes": ["XYZ"], "host": "a", "standbys": ["b"]}},
        replication={"servers": servers.urls, "replicas": len(servers.urls)},
    )


def leads(matcher):
    return matcher.status(0.1).get("role") == "leader"


def orders(rig, count):
    return [rig.order(BUY, 1, 100) for _ in range(count)]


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

    def read_all(log):
        records, more = [], True
        while more:
            with suppress(UnavailableError):  # the server may still be starting
                page, more = log.read()
                records += page
        return records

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
