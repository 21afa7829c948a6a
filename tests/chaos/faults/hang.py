"""Stops a process with SIGSTOP, and leaves it for the watchdog."""

import os
import signal
from collections import Counter

from tests.chaos.faults.fault import Fault
from tests.chaos.verdict import WRONG

_KINDS = ("matcher", "gateway", "mei", "router", "feed", "away")


class Hang(Fault):
    name = "hang"

    def prepare(self, held):
        # Longer than a gateway waits for a silent matcher, so that it begins to refuse orders.
        self.chaos.exchange.tables["watchdog"] = {"timeout": "6s"}
        self.hung = Counter()

    def strike(self, victims):
        chaos = self.chaos
        kind = _KINDS[self.hung.total() % len(_KINDS)]
        name = chaos.dice.choice([each.name for each in chaos.cluster.spec.processes if each.kind == kind])
        pids = chaos.traffic.during(lambda: chaos.exchange.pids([name]))
        chaos.traffic.burst(chaos.dice.randint(0, 40))
        os.kill(pids[0], signal.SIGSTOP)
        self.hung[name] += 1
        chaos.traffic.during(lambda: chaos.exchange.pids([name], other_than=pids))
        chaos.kill(victims)

    def judge(self, verdict):
        """The watchdog would otherwise hide a process that hangs by itself."""
        log = self.chaos.cluster.layout.log("supervisord").read_text(errors="replace")
        restarts = log.count("the watchdog is restarting")
        if restarts != self.hung.total():
            verdict.note(WRONG, f"the watchdog made {restarts} restarts for {self.hung.total()} hangs")
