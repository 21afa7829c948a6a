"""`python -m tests.parity OTHER_PYTHON`: two builds, under two hash seeds, must give the very same events.

The work is every scenario, the seeded random markets, and the benchmarks' order flow and options mix.
"""

import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

from bench import options_mix, order_flow
from strikebook.engine import Engine
from strikebook.model import COMPILED
from strikebook.model.codec import encode_events
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.parser import parse_file
from strikebook.scenario.runner import play
from tests.engine.flows import MIXES, Flow
from tests.skips import skip

ROOT = Path(__file__).parents[1]


class Recorder:
    """Stands in for an engine, and keeps a digest of all that it says."""

    def __init__(self):
        self.engine = Engine()
        self.digest = hashlib.sha256()

    def apply(self, command):
        events = self.engine.apply(command)
        self.digest.update(encode_events(events))
        return events


def digests():
    found = {}
    for path in sorted((ROOT / "tests/scenarios").glob("*.scn")):
        steps = [step for case in parse_file(path).cases for step in play(case, LocalVenue()).steps]
        found[path.name] = hashlib.sha256(b"".join(encode_events(step.events) for step in steps))
    for mix in MIXES:
        for seed in range(30):
            flow, recorder = Flow(seed, mix), Recorder()
            for _ in range(400):
                flow.observe(recorder.apply(flow.next()))
            found[f"{mix} {seed}"] = recorder.digest
    orders, options = Recorder(), Recorder()
    order_flow.through_strikebook(order_flow.load_flow(), orders)
    market = options_mix.Market(1, options)
    market.play(market.mix(options_mix.COMMANDS_A_ROUND))
    found |= {"order flow": orders.digest, "options mix": options.digest}
    return {name: digest.hexdigest() for name, digest in found.items()}


def main(other_python):
    if not order_flow.RECORDED_FLOW.exists():
        skip(f"the recorded order flow, since {order_flow.RECORDED_FLOW} is absent; a seeded one stands in")
    runs = [
        subprocess.Popen(
            [python, "-P", "-m", "tests.parity"],
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONHASHSEED": seed} | path,
        )
        for python, seed, path in ((sys.executable, "1", {"PYTHONPATH": str(ROOT)}), (other_python, "2", {}))
    ]
    (first_compiled, first), (second_compiled, second) = [json.loads(run.communicate()[0]) for run in runs]
    if first_compiled == second_compiled:
        sys.exit("one build must be compiled and the other interpreted")
    different = [name for name in first if first[name] != second[name]]
    for name in different:
        print(f"the builds differ on {name}")
    print(f"parity: {len(first) - len(different)} passed, {len(different)} failed")
    sys.exit(bool(different))


if __name__ == "__main__":
    if sys.argv[1:]:
        main(sys.argv[1])
    else:
        print(json.dumps([COMPILED, digests()]))
