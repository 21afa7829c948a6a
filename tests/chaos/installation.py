"""An exchange as its operator has it: a config file, a data folder and the `strikebook` command."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import tomlkit

from strikebook.cluster import ports
from strikebook.cluster.running import Cluster
from strikebook.errors import StrikebookError
from tests.chaos.exchange import tables
from tests.chaos.traffic import PATIENCE_S

_MARK = "CHAOS_ROOT"


class Installation:
    """Every command runs in a process of its own, so that it is under the same shims as the exchange."""

    def __init__(self, folder):
        self.folder = folder.resolve()
        self.root = self.folder / "exchange"
        self.root.mkdir(0o700)
        self.tables = tables()
        self.environment = {_MARK: str(self.root)}
        self.cluster = None
        self._config = self.folder / "exchange.toml"
        self._held = ExitStack()
        self._base_port, marker = ports.reserve_block(0)
        self._held.enter_context(marker)  # still ours while the whole cluster is dead

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self._held:
            if (self.root / "cluster.json").exists():
                with suppress(StrikebookError):  # a power cut may have left it unreadable
                    self.cluster = self.cluster or Cluster(self.root)
            if self.cluster:
                self.cluster.stop()

    def preload(self, source):
        """Builds a C file into a library that each of the exchange's processes loads, and returns its path."""
        library = self.folder / f"{source.stem}.so"
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
        self.environment["LD_PRELOAD"] = f"{self.environment.get('LD_PRELOAD', '')} {library}".strip()
        return library

    def write_config(self, edited=None):
        self._config.write_text(tomlkit.dumps(edited or self.tables))

    def run(self, *words):
        """Returns what the command printed. Raises StrikebookError if it fails."""
        folder = [self.root] if words[0] == "replay" else ["--dir", self.root]
        done = subprocess.run(
            [sys.executable, "-P", "-m", "strikebook.cli", *map(str, words), *folder],
            env=os.environ | self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        if done.returncode:
            raise StrikebookError(f"`{words[0]}` exited with {done.returncode}: {done.stdout.strip()}")
        return done.stdout

    def up(self):
        self.run("up", "--config", self._config, "--base-port", self._base_port, "--no-monitoring")
        self.cluster = self.cluster or Cluster(self.root)

    def pids(self, names, other_than=()):
        """Waits until supervisord has started each of them."""
        deadline_s = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline_s:
            programs = self.cluster.supervisord.programs()
            pids = [programs[name].pid for name in names if name in programs]
            if len(pids) == len(names) and all(pid and pid not in other_than for pid in pids):
                return pids
            time.sleep(0.02)
        raise StrikebookError(f"supervisord did not start {', '.join(names)} again")

    def wait_gone(self):
        """Waits for the last process to end, even a snapshot's writer that has outlived its parent."""
        self.cluster.control.close_sockets()
        deadline_s = time.monotonic() + PATIENCE_S
        while self._any_process() or self.cluster.running:
            if time.monotonic() > deadline_s:
                raise StrikebookError("a process of the exchange is still running")
            time.sleep(0.02)

    def _any_process(self):
        mark = f"{_MARK}={self.root}\0".encode()
        for environment in Path("/proc").glob("[0-9]*/environ"):
            with suppress(OSError):
                if mark in environment.read_bytes():
                    return True
        return False
