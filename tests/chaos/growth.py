"""Judges a process's memory over a soak: flat, or growing only as a memory of stated size fills."""

from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from strikebook.services.away.desk import REMEMBERED as AWAY_ORDERS

from strikebook.fix.entry.table import REMEMBERED_IDS

FLAT_BYTES = 2 << 20  # the allocator takes memory from the system a megabyte at a time
INDEX_BYTES = (
    200  # for each thing remembered: a dict whose keys come and go is rebuilt at up to six times its load
)
_MB = 1 << 20


@dataclass(frozen=True)
class Sample:
    resident_bytes: int
    messages: int  # that the process has handled
    remembered: int  # things in its bounded memory


@dataclass(frozen=True)
class Memory:
    """Something that a kind of process keeps on purpose, up to a bound."""

    what: str
    bound: int
    bytes_each: int


MEMORIES = {
    "gateway": Memory("finished orders, kept for each member by ClOrdID", REMEMBERED_IDS, 1000),
    "router": Memory("finished routes, kept to catch late reports", 20_000, 1500),
    "away": Memory("finished orders and their reports, kept for status requests", AWAY_ORDERS, 1500),
}


def judge(kind, samples):
    """Returns whether the growth is explained, and a line that says so. Medians pass over a moment's spike."""
    end = max(1, len(samples) // 10)
    first, last = _typical(samples[:end]), _typical(samples[-end:])
    grown, messages = last.resident_bytes - first.resident_bytes, last.messages - first.messages
    line = f"{first.resident_bytes / _MB:6.1f} to {last.resident_bytes / _MB:6.1f} MB over {messages:>9,} messages: "
    if grown <= FLAT_BYTES:
        return True, line + "flat"
    line += f"{grown / max(messages, 1):,.0f} bytes a message, "
    memory = MEMORIES.get(kind)
    if memory:
        allowed = FLAT_BYTES + (last.remembered - first.remembered) * memory.bytes_each
        if _steady_growth(samples, end) <= allowed and grown <= allowed + last.remembered * INDEX_BYTES:
            return True, line + f"in {memory.what}, up to {memory.bound:,}"
    return False, line + "UNEXPLAINED"


def _steady_growth(samples, window):
    """The growth had every stretch been the median one. A leak shows in it, and a table's one-off resize does not."""
    levels = [
        _typical(samples[at : at + window]).resident_bytes
        for at in range(0, len(samples) - window + 1, window)
    ]
    return median(after - before for before, after in pairwise(levels)) * (len(levels) - 1)


def _typical(samples):
    middle = samples[len(samples) // 2]
    return Sample(int(median(each.resident_bytes for each in samples)), middle.messages, middle.remembered)
