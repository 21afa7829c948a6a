"""An engine as chunks of plain, versioned msgpack, and back. A restored engine goes on exactly as the first."""
# Compiled with mypyc.

from collections.abc import Iterable, Iterator
from typing import Final

import msgpack

from strikebook.engine.engine import Engine
from strikebook.engine.records import Record
from strikebook.engine.state_records import class_records, head_of, restore_state

# Format 4 has no series that is halted on its own.
# Format 3 also has no members' limits, price bands, Rule 532 limits, rulings, pauses, cLEP Auctions or openings.
# Format 2 also has no product numbers, and holds every quote as two orders. Format 1 also lacks the trading date,
# an auction's revision and a Route Timer's id.
FORMAT_VERSION: Final = 5


def dump(engine: Engine) -> Iterator[bytes]:
    yield msgpack.packb({"version": FORMAT_VERSION, **head_of(engine.state)})
    for record in class_records(engine.state):
        yield msgpack.packb(record)


def load(chunks: Iterable[bytes]) -> Engine:
    """Raises ValueError if the chunks are of a later format, or end too soon."""
    records = _unpacked(chunks)
    head = next(records, None)
    if head is None or head.get("version") not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"the snapshot is not of format {FORMAT_VERSION} or earlier; a later release may have written it"
        )
    return Engine(restore_state(head, records))


def _unpacked(chunks: Iterable[bytes]) -> Iterator[Record]:
    for chunk in chunks:
        yield msgpack.unpackb(chunk, use_list=False)
