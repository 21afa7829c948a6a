"""Times, and members' own text, made fit for a terminal or a spreadsheet."""

import csv
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import Final, TextIO

import orjson

from strikebook.model.prices import NS_PER_SECOND

MARKET: Final = "market"  # the price of a market order, except in CSV, whose prices are numbers

# What steers a terminal, or the direction of text. A tab and a line feed do neither.
_CONTROL: Final = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_NUMBER: Final = re.compile(r"-[0-9]+(\.[0-9]+)?")
# A spreadsheet that splits on semicolons or tabs would start a new cell, and so a formula, after one.
_FORMULA: Final = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@\uff1d\uff0b\uff0d\uff20])")


def format_time(time_ns: int) -> str:
    seconds, nanos = divmod(time_ns, NS_PER_SECOND)
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}.{nanos:09d}Z"


def printable(text: str) -> str:
    """Control characters are spelled out, so that a ClOrdID cannot forge a line or steer a terminal."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def write_csv(out: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text that a spreadsheet would run as a formula, such as a strategy's name, gets an apostrophe.

    Control characters are spelled out, as `\\x1b`.
    """
    writer = csv.writer(out)
    writer.writerow(header)
    writer.writerows([_as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def aligned(rows: Sequence[Sequence[str]], right: Iterable[int] = ()) -> list[str]:
    """Lines of a table, with the columns in `right` set flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    flush_right = set(right)
    return [
        "  ".join(
            cell.rjust(widths[at]) if at in flush_right else cell.ljust(widths[at])
            for at, cell in enumerate(row)
        ).rstrip()
        for row in cells
    ]


def json_text(value: object, indent: bool = False) -> str:
    """Decimals are JSON numbers, written exactly. Every control character is escaped, which loses nothing."""
    text = orjson.dumps(
        value, lambda figure: orjson.Fragment(str(figure)), orjson.OPT_INDENT_2 if indent else None
    ).decode()
    return _CONTROL.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


@lru_cache(maxsize=1 << 14)
def _as_text(cell: str) -> str:
    cell = _CONTROL.sub(lambda found: printable(found[0]), cell)
    return cell if _NUMBER.fullmatch(cell) else _FORMULA.sub(r"\1'", cell)


def as_typed(fix_text: str) -> str:
    """The gateway keeps a member's text a character to a byte. Bytes that are UTF-8 are shown as that."""
    try:
        return fix_text.encode("latin1").decode()
    except UnicodeError:
        return fix_text
