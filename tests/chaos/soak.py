"""Runs the mixed traffic with steady open interest, and fails if a process's memory grows without a stated cause."""

import argparse
import os
import sys
import time
from collections import defaultdict
from pathlib import Path

from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from strikebook.errors import StrikebookError
from tests.chaos.exchange import ScratchFolder, tables
from tests.chaos.growth import MEMORIES, Sample, judge
from tests.chaos.traffic import Traffic
from tests.skips import skip

_WARM_UP_S = 120.0
_SAMPLES = 100
# The feed's replay window is made small enough to be full before the measuring starts.
_SETTINGS = {"snapshots": {"every_commands": 20_000}, "feed": {"replay_bytes": 2 << 20}}


class Soak:
    def __init__(self, cluster, traffic):
        self.samples = defaultdict(list)  # by process
        self.open_orders = []
        self._cluster, self._traffic = cluster, traffic
        self._pids = {each.name: cluster.pid(each.name) for each in cluster.spec.processes}

    def sample(self):
        processes = self._cluster.spec.processes
        statuses = self._traffic.during(
            lambda: {each.name: self._cluster.control.status(each.name) for each in processes}
        )
        routed = sum(statuses[each.name]["orders"] for each in processes if each.kind == "away")
        for process in processes:
            status = statuses[process.name]
            if status["pid"] != self._pids[process.name]:
                raise StrikebookError(
                    f"{process.name} restarted; see {self._cluster.layout.log(process.name)}"
                )
            self.samples[process.name].append(
                Sample(_resident_bytes(status["pid"]), *_work(process.kind, status, routed))
            )
        self.open_orders.append(
            sum(statuses[each.name]["open_orders"] for each in processes if each.kind == "matcher")
        )


def _work(kind, status, routed):
    """How many messages a process has handled, and how many things its bounded memory holds."""
    match kind:
        case "matcher":
            return status["commands"], 0
        case "feed":
            return sum(status["messages"].values()), 0
        case "gateway":
            return status["messages"], status["remembered_ids"]
    orders = routed if kind == "router" else status["orders"]
    return orders, min(orders, MEMORIES[kind].bound)


def _resident_bytes(pid):
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def run(folder, options):
    """Returns how many processes grew without explanation."""
    total_s = options.minutes * 60
    warm_up_s = min(_WARM_UP_S, total_s / 2)
    with (
        start(build_config(tables() | _SETTINGS), folder) as cluster,
        Traffic(cluster, options.seed, options.rate, recorded=False) as traffic,
    ):
        soak = Soak(cluster, traffic)
        ends_s = time.monotonic() + total_s
        traffic.run(warm_up_s)
        while time.monotonic() < ends_s:
            soak.sample()
            traffic.run((total_s - warm_up_s) / _SAMPLES)
        soak.sample()
        traffic.prove_trading()
        requests = sum(each.requests for each in traffic.members)
    print(f"{requests:,} requests; {min(soak.open_orders)} to {max(soak.open_orders)} open orders")
    print(f"resident memory after the first {warm_up_s:g} s:")
    unexplained = 0
    for process in cluster.spec.processes:
        explained, line = judge(process.kind, soak.samples[process.name])
        unexplained += not explained
        print(f"  {process.name:13} {line}")
    return unexplained


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos.soak", description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument(
        "--rate", type=int, default=2000, help="requests a second, besides responses to auctions"
    )
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.minutes <= 0 or options.rate <= 0:
        parser.error("--minutes and --rate must be above 0")
    if sys.platform != "linux":
        skip("it reads each process's memory from Linux's /proc")
        return 0
    with ScratchFolder("soak-") as folder:
        try:
            unexplained = run(folder.path, options)
        except StrikebookError as error:
            outcome = f"failed: {error}"
        else:
            outcome = f"{options.minutes:g} minutes, {unexplained} processes with unexplained growth"
            folder.passed = not unexplained
    print(outcome)
    return 0 if folder.passed else 1


if __name__ == "__main__":
    sys.exit(main())
