"""Kills a cluster's processes under traffic: one, several or all at a time, and some before they have recovered."""

import os
import random
import signal
import time
from collections import Counter
from contextlib import suppress

from strikebook.cluster.config import build_config
from strikebook.cluster.launch import resume, start
from strikebook.errors import StrikebookError
from strikebook.transport.files import PARTIAL
from tests.chaos.exchange import tables
from tests.chaos.traffic import PATIENCE_S, Traffic

_REQUESTS_PER_S = 150
_HURRIED_PER_S = 600
_AIMED_SHARE = 0.2  # of kills that first wait for a victim to begin a snapshot
_AIM_S = 1.0
_EVERYTHING = ("everything",)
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
        deck += [tuple(dice.sample(names, dice.randint(2, 4))) for _ in range(2)] + [_EVERYTHING]
        dice.shuffle(deck)
        yield from deck


class Chaos:
    def __init__(self, folder, seed):
        self.kills = 0
        self.killed = Counter()  # by process
        self.in_snapshots = 0  # kills that came as a victim was writing one
        self._seed = seed
        self._dice = random.Random(seed)
        self._cluster = start(build_config(tables()), folder)
        self._ports = self._cluster.held.pop_all()  # still ours while the whole cluster is dead
        self.traffic = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self._ports:
            self._cluster.stop()

    def run(self, kills, on_kill=lambda: None):
        """Returns the checker's verdict. Raises StrikebookError if the exchange does not come back."""
        with Traffic(self._cluster, self._seed, _REQUESTS_PER_S) as self.traffic:
            self.traffic.warm_up()
            victims = plan(self._dice, self._cluster.spec.processes)
            for self.kills in range(1, kills + 1):
                self._kill(next(victims))
                if self.kills < kills and self._dice.random() < _IMPATIENT_SHARE:
                    self.traffic.run(self._dice.uniform(0, 0.5))
                else:
                    self.traffic.during(lambda: self._cluster.wait_ready(PATIENCE_S))
                    self.traffic.prove_trading()
                    self.traffic.run(self._dice.uniform(0, 0.4))
                on_kill()
            return self.traffic.finish()

    def _kill(self, victims):
        everything = victims == _EVERYTHING
        names = [each.name for each in self._cluster.spec.processes] if everything else victims
        pids = self.traffic.during(lambda: self._pids(names))
        # Half of the time a snapshot's forked writer dies too, and otherwise it outlives its parent.
        send = self._dice.choice((os.kill, os.killpg))

        def strike():
            if everything:
                self._cluster.child.kill()
            for pid in pids:
                with suppress(ProcessLookupError):
                    send(pid, signal.SIGKILL)

        if self._dice.random() < _AIMED_SHARE:
            self.traffic.requests_per_s = _HURRIED_PER_S
            self.traffic.during(lambda: self._strike_in_a_snapshot(names, strike))
            self.traffic.requests_per_s = _REQUESTS_PER_S
        else:
            self.traffic.burst(self._dice.randint(0, 40))
            time.sleep(self._dice.uniform(0, 0.1) ** 2)
            strike()
        self.killed.update(names)
        if everything:
            self.traffic.during(self._start_again)
        else:
            self.traffic.during(lambda: self._pids(names, other_than=pids))

    def _strike_in_a_snapshot(self, names, strike):
        """A snapshot is over in milliseconds, so chance alone would seldom find one."""
        folders = [self._cluster.layout.state(name) / "snapshots" for name in names]
        deadline_s = time.monotonic() + _AIM_S
        while time.monotonic() < deadline_s:
            if any(any(folder.glob(f"*{PARTIAL}")) for folder in folders):
                self.in_snapshots += 1
                break
            time.sleep(0.001)
        strike()

    def _pids(self, names, other_than=()):
        """Waits until supervisord has started each of them."""
        deadline_s = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline_s:
            programs = self._cluster.supervisord.programs()
            pids = [programs[name].pid for name in names if name in programs]
            if len(pids) == len(names) and all(pid and pid not in other_than for pid in pids):
                return pids
            time.sleep(0.02)
        raise StrikebookError(f"supervisord did not start {', '.join(names)} again")

    def _start_again(self):
        """As after a power cut: supervisord has gone too."""
        self._cluster.child.wait()
        self._cluster.control.close_sockets()
        deadline_s = time.monotonic() + PATIENCE_S
        while self._cluster.running and time.monotonic() < deadline_s:
            time.sleep(0.02)
        self._cluster = resume(self._cluster.layout.root)
