"""Two proofs that a matcher never has two leaders: what its processes say, and what they have written."""

import threading

from strikebook.cluster.control import Control
from strikebook.cluster.layout import Layout
from strikebook.transport.journal_reader import read_journal
from tests.failover.hosts import MATCHERS

_PERIOD_S = 0.05
_ANSWER_S = 0.2


class Succession:
    """A deposed leader has to restart, so one that still says it leads after another has said so overlapped it."""

    def __init__(self):
        self.leaders = []  # each one's host and pid, in order
        self.overlaps = []

    def saw_leading(self, host, pid):
        if (host, pid) not in self.leaders:
            self.leaders.append((host, pid))
        elif (host, pid) != self.leaders[-1]:
            self.overlaps.append(f"{host} still led after {self.leaders[-1][0]} had taken over")


class Watch:
    """Asks each process for its role in turn. A control socket is a file, so no network fault hides it."""

    def __init__(self, hosts):
        self.succession = Succession()
        self.statuses = dict.fromkeys(MATCHERS)  # by host; None while it does not answer
        self._layouts = {host: Layout(hosts.data_folder(host)) for host in MATCHERS}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()

    @property
    def leader(self):
        return self.succession.leaders[-1][0]

    def has_standby(self):
        """Whether one process leads and the other follows."""
        ready = [each for each in self.statuses.values() if each and each["ready"] and not each["stalled"]]
        return sorted(each["role"] for each in ready) == ["leader", "standby"]

    def is_level(self):
        return self.has_standby() and len({each and each["record"] for each in self.statuses.values()}) == 1

    def forks(self):
        """Two leaders would each have written a record of their own under one number."""
        first, second = (
            dict(read_journal(self._layouts[host].state(name) / "journal")) for host, name in MATCHERS.items()
        )
        shared = first.keys() & second.keys()
        if not shared:
            return ["the journals have no record in common"]
        return [
            f"the journals differ at record {number}"
            for number in sorted(shared)
            if first[number] != second[number]
        ]

    def _watch(self):
        controls = {host: Control(layout) for host, layout in self._layouts.items()}
        while not self._stopping.wait(_PERIOD_S):
            for host, control in controls.items():
                status = self.statuses[host] = control.try_status(MATCHERS[host], _ANSWER_S)
                if status and status["role"] == "leader":
                    self.succession.saw_leading(host, status["pid"])
        for control in controls.values():
            control.close_sockets()
