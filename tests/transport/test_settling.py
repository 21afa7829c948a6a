"""Settling returns only when nothing is left to happen, and asks no more than it must."""

import random
from collections import Counter, deque

import pytest

from strikebook.transport.control import NoAnswerError, Settler, settle

USUAL = {"name": "p", "pid": 1, "ready": True, "idle": True, "stepped": False, "sent": {}, "received": {}}
LINKS = {
    "gateway": ["matcher"],
    "matcher": ["gateway", "feed", "router"],
    "feed": ["matcher"],
    "router": ["matcher", "away"],
    "away": ["router", "feed"],
}
UNCOUNTED = ("away", "feed")


class Scripted:
    """A process that gives each of these statuses in turn, and then the last for ever."""

    def __init__(self, *statuses):
        self.statuses = [USUAL | each for each in statuses]

    def ask(self, op, **arguments):
        assert op == "status"

    def answer(self, timeout_s):
        return self.statuses.pop(0) if len(self.statuses) > 1 else self.statuses[0]


class Exchange:
    """Processes that pass messages on at random, and get on with it between any two answers."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.on_the_way = {(name, peer): deque() for name, peers in LINKS.items() for peer in peers}
        self.sent, self.received = Counter(), Counter()
        self.clients = {name: Process(self, name) for name in LINKS}

    def stir(self, name, hops):
        for peer in LINKS[name] if hops else ():
            if self.rng.random() < 0.7:
                self.sent[name, peer] += 1
                self.on_the_way[name, peer].append(hops - 1)

    def work(self):
        busy = [link for link, messages in self.on_the_way.items() if messages]
        for link in self.rng.sample(busy, self.rng.randint(0, len(busy))):
            self.received[link] += 1
            self.stir(link[1], self.on_the_way[link].popleft())

    def status(self, name):
        counted = [link for link in self.on_the_way if link != UNCOUNTED]
        return USUAL | {
            "name": name,
            "kind": name,
            "idle": not (name == UNCOUNTED[0] and self.on_the_way[UNCOUNTED]),
            "sent": {link: self.sent[link] for link in counted if link[0] == name},
            "received": {link: self.received[link] for link in counted if link[1] == name},
        }


class Process:
    def __init__(self, exchange, name):
        self.exchange, self.name, self.requests = exchange, name, 0

    def ask(self, op, **arguments):
        self.requests += 1

    def answer(self, timeout_s):
        self.exchange.work()
        return self.exchange.status(self.name)


def test_settling_is_not_fooled_by_one_quiet_round_or_by_a_message_on_its_way():
    sender = Scripted({"sent": {"a>b": 0}}, {"sent": {"a>b": 1}})
    receiver = Scripted(*({"received": {"a>b": count}} for count in (0, 0, 0, 1)))
    assert settle([sender, receiver])[1]["received"] == {"a>b": 1}
    with pytest.raises(NoAnswerError, match=r"did not settle within 0\.01 s: p is busy"):
        settle([Scripted({"idle": False})], 0.01)


@pytest.mark.parametrize("alone", [True, False])
def test_nothing_is_on_its_way_once_it_has_settled(alone, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    for seed in range(60):
        exchange = Exchange(seed)
        settler = Settler(list(exchange.clients.values()), alone)
        for _ in range(10):
            name = exchange.rng.choice(list(LINKS))
            if name != "gateway":  # which members reach without a control socket
                exchange.clients[name].ask("a cue")
            exchange.stir(name, hops=4)
            settler.settle()
            assert not any(exchange.on_the_way.values()), seed
        assert exchange.received.total() > 10


def test_one_who_is_alone_does_not_ask_the_processes_that_nothing_has_reached():
    clients = Exchange(0).clients
    settler = Settler(list(clients.values()), alone=True)
    settler.settle()
    before = {name: each.requests for name, each in clients.items()}
    settler.settle()
    asked = {name: each.requests - before[name] for name, each in clients.items()}
    assert asked == {"gateway": 1, "matcher": 1, "feed": 1, "router": 0, "away": 0}
