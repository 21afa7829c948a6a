"""Makes small changes to the engine, one at a time, and counts how many the scenarios and tests/engine notice.

Exits with 1 if under 90% are killed, and with 2 if the tests fail with no change made.
"""

import argparse
import os
import sys
from pathlib import Path

from tests.mutants.changes import mutants_of, sample
from tests.mutants.trials import TrialError, judge

ROOT = Path(__file__).resolve().parents[2]
TARGET_PERCENT = 90


def parse_options(arguments):
    parser = argparse.ArgumentParser(prog="python -m tests.mutants", description=__doc__)
    add = parser.add_argument
    add("--seed", type=int, default=1, help="which sample to take (default: 1)")
    add("--sample", type=int, default=300, help="how many mutants to try (default: 300)")
    add(
        "--files",
        type=Path,
        nargs="+",
        default=[ROOT / "strikebook/engine"],
        help="files or folders to change",
    )
    add("--tests", nargs="+", default=[str(ROOT / "tests/engine")], help="tests to run, as pytest names them")
    add("--jobs", type=int, default=os.cpu_count(), help="mutants to try at once (default: one a core)")
    add("--verbose", action="store_true", help="also list the killed, each with its killer")
    options = parser.parse_args(arguments)
    if options.sample < 1 or options.jobs < 1:
        parser.error("--sample and --jobs must be at least 1")
    for path in options.files:
        if not (path.is_dir() or (path.is_file() and path.suffix == ".py")):
            parser.error(f"{path} is not a folder or a Python file")
    return options


def main(arguments=None):
    options = parse_options(arguments)
    paths = {
        each.resolve() for path in options.files for each in (path.rglob("*.py") if path.is_dir() else [path])
    }
    possible = [mutant for path in sorted(paths) for mutant in mutants_of(path)]
    chosen = sample(possible, options.seed, options.sample)
    killed = []

    def report(mutant, killer):
        where = f"{os.path.relpath(mutant.path)}:{mutant.line} {mutant.scope or 'module'}: {mutant.change}"
        if killer is None:
            print(f"survived {where}", flush=True)
        else:
            killed.append(mutant)
            if options.verbose:
                print(f"killed   {where}  [{killer}]", flush=True)

    print(f"seed {options.seed}: {len(chosen)} of {len(possible):,} possible mutants", flush=True)
    try:
        if not chosen:
            raise TrialError("these files have nothing to change")
        judge(chosen, options.tests, options.jobs, report)
    except TrialError as error:
        print(f"mutants: {error}", file=sys.stderr)
        return 2
    print(
        f"{len(killed)} of {len(chosen)} killed ({len(killed) / len(chosen):.1%}; the target is {TARGET_PERCENT}%)"
    )
    return int(100 * len(killed) < TARGET_PERCENT * len(chosen))


if __name__ == "__main__":
    sys.exit(main())
