import configparser
import os
import re
import signal
import socket
import stat
import subprocess
import sys
import time
from pathlib import Path

import pytest

from strikebook.client import Client
from strikebook.cluster import ports, supervisord
from strikebook.cluster.config import build_config
from strikebook.cluster.forking.client import SOCKET_VARIABLE
from strikebook.cluster.launch import Cluster, start
from strikebook.cluster.layout import Layout
from tests.cluster.harness import (
    CALL,
    OTHER_CALL,
    PASSWORD,
    SMALL,
    STRIKEBOOK,
    TWO_CLASSES,
    assert_nothing_left,
    best_bid,
    processes_naming,
    stopping,
    strikebook,
)
from tests.waiting import wait_until

ROOT = Path(__file__).parents[2]
SPY_CHAIN = ROOT.parent / "shared" / "data" / "spy-chain.json"
SPY_CALL = "SPY270115C00600000"


@pytest.fixture
def afresh(monkeypatch):
    """Processes then start as a user's do, with no fork server."""
    monkeypatch.delenv(SOCKET_VARIABLE, raising=False)


@pytest.fixture(params=["afresh", "forked"])
def both_ways(request):
    if request.param == "afresh":
        request.getfixturevalue("afresh")


@pytest.fixture
def folder(tmp_path):
    with stopping(tmp_path / "an exchange") as path:
        yield path


def up(folder, *arguments, **options):
    return strikebook("up", "--dir", folder, "--base-port", 0, "--no-monitoring", *arguments, **options)


def test_the_bundled_exchange_from_up_to_down_and_up_again(folder, afresh):
    printed = up(folder, umask=0)
    cluster = Cluster(folder)
    assert str(cluster.spec.gateway.tcp) in printed and "162 series" in printed
    assert cluster.control.view(SPY_CALL)["ask"]["national"] == 1017
    with Client.at("demo", "demo", folder) as client:
        client.buy(7, SPY_CALL, "9.90", tif="gtc")
    assert strikebook("status", "--dir", folder).count(" ready ") == 10
    assert "already running" in up(folder, expect=2)

    shared = [
        path for path in [folder, *folder.rglob("*")] if path.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    ]
    assert shared == []
    assert stat.S_IMODE(cluster.layout.sockets.stat().st_mode) == 0o700

    assert "Stopped" in strikebook("down", "--dir", folder)
    assert_nothing_left(folder)
    assert "not running" in strikebook("status", "--dir", folder, expect=2)
    strikebook("up", "--dir", folder, "--no-monitoring")
    assert best_bid(Cluster(folder), SPY_CALL) == (7, 990)


@pytest.mark.skipif(not SPY_CHAIN.exists(), reason="the SPY chain is not in ../shared/data")
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_the_spy_chain_is_quoted_in_little_memory_and_then_idles(folder):
    assert "SPY (9,208 series)" in up(folder, "--chain", SPY_CHAIN)
    cluster = Cluster(folder)
    last = cluster.control.view("SPY241220P00720000")
    assert (last["bid"]["national"], last["ask"]["national"]) == (33700, 34181)
    pids = [cluster.supervisord.call("getPID"), *(each.pid for each in cluster.health())]
    peaks_kb = [int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) for pid in pids]
    assert max(peaks_kb) < 300 * 1024

    def cpu_s():
        fields = [Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in pids]
        return sum(int(each[11]) + int(each[12]) for each in fields) / os.sysconf("SC_CLK_TCK")

    before_s, watched_s = cpu_s(), 3
    time.sleep(watched_s)
    assert cpu_s() - before_s < 0.05 * watched_s


def test_a_killed_matcher_comes_back_with_its_book(folder):
    with start(build_config(SMALL), folder) as cluster, Client.at("ann", PASSWORD, folder) as ann:
        first, second = (ann.buy(size, CALL, "1.10", origin="customer") for size in (5, 7))
        before = cluster.control.view(CALL)
        cluster.kill("matcher-XYZ")
        cluster.wait_ready()
        assert cluster.control.view(CALL) == before
        ann.wait(ann.sell(6, CALL, "1.10"))
        ann.sync()
        assert (first.filled, second.filled) == (5, 1)


def test_a_damaged_journal_keeps_only_its_own_matcher_down(folder, request):
    base_port, marker = ports.reserve_block()
    request.addfinalizer(marker.close)
    with start(build_config(TWO_CLASSES), folder, base_port) as cluster:
        journal = cluster.layout.state("matcher-XYZ") / "journal"
    for path in cluster.layout.state("matcher-XYZ").rglob("*"):
        if path.is_file():
            path.write_bytes(b"?" * path.stat().st_size)
    printed = strikebook("up", "--dir", folder, "--no-monitoring", expect=2)
    assert "matcher-XYZ stopped" in printed and str(journal) in printed
    assert re.search(r"matcher-XYZ +failed", strikebook("status", "--dir", folder, expect=1))
    with Client.at("ann", PASSWORD, folder) as ann:
        assert ann.buy(1, OTHER_CALL, "1.00").status == "open"


def test_a_busy_port_is_refused_before_anything_starts(folder):
    base_port, marker = ports.reserve_block()
    with marker, socket.create_server(("127.0.0.1", base_port + 2)):
        printed = up(folder, "--base-port", base_port, expect=2)
    assert f"port {base_port + 2}, for the feed, is in use" in printed
    assert_nothing_left(folder)


def test_a_folder_with_someone_elses_files_is_left_alone(folder):
    (folder / "run").mkdir(parents=True)
    (folder / "run" / "mine.sh").touch()
    assert "not an exchange's" in up(folder, expect=2)
    assert "Nothing is running" in strikebook("down", "--dir", folder)
    assert (folder / "run" / "mine.sh").exists()


@pytest.mark.parametrize("when", ["starting", "running"])
def test_ctrl_c_leaves_nothing(folder, tmp_path, when, afresh):
    config = tmp_path / "small.toml"
    config.write_text("[classes.XYZ]\n")
    command = [*STRIKEBOOK, "up", "--dir", folder, "--base-port", "0", "--config", config, "--foreground"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        if when == "running":
            assert "ready" in process.stdout.readline()
        else:
            wait_until(lambda: any("services" in line for line in processes_naming(folder)))
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert_nothing_left(folder)


def test_a_stop_reaches_a_child_that_has_yet_to_become_its_program():
    program = """
import os, signal, time
from strikebook.cluster import plugin
signal.signal(signal.SIGTERM, lambda *_: None)
plugin._let_new_children_be_stopped()
if not (child := os.fork()):
    time.sleep(5)
    os._exit(0)
os.kill(child, signal.SIGTERM)
print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), signal.pthread_sigmask(signal.SIG_BLOCK, []))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == f"{-signal.SIGTERM} set()\n"


def test_down_finds_the_processes_of_a_supervisord_that_was_killed(folder, both_ways):
    cluster = start(build_config(SMALL), folder)
    cluster.child.kill()
    cluster.child.wait()
    assert "supervisord has gone" in strikebook("status", "--dir", folder, expect=1)
    assert "already running" in strikebook("up", "--dir", folder, expect=2)
    strikebook("down", "--dir", folder)
    wait_until(lambda: not processes_naming(folder))
    assert_nothing_left(folder)


def test_an_exchange_stops_when_the_program_that_started_it_dies(folder, both_ways):
    program = (
        "import os, sys; from strikebook.cluster import config, launch; "
        "launch.start(config.build_config({}), sys.argv[1]); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", program, folder], check=True)
    wait_until(lambda: not processes_naming(folder))
    assert_nothing_left(folder)


def test_the_supervisord_file_in_deploy_works_by_hand(tmp_path):
    base_port, marker = ports.reserve_block()
    text = (ROOT / "deploy" / "supervisord.conf").read_text()
    (tmp_path / "by-hand.conf").write_text(text.replace("base_port = 7400", f"base_port = {base_port}"))
    command = [sys.executable, "-m", "supervisor.supervisord", "-c", "by-hand.conf"]
    layout = Layout(tmp_path / ".strikebook")
    bare = os.environ | {"PATH": os.defpath}
    with marker, subprocess.Popen(command, cwd=tmp_path, env=bare, stdout=subprocess.DEVNULL) as process:
        try:
            wait_until(layout.sources_file.exists)
            cluster = Cluster(layout.root)
            cluster.wait_ready()
            with Client.at("demo", "demo", layout.root) as client:
                assert client.buy(1, SPY_CALL, "9.90").status == "open"
            strikebook("down", cwd=tmp_path)
            assert process.wait(60) == 0
        finally:
            process.terminate()

    written = configparser.RawConfigParser()
    written.read_string(text)
    names = [each.name for each in cluster.spec.processes]
    assert written["group:strikebook"]["programs"].split(",") == names
    assert {written[f"program:{name}"]["exitcodes"] for name in names} == {str(supervisord.EXIT_FOR_GOOD)}
