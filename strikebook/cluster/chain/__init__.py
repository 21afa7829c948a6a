"""Imports a real option chain: its series, and its prices and sizes for the simulated away markets.

CSV and JSON both become a `table.Table`, whose first rows settle how its columns are read.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Final

from strikebook.cluster.chain import limits
from strikebook.cluster.chain.builder import Chain, build_chain
from strikebook.cluster.chain.document import located, open_document
from strikebook.cluster.chain.table import open_table
from strikebook.errors import InputError
from strikebook.textfile import read_text

__all__ = ["MAX_CHAIN_BYTES", "Chain", "parse_chain", "read_chain"]

MAX_CHAIN_BYTES: Final = 64 << 20


def read_chain(path: Path, underlying: str | None = None, trading_date: date | None = None) -> Chain:
    """Raises InputError.

    `underlying` names the class of rows that do not name their own. `trading_date` picks among the dates of
    a file that has several.
    """
    return parse_chain(read_text(path, MAX_CHAIN_BYTES), path, underlying, trading_date)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Reading makes many objects and no garbage cycles, and looking for cycles took a quarter of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def parse_chain(
    text: str, path: Path = Path("<chain>"), underlying: str | None = None, trading_date: date | None = None
) -> Chain:
    start = "".join(text.lstrip()[:1000].split())[:2]
    if not start:
        raise InputError(path, 0, "holds no series")
    if start.startswith("{") or start in ("[{", "[]", "[["):
        table = open_document(text, path, underlying)
        try:
            return build_chain(table, trading_date)
        except InputError as fault:
            raise located(fault, text, table) from None
    lines = limits.bounded_lines(text, path)
    table = open_table(lines, path, underlying)
    limits.check_size(lines, table)
    return build_chain(table, trading_date)
