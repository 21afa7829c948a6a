"""Runs the mixed traffic with steady open interest, and fails if what a process holds grows without a stated bound."""

import argparse
import sys
import time
from collections import defaultdict
from functools import partial

from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from strikebook.errors import StrikebookError
from tests.chaos.census import measure
from tests.chaos.exchange import ScratchFolder, tables
from tests.chaos.growth import REPLAY_BYTES, describe, judge, stated_bounds
from tests.chaos.mei_maker import MeiMaker
from tests.chaos.traffic import Traffic
from tests.skips import skip

_WARM_UP_S = 120.0
_SAMPLES = 12
_SETTINGS = {"snapshots": {"every_commands": 20_000}, "feed": {"replay_bytes": REPLAY_BYTES}}


class Soak:
    def __init__(self, cluster, traffic):
        self.samples = defaultdict(list)  # by process
        self.open_orders = []
        self._cluster, self._traffic = cluster, traffic
        self._pids = {each.name: cluster.pid(each.name) for each in cluster.spec.processes}

    def sample(self):
        self._traffic.during(self._sample_each)

    def _sample_each(self):
        control, open_orders = self._cluster.control, 0
        for process in self._cluster.spec.processes:
            self.samples[process.name].append(measure(partial(control.request, process.name)))
            status = control.status(process.name)
            if status["pid"] != self._pids[process.name]:
                raise StrikebookError(
                    f"{process.name} restarted; see {self._cluster.layout.log(process.name)}"
                )
            open_orders += status["open_orders"] if process.kind == "matcher" else 0
        self.open_orders.append(open_orders)


def run(folder, options):
    """Returns how many processes grew without explanation."""
    total_s = options.minutes * 60
    warm_up_s = min(_WARM_UP_S, total_s / 2)
    config = tables() | _SETTINGS
    MeiMaker.configure(config)
    with (
        start(build_config(config), folder) as cluster,
        Traffic(cluster, options.seed, options.rate, recorded=False, guests=[MeiMaker]) as traffic,
    ):
        soak = Soak(cluster, traffic)
        traffic.run(warm_up_s)
        ends_s = time.monotonic() + total_s - warm_up_s
        soak.sample()  # the judge compares two at the start with two at the end
        while (began_s := time.monotonic()) < ends_s or len(soak.open_orders) < 2:
            soak.sample()
            traffic.run(began_s + (total_s - warm_up_s) / _SAMPLES - time.monotonic())
        soak.sample()
        soak.sample()
        traffic.prove_trading()
        requests = sum(each.requests for each in traffic.members)
    print(f"{requests:,} requests; {min(soak.open_orders)} to {max(soak.open_orders)} open orders")
    print(f"{len(soak.open_orders)} censuses after the first {warm_up_s:g} s:")
    unexplained = 0
    for process in cluster.spec.processes:
        members = sum(each.gateway == process.serves for each in cluster.spec.members.values())
        members = len(cluster.spec.matchers) if process.kind == "mei" else members  # one maker at each
        bounds, samples = stated_bounds(process.kind, members), soak.samples[process.name]
        faults = judge(bounds, samples)
        unexplained += bool(faults)
        print(f"  {process.name:13} {describe(bounds, samples)}", *faults, sep="\n    UNEXPLAINED: ")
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
