"""The soak's judgement of what a process holds."""

import subprocess
import sys
from contextlib import closing

import pytest

from strikebook.cluster import ports
from strikebook.cluster.config import build_config
from strikebook.cluster.launch import prepare
from strikebook.cluster.layout import Layout
from strikebook.transport.control import ControlClient
from tests.chaos.census import measure
from tests.chaos.exchange import tables
from tests.chaos.growth import Sample, judge, stated_bounds

MB = 1 << 20
STEPS = range(14)
BURSTS = (3, 5, 8, 11)
GATEWAY = stated_bounds("gateway", members=3)


def held(entries, size=0):
    return {"entries": entries, "bytes": size}


def gateway(ids, more_bytes=0, more_holders=()):
    """A gateway that remembers that many ClOrdIDs, at 400 bytes each."""
    holders = {
        "MemberState.retired": held(ids, 10 * ids),
        "MemberState.client_ids": held(ids + 100, 90 * ids),
        "OrderTable.orders": held(ids + 100, 300 * ids),
    }
    return Sample(50 * MB + 450 * ids + more_bytes, holders | dict(more_holders))


def filling(step):
    return min(6000 * step, 60_000)


def leaked(step):
    return 15 * MB * sum(step >= each for each in BURSTS)


def test_a_memory_may_fill_to_its_bound():
    assert judge(GATEWAY, [gateway(filling(step)) for step in STEPS]) == []


def test_a_spike_in_one_sample_is_passed_over():
    spike = gateway(0, 40 * MB, {"Network._output": held(9000, 40 * MB)})
    assert judge(GATEWAY, [gateway(0)] * 13 + [spike]) == []


def test_sixty_megabytes_in_four_bursts_are_caught_and_their_holder_named():
    samples = [
        gateway(filling(step), leaked(step), {"Cache.kept": held(leaked(step) // MB, leaked(step))})
        for step in STEPS
    ]
    assert judge(GATEWAY, samples)[0] == "Cache.kept grew by 60 entries and 62,914,560 bytes"


def test_the_same_bursts_are_caught_where_no_census_reaches_them():
    (fault,) = judge(GATEWAY, [gateway(filling(step), leaked(step)) for step in STEPS])
    assert fault.startswith("resident memory grew by 51.4 MB more")


def test_a_leak_too_small_to_show_in_resident_memory_is_caught_by_its_count():
    samples = [gateway(0, 0, {"Timers._heap": held(100 * step, 800 * step)}) for step in STEPS]
    assert judge(GATEWAY, samples) == ["Timers._heap grew by 1,100 entries and 8,800 bytes"]


def test_a_leak_that_is_spread_over_many_holders_is_caught():
    samples = [gateway(0, 0, {f"C.a{n}": held(1, 20_000 * step) for n in range(5)}) for step in STEPS]
    assert judge(GATEWAY, samples) == ["holders with no stated bound together grew by 1,100,000 bytes"]


@pytest.mark.parametrize(
    ("sample", "fault"),
    [
        (gateway(60_001), "60,001 of 60,000 finished ClOrdIDs: OVER THE BOUND"),
        (gateway(10, 0, {"OrderTable.orders": held(2000)}), "OrderTable.orders has 2,000 entries for 10"),
        (gateway(10, 0, {"OrderTable.orders": held(10, MB)}), "10 finished ClOrdIDs take 1,049,576 bytes"),
    ],
)
def test_a_memory_is_held_to_its_count_and_its_size(sample, fault):
    (found,) = judge(GATEWAY, [sample] * 4)
    assert found.startswith(fault)


def test_a_buffer_is_held_to_its_size():
    def feed(size):
        return [Sample(50 * MB, {"History._oldest_first": held(5000, size)})] * 4

    assert judge(stated_bounds("feed"), feed(2 * MB)) == []
    assert judge(stated_bounds("feed"), feed(3 * MB)) == ["3.0 of 2 MB for replay: OVER THE BOUND"]


def test_a_full_memorys_index_may_grow_in_a_step_but_not_steadily():
    assert not judge(GATEWAY, [gateway(40_000, 5 * MB * (step > 6)) for step in STEPS])
    assert judge(GATEWAY, [gateway(40_000, step * 5 * MB // 13) for step in STEPS])


LEAKY_GATEWAY = """
from strikebook.services.gateway.process import GatewayProcess
from strikebook.services.runtime import run

def build(service):
    GatewayProcess(service)
    service.lost = []
    service.control.add("leak", lambda _: service.lost.extend(b"x" * (1024 + n % 2) for n in range(15 * 1024)))

run(build)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_four_bursts_are_caught_in_a_real_gateway(tmp_path_factory):
    layout = Layout(tmp_path_factory.mktemp("leak"))
    base_port, marker = ports.reserve_block(0)
    with marker:
        prepare(build_config(tables()), layout, base_port, None, False)
        name = next(each.name for each in layout.load_spec().processes if each.kind == "gateway")
        command = [sys.executable, "-P", "-c", LEAKY_GATEWAY, "--dir", layout.root, "--name", name]
        with (
            subprocess.Popen(command) as process,
            closing(ControlClient(layout.control_socket(name))) as control,
        ):
            try:
                before = [measure(lambda op: control.call(op, 60)) for _ in range(2)]
                for _ in BURSTS:
                    control.call("leak", 60)
                after = measure(lambda op: control.call(op, 60))
            finally:
                process.kill()
    assert judge(GATEWAY, before * 2) == []
    assert "OrderTable.orders" in after.holders
    named, resident = judge(GATEWAY, [*before, after, after])
    assert named.startswith("Service.lost grew by 61,440 entries")
    assert resident.startswith("resident memory grew by 6")
