"""What faults keep back is bounded, and stored."""

import random

import msgpack
from strikebook.services.runtime.timers import Clock

from strikebook.fix.message import parse
from strikebook.gateway.fix import faults
from strikebook.gateway.fix.withheld import Waiting
from tests.gateway.orders import order, show
from tests.waiting import wait_until


def state_of(floor, name):
    return floor.store.sessions.state_of(floor.table.members[name].session)


def give_faults(floor, name):
    state = state_of(floor, name)
    state.session.interference = faults.Faults(state, floor.order_entry, Clock(True, 1), lambda: None)
    return state.session.interference


def kept(floor):
    """The ClOrdIDs of the reports that a restart has numbered, and of the requests that it has yet to act on."""
    state = state_of(floor, "a")
    lists = state.log.load(1, 99), state.withheld.requests.messages
    return [show(map(parse, each), 11) for each in lists]


def test_a_stored_queue_follows_any_changes():
    chance, live, stored = random.Random(1), Waiting(), Waiting()
    for step in range(2000):
        if live.messages and chance.random() < 0.5:
            live.take()
        else:
            live.add(b"%d" % step)
        if chance.random() < 0.2:
            stored.restore(msgpack.unpackb(msgpack.packb(live.row(whole=chance.random() < 0.1))))
            assert (stored.messages, stored.size_bytes) == (live.messages, live.size_bytes)


def test_past_the_bound_the_oldest_is_let_through(floor, monkeypatch):
    monkeypatch.setattr(faults, "MAX_WAITING", 2)
    member, given = floor["a"], give_faults(floor, "a")
    given.holding = True
    given.set_delay(5)
    assert show(member.ask(*(order(name, "buy", 1, "1.00") for name in "12345")), 11) == ["1"]
    assert given.describe()[0] == "holds requests (2 waiting)"


def test_a_snapshot_keeps_them(make_floor):
    floor = make_floor(snapshot_bytes=1)
    member, given = floor["a"], give_faults(floor, "a")
    given.set_delay(5)
    member.ask(order("slow", "buy", 1, "1.00"))
    given.holding = True
    member.ask(order("held", "buy", 1, "1.00"))
    wait_until(
        lambda: floor.store.maintain() or list((floor.folder / "gateway/snapshots").glob("*.snapshot"))
    )
    for _ in range(2):
        floor.restart()
        floor.store.commit()
        assert kept(floor) == [["slow"], ["held"]]


def test_a_store_of_format_5_still_opens(floor):
    floor.open_stored(5)
    assert kept(floor) == [["slow"], ["held"]]
