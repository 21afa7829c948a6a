"""Kills a cluster's processes under traffic: one, several or all at a time, and some before they have recovered."""

import os
import random
import signal
import time
from collections import Counter
from contextlib import ExitStack, suppress
from functools import partial

from strikebook.transport.files import PARTIAL
from tests.chaos import preset
from tests.chaos.installation import Installation
from tests.chaos.traffic import PATIENCE_S, Traffic

REQUESTS_PER_S = 150
_HURRY = 4  # times the rate, while a kill waits for a snapshot
_AIMED_SHARE = 0.2  # of kills that first wait for a victim to begin a snapshot
_AIM_S = 1.0
EVERYTHING = ("everything",)
_IMPATIENT_SHARE = 0.25  # of kills that are followed by the next while the first is still recovering


def plan(dice, processes):
    """The victims of each kill, dealt from a deck so that even fifteen kills reach every process."""
    by_kind = {
        kind: [each.name for each in processes if each.kind == kind]
        for kind in ("gateway", "matcher", "router")
    }
    names = [each.name for each in processes]
    while True:
        deck = [(name,) for name in names] + [(dice.choice(each),) for each in by_kind.values()]
        deck += [tuple(dice.sample(names, dice.randint(2, 4))) for _ in range(2)] + [EVERYTHING]
        dice.shuffle(deck)
        yield from deck


def schedule(dice, faults):
    """The fault, or None, that goes with each kill. Each comes once in the first two kills for each kind."""
    deck = faults + [None] * (len(faults) - 1)
    while True:
        dice.shuffle(deck)
        yield from deck
        deck = [each for each in faults for _ in range(each.weight)] + [None] * (2 * len(faults) or 1)


class Chaos:
    """`faults` are the other things that go wrong, and `guests` the kinds of trader beside the usual members."""

    def __init__(self, folder, seed, faults=(), guests=(), with_preset=False):
        self.kills = 0
        self.killed = Counter()  # by process
        self.in_snapshots = 0  # kills that came as a victim was writing one
        self.struck = Counter()  # by fault
        self.dice = random.Random(seed)
        self.traffic = None
        self.addresses = {}  # of the members that do not connect straight to their gateway
        self._folder, self._seed = folder, seed
        self._faults, self._guests = list(faults), guests
        self._with_preset = with_preset

    def __enter__(self):
        with ExitStack() as held:
            around = held.enter_context(ExitStack())  # what must outlast the exchange
            self.exchange = held.enter_context(Installation(self._folder))
            if self._with_preset:
                preset.configure(self.exchange.tables)
            for guest in self._guests:
                guest.configure(self.exchange.tables)
            for fault in self._faults:
                fault.chaos = self
                fault.prepare(around)
            self.exchange.write_config()
            self.exchange.up()
            self.cluster = self.exchange.cluster
            for fault in self._faults:
                fault.connect(around)
            self._held = held.pop_all()
        return self

    def __exit__(self, *_):
        self._held.close()

    def run(self, kills, on_kill=lambda: None, rate=REQUESTS_PER_S):
        """Returns the checker's verdict. Raises StrikebookError if the exchange does not come back."""
        with Traffic(
            self.cluster, self._seed, rate, guests=self._guests, addresses=self.addresses
        ) as self.traffic:
            self.traffic.warm_up()
            # Dice of their own, which no fault's timing can disturb.
            victims = plan(random.Random(self._seed), self.cluster.spec.processes)
            faults = schedule(random.Random(self._seed + 1), self._faults)
            recovered = True
            for self.kills in range(1, kills + 1):
                if fault := next(faults):
                    if not recovered:
                        self.recover()
                    self.struck[fault.name] += 1
                    fault.strike(next(victims))
                else:
                    self.kill(next(victims))
                recovered = self.kills == kills or self.dice.random() >= _IMPATIENT_SHARE
                if recovered:
                    self.recover()
                self.traffic.run(self.dice.uniform(0, 0.4 if recovered else 0.5))
                on_kill()
            verdict = self.traffic.finish()
        for fault in self._faults:
            fault.judge(verdict)
        return verdict

    def wait_ready(self):
        self.traffic.during(partial(self.cluster.wait_ready, PATIENCE_S))

    def recover(self):
        self.wait_ready()
        self.traffic.prove_trading()
        if self.traffic.traders[preset.MONITORED].blocked:
            self.traffic.during(lambda: self.exchange.run("admin", "reset-monitor", preset.MONITORED))

    def kill(self, victims):
        """Returns once they have been started again, which is before they are ready."""
        # Half of the time a snapshot's forked writer dies too, and otherwise it outlives its parent.
        names, pids = self.strike_down(victims, self.dice.choice((os.kill, os.killpg)))
        self.killed.update(names)
        if victims == EVERYTHING:
            self.traffic.during(self.exchange.up)
        else:
            self.traffic.during(lambda: self.exchange.pids(names, other_than=pids))

    def strike_down(self, victims, send=os.killpg):
        """Kills them in the middle of something, and returns their names and ids. EVERYTHING stays down."""
        everything = victims == EVERYTHING
        names = [each.name for each in self.cluster.spec.processes] if everything else victims
        pids = self.traffic.during(lambda: self.exchange.pids(names))
        supervisord = self.cluster.supervisord.call("getPID") if everything else None

        def strike():
            if everything:
                os.kill(supervisord, signal.SIGKILL)
            for pid in pids:
                with suppress(ProcessLookupError):
                    send(pid, signal.SIGKILL)

        if self.dice.random() < _AIMED_SHARE:
            self.traffic.requests_per_s *= _HURRY
            self.traffic.during(lambda: self._strike_in_a_snapshot(names, strike))
            self.traffic.requests_per_s //= _HURRY
        else:
            self.traffic.burst(self.dice.randint(0, 40))
            time.sleep(self.dice.uniform(0, 0.1) ** 2)
            strike()
        if everything:
            self.traffic.during(self.exchange.wait_gone)
        return names, pids

    def _strike_in_a_snapshot(self, names, strike):
        """A snapshot is over in milliseconds, so chance alone would seldom find one."""
        folders = [self.cluster.layout.state(name) / "snapshots" for name in names]
        deadline_s = time.monotonic() + _AIM_S
        while time.monotonic() < deadline_s:
            if any(any(folder.glob(f"*{PARTIAL}")) for folder in folders):
                self.in_snapshots += 1
                break
            time.sleep(0.001)
        strike()
