"""What the cluster tests share."""

import subprocess
import sys
from contextlib import contextmanager

from strikebook.cluster.layout import Layout
from strikebook.cluster.passwords import THROWAWAY, hash_password
from strikebook.cluster.running import Cluster
from tests.programs import start_piped

CALL = "XYZ270115C00050000"
OTHER_CALL = "ABC270115C00050000"
STRIKEBOOK = [sys.executable, "-m", "strikebook.cli"]
COMMANDS_CODE = [f"strikebook.cli.{name}" for name in ("loading", "up", "down", "status", "admin")]
PASSWORD = "correct horse"
MEMBER = {"password_hash": hash_password(PASSWORD, THROWAWAY), "makes": ["*"]}
SMALL = {
    "trading_date": "2026-12-21",
    "durability": "os",
    "classes": {"XYZ": {"series": [CALL]}},
    "members": {"ann": MEMBER, "bob": MEMBER},
}
TWO_CLASSES = SMALL | {"classes": {"XYZ": {"series": [CALL]}, "ABC": {"series": [OTHER_CALL]}}}


def strikebook(*arguments, expect=0, cwd=".", **options):
    """Runs the command, checks its exit status, and returns all that it printed."""
    arguments = [*map(str, arguments)]
    if options:
        done = subprocess.run(
            [*STRIKEBOOK, *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            cwd=cwd,
            **options,
        )
        status, printed = done.returncode, done.stdout
    else:
        process, output = start_piped([*STRIKEBOOK[1:], *arguments], COMMANDS_CODE, cwd)
        with output:
            printed, status = output.read(), process.wait()
    assert status == expect, printed
    assert "Traceback" not in printed
    return printed


@contextmanager
def stopping(folder):
    """Leaves nothing running in `folder`, however the test ends."""
    try:
        yield folder
    finally:
        if Layout(folder).spec_file.exists():
            Cluster(folder).stop()


def processes_naming(folder):
    listing = subprocess.run(["ps", "-e", "-ww", "-o", "args="], capture_output=True, text=True, check=True)
    return [line for line in listing.stdout.splitlines() if str(folder) in line]


def assert_nothing_left(folder):
    layout = Layout(folder)
    assert processes_naming(folder) == []
    assert not [path for path in (layout.run, layout.sockets, layout.supervisord_socket) if path.exists()]


def best_bid(cluster, series=CALL):
    bid = cluster.control.view(series)["bid"]
    return bid["size"], bid["price"]
