"""The words and columns in which queries answer."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Final

from strikebook.cluster.calendar import NEW_YORK
from strikebook.model.prices import NS_PER_MS, NS_PER_SECOND, format_price
from strikebook.model.terms import ORIGINS, TIMES_IN_FORCE

ORIGIN_NAMES: Final = {number: name for name, number in ORIGINS.items()}
TIME_IN_FORCE_NAMES: Final = {number: name for name, number in TIMES_IN_FORCE.items()}


def dollars(cents: int | None) -> str | None:
    return None if cents is None else format_price(cents)


def time_of_day(time_ns: int) -> str:
    """In New York."""
    seconds, rest_ns = divmod(time_ns, NS_PER_SECOND)
    return f"{datetime.fromtimestamp(seconds, NEW_YORK):%H:%M:%S}.{rest_ns // NS_PER_MS:03d}"


def printable(text: str) -> str:
    """Keeps a member's text from sending control codes to a terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "") -> list[str]:
    """A heading that begins with `>` has its column on the right. None is shown as a dash."""
    cells = [[heading.removeprefix(">") for heading in headings]]
    cells += [["-" if each is None else printable(str(each)) for each in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    fits = [str.rjust if heading.startswith(">") else str.ljust for heading in headings]
    return [
        indent
        + "  ".join(fit(cell, width) for fit, cell, width in zip(fits, row, widths, strict=True)).rstrip()
        for row in cells
    ]
