"""Reads Cboe's delayed-quote JSON."""

from pathlib import Path
from typing import Any, Final

import orjson

from strikebook.cluster.chain import cells
from strikebook.cluster.chain.builder import ChainBuilder, osi_symbol
from strikebook.errors import InputError

_QUOTE_KEYS: Final = ("bid", "bid_size", "ask", "ask_size")


def read_cboe(text: str, path: Path, chain: ChainBuilder) -> None:
    try:
        document = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise InputError(
            path, error.lineno, f"is not valid JSON: {error.msg}, at column {error.colno}"
        ) from None
    outer = document if isinstance(document, dict) else {"options": document}
    data = outer.get("data", outer)
    options = data.get("options") if isinstance(data, dict) else None
    if not isinstance(options, list):
        raise InputError(path, 1, "is not in Cboe's delayed-quote form: it has no list at data.options")

    line, position = 1, 0
    for count, option in enumerate(options, 1):
        found = text.find('"option"', position + 1)
        if found >= 0:
            line, position = line + text.count("\n", position, found), found
        try:
            _read_option(line, option, chain)
        except ValueError as error:
            raise InputError(path, line, f"option {count}: {error}") from None

    chain.trading_date = cells.find_date(str(outer.get("timestamp", ""))[:40])
    if chain.quotes:
        bid, ask = (str(data.get(side) or data.get("current_price") or "") for side in ("bid", "ask"))
        chain.set_stock(next(iter(chain.quotes)), bid, ask)


def _read_option(line: int, option: Any, chain: ChainBuilder) -> None:
    if not isinstance(option, dict) or "option" not in option:
        raise ValueError('it has no "option" key with its OSI symbol')
    series = osi_symbol(str(option["option"]))
    if not series:
        raise ValueError(f"{str(option['option'])[:40]!r} is not an OSI symbol such as SPY270115C00600000")
    values = {key: str(option[key]) for key in _QUOTE_KEYS if option.get(key) not in (None, "")}
    chain.add(line, series, values)
