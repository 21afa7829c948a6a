"""Follows the README and then each tutorial, as a newcomer with a wheel would: `make tutorials`.

The README's own commands make the environment and install the wheel, with no extras. Each tutorial then starts in an
empty folder. All of it happens outside the checkout, and this program needs only the standard library.
"""

import argparse
import os
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

from tests.docs.markdown import README, TUTORIALS
from tests.tutorials.reader import follow, stop_exchanges
from tests.tutorials.shell import Shell
from tests.tutorials.steps import PageError
from tests.tutorials.wheel import missing_from

# These would let the checkout, or the caller's exchange or screen, into the run. Under CI, pytest prints more.
NOT_INHERITED = (
    "CI",
    "PYTHON",
    "PYTEST",
    "STRIKEBOOK",
    "VIRTUAL_ENV",
    "DISPLAY",
    "WAYLAND",
    "BROWSER",
    "COLUMNS",
    "LINES",
)

RESEARCH_ONLY = "pyarrow"  # numpy and pandas also come with exchange-calendars


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.tutorials", description=__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--wheel", type=Path)
    source.add_argument("--venv", type=Path, help="While editing a tutorial: use this, and skip the README.")
    parser.add_argument("tutorials", type=Path, nargs="*", default=TUTORIALS)
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped."))
    sys.stdout.reconfigure(line_buffering=True)

    environment = {name: value for name, value in os.environ.items() if not name.startswith(NOT_INHERITED)}
    environment["TERM"] = "xterm"
    with tempfile.TemporaryDirectory(prefix="reader-") as root:
        if arguments.venv:
            environment["PATH"] = f"{arguments.venv.absolute() / 'bin'}{os.pathsep}{environment['PATH']}"
        else:
            environment = install(arguments.wheel, Path(root, "readme"), environment)
        passed = [
            passes(page, Path(root, page.stem), Shell(Path(root, page.stem), dict(environment)))
            for page in sorted(arguments.tutorials, key=adds_the_research_extra)
        ]
    sys.exit(0 if all(passed) else 1)


def adds_the_research_extra(page):
    """Such a page goes last, so that the others are seen to work without it."""
    return RESEARCH_ONLY in page.read_text(encoding="utf-8")


def install(wheel, root, environment):
    """Follows the README from a folder that has only what `make wheel` leaves. Gives the environment that it made."""
    if missing := missing_from(wheel):
        sys.exit(f"{wheel.name} lacks {', '.join(missing)}")
    shell = Shell(root / "checkout", environment)
    (shell.folder / "build/wheel").mkdir(parents=True)
    shutil.copy(wheel, shell.folder / "build/wheel")
    if not passes(README, root, shell):
        sys.exit(1)
    _, found = shell.run("command -v strikebook")
    if not Path(found.strip()).is_relative_to(root):
        sys.exit(f"The README used {found.strip()}, and not what it installed")
    if shell.run(f"python -c 'import {RESEARCH_ONLY}'")[0] == 0:
        sys.exit(f"The README installed {RESEARCH_ONLY}, so nothing is tried without the research extra")
    return {name: value for name, value in shell.environment.items() if not name.startswith("STRIKEBOOK")}


def passes(page, root, shell):
    print(page.name)
    began, faults = time.monotonic(), []
    shell.folder.mkdir(exist_ok=True)
    try:
        follow(page, shell)
    except PageError as error:
        faults.append(str(error))
    finally:
        running = stop_exchanges(root, shell)
    if running and not faults:
        faults.append(f"{page.name} leaves an exchange running")
    print(*faults, f"{'FAILED' if faults else 'Passed'} in {time.monotonic() - began:.0f} s.\n", sep="\n")
    return not faults


main()
