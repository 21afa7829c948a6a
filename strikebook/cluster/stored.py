"""Writes plain dataclasses to private, versioned JSON files, and reads them back.

Version 2 added fields to version 1. A field that a file lacks takes its default, so a new field needs a default
that means what its absence did.
"""

from dataclasses import fields, is_dataclass
from pathlib import Path
from types import UnionType
from typing import Any, Final, TypeVar, cast, get_args, get_origin

import orjson

from strikebook.errors import InputError
from strikebook.transport.files import write_atomically

FORMAT_VERSION: Final = 2

T = TypeVar("T")


class DamagedError(InputError):
    """The file is not what `save` wrote."""


def save(path: Path, value: object) -> None:
    write_atomically(path, orjson.dumps({"version": FORMAT_VERSION, "value": value}))


def load(path: Path, kind: type[T]) -> T:
    try:
        stored = orjson.loads(path.read_bytes())
        if not 1 <= stored["version"] <= FORMAT_VERSION:
            cause = f"has format {stored['version']}; this release reads 1 to {FORMAT_VERSION}"
            raise InputError(path, 0, cause)
        return cast(T, _rebuild(kind, stored["value"]))
    except OSError as error:
        raise InputError(path, 0, f"cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise DamagedError(path, 0, "is damaged; `strikebook up --config FILE` writes it again") from None


def _rebuild(kind: Any, value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if is_dataclass(kind):
        present = (field for field in fields(kind) if field.name in value)
        values = {field.name: _rebuild(field.type, value[field.name]) for field in present}
        return cast(Any, kind)(**values)
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return _rebuild(arguments[0], value)
    if origin is dict:
        return {key: _rebuild(arguments[1], each) for key, each in value.items()}
    return tuple(_rebuild(arguments[0], each) for each in value)
