"""Reports that leave before the gateway's record of them, and the restart that makes them again."""

import random
import resource
import shutil

import pytest

from strikebook.fix.message import parse
from strikebook.gateway.early_reports import MAX_RECORDS_AHEAD
from strikebook.model import codec
from strikebook.model.commands import MassCancel
from strikebook.transport.journal import Journal
from strikebook.transport.records import Record
from strikebook.transport.stream import EventBatch
from tests.gateway.floor import Floor
from tests.gateway.orders import ABC, order, show
from tests.gateway.test_recovery import random_message
from tests.waiting import wait_until

CONFIG = {"durability": "fsync"}


class EarlyFloor(Floor):
    def journal_of(self, matcher):
        folder = self.folder / matcher
        journal = Journal(folder, sync=False)
        for events in self.matchers[matcher].records[journal.last :]:
            journal.append(Record(0, 0, {}, [], events).encode())
        journal.commit()
        journal.close()
        return folder

    def start(self):
        super().start()
        self.store.early.eligible = set(self.matchers)

    def hear(self, *matchers):
        """Reads these matchers in turn, as the gateway's process does. Returns whether the reports may leave."""
        streams = {stream.matcher: stream for stream in self.store.streams}
        for name in matchers:
            for record in self.matchers[name].records[streams[name].cursor :]:
                streams[name].cursor += 1
                batch = EventBatch(name, streams[name].cursor, 0, codec.decode_events(record))
                self.store.note_batch(batch)
                self.order_entry.outcomes.apply(name, 0, batch.events)
        return self.store.early.take_allowed()

    def enter(self, name, *texts):
        self[name].send(*texts)
        self.store.commit()
        self.send_commands()


@pytest.fixture
def floor(tmp_path):
    floor = EarlyFloor(tmp_path)
    yield floor
    floor.store.close()


def kept(floor):
    """Each session's messages, but for when they were sent."""
    return [
        [[pair for pair in parse(raw).pairs() if pair[0] not in (52, 10)] for raw in state.log.load(1, 10**9)]
        for state in floor.store.sessions.all
    ]


@pytest.mark.parametrize("seed", range(2))
def test_whatever_left_early_has_the_same_number_and_fields_after_a_crash(floor, seed):
    rng = random.Random(seed)
    floor.join("a"), floor.join("b")
    crashes = 0
    for number in range(60):
        floor.enter(rng.choice("ab"), random_message(rng, number))
        if floor.hear(*rng.sample(sorted(floor.matchers), rng.choice((1, 1, 2)))) and rng.random() < 0.6:
            told = kept(floor)
            floor.restart()
            assert kept(floor) == told
            crashes += 1
            for member in floor.members.values():
                floor.hear(*floor.matchers)
                member.log_on()
        floor.store.commit()
    assert crashes > 5


def test_a_second_crash_does_not_make_them_twice(floor):
    floor.enter("a", order("1", "buy", 1, "1.00"))
    assert floor.hear("matcher-XYZ")
    told = kept(floor)
    floor.restart()
    floor.restart()
    floor.settle()
    assert kept(floor) == told
    assert len(told[0]) == 1


def test_nothing_leaves_early_beside_what_a_restart_could_not_make_again(floor):
    floor.enter("a", order("1", "buy", 1, "1.00"))
    floor["a"].send(order("2", "buy", 1, "1.00"))
    assert not floor.hear("matcher-XYZ")  # a member's message is not yet journaled

    floor.enter("a", order("3", "buy", 1, "1.00", ABC))
    assert not floor.hear("matcher-ABC", "matcher-XYZ")  # only one of them is the lead

    floor.enter("a", order("4", "buy", 1, "1.00"))
    floor.xyz.records[-1:-1] = [codec.encode_events([])] * MAX_RECORDS_AHEAD
    assert not floor.hear("matcher-XYZ")  # a restart would not read so far

    floor.store.early.eligible = set()
    floor.enter("a", order("5", "buy", 1, "1.00"))
    assert not floor.hear("matcher-XYZ")  # its journal is elsewhere


def test_a_gateway_starts_although_its_lead_has_lost_its_journal(floor, caplog):
    floor.enter("a", order("1", "buy", 1, "1.00"))
    shutil.rmtree(floor.journal_of("matcher-XYZ"))
    floor.journal_of = lambda matcher: floor.folder / matcher
    floor.restart()
    assert "cannot read what may have been reported" in caplog.text
    assert list(floor.table.members["a"].client_ids) == ["1"]


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="keeps the gateway from writing with prlimit")
def test_a_report_that_the_gateway_never_journaled_keeps_its_number(cluster, connect):
    def uptime_s():
        return cluster.control.status("gateway")["uptime_s"]

    member = connect("a")
    member.ask(order("1", "buy", 1, "1.00"))
    acknowledged_s = uptime_s()
    wait_until(lambda: uptime_s() > acknowledged_s + 0.5)  # its upkeep journals that the report has left
    cluster.control.settle()
    pid = cluster.pid("gateway")
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (1, resource.prlimit(pid, resource.RLIMIT_FSIZE)[1]))
    cluster.control.submit("XYZ", [MassCancel("a")])
    told = member.receive()
    wait_until(lambda: cluster.control.status("gateway")["stalled"])
    cluster.kill("gateway")
    cluster.wait_ready()
    assert member.log_on().seq == told.seq + 1
    resent = member.ask(f"35=2|7={told.seq}|16={told.seq}")
    assert show([resent], 34, 150, 11, 17, 60) == show([told], 34, 150, 11, 17, 60)
    assert (told.get(150), member.drain()) == ("4", [])
