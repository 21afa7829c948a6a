"""`python -m tests.formats.released_rules RELEASED_PYTHON [SEEDS]`: a release's revision gives its very events.

The release plays the seeded random markets, and this engine replays its commands under that revision.
"""

import pickle
import subprocess
import sys
from itertools import chain
from pathlib import Path

from strikebook.engine import Engine
from strikebook.model import codec
from strikebook.model.system_commands import Close, ConfigureClass, ExportClass, ListSeries
from strikebook.transport.records import Record, decode_record

COMMANDS = 400
# What the flows leave out: settings that came later, an expiry, and the bytes of an exported class.
LAST_COMMANDS = [
    *(ConfigureClass("XYZ", {name: "x"}) for name in ("style", "styles", "nonsense")),
    Close("XYZ", "2027-01-14"), ExportClass("XYZ"), ConfigureClass("XYZ", {}), Close("XYZ", "2027-01-15"),
    ListSeries(("XYZ270115C00050000",)),
]  # fmt: skip


def record(seeds):
    """Runs in the release, and so imports only the flows from this tree."""
    sys.path.append(str(Path(__file__).parents[2]))
    from tests.engine.flows import MIXES, Flow

    played = {}
    for mix in MIXES:
        for seed in range(seeds):
            flow, engine = Flow(seed, mix), Engine()
            payloads = played[f"{mix} {seed}"] = []
            for command in chain((flow.next() for _ in range(COMMANDS)), LAST_COMMANDS):
                events = engine.apply(command)
                flow.observe(events)
                made = Record(0, 0, {}, [codec.encode_commands([command])], codec.encode_events(events))
                payloads.append(made.encode())
    pickle.dump(played, sys.stdout.buffer)


def first_difference(payloads):
    engine = Engine()
    for number, payload in enumerate(payloads):
        made = decode_record(number, payload)
        _, command = made.commands()
        events = engine.replay(command, made.revision)
        if events != made.events():
            return f"command {number}, {command}, gave {made.events()} but gives {events}"
    return ""


def main(released_python, seeds="100"):
    played = pickle.loads(subprocess.check_output([released_python, "-P", __file__, "--record", seeds]))
    failures = [
        f"{name}: {found}" for name, payloads in played.items() if (found := first_difference(payloads))
    ]
    print(
        *failures, f"released rules: {len(played) - len(failures)} passed, {len(failures)} failed", sep="\n"
    )
    sys.exit(bool(failures))


if __name__ == "__main__":
    if sys.argv[1] == "--record":
        record(int(sys.argv[2]))
    else:
        main(*sys.argv[1:])
