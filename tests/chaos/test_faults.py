"""The faults do what they claim, so that a run which passes has really met them."""

import os
import random
import socket
import subprocess
import sys
import time
from itertools import islice

import pytest

from tests.chaos.__main__ import FAULTS
from tests.chaos.faults import clock_step, disk
from tests.chaos.faults.fault import lacks_preloading
from tests.chaos.faults.proxy import Proxy
from tests.chaos.installation import Installation
from tests.chaos.kills import schedule

preloads = pytest.mark.skipif(bool(lacks_preloading()), reason=lacks_preloading())

PRELUDE = """
import os
def write(name, text, mode="a"):
    with open(name, mode) as file:
        file.write(text)
def sync(name):
    os.fsync(os.open(name, os.O_RDONLY))
"""
# What a program does to a folder that holds `old`, and what a power cut then leaves.
CUTS = {
    "append": ("write('old', '2'); sync('old'); write('old', '3')", {"old": "12"}),
    "overwrite": ("write('old', 'x', 'r+')", {"old": "1"}),
    "truncation": ("os.truncate('old', 0)", {"old": "1"}),
    "name not synced": ("write('new', '2'); sync('new')", {"old": "1"}),
    "only the name synced": ("write('new', '2'); sync('.')", {"old": "1", "new": ""}),
    "rename not synced": ("write('new', '2'); sync('new'); os.rename('new', 'old')", {"old": "1"}),
    "rename": ("write('new', '2'); sync('new'); os.rename('new', 'old'); sync('.')", {"old": "2"}),
    "removal not synced": ("os.remove('old')", {"old": "1"}),
    "inode used again": ("os.remove('old'); write('new', '2'); sync('.')", {"new": ""}),
    "child's sync": ("write('old', '2')\nif os.fork(): os.wait()\nelse: sync('old')", {"old": "12"}),
    "forgotten sync": ("write('a.lost', '2'); sync('a.lost'); sync('.')", {"old": "1", "a.lost": ""}),
}


def python(exchange, program, **environment):
    command = [sys.executable, "-S", "-c", program]
    environment = os.environ | exchange.environment | environment
    return subprocess.check_output(command, env=environment, cwd=exchange.root, text=True)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("disk")) as exchange:
        yield exchange, exchange.preload(disk.SOURCE)


def cut_after(recorded, program, **options):
    exchange, library = recorded
    for path in exchange.root.iterdir():
        path.unlink()
    (exchange.root / "old").write_text("1")
    model = disk.Disk(exchange.root, exchange.folder / "synced", library)
    python(exchange, PRELUDE + program, CHAOS_FORGOTTEN="*.lost", **model.environment)
    model.lose_power(**options)
    return {path.name: path.read_text("latin-1") for path in exchange.root.iterdir()}


@preloads
@pytest.mark.parametrize("case", CUTS)
def test_a_power_cut_leaves_only_what_was_synced(recorded, case):
    program, left = CUTS[case]
    assert cut_after(recorded, program) == left


@preloads
def test_a_power_cut_can_tear_an_append(recorded):
    assert cut_after(recorded, "write('old', '2345')", surviving=lambda count: count // 2) == {"old": "123"}


@preloads
def test_a_power_cut_can_tear_a_write_over_filler(recorded):
    program = "write('old', b'\\xff' * 6, 'ab'); sync('old'); write('old', '12345', 'r+')"
    left = cut_after(recorded, program, surviving=lambda count: count // 2)
    assert left == {"old": "123" + "\xff" * 4}


@preloads
def test_a_step_moves_only_the_wall_clock(tmp_path):
    (tmp_path / "clock").write_bytes((-86_400).to_bytes(8, sys.byteorder, signed=True))
    with Installation(tmp_path) as exchange:
        exchange.preload(clock_step.SOURCE)
        before = time.time(), time.monotonic()
        program = "import time; print(time.time(), time.monotonic())"
        wall, monotonic = map(float, python(exchange, program, CHAOS_CLOCK=str(tmp_path / "clock")).split())
    assert before[0] <= wall + 86_400 <= time.time()
    assert before[1] <= monotonic <= time.monotonic()


def test_a_silent_connection_stays_open_at_the_gateway_and_a_new_one_works():
    with socket.create_server(("127.0.0.1", 0)) as server, Proxy(*server.getsockname()) as proxy:

        def connect():
            member = socket.create_connection(("127.0.0.1", int(proxy.address.split(":")[1])))
            member.sendall(b"a")
            gateway, _ = server.accept()
            assert gateway.recv(1) == b"a"
            return member, gateway

        member, gateway = connect()
        proxy.go_silent()
        member.sendall(b"b")
        member.close()
        for each in connect():
            each.close()
        with gateway, pytest.raises(BlockingIOError):
            gateway.recv(1, socket.MSG_DONTWAIT)


@pytest.mark.parametrize("seed", range(5))
def test_fifteen_kills_meet_every_fault(seed):
    assert set(islice(schedule(random.Random(seed), list(FAULTS)), 15)) >= set(FAULTS)
