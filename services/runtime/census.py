"""Counts what a process holds, by the attribute that holds it, so that growth in its memory has a name.

A holder is an attribute whose value is a container, such as `History._oldest_first`. Each object is counted once,
under the last holder on the shortest path to it.
"""

import gc
import sys
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from types import MemberDescriptorType, ModuleType
from typing import Any, Final

import orjson

from strikebook.errors import StrikebookError
from strikebook.transport.snapshots import SnapshotStore, read_snapshot

from .loop import Loop

ELSEWHERE: Final = "elsewhere"  # what no holder leads to, such as locals and cycles that await collection

_COLLECTIONS: Final = (list, dict, set, deque)
_CONTAINERS: Final = (*_COLLECTIONS, bytearray)
_LEAVES: Final = frozenset((str, bytes, int, float))
_POLL_S: Final = 0.05


@dataclass
class Holding:
    entries: int = 0  # in its lists, dicts, sets and deques, nested ones included
    objects: int = 0
    bytes: int = 0


def take_census(roots: Iterable[object]) -> dict[str, Any]:
    """The collector's list will not do alone: it leaves out frozen objects, the engine's orders and all strings."""
    waves: list[list[object]] = [list(roots), [sys.modules], gc.get_objects()]
    holders: defaultdict[str, Holding] = defaultdict(Holding)
    types: Counter[type] = Counter()
    # The objects are kept too, because a compiled attribute is boxed anew at each read and its id would be reused.
    seen: dict[int, object] = {id(each): each for each in (waves, *waves)}
    for wave in waves:
        queue: deque[tuple[str, Any]] = deque((ELSEWHERE, each) for each in wave)
        while queue:
            holder, held = queue.popleft()
            if id(held) in seen:
                continue
            seen[id(held)] = held
            types[type(held)] += 1
            holding = holders[holder]
            holding.objects += 1
            holding.bytes += _size(held)
            holding.entries += len(held) if issubclass(type(held), _COLLECTIONS) else 0
            if type(held) not in _LEAVES:
                queue.extend(_contents(holder, held))
    by_name: Counter[str] = Counter()
    for kind, count in types.items():
        by_name[f"{kind.__module__}.{kind.__qualname__}"] += count
    return {"holders": {name: vars(each) for name, each in holders.items()}, "types": dict(by_name)}


def _size(held: object) -> int:
    """With its `__dict__`, which is not counted as an object of its own."""
    own = _own_dict(held)
    try:
        return sys.getsizeof(held) + (0 if own is None else sys.getsizeof(own))
    except Exception:  # a library's own __sizeof__ may raise anything
        return object.__sizeof__(held)


def _contents(holder: str, held: Any) -> Iterator[tuple[str, object]]:
    """What an object refers to, each with its holder."""
    kind = type(held)
    owner = vars(held).get("__name__") if kind is ModuleType else kind.__name__
    for name, value in _attributes(held):
        yield (f"{owner}.{name}" if issubclass(type(value), _CONTAINERS) else holder), value
    if issubclass(kind, dict):
        yield from ((holder, key) for key in dict.keys(held))  # the collector passes over string keys
    own = _own_dict(held)
    yield from ((holder, each) for each in gc.get_referents(held) if each is not own)


def _attributes(held: object) -> Iterator[tuple[str, object]]:
    yield from (_own_dict(held) or {}).items()
    kind: type = type(held)
    for name in _fixed_attributes(kind):
        try:
            yield name, object.__getattribute__(held, name)
        except AttributeError:  # not set
            continue


def _own_dict(held: object) -> dict[str, object] | None:
    if not type(held).__dictoffset__:
        return None
    try:
        own = object.__getattribute__(held, "__dict__")
    except AttributeError:
        return None
    return own if type(own) is dict else None


@cache
def _fixed_attributes(kind: type) -> tuple[str, ...]:
    """Slots, and the attributes of a compiled class, which has no `__dict__` and may hide from the collector."""
    slots = [
        name
        for base in kind.__mro__
        if "__slots__" in vars(base)
        for name, value in vars(base).items()
        if type(value) is MemberDescriptorType
    ]
    compiled = [name for base in kind.__mro__ for name in vars(base).get("__mypyc_attrs__", ())]
    return tuple({*slots, *compiled} - {"__dict__"})


class CensusTaker:
    """Counts in a forked child, so that the process neither pauses for the walk nor grows by it."""

    def __init__(self, loop: Loop, store: SnapshotStore, root: object) -> None:
        self._loop = loop
        self._store = store
        self._root = root
        self._succeeded = False

    def start(self) -> None:
        """Does nothing if one is under way."""
        if self._store.writing:
            return
        self._succeeded = False
        if not self._store.start(0, lambda: [orjson.dumps(take_census([self._root]))]):
            raise StrikebookError("could not fork to take a census")
        self._poll()

    def read(self) -> dict[str, Any]:
        if self._store.writing:
            return {"done": False}
        if not self._succeeded:
            raise StrikebookError("the census failed; the process's log says why")
        census: dict[str, Any] = orjson.loads(b"".join(read_snapshot(self._store.folder, 0)))
        return census | {"done": True}

    def _poll(self) -> None:
        self._succeeded = bool(self._store.poll())
        if self._store.writing:
            self._loop.call_later(_POLL_S, self._poll)
