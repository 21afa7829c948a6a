"""The scenario parser. Any input must give a scenario or an InputError."""

from contextlib import suppress
from pathlib import Path

from strikebook.errors import InputError
from strikebook.scenario.parser import parse_text
from strikebook.textfile import decode_text

SCENARIOS = Path(__file__).resolve().parents[1] / "tests" / "scenarios"


def check(data: bytes) -> None:
    with suppress(InputError):
        parse_text(decode_text(data, "<fuzz>"))


def seeds() -> list[bytes]:
    """Each case of the test scenarios, behind its file's set-up."""
    found = []
    for path in sorted(SCENARIOS.glob("*.scn")):
        lines = [
            line for line in path.read_bytes().splitlines() if line.strip() and not line.startswith(b"#")
        ]
        setup, *cases = b"\n".join(lines).split(b"\ncase ")
        found += [setup + b"\ncase " + case for case in cases]
    return found
