"""Gives each case classes of its own, so that one cluster can play any number of cases."""

import re
from collections.abc import Iterator
from itertools import product
from string import ascii_uppercase
from typing import Final

from strikebook.model.instruments import underlying_of

_PREFIX: Final = "ZQ"
_LETTERS: Final = 3  # five characters in all leave room for a mini's mark
_ALIAS: Final = re.compile(f"{_PREFIX}[A-Z]{{{_LETTERS}}}")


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


class Aliases(Symbols):
    def __init__(self, supply: Iterator[str]) -> None:
        self._supply = supply
        self._aliases: dict[str, str] = {}
        self._originals: dict[str, str] = {}

    def outward(self, name: str) -> str:
        return " ".join(self._renamed(word) if word[:1].isalpha() else word for word in name.split(" "))

    def inward(self, text: str) -> str:
        return _ALIAS.sub(lambda found: self._originals.get(found[0], found[0]), text)

    def _renamed(self, symbol: str) -> str:
        underlying = underlying_of(symbol)
        if underlying not in self._aliases:
            self._aliases[underlying] = alias = next(self._supply)
            self._originals[alias] = underlying
        return self._aliases[underlying] + symbol[len(underlying) :]
