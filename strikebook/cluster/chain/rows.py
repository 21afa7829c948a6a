"""Splits lines of CSV into rows of tidy cells, as a stream."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Final

from strikebook.errors import InputError
from strikebook.textfile import MAX_LINE_CHARS

DELIMITERS: Final = ",;\t|"
MAX_COLUMNS: Final = 1000

Row = tuple[int, list[str]]  # its line, and its cells


def split_rows(lines: Iterable[str], delimiter: str, path: Path) -> Iterator[Row]:
    """The rows that are not empty. Raises InputError."""
    row_chars = 0

    def counted() -> Iterator[str]:
        """Quoted cells can carry one row over any number of lines."""
        nonlocal row_chars
        for line in lines:
            row_chars += len(line)
            if row_chars > MAX_LINE_CHARS + 1:
                raise csv.Error(f"a row is over the limit of {MAX_LINE_CHARS:,} characters; is a quote open?")
            yield line

    reader = csv.reader(counted(), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            row_chars = 0
            if not any(row):
                continue
            if any(row[MAX_COLUMNS:]):
                raise InputError(path, reader.line_num, f"has more than the limit of {MAX_COLUMNS:,} columns")
            tidy = [cell.strip().removeprefix('="').strip("\"'\u200b\ufeff") for cell in row[:MAX_COLUMNS]]
            if any(tidy):
                yield reader.line_num, tidy
    except csv.Error as error:
        raise InputError(path, reader.line_num, f"is not CSV: {error}") from None
