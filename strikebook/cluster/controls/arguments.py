"""The arguments that several controls take."""

from datetime import date
from typing import Annotated, Final

from strikebook.cluster.controls.declaration import REQUIRED, Means
from strikebook.model.prices import parse_duration

EVERY_CLASS: Final = ""

Class = Annotated[str, Means("An underlying, such as SPY.", metavar="CLASS", read=str.upper)]
SomeClass = Annotated[
    str, Means("Every class if left out.", metavar="CLASS", read=str.upper, positional=True)
]
Member = Annotated[str, Means("A member's name.", metavar="MEMBER")]


def duration(meaning: str, name: str, default: object = REQUIRED) -> Means:
    """For a parameter in nanoseconds, which is written as `500ms`."""
    return Means(meaning, name, written=str, read=_read_duration, default=default)


def day(meaning: str, name: str) -> Means:
    """For a parameter that is YYYY-MM-DD, or empty."""
    return Means(meaning, name, read=_read_day)


def _read_duration(written: str | int) -> int:
    return written if type(written) is int and written >= 0 else parse_duration(str(written))


def _read_day(written: str | date) -> str:
    if not written:
        return ""
    from strikebook.cluster.config.schema import parse_date  # which loads pydantic

    return parse_date(str(written)).isoformat()
