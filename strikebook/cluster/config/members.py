"""Adds a member to a config file, leaving the rest of its text as the user wrote it."""

import re
from pathlib import Path
from typing import Any

import orjson

from strikebook.cluster.config.faults import ConfigFault, line_of
from strikebook.cluster.config.loading import MAX_CONFIG_BYTES, default_config_text, parse_toml, validated
from strikebook.errors import InputError, StrikebookError
from strikebook.textfile import read_text
from strikebook.transport.files import write_atomically


def add_member(path: Path, name: str, values: dict[str, Any], replace: bool) -> None:
    """With `replace`, a member that exists gets these values and keeps its others.

    A missing file starts as the bundled config, less its members, whose password is public.
    """
    text = read_text(path, MAX_CONFIG_BYTES) if path.exists() else _starting_text()
    before = parse_toml(text, path)
    members = validated(before, text, path).members
    try:
        validated({"members": {name: values}}, "", path)
    except InputError as error:
        raise StrikebookError(error.cause) from None
    line = line_of(text, ConfigFault(("members", name), ""))
    twin = next((each for each in members if each.lower() == name.lower()), None)
    if twin and (twin != name or not replace):
        raise InputError(path, line, f"{twin} is already a member; --replace changes its password")

    lines = text.rstrip("\n").split("\n")
    if name not in members:
        lines += ["", f"[members.{name if re.fullmatch(r'[A-Za-z0-9_-]+', name) else _toml(name)}]"]
        line = len(lines)
    for key, value in reversed(values.items()):
        if key in before.get("members", {}).get(name, {}):
            del lines[line_of("\n".join(lines), ConfigFault(("members", name, key), "")) - 1]
        lines.insert(line, f"{key} = {_toml(value)}")
    edited = "\n".join(lines) + "\n"

    # Inline tables and lists over several lines do not yield to line editing, so the result is checked.
    before.setdefault("members", {}).setdefault(name, {}).update(values)
    if not _reads_as(edited, before, path):
        raise InputError(
            path, 0, f"write each member as its own [members.NAME] table, one key a line, to edit {name}"
        )
    try:
        write_atomically(path.resolve(), edited.encode())
    except OSError as error:
        raise InputError(path, 0, f"cannot be written: {error.strerror}") from None


def _starting_text() -> str:
    return default_config_text().partition("\n# The password of every member")[0]


def _reads_as(text: str, expected: dict[str, Any], path: Path) -> bool:
    try:
        return parse_toml(text, path) == expected
    except InputError:
        return False


def _toml(value: object) -> str:
    return orjson.dumps(value).decode()  # JSON's strings, booleans and lists are TOML's too
