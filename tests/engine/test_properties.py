"""Seeded random markets, audited after every command. STRIKEBOOK_SEEDS=1000 runs more of them."""

import os
from collections import Counter

import pytest

from strikebook.engine import Engine, snapshot
from strikebook.model.codec import decode_commands, decode_events, encode_commands, encode_events
from tests.engine.audit import Audit
from tests.engine.flows import MIXES, Flow
from tests.engine.protected_audit import ProtectedAudit
from tests.engine.protected_flows import ProtectedFlow

pytestmark = pytest.mark.long

SEEDS = int(os.environ.get("STRIKEBOOK_SEEDS", "40"))
COMMANDS = 200
ALLOCATION = [f"515A(a)(2)(iii)({letter})" for letter in "BCDFGHIJKLM"]
ENDINGS = [f"515A(a)(2)(ii)({letter})" for letter in "ABCDEF"]
# What each mix must come across, or its audit would prove little.
MUST_MEET = {
    "auctions": [*ALLOCATION, *ENDINGS, "515A(b)(2)(iii)", "515A(b)(2)(iii)(A)", "515A(b)(2)(iii)(C)1", "515A.06"],
    "routing": ["529(b)(1)(i)", "529(b)(2)(i)", "529(b)(2)(iv)", "FateUnknown", "RouteReturned", "503", "PRIME"],
    "complex": [
        "cPRIME", "518-legging", "518(a)(10)", "518(d)", "518.01", "518.05(f)", "515A.12(d)", "leg prices checked",
        "locked strategy checked",
    ],
}  # fmt: skip
MUST_MEET_PROTECTED = {
    "auctions": ["self-trade", "532", "PRIME"],
    "routing": ["self-trade", "532", "530", "519", "503", "LiquidityNotice"],
    "complex": [
        "self-trade",
        "532",
        "532-strategy",
        "518(e)",
        "518-auction-only",
        "518-legging",
        "518(a)(10)",
        "cPRIME",
    ],
}
PRESETS = {"none": (Flow, Audit, MUST_MEET), "miax": (ProtectedFlow, ProtectedAudit, MUST_MEET_PROTECTED)}


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("mix", MIXES)
def test_the_rules_keep_their_promises(mix, preset):
    flow_of, auditor, must_meet = PRESETS[preset]
    seen = Counter()
    for seed in range(SEEDS):
        flow, audit = flow_of(seed, mix), auditor()
        for number in range(COMMANDS):
            command = flow.next()
            try:
                flow.observe(audit.apply(command))
            except AssertionError as error:
                error.add_note(f"mix {mix}, seed {seed}, command {number}: {command}")
                raise
        seen += audit.seen
    assert [each for each in must_meet[mix] if not seen[each]] == []


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("mix", MIXES)
def test_a_restored_engine_goes_on_as_the_first(mix, preset):
    for seed in range(SEEDS):
        flow, engine = PRESETS[preset][0](seed, mix), Engine()
        for number in range(COMMANDS):
            if number % 13 == 0:
                restored = snapshot.load(snapshot.dump(engine))
                assert restored.next_deadline_ns() == engine.next_deadline_ns()
            command = flow.next()
            happened = engine.apply(command)
            flow.observe(happened)
            (decoded,) = decode_commands(encode_commands([command]))
            assert decode_events(encode_events(restored.apply(decoded))) == happened, (mix, seed, number)
