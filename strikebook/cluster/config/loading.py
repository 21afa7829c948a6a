"""Reads, merges and checks a config."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from datetime import date
from importlib import resources
from pathlib import Path
from typing import Any, Final

from pydantic import ValidationError

from strikebook.cluster.chain import read_chain
from strikebook.cluster.config.checks import check, check_settings
from strikebook.cluster.config.faults import ConfigFault, first_fault, line_of
from strikebook.cluster.config.schema import Exchange, parse_date
from strikebook.cluster.config.series import gather
from strikebook.cluster.listing import Listing
from strikebook.errors import InputError, StrikebookError
from strikebook.textfile import read_text

MAX_CONFIG_BYTES: Final = 8 << 20
_BUNDLED: Final = "default.toml"
_MAX_KEY_PARTS: Final = 32  # tomllib's time and memory grow with the square of a key's parts
_LONG_KEY: Final = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_MAX_KEY_PARTS}}}"""
)
_TOML_HINTS: Final = {
    "Invalid value": "; text needs straight quotes around it",
    "Invalid hex value": "; write a path with / in place of \\",
}


@dataclass(frozen=True)
class Config:
    """A config that has passed every check."""

    exchange: Exchange
    listing: Listing
    trading_date: date
    folder: Path  # that its relative paths start from
    notes: tuple[str, ...]  # what was left out, for the user to see
    summaries: tuple[str, ...] = ()  # what each chain gave, and from which of its columns


def default_config_text() -> str:
    return resources.files("strikebook.config").joinpath(_BUNDLED).read_text(encoding="utf-8")


def load_config(
    path: Path | str | None = None,
    chain: Path | str | None = None,
    trading_date: date | str | None = None,
    overrides: dict[str, Any] | None = None,
    underlying: str | None = None,
) -> Config:
    """Reads the file at `path`, or the bundled config, with `overrides` merged over it. Raises InputError.

    A `chain` gives its classes their series. It replaces the bundled config's classes altogether.
    """
    if underlying and not chain:
        raise StrikebookError("--underlying names the class of a chain, so it needs --chain too")
    name = Path(path or _BUNDLED)
    text = read_text(name, MAX_CONFIG_BYTES) if path else default_config_text()
    values = parse_toml(text, name)
    if not values and not chain and not overrides:
        raise InputError(name, 0, "is empty; `strikebook member add` makes a config to start from")
    if chain and not path:
        del values["classes"], values["trading_date"]
    values = _merged(values, overrides or {}) | (
        {"trading_date": _date(trading_date)} if trading_date else {}
    )
    return _checked(values, text, name, Path(chain) if chain else None, underlying)


def build_config(values: dict[str, Any]) -> Config:
    """A config from the same tables and keys as a file has. Raises InputError."""
    return _checked(values, "", Path("config"))


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    if long_key := _LONG_KEY.search(text):
        line = text.count("\n", 0, long_key.start()) + 1
        raise InputError(path, line, f"a key has more than the limit of {_MAX_KEY_PARTS} dotted parts")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(path, 0, "is nested too deeply") from None
    except ValueError as error:
        place = re.search(r" \(at line (\d+), column (\d+)\)$| \(at end of document\)$", str(error))
        line = int(place[1]) if place and place[1] else text.rstrip("\n").count("\n") + 1
        cause = str(error)[: place.start() if place else 80]
        hint = _TOML_HINTS.get(cause, "")
        if odd := re.search(r"^[^#]*?([\u00a0\u2018-\u201f])", text.split("\n")[line - 1]):
            hint = f"; it has a {unicodedata.name(odd[1]).lower()} where a plain character belongs"
        raise InputError(path, line, f"is not valid TOML: {cause[0].lower()}{cause[1:]}{hint}") from None


def validated(values: dict[str, Any], text: str, path: Path) -> Exchange:
    """Checks each key on its own. `text` is the file that `values` came from, for finding a fault's line."""
    try:
        return Exchange.model_validate(values)
    except ValidationError as error:
        fault = first_fault(error, Exchange)
        raise InputError(path, line_of(text, fault), str(fault)) from None


def _checked(
    values: dict[str, Any], text: str, path: Path, chain: Path | None = None, underlying: str | None = None
) -> Config:
    exchange = validated(values, text, path)
    imported = read_chain(chain, underlying, exchange.trading_date) if chain else None
    folder = path.absolute().parent
    try:
        check_settings(exchange)
        listing, trading_date, notes, chains = gather(exchange, folder, imported)
        check(exchange, listing.classes, path)
    except ConfigFault as fault:
        raise InputError(path, line_of(text, fault), str(fault)) from None
    return Config(
        exchange, listing, trading_date, folder, tuple(notes), tuple(each.summary for each in chains)
    )


def _date(given: date | str) -> date:
    try:
        return parse_date(str(given))
    except ValueError as error:
        raise StrikebookError(f"the trading date {error}") from None


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key. None removes a key."""
    merged = dict(base)
    for key, value in over.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict) and isinstance(merged.get(key), dict):
            merged[key] = _merged(merged[key], value)
        else:
            merged[key] = value
    return merged
