"""`python -m tests.compatibility` compares the checkout with the released commit, and exits 1 on any loss."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from strikebook.scenario.local import LocalVenue
from strikebook.scenario.parser import parse_file
from strikebook.scenario.runner import play
from tests.compatibility import python_api
from tests.compatibility.trees import RELEASED, has_history, present_tree, released_tree
from tests.skips import skip


def python_losses(released, present):
    old, new = python_api.load(released), python_api.load(present)
    names = {name for name in python_api.supported(old) if python_api.find(old, name)}
    unlisted = [f"{name}: docs/api.md leaves it out" for name in python_api.offered(released, old) - names]
    return len(names), sorted(unlisted) + python_api.breakages(old, new, names)


def other_losses(released, present):
    old, new = offers_of(released), offers_of(present)
    return len(old), [f"{line}: is gone" for line in sorted(old - new)]


def offers_of(tree):
    script = [sys.executable, "-P", Path(__file__).with_name("offers.py")]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return set(subprocess.check_output(script, env=environment, text=True).splitlines())


def scenario_losses(released, _):
    """The released scenarios, played by the present code."""
    cases = [
        case for path in sorted(released.glob("tests/scenarios/*.scn")) for case in parse_file(path).cases
    ]
    return len(cases), [
        f"scenario {case.title!r} fails" for case in cases if play(case, LocalVenue()).failures
    ]


def main():
    if not has_history():
        skip(f"commit {RELEASED} is not in this checkout's git history")
        return 0
    checked = failed = 0
    with tempfile.TemporaryDirectory() as folder:
        released, present = released_tree(Path(folder, "released")), present_tree(Path(folder, "present"))
        for check in (python_losses, other_losses, scenario_losses):
            count, losses = check(released, present)
            checked += count
            failed += len(losses)
            for line in losses:
                print(line)
    print(f"compatibility: {checked - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
