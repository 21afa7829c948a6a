"""Keeps the data folder on a tmpfs, and fills that to the last block for the length of a kill."""

import errno
import os
import shutil
import subprocess
import sys
import tempfile
import time

from strikebook.errors import StrikebookError
from tests.chaos.faults.fault import Fault
from tests.chaos.kills import EVERYTHING
from tests.chaos.traffic import PATIENCE_S

_ROOMY = "size=2g"  # a tmpfs takes memory only for what it holds
_BLOCK = bytes(4096)


def _mount(options, folder):
    return subprocess.run(["mount", "-t", "tmpfs", "-o", options, "tmpfs", folder], capture_output=True)


class FullDisk(Fault):
    name = "full-disk"
    logs = ("the matcher's disk is full",)

    def lacks(self):
        with tempfile.TemporaryDirectory() as folder:
            if sys.platform != "linux" or os.geteuid() or _mount("size=4k", folder).returncode:
                return "it needs Linux, and root with the right to mount a tmpfs"
            subprocess.run(["umount", folder], check=True)
        return ""

    def prepare(self, held):
        self._root = self.chaos.exchange.root
        _mount(f"{_ROOMY},mode=700", self._root).check_returncode()
        held.callback(self._unmount)

    def strike(self, victims):
        chaos = self.chaos
        _mount(
            f"remount,size={shutil.disk_usage(self._root).used + (4 << 20)}", self._root
        ).check_returncode()
        try:
            with tempfile.TemporaryFile(dir=self._root, buffering=0) as self._filler:
                chaos.traffic.during(self._fill_until_stalled)
                self._stay_full(0.5)
                if victims != EVERYTHING:
                    chaos.kill(victims)
                    self._stay_full(chaos.dice.uniform(0, 1.5))
        finally:
            _mount(f"remount,{_ROOMY}", self._root).check_returncode()
        if victims == EVERYTHING:  # `up` has files to write
            chaos.kill(victims)

    def _fill(self):
        """Takes whatever room there is, such as that of an old snapshot that has just been removed."""
        try:
            while True:
                self._filler.write(_BLOCK)
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise

    def _stay_full(self, seconds):
        self.chaos.traffic.until(self._fill, seconds)

    def _fill_until_stalled(self):
        deadline_s = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline_s:
            self._fill()
            if any(each.state == "stalled" and "full" in each.note for each in self.chaos.cluster.health()):
                return
            time.sleep(0.05)
        raise StrikebookError("no process said that it was stalled by the full disk")

    def _unmount(self):
        """Leaves the files where they were, as evidence."""
        kept = self._root.with_name("kept")
        subprocess.run(["cp", "-a", self._root, kept], check=False)
        subprocess.run(["umount", "--lazy", self._root], check=True)
        kept.replace(self._root)
