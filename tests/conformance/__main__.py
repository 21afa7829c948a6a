"""`python -m tests.conformance [FOLDER]` plays the scripts in both forms, all at once, and exits 1 if any fails."""

import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from strikebook.model import COMPILED
from tests.skips import skip

from .acceptor import STOCK_DICTIONARY, Acceptors
from .differences import DIFFERS, FAIL, FAULT, OK, judge, unplayed
from .gateway import Members, needs_echo, running_gateway
from .script import play, read_patterns, read_script

DEFAULT_SUITE = Path(__file__).resolve().parents[3] / "shared" / "data" / "quickfix-acceptance"


def main(arguments):
    suite = Path(arguments[0]) if arguments else DEFAULT_SUITE
    scripts = {path.stem: read_script(path) for path in sorted(suite.glob("fix42/*.def"))}
    if not scripts:
        absent = f"QuickFIX's acceptance tests are not in {suite}"
        if arguments:
            print(f"error: {absent}")
            return 2
        skip(absent)
        return 0
    if not STOCK_DICTIONARY.exists():
        print(f"error: {STOCK_DICTIONARY} is missing; install quickfix-py, which needs Python 3.11 or 3.12")
        return 2
    on_echo, on_gateway = _play_both(scripts, read_patterns(suite / "fields.fmt"))
    echo = _report("session layer", {name: judge(name, found, [], []) for name, found in on_echo.items()})
    gateway = _report(
        "gateway",
        {name: judge(name, found) for name, found in on_gateway.items()}
        | dict.fromkeys(unplayed(on_gateway), (FAIL, ["it is listed as different, but was not played"])),
    )
    build = "compiled" if COMPILED else "interpreted"
    print(f"session layer, {build}: {echo[OK]} passed, {echo[FAIL]} failed")
    print(
        f"gateway, {build}: {gateway[OK]} passed, {gateway[DIFFERS]} differ as intended,"
        f" {gateway[FAULT]} show known faults, {gateway[FAIL]} failed"
    )
    return 1 if echo[FAIL] or gateway[FAIL] else 0


def _play_both(scripts, patterns):
    """Each script's deviations on an echoing acceptor, and on the gateway if it needs no echo."""
    members = Members()
    adapted = {name: members.adapt(lines) for name, lines in scripts.items() if not needs_echo(lines)}
    with (
        running_gateway(members) as gateway_port,
        Acceptors(len(scripts)) as acceptors,
        ThreadPoolExecutor(len(scripts) + len(adapted)) as pool,
    ):
        on_echo = pool.map(lambda lines, port: play(lines, port, patterns), scripts.values(), acceptors.ports)
        on_gateway = pool.map(lambda lines: play(lines, gateway_port, patterns), adapted.values())
        return dict(zip(scripts, on_echo, strict=True)), dict(zip(adapted, on_gateway, strict=True))


def _report(form, judgements):
    for name, (verdict, lines) in judgements.items():
        print(f"{verdict:7} {form}: {name}", *lines, sep="\n  ")
    return Counter(verdict for verdict, _ in judgements.values())


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
