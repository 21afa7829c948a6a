"""An engine as chunks of plain, versioned msgpack, and back. A restored engine goes on exactly as the first."""
# Compiled with mypyc.

from collections.abc import Iterable, Iterator
from typing import Final

import msgpack

from strikebook.engine.engine import Engine
from strikebook.engine.records import Record, records_of, restore_class
from strikebook.engine.settling import settle
from strikebook.engine.state import State

FORMAT_VERSION: Final = 1


def dump(engine: Engine) -> Iterator[bytes]:
    state = engine.state
    yield msgpack.packb(
        {
            "version": FORMAT_VERSION,
            "now_ns": state.now_ns,
            "timers_started": state.timers_started,
            "down_markets": state.down_markets,
            "blocked": sorted([name for name, member in state.members.items() if member.blocked]),
        }
    )
    for option_class in state.classes.values():
        for record in records_of(option_class):
            yield msgpack.packb(record)


def load(chunks: Iterable[bytes]) -> Engine:
    """Raises ValueError if the chunks are of a later format, or end too soon."""
    records = _unpacked(chunks)
    head = next(records, None)
    if head is None or head.get("version") != FORMAT_VERSION:
        raise ValueError(
            f"the snapshot is not of format {FORMAT_VERSION}; a later release may have written it"
        )
    state = State()
    state.now_ns = head["now_ns"]
    state.timers_started = head["timers_started"]
    state.down_markets = {market: list(causes) for market, causes in head["down_markets"].items()}
    for name in head["blocked"]:
        state.member(name).blocked = True
    for record in records:
        restore_class(state, record, records)
    settle(state)  # works out what the feeds were last told; nothing can trade in a book that was settled
    return Engine(state)


def _unpacked(chunks: Iterable[bytes]) -> Iterator[Record]:
    for chunk in chunks:
        yield msgpack.unpackb(chunk, use_list=False)
