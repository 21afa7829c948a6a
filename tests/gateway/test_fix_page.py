"""docs/fix.md against the gateway: its samples are played, and its names and limits are compared."""

import re
import time
from pathlib import Path

from strikebook.cluster.passwords import DEMO_PASSWORD, THROWAWAY, hash_password
from strikebook.cluster.spec import Limits
from strikebook.fix import definitions
from strikebook.fix.dictionary import ADMIN_TYPES
from strikebook.fix.message import parse
from strikebook.fix.timestamps import format_timestamp
from strikebook.fix.writer import frame
from strikebook.gateway.fix.dialect import MESSAGES

PAGE = (Path(__file__).parents[2] / "docs" / "fix.md").read_text()
SAMPLES = re.findall(r"(?m)^(->|<-) (8=FIX.*)$", PAGE)
NAMED = [(name, int(tag)) for name, tag in re.findall(r"\b([A-Z][A-Za-z]+\d*)\*? \((\d+)\)", PAGE)]
NAMES = {tag: name for tag, (name, _) in definitions.DEFINITIONS.items()}
MEMBER = {
    "password_hash": hash_password(DEMO_PASSWORD, THROWAWAY),
    "makes": ["*"],
    "order_rate": [{"count": 7, "window": "1s", "action": "warn"}],
}
CONFIG = {
    "members": {"acme": MEMBER},
    "classes": {"SPY": {"series": ["SPY270115C00600000", "SPY270115C00605000"]}},
}


def read(sample):
    """Raises unless its length and checksum are right."""
    return parse(sample.replace("|", "\x01").encode())


def restamped(message, now):
    fields = [(tag, now if tag in (52, 122) else value) for tag, value in message.pairs()[2:-1]]
    return frame(message.begin_string, "".join(f"{tag}={value}\x01" for tag, value in fields).encode())


def test_the_gateway_answers_the_samples_as_shown(connect):
    peer = connect("acme", log_on=False)
    peer.connect()
    for arrow, sample in SAMPLES:
        message = read(sample)
        if arrow == "->":
            peer.write(restamped(message, format_timestamp(time.time_ns()).decode()))
        else:
            assert restamped(peer.receive(), message.get(52)) == message.raw


def test_every_message_has_a_sample():
    assert {read(sample).msg_type for _, sample in SAMPLES} >= ADMIN_TYPES | {each[0] for each in MESSAGES}


def test_each_tag_is_named_and_named_rightly():
    assert [(name, tag) for name, tag in NAMED if NAMES.get(tag) != name] == []
    used = {tag for _, sample in SAMPLES for tag, _ in read(sample).pairs()}
    used |= {int(tag) for _, _, names in MESSAGES for tag in re.findall(r"\d+", definitions.layout(names))}
    unnamed = {tag for tag in used if not NAMES[tag].startswith("Miax")} - {tag for _, tag in NAMED}
    assert {tag: NAMES[tag] for tag in unnamed} == {}


def test_the_limits_are_the_defaults():
    units = {"": 1, " KB": 1 << 10, " MB": 1 << 20}
    rows = re.findall(r"\| ([\d,]+)( [KM]B|) \| `(\w+)` \|", PAGE)
    assert {key: int(number.replace(",", "")) * units[unit] for number, unit, key in rows} == vars(Limits())
