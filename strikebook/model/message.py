"""The base of commands and events.

A message is a plain class, because under mypyc that is six times cheaper to make than a dataclass. Its
fields are the parameters of its `__init__`, in order: that one definition serves every encoding.
"""
# Compiled with mypyc.

import inspect
from typing import Any, Final

from mypy_extensions import mypyc_attr

_FIELDS: Final[dict[type, tuple[str, ...]]] = {}


def fields_of(kind: type) -> tuple[str, ...]:
    if kind not in _FIELDS:
        _FIELDS[kind] = tuple(inspect.signature(kind).parameters)
    return _FIELDS[kind]


@mypyc_attr(acyclic=True)
class Message:
    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in fields_of(type(self))}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and type(self) is type(other) and self.as_dict() == other.as_dict()

    def __repr__(self) -> str:
        fields = ", ".join([f"{name}={value!r}" for name, value in self.as_dict().items()])
        return f"{type(self).__name__}({fields})"


@mypyc_attr(acyclic=True)
class Command(Message):
    """Something that the engine is told."""


@mypyc_attr(acyclic=True)
class Event(Message):
    """Something that the engine did."""


@mypyc_attr(acyclic=True)
class PublicEvent(Event):
    """An event that the feeds may carry. No other kind may reach them."""
