"""`python -m tests.engine.answers [SEEDS]` prints digests of all that the engine says to seeded markets.

answers.json holds those of an engine that kept every quote as two orders, and read the whole of a level for each
trade. They change only if a rule, or one of the flows, is meant to.
"""

import hashlib
import json
import sys

from strikebook.engine import Close, Engine, ExportClass, RouteDone, StockOrder, StockResult
from strikebook.model import codec
from tests.engine.flows import MIXES, Flow
from tests.engine.quote_flows import QuoteFlow

FLOWS = {"usual": Flow, "quotes": QuoteFlow}
SEEDS = 6
COMMANDS = 600
KINDS = frozenset(codec.EVENTS[:28])  # the events of that engine


def commands_of(flow):
    """The exported class, at the end, shows that every order and quote was given the same place in time."""
    yield from (flow.next() for _ in range(COMMANDS))
    yield Close()
    for route, _ in list(flow.routes):
        if isinstance(route, StockOrder):
            yield StockResult("XYZ", route.route_id, True)
        else:
            yield RouteDone(route.instrument, route.route_id)
    yield ExportClass("XYZ")


def digest(flow, apply):
    found = hashlib.sha256()
    for command in commands_of(flow):
        happened = apply(command)
        flow.observe(happened)
        found.update(codec.encode_events([event for event in happened if type(event) in KINDS]))
    return found.hexdigest()[:16]


def digests(seeds):
    return {
        f"{name} {mix}": [digest(kind(seed, mix), Engine().apply) for seed in range(seeds)]
        for name, kind in FLOWS.items()
        for mix in MIXES
    }


if __name__ == "__main__":
    print(json.dumps(digests(int(sys.argv[1]) if sys.argv[1:] else SEEDS), indent=2))
