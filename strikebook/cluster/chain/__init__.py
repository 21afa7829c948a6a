"""Imports a real option chain: its series, and its prices and sizes for the simulated away markets."""

from pathlib import Path
from typing import Final

from strikebook.cluster.chain.builder import Chain, ChainBuilder
from strikebook.cluster.chain.cboe import read_cboe
from strikebook.cluster.chain.table import read_table
from strikebook.errors import InputError
from strikebook.textfile import read_text

__all__ = ["MAX_CHAIN_BYTES", "Chain", "parse_chain", "read_chain"]

MAX_CHAIN_BYTES: Final = 64 << 20


def read_chain(path: Path, underlying: str | None = None) -> Chain:
    """`underlying` names the class of rows that do not name their own. Raises InputError."""
    return parse_chain(read_text(path, MAX_CHAIN_BYTES), path, underlying)


def parse_chain(text: str, path: Path = Path("<chain>"), underlying: str | None = None) -> Chain:
    chain = ChainBuilder()
    start = "".join(text.lstrip()[:1000].split())[:2]
    if start.startswith("{") or start in ("[{", "[]"):
        read_cboe(text, path, chain)
    elif start:
        read_table(text, path, underlying, chain)
    if not chain.quotes:
        raise InputError(path, 0, "holds no series")
    return chain.finish()
