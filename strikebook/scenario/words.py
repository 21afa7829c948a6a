"""Reads the words of one scenario line. Every fault is a ValueError that says what was wanted."""

from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from typing import TypeVar

from strikebook.model.prices import parse_price, parse_size

MAX_NAME_CHARS = 64
T = TypeVar("T")


class Words:
    def __init__(self, words: list[str]) -> None:
        self._left = words[::-1]

    def __bool__(self) -> bool:
        return bool(self._left)

    def take(self, what: str) -> str:
        if not self._left:
            raise ValueError(f"{what} is missing")
        return self._left.pop()

    def take_if(self, keyword: str) -> bool:
        found = bool(self._left) and self._left[-1].lower() == keyword
        if found:
            self._left.pop()
        return found

    def rest(self) -> list[str]:
        rest, self._left = self._left[::-1], []
        return rest

    def settings(self) -> dict[str, str]:
        """The rest of the line, each word as setting=value."""
        changes = {}
        for word in self.rest():
            setting, equals, value = word.partition("=")
            if not equals or not value:
                raise ValueError(f"{quoted(word)} is not setting=value")
            changes[setting.lower()] = value
        return changes

    def end(self) -> None:
        if self._left:
            raise ValueError(f"{quoted(self._left[-1])} was not expected here")

    def name(self, what: str) -> str:
        return checked_name(self.take(what))

    def choice(self, what: str, choices: Mapping[str, T]) -> T:
        return chosen(self.take(what), what, choices)

    def size(self, what: str = "the size") -> int:
        return parse_size(self.take(what))

    def price(self) -> int:
        return parse_price(self.take("the price"))

    def price_or(self, keyword: str, parse: Callable[[str], int] = parse_price) -> int | None:
        return None if self.take_if(keyword) else parse(self.take(f"a price or `{keyword}`"))

    def size_at_price(self, parse: Callable[[str], int] = parse_price) -> tuple[int, int]:
        word = self.take("SIZE@PRICE")
        size, at, price = word.partition("@")
        if not at:
            raise ValueError(f"{quoted(word)} is not SIZE@PRICE, such as 10@1.20")
        return parse_size(size), parse(price)

    def side(self) -> tuple[int, int]:
        """The size and price of a quote's side. `-` is size 0."""
        return (0, 0) if self.take_if("-") else self.size_at_price()


def checked_name(word: str) -> str:
    if not 0 < len(word) <= MAX_NAME_CHARS or not word.isprintable() or "=" in word or "@" in word:
        raise ValueError(f"{quoted(word)} is not a name: up to {MAX_NAME_CHARS} characters, with no = or @")
    return word


def chosen(word: str, what: str, choices: Mapping[str, T]) -> T:
    if word.lower() not in choices:
        raise ValueError(f"{what} must be one of {', '.join(choices)}, not {quoted(word)}")
    return choices[word.lower()]


def looked_up(word: str, what: str, known: Mapping[str, T]) -> T:
    if word not in known:
        raise ValueError(f"there is no {what} {quoted(word)}{suggestion(word, known)}")
    return known[word]


def suggestion(word: str, known: Iterable[str]) -> str:
    near = get_close_matches(word[:MAX_NAME_CHARS], list(known)[:1000], 1)
    return f"; did you mean {near[0]}?" if near else ""


def quoted(word: str) -> str:
    return repr(word[:MAX_NAME_CHARS])
