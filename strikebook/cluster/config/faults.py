"""Turns what is wrong with a config into a sentence, and finds its line, since tomllib keeps none."""

import re
from difflib import get_close_matches
from typing import Any, Final, get_args, get_origin

from pydantic import BaseModel, ValidationError

from strikebook.model.settings import DEFAULTS

Key = tuple[str | int, ...]

_PART: Final = r"""[A-Za-z0-9_-]+|"[^"\n]*"|'[^'\n]*'"""
_DOTTED: Final = rf"[ \t]*(?:{_PART})(?:[ \t]*\.[ \t]*(?:{_PART}))*[ \t]*"
_HEADER: Final = re.compile(rf"[ \t]*(\[\[?)({_DOTTED})\]")
_ASSIGNMENT: Final = re.compile(rf"({_DOTTED})=")
_EXPECTED: Final = {
    "bool_type": "true or false",
    "int_type": "a whole number",
    "float_type": "a number",
    "string_type": "text in quotes",
    "list_type": "a list in [brackets]",
    "dict_type": "a table",
    "model_type": "a table",
}


class ConfigFault(Exception):
    """What is wrong, and under which key. `value` helps to find the line in a long list."""

    def __init__(self, key: Key, cause: str, value: object = None) -> None:
        name = ".".join(str(part)[:40] for part in key if isinstance(part, str))
        super().__init__(f"{name}: {cause}" if name else cause)
        self.key = key
        self.value = value


def first_fault(error: ValidationError, root: type[BaseModel]) -> ConfigFault:
    # A misspelt key also leaves the right one missing, and the misspelling is the better clue.
    detail = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    key = tuple(part for part in detail["loc"] if part != "[key]")
    kind, value = detail["type"], detail["input"]
    if kind == "extra_forbidden":
        return ConfigFault(key, _unknown_key(key, root))
    if kind == "missing":
        return ConfigFault(key[:-1], f"`{key[-1]}` is missing")
    if kind == "value_error":
        return ConfigFault(key, detail["msg"].removeprefix("Value error, "), value)
    cause = (
        f"must be {_EXPECTED[kind]}" if kind in _EXPECTED else detail["msg"].replace("Input should", "must")
    )
    secret = any(str(part).endswith("password_hash") for part in key)
    shown = "" if isinstance(value, dict | list) or secret else f", not {repr(value)[:40]}"
    return ConfigFault(key, cause + shown, value)


def line_of(text: str, fault: ConfigFault) -> int:
    """The line that comes nearest to the fault's key, or 0 if the file does not have it."""
    lines = text.split("\n")
    places = _places(lines)
    best, depth = 0, 0
    for number, key in places:
        shared = len(key) if key == fault.key[: len(key)] else 0
        if fault.key and key[: len(fault.key)] == fault.key:
            shared = len(fault.key)
        if shared > depth:
            best, depth = number, shared
    if best and depth < len(fault.key) and isinstance(fault.value, str | int | float):
        end = next((number for number, _ in places if number > best), len(lines) + 1)
        whole = re.compile(rf"(?<![\w.-]){re.escape(str(fault.value))}(?![\w.-])")
        best = next((at for at in range(best, end) if whole.search(lines[at - 1])), best)
    return best


def _places(lines: list[str]) -> list[tuple[int, Key]]:
    places: list[tuple[int, Key]] = []
    table: Key = ()
    array_lengths: dict[Key, int] = {}
    for number, line in enumerate(lines, 1):
        if header := _HEADER.match(line):
            table = _split(header[2])
            if header[1] == "[[":
                array_lengths[table] = array_lengths.get(table, 0) + 1
                table = (*table, array_lengths[table] - 1)
            places.append((number, table))
        elif assignment := _ASSIGNMENT.match(line):
            places.append((number, table + _split(assignment[1])))
    return places


def _split(dotted: str) -> Key:
    return tuple(part.strip("\"'") for part in re.findall(_PART, dotted))


def _unknown_key(key: Key, root: type[BaseModel]) -> str:
    if key[-1] == "password":
        return "a config holds no passwords; `strikebook member add` stores a hash"
    kind: Any = root
    for part in key[:-1]:
        is_container = get_origin(kind) in (dict, list)
        kind = get_args(kind)[-1] if is_container else kind.model_fields[part].annotation
        if type(None) in get_args(kind):
            kind = get_args(kind)[0]
    known = list(kind.model_fields)
    if key[-1] in root.model_fields:
        return "this key belongs at the top of the file, above the first [table]"
    if key[-1] in DEFAULTS:
        return "this is a class setting; it goes in [settings] or [classes.NAME.settings]"
    near = get_close_matches(str(key[-1])[:40].lower(), known, 1)
    return "there is no such key; " + (f"did you mean `{near[0]}`?" if near else f"try {', '.join(known)}")
