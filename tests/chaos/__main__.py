"""Runs seeded mixed traffic against a real cluster through kill -9s and other faults, and checks it from outside."""

import argparse
import random
import signal
import sys
import time

from strikebook.errors import StrikebookError
from tests.chaos.exchange import ScratchFolder
from tests.chaos.faults.clock_step import ClockStep
from tests.chaos.faults.config_edits import EditedRestart, Reload
from tests.chaos.faults.day_roll import DayRoll
from tests.chaos.faults.full_disk import FullDisk
from tests.chaos.faults.half_open import HalfOpen
from tests.chaos.faults.hang import Hang
from tests.chaos.faults.power_cut import PowerCut
from tests.chaos.kills import REQUESTS_PER_S, Chaos
from tests.chaos.logs import note_logged_faults
from tests.chaos.mei_maker import MeiMaker
from tests.chaos.quickfix_member import QuickFixMember
from tests.skips import skip

# The disk is mounted before anything else looks at it.
FAULTS = (FullDisk, PowerCut, HalfOpen, Reload, EditedRestart, DayRoll, ClockStep, Hang)
GUESTS = (QuickFixMember, MeiMaker)


def read_options():
    names = [each.name for each in FAULTS]
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--kills", type=int, default=200, help="a kill takes one process, several, or all")
    parser.add_argument("--seed", type=int, default=random.randrange(1 << 31))
    parser.add_argument(
        "--rate", type=int, default=REQUESTS_PER_S, help="requests a second; lower it on a busy machine"
    )
    parser.add_argument(
        "--faults",
        nargs="*",
        choices=names,
        default=names,
        metavar="KIND",
        help=f"those to mix in, or none; by default all: {', '.join(names)}",
    )
    parser.add_argument(
        "--forget-sync",
        metavar="PATTERN",
        help="plant a bug: syncs of these paths in the data folder do nothing, as in '*XYZ/*.journal'",
    )
    parser.add_argument("--preset", action="store_true", help="turn on preset=miax and some members' limits")
    options = parser.parse_args()
    if options.kills < 1 or options.rate < 1:
        parser.error("--kills and --rate must be at least 1")
    if options.forget_sync and PowerCut.name not in options.faults:
        parser.error(f"only a {PowerCut.name} can show what --forget-sync does")
    return options


def available(parts):
    for each in parts:
        if reason := each.lacks():
            skip(f"{each.name}: {reason}")
        else:
            yield each


def main():
    options = read_options()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the exchange is stopped
    chosen = [kind for kind in FAULTS if kind.name in options.faults]
    faults = list(available(kind(options.forget_sync) if kind is PowerCut else kind() for kind in chosen))
    print(f"seed {options.seed}", flush=True)
    started_s = time.monotonic()

    def show_progress():
        if chaos.kills % 25 == 0 and chaos.kills < options.kills:
            print(f"kill {chaos.kills} after {time.monotonic() - started_s:.0f} s", flush=True)

    with ScratchFolder("chaos-") as folder:
        chaos = Chaos(folder.path, options.seed, faults, list(available(GUESTS)), options.preset)
        try:
            with chaos:
                verdict = chaos.run(options.kills, show_progress, options.rate)
                note_logged_faults(verdict, folder.path, [line for each in faults for line in each.logs])
        except StrikebookError as error:
            outcome = f"failed at kill {chaos.kills}: {error}"
        else:
            print("killed", ", ".join(f"{name} {count}" for name, count in sorted(chaos.killed.items())))
            print(f"kills during a snapshot: {chaos.in_snapshots}")
            print(verdict.details())
            outcome = f"{chaos.kills} kills, {verdict.summary()}"
            folder.passed = not verdict.findings
    print("faults:", ", ".join(f"{each.name} {chaos.struck[each.name]}" for each in faults) or "none")
    print(outcome)
    return 0 if folder.passed else 1


if __name__ == "__main__":
    sys.exit(main())
