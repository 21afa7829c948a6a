"""Runs seeded mixed traffic against a real cluster through random kill -9s, and checks it from outside."""

import argparse
import random
import sys
import time

from strikebook.errors import StrikebookError
from tests.chaos.exchange import ScratchFolder
from tests.chaos.kills import Chaos
from tests.chaos.logs import note_logged_faults


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--kills", type=int, default=200, help="a kill takes one process, several, or all")
    parser.add_argument("--seed", type=int, default=random.randrange(1 << 31))
    options = parser.parse_args()
    if options.kills < 1:
        parser.error("--kills must be at least 1")
    print(f"seed {options.seed}", flush=True)
    started_s = time.monotonic()

    def show_progress():
        if chaos.kills % 25 == 0 and chaos.kills < options.kills:
            print(f"kill {chaos.kills} after {time.monotonic() - started_s:.0f} s", flush=True)

    with ScratchFolder("chaos-") as folder, Chaos(folder.path, options.seed) as chaos:
        try:
            verdict = chaos.run(options.kills, show_progress)
        except StrikebookError as error:
            outcome = f"failed at kill {chaos.kills}: {error}"
        else:
            note_logged_faults(verdict, folder.path)
            print("killed", ", ".join(f"{name} {count}" for name, count in sorted(chaos.killed.items())))
            print(f"kills during a snapshot: {chaos.in_snapshots}")
            print(verdict.details())
            outcome = f"{chaos.kills} kills, {verdict.summary()}"
            folder.passed = not verdict.findings
    print(outcome)
    return 0 if folder.passed else 1


if __name__ == "__main__":
    sys.exit(main())
