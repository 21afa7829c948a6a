"""Finds the options in JSON of any layout, and lays them out as a table."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any, Final

import orjson

from strikebook.cluster.chain import cells, symbols
from strikebook.cluster.chain.builder import TOO_MANY_SERIES
from strikebook.cluster.chain.names import read_name
from strikebook.cluster.chain.rows import MAX_COLUMNS
from strikebook.cluster.chain.table import Table
from strikebook.cluster.listing import MAX_SERIES
from strikebook.errors import InputError

MAX_CONTAINERS: Final = 1_000_000
MAX_VALUES: Final = 5_000_000

Record = dict[str, str]  # the text of one option's values, by their keys
_Inherited = dict[str, tuple[str, str]]  # by role, a key and its text from the objects around an option

_KEY: Final = re.compile(r'"[A-Za-z_ ]{1,40}"(?=\s*:)')
_SPACE: Final = re.compile(r"\s*")
_SIDE_KEY: Final = re.compile(r"(call|put)", re.IGNORECASE)
_STOCK_KEY: Final = re.compile(r"underlying|stock", re.IGNORECASE)
_NOT_THE_QUOTE: Final = re.compile(r"underlying|stock|trade|day|prev|bar", re.IGNORECASE)
# Around a list of options, a symbol and a quote are the stock's.
_AROUND_OPTIONS: Final = {"symbol": "underlying", "bid": "stock_bid", "ask": "stock_ask"}
_INHERITED: Final = frozenset(
    {"underlying", "root", "expiry", "strike", "quote_date", "stock_price", "stock_bid", "stock_ask"}
)
_MAX_ORJSON_CHARS: Final = 16 << 20  # it reserves twelve times the length of its input
_ITEMS_WEIGHED: Final = 20  # of a list, to tell whether it is one of options


def open_document(text: str, path: Path, underlying: str | None) -> Table:
    """A row's line is its place among the options, which `located` turns into a line. Raises InputError."""
    _check_limits(text, path)
    try:
        records = [record for document in _documents(text) for record in _records(document, {})]
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON: {error.msg.lower().removesuffix(' at')}, at column {error.colno}"
        raise InputError(path, error.lineno, cause) from None
    except RecursionError:
        raise InputError(path, 0, "is nested too deeply") from None
    except ValueError:
        raise InputError(path, 0, "is not valid JSON: a number has too many digits") from None
    if not records:
        cause = (
            "holds no series: it has no list at data.options, nor objects with an option symbol or a strike"
        )
        raise InputError(path, 1, cause)
    header = list(dict.fromkeys(chain.from_iterable(records)))
    if len(header) > MAX_COLUMNS:
        raise InputError(path, 0, f"its options have more than the limit of {MAX_COLUMNS:,} different keys")
    rows = ((place, list(map(record.get, header, repeat("")))) for place, record in enumerate(records, 1))
    return Table([], (0, header), rows, path, underlying)


def located(fault: InputError, text: str, table: Table) -> InputError:
    """The fault of an option, at the line of the key that names it."""
    if not fault.line:
        return fault
    index = table.halves[0].index
    key = table.header[index.get("symbol", index.get("strike", 0))].rpartition(".")[2]
    found = next(islice(re.finditer(re.escape(f'"{key}"'), text), fault.line - 1, None), None)
    line = text.count("\n", 0, found.start()) + 1 if found else 0
    return InputError(fault.path, line, f"option {fault.line}: {fault.cause}")


def _check_limits(text: str, path: Path) -> None:
    """Counts in the text, because parsing is what takes the time and the memory."""
    if text.count("{") + text.count("[") > MAX_CONTAINERS:
        raise InputError(path, 0, f"has more than the limit of {MAX_CONTAINERS:,} objects and lists")
    if text.count(",") > MAX_VALUES:
        raise InputError(path, 0, f"has more than the limit of {MAX_VALUES:,} values")
    if text.count("{") > MAX_SERIES:
        keys = [
            key
            for key in dict.fromkeys(_KEY.findall(text, 0, 100_000))
            if _role(key) in ("symbol", "strike", "bid")
        ]
        of_each_option = [count for count in map(text.count, keys[:6]) if count > MAX_SERIES // 2]
        if min(of_each_option, default=0) > MAX_SERIES:
            raise InputError(path, 0, TOO_MANY_SERIES)


def _documents(text: str) -> Iterator[Any]:
    """One, or one on each line. Python's own parser is slower, but takes the NaN that data frames write."""
    if len(text) <= _MAX_ORJSON_CHARS:
        with suppress(orjson.JSONDecodeError):
            yield orjson.loads(text)
            return
    decoder = json.JSONDecoder()
    end = 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        document, end = decoder.raw_decode(text, space.end())
        yield document


def _records(node: Any, inherited: _Inherited) -> Iterator[Record]:
    if isinstance(node, list):
        if any(_is_option(item, inherited) for item in node[:_ITEMS_WEIGHED]):
            yield from (_record(item, inherited) for item in node)
        else:
            yield from (each for item in node if item for each in _records(item, inherited))
    elif _is_option(node, inherited):
        yield _record(node, inherited)
    elif isinstance(node, dict):
        inherited = inherited | _surroundings(node)
        if options := _by_column(node):
            yield from (_record(option, inherited) for option in options)
            return
        for key, child in node.items():
            if child and isinstance(child, dict | list):
                yield from _records(child, inherited | _said_by_key(key[: cells.MAX_CHARS]))


def _is_option(node: Any, inherited: _Inherited) -> bool:
    if not isinstance(node, dict):
        return False
    parts = {key: child for key, child in node.items() if isinstance(child, dict | list) and child}
    if any(_SIDE_KEY.match(key) for key in parts):
        return False
    if "symbol" in inherited or _is_named(node) or ("strike" in inherited and "type" in inherited):
        return True
    # An option may keep its terms in one part and its quote in another. Two parts with terms are two options.
    named = [key for key, child in parts.items() if isinstance(child, dict) and _is_named(child)]
    return len(named) == 1 and not any(_role(key) == "bid" for key in parts[named[0]])


def _is_named(node: dict[str, Any]) -> bool:
    for key, value in node.items():
        role = _role(key)
        if role == "strike" and isinstance(value, str | int | float):
            return True
        if (
            role in ("symbol", "underlying")
            and isinstance(value, str)
            and symbols.names_a_series(_text(value))
        ):
            return True
    return False


def _record(node: Any, inherited: _Inherited) -> Record:
    if not isinstance(node, dict):
        return {}
    record = {key: text for key in _with_roles(tuple(node)) if (text := _text(node[key]))}
    if dict in map(type, node.values()):
        for key, part in node.items():
            for inner, value in part.items() if isinstance(part, dict) else ():
                if (name := _inner_name(key, inner)) and (text := _text(value)):
                    record.setdefault(name, text)
    own = _roles_of(tuple(record))
    for role, (key, text) in inherited.items():
        if role not in own:
            record[key] = text
    return record


@lru_cache(maxsize=64)
def _roles_of(keys: tuple[str, ...]) -> set[str]:
    return set(map(_role, keys))


@lru_cache(maxsize=64)
def _with_roles(keys: tuple[str, ...]) -> list[str]:
    return [key for key in keys if _role(key)]


def _by_column(node: dict[str, Any]) -> list[dict[str, Any]]:
    """The options of an object that has a list for each column, or an object keyed by row."""
    columns = {
        key: dict(enumerate(value[: MAX_SERIES + 1])) if isinstance(value, list) else value
        for key, value in node.items()
        if isinstance(value, dict | list) and _role(key) and not _nests(value)
    }
    naming = [column for key, column in columns.items() if _role(key) in ("symbol", "strike")]
    if not naming or not any(_role(key) in ("bid", "ask") for key in columns):
        return []
    return [{key: column.get(row) for key, column in columns.items()} for row in naming[0]]


def _nests(value: dict[str, Any] | list[Any]) -> bool:
    return isinstance(next(iter(value.values() if isinstance(value, dict) else value), None), dict | list)


def _surroundings(node: dict[str, Any]) -> _Inherited:
    found: _Inherited = {}
    parts = [
        part
        for key, part in node.items()
        if isinstance(part, dict) and (_STOCK_KEY.match(key) or key == "quote")
    ]
    for part in (node, *parts):
        for key, value in part.items():
            role = _AROUND_OPTIONS.get(_role(key), _role(key))
            if role in _INHERITED and (text := _text(value)) and text.strip("0."):
                name = (
                    key
                    if role == _role(key)
                    else f"underlying {'symbol' if role == 'underlying' else _role(key)}"
                )
                found.setdefault(role, (name, text))
    return found


def _said_by_key(key: str) -> _Inherited:
    """A key may be the type of the options under it, their expiry, or one option's symbol."""
    if symbols.names_a_series(key):
        return {"symbol": ("option symbol", key)}
    if side := _SIDE_KEY.match(key):
        return {"type": ("type", side[1])}
    return {"expiry": ("expiry", key)} if cells.find_date(key) else {}


@lru_cache(maxsize=4096)
def _role(key: str) -> str:
    return read_name(key[: cells.MAX_CHARS]).role


@lru_cache(maxsize=4096)
def _inner_name(outer: str, inner: str) -> str:
    """`underlying.price` has a meaning as a whole, and `last_quote.bid` by its last part."""
    if _role(outer) and inner in ("raw", "value"):  # a number beside its formatted text
        return outer
    if _role(f"{outer}.{inner}"):
        return f"{outer}.{inner}"
    return inner if _role(inner) and not _NOT_THE_QUOTE.search(outer) else ""


@lru_cache(maxsize=8192, typed=True)
def _number_text(value: float) -> str:
    return str(value)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value[: cells.MAX_CHARS].strip()
    return _number_text(value) if isinstance(value, (float, int)) else ""
