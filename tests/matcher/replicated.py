"""A leader and a standby on loopback, over real JetStream servers."""

import time

from strikebook.model.events import Accepted
from strikebook.model.terms import BUY
from strikebook.transport.jetstream import UnavailableError
from strikebook.transport.records import read_records

from .conftest import PATIENCE_S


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


def is_level(standby, leader):
    status = standby.status(0.1)
    return status.get("ready") and not status["stalled"] and status["record"] == leader.status()["record"]


def last_words(matcher):
    status, log = matcher.outcome()
    assert status != 0
    return log[-1]["message"]


def assert_told_once(rig, leader, count):
    assert [event.order_id for event in rig.events(Accepted)] == list(range(1, count + 1))
    assert leader.view()["bid"]["size"] == count
    records = read_records(leader.folder / "journal")
    assert [event for record in records for event in record.events()] == rig.events(object)
