"""Gives each case its own classes, so that one cluster can play them all, and names that FIX can carry."""

import re
from collections.abc import Iterable, Iterator
from hashlib import sha256
from itertools import product
from string import ascii_uppercase
from typing import Final

from strikebook.model.instruments import underlying_of

_PREFIX: Final = "ZQ"
_LETTERS: Final = 3  # five characters in all leave room for a mini's mark
_ALIAS: Final = re.compile(f"{_PREFIX}[A-Z]{{{_LETTERS}}}")
_COMP_ID: Final = re.compile(r"[A-Za-z0-9_.]{1,32}")


def market_alias(place: int) -> str:
    """Routing breaks ties by name, so these sort as their places do."""
    return f"AWAY{place:03d}"


def fresh_aliases() -> Iterator[str]:
    return (_PREFIX + "".join(letters) for letters in product(ascii_uppercase, repeat=_LETTERS))


class Symbols:
    """Changes nothing: for an exchange whose classes are called what the scenario calls them."""

    def outward(self, name: str) -> str:
        """A class, series or strategy, as the exchange knows it."""
        return name

    def inward(self, text: str) -> str:
        """Any text from the exchange, with the scenario's own symbols in it."""
        return text

    def member(self, name: str) -> str:
        return name

    def market(self, name: str) -> str:
        return name

    def own_name(self, name: str) -> str:
        """The scenario's name for one of the exchange's members or away markets."""
        return name


class Aliases(Symbols):
    def __init__(self, supply: Iterator[str], markets: Iterable[str]) -> None:
        self._markets = {name: market_alias(place) for place, name in enumerate(sorted(markets))}
        self._own_names = {alias: name for name, alias in self._markets.items()}
        self._supply = supply
        self._aliases: dict[str, str] = {}
        self._originals: dict[str, str] = {}

    def outward(self, name: str) -> str:
        return " ".join(self._renamed(word) if word[:1].isalpha() else word for word in name.split(" "))

    def inward(self, text: str) -> str:
        return _ALIAS.sub(lambda found: self._originals.get(found[0], found[0]), text)

    def member(self, name: str) -> str:
        """A scenario's names are freer than FIX's CompIDs."""
        if not name or _COMP_ID.fullmatch(name):
            return name
        alias = f"m-{sha256(name.encode()).hexdigest()[:16]}"
        self._own_names[alias] = name
        return alias

    def market(self, name: str) -> str:
        return self._markets[name]

    def own_name(self, name: str) -> str:
        return self._own_names.get(name, name)

    def _renamed(self, symbol: str) -> str:
        underlying = underlying_of(symbol)
        if underlying not in self._aliases:
            self._aliases[underlying] = alias = next(self._supply)
            self._originals[alias] = underlying
        return self._aliases[underlying] + symbol[len(underlying) :]
