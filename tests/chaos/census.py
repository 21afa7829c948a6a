"""Measures a running process: its census, and its resident memory at the same moment."""

import os
import time
from pathlib import Path

from strikebook.errors import StrikebookError
from tests.chaos.growth import Sample

_PATIENCE_S = 120.0


def measure(request):
    """`request` sends the process a control request."""
    pid = request("status")["pid"]
    resident_bytes = int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    request("start_census")
    deadline_s = time.monotonic() + _PATIENCE_S
    while not (census := request("census"))["done"]:
        if time.monotonic() > deadline_s:
            raise StrikebookError(f"process {pid} did not finish its census in {_PATIENCE_S:g} s")
        time.sleep(0.05)
    return Sample(resident_bytes, census["holders"])
