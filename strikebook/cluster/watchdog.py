"""Decides when a process has hung. It runs inside supervisord, which then starts the process again.

Silence alone is no evidence: a process may be recovering, waiting for its disk, or starved of CPU. So the
watchdog adds up what a silent process was doing meanwhile, and each kind of time has its own limit.
"""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Final, NamedTuple

from strikebook.cluster import pulse
from strikebook.cluster.layout import Layout

LOOK_S: Final = 1.0
_LEAST_TIMEOUT_S: Final = 2.0  # an idle process beats once a second
_SLEEP_TIMEOUTS: Final = 3  # a leader may honestly wait for its replicas
_BYTES_PER_SPIN_S: Final = 16 << 20  # one honest turn, such as a close, can visit all that a process holds


class Activity(NamedTuple):
    state: str  # as `ps` shows it: R is runnable, S asleep, D waiting for a disk, T stopped by a signal
    cpu_s: float
    resident_bytes: int


@dataclass
class _Silence:
    pid: int
    beats: int
    cpu_s: float | None = None  # when it was first noticed
    frozen_s: float = 0.0
    asleep_s: float = 0.0


class Watchdog:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._silences: dict[str, _Silence] = {}

    def look(self, name: str, pid: int, elapsed_s: float, timeout_s: float) -> str:
        """Why the process must be ended, or nothing. `elapsed_s` is the time since the last look."""
        path = self._layout.pulse_file(name)
        if not path.exists():
            return ""
        beats = pulse.count_beats(path, pid)
        silence = self._silences.get(name)
        if silence is None or (silence.pid, silence.beats) != (pid, beats):
            self._silences[name] = _Silence(pid, beats)
            return ""
        activity = read_activity(pid)
        if silence.cpu_s is None:
            silence.cpu_s = activity.cpu_s
        timeout_s = max(timeout_s, _LEAST_TIMEOUT_S)
        elapsed_s = min(elapsed_s, 2 * LOOK_S)  # more means that the watchdog was held up too
        silence.frozen_s = silence.frozen_s + elapsed_s if activity.state == "T" else 0.0
        silence.asleep_s = silence.asleep_s + elapsed_s if activity.state == "S" else 0.0
        if silence.frozen_s >= timeout_s:
            return "it has been stopped by a signal"
        if not beats:  # it is still recovering
            return ""
        spun_s = activity.cpu_s - silence.cpu_s
        if spun_s > timeout_s + activity.resident_bytes / _BYTES_PER_SPIN_S and pulse.mark_hung(path):
            return f"it has used {spun_s:.0f} s of CPU in one turn"
        if silence.asleep_s >= _SLEEP_TIMEOUTS * timeout_s and pulse.mark_hung(path):
            return f"it has slept for {silence.asleep_s:.0f} s in one turn"
        return ""


def read_activity(pid: int) -> Activity:
    """Of the main thread. Where there is no /proc, every silent process counts as asleep."""
    try:
        fields = Path(f"/proc/{pid}/task/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])
    except (OSError, IndexError):
        return Activity("S", 0.0, 0)
    return Activity(fields[0].decode(), ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE"))
