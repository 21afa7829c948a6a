"""Judges a process over a soak by counts of what it holds.

A holder that is listed here must keep within its bound, and any other must not grow. Resident memory may grow only
by what the listed holders account for, which catches what a census cannot reach.
"""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import median

from strikebook.services.away.order_entry import REMEMBERED as AWAY_ORDERS

from strikebook.gateway.mei.equotes import REMEMBERED_CLIENT_IDS
from strikebook.gateway.order_table import REMEMBERED_IDS

_MB = 1 << 20
REPLAY_BYTES = 2 * _MB  # the feed's window in a soak

# What work in flight and the ebb and flow of open orders may add to a holder.
SLACK_ENTRIES = 1000
SLACK_BYTES = _MB // 2

FLAT_BYTES = 2 * _MB  # the allocator takes memory from the system a megabyte at a time
ALLOCATOR_FACTOR = 1.5  # resident bytes for each byte of objects, with rounding and part-empty pools
INDEX_BYTES = 200  # for each thing remembered: a dict whose keys come and go is rebuilt beside its old table
_END = 2  # samples at each end. Growth must show in all of them, so that a moment's spike is passed over.


@dataclass(frozen=True)
class Sample:
    resident_bytes: int
    holders: dict[str, dict[str, int]]  # from the process's census

    def total(self, measure, holders):
        return sum(self.holders[name][measure] for name in holders if name in self.holders)


@dataclass(frozen=True)
class Memory:
    """Things that a process keeps on purpose, up to a number. The first holder has an entry for each."""

    what: str
    bound: int
    bytes_each: int
    holders: dict[str, int]  # with the most entries that it may have for each thing

    def count(self, sample):
        return sample.total("entries", list(self.holders)[:1])

    def describe(self, sample):
        return f"{self.count(sample):,} of {self.bound:,} {self.what}"

    def faults(self, sample):
        count = self.count(sample)
        if count > self.bound:
            yield f"{self.describe(sample)}: OVER THE BOUND"
        for name, each in self.holders.items():
            if (entries := sample.total("entries", [name])) > count * each + SLACK_ENTRIES:
                yield f"{name} has {entries:,} entries for {count:,} {self.what}"
        if (held := sample.total("bytes", self.holders)) > count * self.bytes_each + SLACK_BYTES:
            yield f"{count:,} {self.what} take {held:,} bytes, over {self.bytes_each:,} each"


@dataclass(frozen=True)
class Buffer:
    """What a process keeps on purpose, up to a size."""

    what: str
    bound_bytes: int
    holders: tuple[str, ...]

    def count(self, sample):
        return 0  # it has no index

    def describe(self, sample):
        return f"{sample.total('bytes', self.holders) / _MB:.1f} of {self.bound_bytes / _MB:g} MB {self.what}"

    def faults(self, sample):
        if sample.total("bytes", self.holders) > self.bound_bytes + SLACK_BYTES:
            yield f"{self.describe(sample)}: OVER THE BOUND"


def stated_bounds(kind, members=1):
    """What a kind of process may keep. `members` is how many log on at a gateway, or how many lines MEI has."""
    orders = {"MemberState.retired": 1, "MemberState.client_ids": 1, "OrderTable.orders": 1, "Order.legs": 8}
    return {
        "matcher": [],
        "gateway": [Memory("finished ClOrdIDs", members * REMEMBERED_IDS, 1000, orders)],
        # Its products, and an entry for each page of sent messages, are in the same tables.
        "mei": [
            Memory(
                "eQuotes' client ids",
                members * REMEMBERED_CLIENT_IDS + 3 * SLACK_ENTRIES,
                400,
                {"Tables._tables": 1},
            ),
            Buffer(
                "of messages not yet in files", members * _MB // 4, ("SentStream.recent", "SentStream.rows")
            ),
        ],
        "router": [Memory("finished routes", 20_000, 1500, {"Routes._finished": 1})],
        # Its few counters and its pending orders are in the same tables.
        "away": [Memory("orders and reports", 2 * AWAY_ORDERS + SLACK_ENTRIES, 750, {"Tables._tables": 1})],
        "feed": [
            Buffer("for replay", REPLAY_BYTES, ("History._oldest_first", "History._by_topic")),
            Buffer("waiting for the disk", 2 * _MB, ("Store._unwritten",)),
        ],
    }[kind]


def judge(bounds, samples):
    """Returns a line for each thing that is wrong."""
    listed = {name for each in bounds for name in each.holders}
    faults = []
    for bound in bounds:
        faults += next(filter(None, (list(bound.faults(each)) for each in reversed(samples))), [])
    return faults + _unlisted_growth(listed, samples) + _unexplained_bytes(bounds, listed, samples)


def describe(bounds, samples):
    first, last = samples[0], samples[-1]
    resident = f"{first.resident_bytes / _MB:6.1f} to {last.resident_bytes / _MB:6.1f} MB"
    return ", ".join([resident, *(each.describe(last) for each in bounds)])


def _unlisted_growth(listed, samples):
    def grown(measure, holders):
        return _growth([each.total(measure, holders) for each in samples])

    unlisted = sorted({name for each in samples for name in each.holders} - listed)
    faults = [
        f"{name} grew by {grown('entries', [name]):,} entries and {grown('bytes', [name]):,} bytes"
        for name in unlisted
        if grown("entries", [name]) > SLACK_ENTRIES or grown("bytes", [name]) > SLACK_BYTES
    ]
    if not faults and grown("bytes", unlisted) > 2 * SLACK_BYTES:
        return [f"holders with no stated bound together grew by {grown('bytes', unlisted):,} bytes"]
    return faults


def _unexplained_bytes(bounds, listed, samples):
    """Memory that is freed is seldom given back to the system, so it is the most held so far that counts."""
    peaks = accumulate((each.total("bytes", listed) for each in samples), max)
    explained = [ALLOCATOR_FACTOR * peak for peak in peaks]
    rest = [each.resident_bytes - held for each, held in zip(samples, explained, strict=True)]
    old_indexes = INDEX_BYTES * max(sum(bound.count(each) for bound in bounds) for each in samples)
    # The growth had every stretch been the median one: a leak shows in it, and a table's resize does not.
    steady = median(after - before for before, after in pairwise(rest)) * (len(rest) - 1)
    if _growth(rest) > FLAT_BYTES + old_indexes or min(steady, _growth(rest)) > FLAT_BYTES:
        return [f"resident memory grew by {_growth(rest) / _MB:.1f} MB more than the stated bounds explain"]
    return []


def _growth(levels):
    return min(levels[-_END:]) - max(levels[:_END])
