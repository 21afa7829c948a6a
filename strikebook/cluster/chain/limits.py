"""Refuses CSV that is past a limit by counting, before any of the slower reading."""

import csv
from contextlib import suppress
from operator import itemgetter
from pathlib import Path
from typing import Final

from strikebook.cluster.chain.builder import TOO_MANY_SERIES
from strikebook.cluster.chain.names import SERIES_ROLES
from strikebook.cluster.chain.rows import MAX_COLUMNS, split_rows
from strikebook.cluster.chain.table import Table
from strikebook.cluster.listing import MAX_SERIES
from strikebook.errors import InputError
from strikebook.textfile import lines_of

MAX_LINES: Final = 2 * MAX_SERIES + 1000  # some exports leave every other line empty


def bounded_lines(text: str, path: Path) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise InputError(path, 0, f"has more than the limit of {MAX_LINES:,} lines")
    return list(lines_of(text, path))


def check_size(lines: list[str], table: Table) -> None:
    for number, line in enumerate(lines, 1):
        if (
            len(line) > MAX_COLUMNS
            and line.rstrip(f"{table.delimiter}\n").count(table.delimiter) >= MAX_COLUMNS
        ):
            try:
                next(split_rows([line], table.delimiter, table.path), None)
            except InputError as fault:
                raise InputError(table.path, number, fault.cause) from None
    if len(lines) * len(table.halves) > MAX_SERIES and _has_too_many_series(lines, table):
        raise InputError(table.path, 0, TOO_MANY_SERIES)


def _has_too_many_series(lines: list[str], table: Table) -> bool:
    """Rows that differ in the cells that name a series are different series."""
    places = [[half.index[role] for role in SERIES_ROLES if role in half.index] for half in table.halves]
    halves: list[tuple[itemgetter[tuple[int, ...]], int, set[object]]] = [
        (itemgetter(*each), each[0], set()) for each in places if each
    ]
    width = max(at for each in places for at in each)
    with suppress(csv.Error):  # the reading proper names it
        for count, row in enumerate(csv.reader(lines, delimiter=table.delimiter, skipinitialspace=True)):
            if len(row) > width and row != table.header:
                for naming, first, seen in halves:
                    if row[first]:
                        seen.add(naming(row))
            if count % 1000 == 0 and sum(len(seen) for _, _, seen in halves) > MAX_SERIES:
                break
    return sum(len(seen) for _, _, seen in halves) > MAX_SERIES
