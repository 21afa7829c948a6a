"""Adds a member to a config file, leaving the rest of its text as the user wrote it."""

from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from strikebook.cluster.config.checks import check_member_names
from strikebook.cluster.config.faults import ConfigFault, line_of
from strikebook.cluster.config.loading import MAX_CONFIG_BYTES, default_config_text, parse_toml, validated
from strikebook.cluster.config.schema import Member
from strikebook.errors import InputError, StrikebookError
from strikebook.textfile import read_text
from strikebook.transport.files import write_atomically


def add_member(path: Path, name: str, values: dict[str, Any], replace: bool) -> None:
    """With `replace`, a member that exists gets these values and keeps its others.

    A missing file starts as the bundled config, less its members, whose password is public.
    """
    text = read_text(path, MAX_CONFIG_BYTES) if path.exists() else _starting_text()
    wanted = parse_toml(text, path)
    members = validated(wanted, text, path).members
    _check_name(name, values, members, replace, path, line_of(text, ConfigFault(("members", name), "")))
    wanted.setdefault("members", {}).setdefault(name, {}).update(values)
    try:
        check_member_names(validated(wanted, "", path).members)
    except InputError as error:
        raise StrikebookError(error.cause) from None
    except ConfigFault as fault:
        raise StrikebookError(str(fault)) from None

    try:
        edited = _edited(text, name, values)
        if parse_toml(edited, path) != wanted:
            raise ValueError
    except (TOMLKitError, InputError, ValueError):
        raise InputError(
            path, 0, f"write each member as its own [members.NAME] table, to edit {name}"
        ) from None
    try:
        write_atomically(path.resolve(), edited.encode())
    except OSError as error:
        raise InputError(path, 0, f"cannot be written: {error.strerror}") from None


def _check_name(
    name: str, values: dict[str, Any], members: dict[str, Member], replace: bool, path: Path, line: int
) -> None:
    twin = next((each for each in members if each.lower() == name.lower()), name)
    if twin != name:
        raise InputError(path, line, f"{twin} is already a member, and names must differ in more than case")
    if "password_hash" in values:
        if name in members and not replace:
            raise InputError(path, line, f"{name} is already a member; --replace changes its password")
    elif name not in members:
        raise InputError(path, 0, f"{name[:40]!r} is not a member; add it first, without --drop-copy")
    elif members[name].drop_copy_password_hash and not replace:
        raise InputError(path, line, f"{name}'s drop copy already has a password; --replace changes it")


def _edited(text: str, name: str, values: dict[str, Any]) -> str:
    document = tomlkit.parse(text)
    members = document.get("members")
    if members is not None and name in members:
        members[name].update(values)
    elif isinstance(members, InlineTable):
        members[name] = values
    else:  # at the end, where it cannot come between another table and the comment above it
        return text.rstrip("\n") + "\n\n" + tomlkit.dumps({"members": {name: values}})
    return tomlkit.dumps(document)


def _starting_text() -> str:
    """The copy may go on to listen beyond loopback, where `test_controls = true` is refused."""
    text = default_config_text().partition("\n# The password of every member")[0]
    return text.replace("\ntest_controls = true\n", '\ntest_controls = "auto"\n')
