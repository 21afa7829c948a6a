"""Makes the folder that a release leaves by a crash: `RELEASED_PYTHON -P tests/formats/make_crashed_folder.py NAME`.

The matcher has a snapshot, and after it a tail that holds every case of corners.scn as that release played it.
Then every process is killed. Only state is kept, so the folder has no keys, ports or password hashes.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from functools import cache
from pathlib import Path

from strikebook.client import Client
from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from strikebook.cluster.passwords import THROWAWAY, hash_password
from strikebook.scenario.cluster.live import LiveVenue, subscribe
from strikebook.scenario.cluster.symbols import Aliases, fresh_aliases, market_alias
from strikebook.scenario.parser import parse_file
from strikebook.scenario.runner import play

CORNERS = Path(__file__).parents[1] / "scenarios" / "corners.scn"
C50 = "XYZ270115C00050000"
PASSWORD = "stored-format"


def config():
    return build_config(
        {
            "clock": "stepped",
            "durability": "os",
            "trading_date": "2027-01-04",
            "classes": {"XYZ": {"series": [C50]}},
            "members": {"*": {"password_hash": hash_password(PASSWORD, THROWAWAY), "makes": ["*"]}},
            "away": {market_alias(0): {}},
        }
    )


def play_corners(cluster, sessions):
    """Each case has a class of its own, from ZQAAA on, and what it leaves open stays."""
    aliases = fresh_aliases()

    @cache
    def session_of(member):
        return sessions.enter_context(Client.at(member, PASSWORD, cluster.layout.root))

    for case in parse_file(CORNERS).cases:
        symbols = Aliases(aliases, ["CBOE"])
        with subscribe(cluster, [symbols.outward("XYZ")]) as feed:
            result = play(case, LiveVenue(cluster, feed, session_of, symbols))
        print(f"{'differs' if result.failures else 'agrees '}  {case.title}")


def crash(cluster):
    """All are frozen first, so that none sees another die and tidies up."""
    pids = [cluster.control.status(each.name)["pid"] for each in cluster.spec.local_processes]
    supervisord = int(subprocess.check_output(["ps", "-o", "ppid=", "-p", str(pids[0])]))
    for sent in (signal.SIGSTOP, signal.SIGKILL):
        for pid in (supervisord, *pids):
            os.kill(pid, sent)


def main(name):
    target = Path(__file__).parent / name
    if target.exists():
        sys.exit(f"{target} exists, and a stored format's folder is never made again")
    folder = Path(tempfile.mkdtemp())
    with start(config(), folder), Client.at("holder", PASSWORD, folder) as holder:
        holder.buy(10, C50, "1.18", origin="customer", tif="gtc")
    with ExitStack() as stack:
        cluster = stack.enter_context(start(config(), folder))
        play_corners(cluster, stack)
        crash(cluster)
        shutil.copytree(folder / "data", target / "data")
        shutil.copy(cluster.layout.applied_file, target)
        (target / cluster.layout.lock_file.name).touch()  # marks the folder as an exchange's
        stack.pop_all()
    shutil.rmtree(folder)


if __name__ == "__main__":
    main(sys.argv[1])
