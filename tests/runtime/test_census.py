"""A census finds what a process holds, on either build, and names its holder."""

import tracemalloc
from collections import deque

import pytest
from strikebook.services.runtime.census import CensusTaker
from strikebook.services.runtime.loop import Loop
from strikebook.services.runtime.timers import Clock

from strikebook.engine import Engine
from strikebook.errors import StrikebookError
from strikebook.model.commands import NewOrder
from strikebook.model.system_commands import ConfigureClass, ListSeries
from strikebook.model.terms import SELL
from strikebook.transport.snapshots import SnapshotStore

SERIES = "XYZ270115C00050000"


class Plain:
    def __init__(self):
        self.nested = {f"key {n}": [n + 0.5] for n in range(10)}
        self.inner = Slotted()
        self.wide = [Wide(number) for number in range(1000)]


class Wide:
    def __init__(self, number):
        self.name = f"order {number}"
        for field in "abcdefghijklmnopqrstuvwx":
            setattr(self, field, None)


class Slotted:
    __slots__ = ("queue", "unset")

    def __init__(self):
        self.queue = deque(bytes(1000 + n) for n in range(5))


@pytest.fixture(scope="module")
def census(tmp_path_factory):
    """Taken in a child, as a service takes it, so that the walk leaves the other tests' objects alone."""
    engine = Engine()
    engine.apply(ConfigureClass("XYZ", {"ticks": "penny"}))
    engine.apply(ListSeries((SERIES,)))
    for number in range(1, 301):
        engine.apply(NewOrder(number, "alpha", SERIES, SELL, 10, 120))
    loop = Loop(Clock(stepped=False, start_ns=0))
    taker = CensusTaker(loop, SnapshotStore(tmp_path_factory.mktemp("census")), [Plain(), engine])
    with pytest.raises(StrikebookError):
        taker.read()
    taker.start()
    loop.limit_sleep(lambda: 0.05)
    while not taker.read()["done"]:
        loop.turn()
    loop.close()
    return taker.read()


def test_nested_containers_and_string_keys_belong_to_the_attribute(census):
    holding = census["holders"]["Plain.nested"]
    assert (holding["entries"], holding["objects"]) == (20, 31)


def test_a_slot_is_a_holder(census):
    holding = census["holders"]["Slotted.queue"]
    assert holding["entries"] == 5
    assert 5000 < holding["bytes"] < 7000


def test_orders_that_are_hidden_from_the_collector_are_counted(census):
    assert census["types"]["strikebook.engine.order.Order"] >= 300
    assert census["holders"]["Member.orders"]["entries"] >= 300


def test_the_bytes_counted_are_close_to_those_allocated(census):
    tracemalloc.start()
    try:
        wide = [Wide(number) for number in range(1000)]
        allocated, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert census["holders"]["Plain.wide"]["objects"] >= 2 * len(wide)
    assert 0.85 < census["holders"]["Plain.wide"]["bytes"] / allocated < 1.3
