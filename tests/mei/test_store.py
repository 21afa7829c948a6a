"""What survives a crash of the MEI gateway, with an engine and no processes."""

import pytest

from strikebook.cluster.spec import MeiLogin, Member
from strikebook.engine import ConfigureClass, Engine, ListSeries
from strikebook.gateway.mei import outcomes, requests, sessions
from strikebook.gateway.mei.store import Store
from strikebook.model.bulk import NumberProducts
from tests.mei import wire

CALL = "XYZ270115C00050000"
MAKER = Member("mm", "", "", ("*",), mei=MeiLogin("MM001", "HOST0001", "ABCD"))


class Gateway:
    def __init__(self, folder):
        self.folder, self.engine = folder, Engine()
        self.store = None
        self.restart()
        self.port.commands += [ConfigureClass("XYZ", {}), ListSeries((CALL,)), NumberProducts(0)]
        self.hear(self.deliver())
        self.port.sessions = 1
        sessions.configure(self.port, [MAKER])
        self.maker.exposed = True
        self.port.save_maker(self.maker)
        self.store.commit()

    @property
    def maker(self):
        return self.port.makers["mm"]

    def restart(self):
        if self.store:
            self.store.close()
        self.store = Store(self.folder, ["matcher"], lambda: 0, sync=False, snapshot_every_changes=10**9)
        self.port = self.store.ports[0]
        sessions.configure(self.port, [MAKER])
        sessions.recover(self.port)

    def deliver(self):
        commands, self.port.commands = self.port.commands, []
        return [event for each in commands for event in self.engine.apply(each)]

    def hear(self, events):
        outcomes.apply(self.port, 1, events)

    def stream(self):
        stream, messages = self.maker.stream, []
        while len(messages) < stream.highest:
            messages += stream.read(len(messages) + 1, stream.highest)
        return messages


@pytest.fixture
def gateway(tmp_path):
    made = Gateway(tmp_path)
    yield made
    made.store.close()


@pytest.mark.parametrize(("reached_matcher", "told"), [(False, ["ERZ"]), (True, ["ER ", "XN"])])
def test_a_stored_equote_is_answered_once_after_a_crash(gateway, reached_matcher, told):
    terms = {"action": "N", "kind": "I", "price": 100, "size": 1, "side": "B"}
    product = gateway.port.catalogue.numbers[CALL]
    requests.take(gateway.port, gateway.maker, wire.encode("eq", id=1, mpid="ABCD", product=product, **terms))
    gateway.store.commit()
    before = len(gateway.stream())
    unread = gateway.deliver() if reached_matcher else []
    for _ in range(2):  # the first time, it dies again before it has stored the answer
        gateway.restart()
        gateway.hear(unread + gateway.deliver())
    messages = map(wire.decode, gateway.stream()[before:])
    assert [each.type + getattr(each, "status", "") for each in messages] == told


def test_messages_are_the_same_in_the_tables_and_in_files(gateway):
    expected = gateway.stream()
    for round_ in range(4):
        for number in range(1300):
            expected.append(b"%d.%d" % (round_, number))
            gateway.maker.stream.append(expected[-1])
        gateway.store.commit()
        gateway.store.sent.spill()
        if round_ % 2:  # otherwise the file is ahead of the tables
            gateway.store.commit()
        gateway.restart()
        assert gateway.stream() == expected
    assert gateway.maker.stream.recent == []


def test_a_damaged_file_is_never_replayed_and_retention_deletes_only_ended_sessions(gateway):
    first = gateway.maker.stream
    gateway.port.trading_date = "2027-01-04"
    sessions.move_date(gateway.port, "2027-01-05")
    gateway.store.commit()
    gateway.store.sent.spill()
    first.path.write_bytes(first.path.read_bytes().replace(b"XYZ", b"XYA"))
    with pytest.raises(OSError, match="damaged"):
        first.read(1, 2)
    gateway.store.sent.let_go(0)
    assert first.path.exists()
    gateway.store.sent.let_go(1)
    assert not first.path.exists()
    assert wire.decode(gateway.stream()[0]).session == 2
