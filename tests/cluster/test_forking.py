"""A forked program is, to its caller and to itself, like one that was started afresh."""

import json
import os
import signal
import subprocess

import pytest

from strikebook.client import Client
from strikebook.cluster.config import build_config
from strikebook.cluster.forking.client import SOCKET_VARIABLE, Forked, fork_server, start_python
from strikebook.cluster.launch import start
from tests.cluster.harness import CALL, PASSWORD, SMALL, assert_nothing_left, best_bid, processes_naming
from tests.programs import start_piped

DESCRIBE = """
import json, os, sys
print(json.dumps({
    "arguments": sys.argv[1:], "folder": os.getcwd(), "word": os.environ["WORD"], "input": sys.stdin.read(),
    "umask": os.umask(0), "leads": os.getsid(0) == os.getpid(), "parent": int(os.environ["PARENT"]) == os.getppid(),
    "descriptors": sorted(os.listdir("/dev/fd"))[:-1],
}))
sys.exit(3)
"""


@pytest.fixture(autouse=True, scope="module")
def server():
    with fork_server():
        yield


@pytest.mark.parametrize("needs", [["json"], None], ids=["forked", "afresh"])
def test_a_program_has_what_its_caller_gave_it(needs, tmp_path, monkeypatch):
    monkeypatch.setenv("WORD", "Zoë")
    with (tmp_path / "output").open("wb") as output:
        process = start_python(["-c", DESCRIBE, "a b"], output.fileno(), needs, tmp_path, "PARENT", 0o027)
    assert isinstance(process, Forked if needs else subprocess.Popen)
    assert process.wait() == process.poll() == 3
    assert json.loads((tmp_path / "output").read_text()) == {
        "arguments": ["a b"], "folder": str(tmp_path), "word": "Zoë", "input": "", "umask": 0o027, "leads": True,
        "parent": True, "descriptors": ["0", "1", "2"],
    }  # fmt: skip


def test_a_fork_that_is_killed_says_by_what():
    process, output = start_piped(["-c", "import time; time.sleep(60)"], [])
    with output:
        assert process.poll() is None
        process.kill()
        assert (output.read(), process.wait()) == ("", -signal.SIGKILL)


@pytest.mark.parametrize(
    ("name", "value"), [("PYTHONHASHSEED", "77"), ("LC_ALL", "POSIX"), (SOCKET_VARIABLE, "/no/such/socket")]
)
def test_a_caller_that_the_server_cannot_serve_starts_its_program_afresh(name, value, monkeypatch):
    monkeypatch.setenv(name, value)
    process, output = start_piped(["-c", "print(1)"], [])
    with output:
        assert (type(process), output.read(), process.wait()) == (subprocess.Popen, "1\n", 0)


def test_a_forked_exchange_shows_its_commands_and_recovers_after_its_server_has_ended(tmp_path, monkeypatch):
    monkeypatch.delenv(SOCKET_VARIABLE)
    with fork_server():
        cluster = start(build_config(SMALL), tmp_path)
    with cluster, Client.at("ann", PASSWORD, tmp_path) as ann:
        assert isinstance(cluster.child, Forked) and SOCKET_VARIABLE not in os.environ
        shown = "\n".join(processes_naming(tmp_path))
        assert "-m supervisor.supervisord -c" in shown
        assert all(f"--name {each.name}" in shown for each in cluster.spec.processes)
        ann.buy(3, CALL, "1.00")
        cluster.kill(cluster.spec.matchers[0])
        cluster.wait_ready()
        assert best_bid(cluster) == (3, 100)
    assert_nothing_left(tmp_path)
