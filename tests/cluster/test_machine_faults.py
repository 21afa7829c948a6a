"""The exchange stays controllable when its machine misbehaves, and each remedy that it prints works."""

import os
import re
import shlex
import shutil
import signal
import stat
import subprocess
import threading
from contextlib import suppress

import pytest

from strikebook.client import Client
from strikebook.cluster.config import build_config
from strikebook.cluster.launch import Cluster, start
from strikebook.cluster.layout import Layout
from strikebook.errors import StrikebookError
from strikebook.model.commands import NewOrder
from strikebook.model.system_commands import Halt
from strikebook.model.terms import BUY
from strikebook.transport.records import read_records
from tests.cluster.harness import CALL, PASSWORD, SMALL, assert_nothing_left, best_bid, stopping, strikebook
from tests.waiting import wait_until

MATCHER = "matcher-XYZ"


def journaled(folder, kind):
    records = read_records(Layout(folder).state(MATCHER) / "journal")
    return [each for record in records for each in record.commands() if isinstance(each, kind)]


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if os.getuid() or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk]).returncode:
        pytest.skip("mounting a tmpfs needs root")
    yield disk
    subprocess.run(["umount", "-l", disk], check=True)


def fill(disk, logs):
    for log in logs.glob("*.log"):  # so that the next line of each needs a new block
        with log.open("a") as file:
            file.write("\n" * (-log.stat().st_size % 4096))
    with suppress(OSError), (disk / "ballast").open("wb", 0) as file:
        while True:
            file.write(bytes(4096))


def test_on_a_full_disk_status_halt_and_down_work(small_disk):
    with stopping(small_disk / "x") as folder:
        cluster = start(build_config(SMALL), folder)
        fill(small_disk, cluster.layout.logs)
        with pytest.raises(StrikebookError, match="disk is full"):
            cluster.control.submit("XYZ", [NewOrder(n, "ann", CALL, BUY, 1, 100) for n in range(1, 500)])
        cluster.kill("feed")  # which supervisord must log
        assert re.search(
            f"{MATCHER} +stalled .*disk is full", strikebook("status", "--dir", folder, expect=1)
        )
        strikebook("admin", "halt", "--dir", folder)
        assert cluster.child.poll() is None
        assert "Stopped" in strikebook("down", "--dir", folder)
        cluster.stop()
        assert_nothing_left(folder)
        (small_disk / "ballast").unlink()
        strikebook("up", "--dir", folder, "--no-monitoring")
        assert len(journaled(folder, Halt)) == 1


def test_a_frozen_process_is_restarted_and_a_lost_spec_does_not_prevent_down(tmp_path):
    with start(build_config(SMALL | {"watchdog": {"timeout": "2s"}}), tmp_path / "x") as cluster:
        frozen = cluster.pid(MATCHER)
        os.kill(frozen, signal.SIGSTOP)
        wait_until(lambda: (cluster.control.try_status(MATCHER) or {}).get("pid", frozen) != frozen)
        assert f"the watchdog is restarting {MATCHER}" in cluster.layout.log("supervisord").read_text()
        cluster.layout.remove_sockets()
        assert cluster.layout.control_socket(MATCHER).exists()
        cluster.layout.spec_file.write_text("{")
        assert "Stopped" in strikebook("down", "--dir", tmp_path / "x")
        assert not cluster.running


def test_a_damaged_simulated_market_is_left_out_until_its_remedy_is_followed(tmp_path):
    with stopping(tmp_path / "x") as folder:
        start(build_config(SMALL | {"away": {"FAR": {}}}), folder).stop()
        next(Layout(folder).state("away-FAR").glob("journal/*.journal")).write_bytes(b"not a journal")
        printed = strikebook("up", "--dir", folder, "--no-monitoring")
        assert "trading goes on without a simulated market" in printed
        with Client.at("ann", PASSWORD, folder) as client:
            client.buy(3, CALL, "1.00", tif="gtc")
        advice = strikebook("status", "--dir", folder, expect=1)
        strikebook("down", "--dir", folder)
        shutil.rmtree(re.search(r"run `strikebook down`, remove (.*), and run `up`", advice)[1])
        strikebook("up", "--dir", folder, "--no-monitoring")
        strikebook("status", "--dir", folder)


def test_a_backup_made_during_trading_starts_with_each_order_once(tmp_path):
    config = build_config(SMALL | {"away": {"FAR": {}}, "snapshots": {"every_commands": 50}})
    acknowledged, done = [], threading.Event()

    def trade():
        with Client.at("ann", PASSWORD, tmp_path / "x") as client:
            while not done.is_set():
                acknowledged.append(client.buy(1, CALL, "1.00", tif="gtc"))

    with stopping(tmp_path / "the copy") as copy:
        with start(config, tmp_path / "x"):
            trader = threading.Thread(target=trade)
            trader.start()
            try:
                before = wait_until(lambda: len(acknowledged) > 100 and len(acknowledged))
                printed = strikebook("backup", copy, "--dir", tmp_path / "x")
            finally:
                done.set()
                trader.join()
            assert "not an empty folder" in strikebook("backup", copy, "--dir", tmp_path / "x", expect=2)
        strikebook(*shlex.split(re.search("`strikebook (.*)`", printed)[1]), "--no-monitoring")
        restored = Cluster(copy)
        with restored.control:
            restored.control.settle()
            ids = [order.order_id for order in journaled(copy, NewOrder)]
            assert before <= len(ids) == len(set(ids)) == best_bid(restored)[0] <= len(acknowledged)
            assert restored.control.status("gateway")["open_orders"] == len(ids)
        strikebook("replay", copy, "--verify")


def test_a_folder_that_is_open_to_all_is_closed_unless_it_has_other_uses(tmp_path):
    own, shared = tmp_path / "own", tmp_path / "shared"
    for folder in (own, shared):
        folder.mkdir()
        folder.chmod(0o777)
    (shared / "notes.txt").touch()
    with pytest.raises(StrikebookError, match="any user can write") as refusal:
        Layout(shared).create()
    advised = Layout(str(refusal.value).partition("such as ")[2])
    for layout in (Layout(own), advised):
        layout.create()
        layout.remove_sockets()
    assert [stat.S_IMODE(each.stat().st_mode) for each in (own, advised.root, shared)] == [
        0o700,
        0o700,
        0o777,
    ]
