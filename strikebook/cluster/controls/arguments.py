"""The arguments that several controls take."""

from datetime import date
from typing import Annotated, Final

from strikebook.cluster.controls.declaration import REQUIRED, Means
from strikebook.model.instruments import format_strategy, is_stock, is_strategy, parse_series, parse_strategy
from strikebook.model.prices import parse_duration
from strikebook.model.views import MAX_ROWS

EVERY_CLASS: Final = ""
DEFAULT_LIMIT: Final = 50


def _read_series(written: str) -> str:
    return parse_series(written.upper()).symbol


def _read_instrument(written: str) -> str:
    if not is_strategy(written):
        return _read_series(written)
    legs = parse_strategy(written.upper())
    return format_strategy((ratio, leg if is_stock(leg) else _read_series(leg)) for ratio, leg in legs)


def _read_some_instrument(written: str) -> str:
    return _read_instrument(written) if written else ""


Class = Annotated[str, Means("An underlying, such as SPY.", metavar="CLASS", read=str.upper)]
SomeClass = Annotated[
    str, Means("Every class if left out.", metavar="CLASS", read=str.upper, positional=True)
]
Member = Annotated[str, Means("A member's name.", metavar="MEMBER")]
OneSeries = Annotated[str, Means("An OSI symbol.", metavar="SERIES", read=_read_series)]
Instrument = Annotated[
    str, Means('An OSI symbol, or legs such as "+1 OSI -1 OSI".', metavar="INSTRUMENT", read=_read_instrument)
]

# What narrows a query.
OfMember = Annotated[str, Means("Only this member's.", metavar="MEMBER")]
InClass = Annotated[str, Means("Only in this class.", metavar="CLASS", read=str.upper)]
InInstrument = Annotated[
    str, Means("Only in this series or strategy.", metavar="INSTRUMENT", read=_read_some_instrument)
]
Limit = Annotated[int, Means("How many at most.", least=1, most=MAX_ROWS)]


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
