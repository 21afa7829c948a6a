"""Finds the faults that a restart or a fallback hid from members, which the checker therefore cannot see."""

from pathlib import Path

from tests.chaos.verdict import WRONG, Verdict

_SIGNS = (
    "Traceback (most recent call last)",
    '"level":"critical"',
    "passed over a bad snapshot",
    "the sync recorder failed",
)
_SHOWN_CHARS = 300


def note_logged_faults(verdict: Verdict, folder: Path, expected=()) -> None:
    """`folder` is a data folder, or holds several. `expected` are the messages of faults that the run caused."""
    for log in sorted(folder.rglob("logs/*.log*")):
        for line in log.read_text(errors="replace").splitlines():
            if any(sign in line for sign in _SIGNS) and not any(
                f'"message":"{each}"' in line for each in expected
            ):
                verdict.note(WRONG, f"{log.relative_to(folder)} has {line[:_SHOWN_CHARS]}")
