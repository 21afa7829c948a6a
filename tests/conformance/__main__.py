"""`python -m tests.conformance [FOLDER]` plays every script at once, and exits 1 if any fails."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .acceptor import STOCK_DICTIONARY, Acceptors
from .script import play, read_patterns

DEFAULT_SUITE = Path(__file__).resolve().parents[3] / "shared" / "data" / "quickfix-acceptance"


def main(arguments):
    suite = Path(arguments[0]) if arguments else DEFAULT_SUITE
    scripts = sorted(suite.glob("fix42/*.def"))
    if not scripts:
        print(f"{'error' if arguments else 'skipped'}: QuickFIX's acceptance tests are not in {suite}")
        return 2 if arguments else 0
    if not STOCK_DICTIONARY.exists():
        print(f"error: {STOCK_DICTIONARY} is missing; install quickfix-py, which needs Python 3.11 or 3.12")
        return 2
    patterns = read_patterns(suite / "fields.fmt")
    failed = 0
    with Acceptors(len(scripts)) as acceptors, ThreadPoolExecutor(len(scripts)) as pool:
        faults = pool.map(lambda script, port: play(script, port, patterns), scripts, acceptors.ports)
        for script, fault in zip(scripts, faults, strict=True):
            print(f"FAIL {script.stem}\n  {fault}" if fault else f"ok   {script.stem}", flush=True)
            failed += bool(fault)
    print(f"{len(scripts) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
