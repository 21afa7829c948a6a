"""The faults. Each strikes whichever host leads, under traffic, and is then repaired."""

import signal
import time
from contextlib import contextmanager

from strikebook.errors import StrikebookError
from tests.chaos.exchange import BROKERS
from tests.chaos.transcript import read_fields
from tests.failover.hosts import FRONT

_BETWEEN_FAULTS_S = 4.0
_AFTER_TAKEOVER_S = 1.0
_WITHOUT_QUORUM_S = 8.0
_MATCHER_UNAVAILABLE = "6"  # tag 380


class Faults:
    def __init__(self, network, hosts, traffic, watch, outcome):
        self._outcome = outcome
        self._network, self._hosts, self._traffic, self._watch = network, hosts, traffic, watch

    def run(self):
        self._recover()
        for name, fault in (("killed", self._kill), ("cut off", self._cut), ("frozen", self._freeze)):
            self._strike(name, fault)
        self._take_quorum_away()
        self._recover()

    def _strike(self, name, fault):
        host = self._watch.leader
        self._traffic.burst(30)
        struck_s = time.monotonic()
        with fault(host):
            self._outcome.faults += 1
            self._traffic.prove_trading()
            resumed_s = time.monotonic() - struck_s
            self._traffic.longest_pause_s = 0.0
            self._traffic.run(_AFTER_TAKEOVER_S)
            self._note_pause(f"host {host} {name}, and {self._watch.leader} leads", resumed_s)
            if self._watch.leader == host:
                self._outcome.failures.append(f"host {host} still led after it was {name}")
        self._recover()
        self._note_pause(f"host {host} back", self._traffic.longest_pause_s)

    def _note_pause(self, what, pause_s):
        print(self._outcome.note_pause(what, pause_s), flush=True)

    @contextmanager
    def _kill(self, host):
        """It is cut off first, because a machine that dies does not close its connections."""
        self._network.cut(host)
        self._network.kill(host)
        yield
        self._network.heal(host)
        self._hosts.start_nats(host)
        self._traffic.during(lambda: self._hosts.start_exchange(host))

    @contextmanager
    def _cut(self, host):
        self._network.cut(host)
        yield
        self._network.heal(host)

    @contextmanager
    def _freeze(self, host):
        self._network.signal(host, signal.SIGSTOP)
        yield
        self._network.signal(host, signal.SIGCONT)

    def _take_quorum_away(self):
        """Only NATS servers die. The leader keeps its own, and its links to the gateways."""
        traffic, stopped = self._traffic, [FRONT, "b" if self._watch.leader == "c" else "c"]
        for host in stopped:
            self._hosts.kill_nats(host)
        marks = {
            name: (len(traffic.transcript.sent[name]), len(traffic.transcript.received[name]))
            for name in BROKERS
        }
        traffic.run(_WITHOUT_QUORUM_S)
        accepted, causes = 0, []
        for name, (sent, received) in marks.items():
            since = {each.id for each in traffic.transcript.sent[name][sent:]}
            for fields in map(read_fields, traffic.transcript.received[name][received:]):
                accepted += fields.get(150) in ("0", "5") and fields[11] in since
                causes += [fields[58]] if fields.get(380) == _MATCHER_UNAVAILABLE else []
        print(f"no quorum: {accepted} accepted, {len(causes)} refused with {sorted(set(causes))}", flush=True)
        if accepted or not any("quorum" in cause for cause in causes):
            self._outcome.failures.append(
                "without a quorum, orders must be refused for that reason and none accepted"
            )
        for host in stopped:
            self._hosts.start_nats(host)

    def _recover(self):
        """One fault at a time is what three servers can bear, so the last must be over before the next."""
        self._traffic.during(self._hosts.wait_for_nats)
        if not self._traffic.until(self._watch.has_standby):
            raise StrikebookError(f"there is no leader with a standby: {self._watch.statuses}")
        self._traffic.prove_trading()
        self._traffic.run(_BETWEEN_FAULTS_S)
