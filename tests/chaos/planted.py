"""Shows that the chaos run notices a missing sync: it plants one, and passes only if a power cut fails the run."""

import argparse
import sys
from fnmatch import fnmatch

from strikebook.errors import StrikebookError
from tests.chaos.exchange import ScratchFolder
from tests.chaos.faults.power_cut import PowerCut
from tests.chaos.kills import Chaos
from tests.skips import skip


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos.planted", description=__doc__)
    parser.add_argument(
        "pattern", nargs="?", default="data/matcher-XYZ/*.journal", help="as for --forget-sync"
    )
    pattern = parser.parse_args().pattern
    cut = PowerCut(pattern)
    if reason := cut.lacks():
        skip(reason)
        return 0
    with ScratchFolder("planted-") as folder:
        with Chaos(folder.path, 1, [cut]) as chaos:
            try:
                verdict = chaos.run(kills=1)
                failure = verdict.summary() if verdict.findings else ""
            except StrikebookError as error:
                failure = str(error)
        lost = sum(count for path, count in cut.disk.dropped_bytes.items() if fnmatch(path, pattern))
        print(f"the power cut took {lost:,} bytes of {pattern}\nthe run found: {failure or 'nothing'}")
        folder.passed = bool(lost and failure)
    print(f"the missing sync was {'caught' if folder.passed else 'NOT caught'}")
    return 0 if folder.passed else 1


if __name__ == "__main__":
    sys.exit(main())
