import os
import sys

import pytest

from strikebook.cluster import watchdog
from strikebook.cluster.layout import Layout
from strikebook.cluster.pulse import Pulse
from strikebook.cluster.watchdog import Activity, Watchdog

# The process's state, its share of a core, its megabytes, and its beats: the look at which it is ended.
CASES = {
    "stopped": ("T", 0, 0, "once", 10),
    "stopped while recovering": ("T", 0, 0, "never", 10),
    "spinning": ("R", 1, 0, "once", 12),
    "spinning with a large book": ("R", 1, 800, "once", 62),
    "deadlocked": ("S", 0, 0, "once", 30),
    "recovering": ("R", 1, 0, "never", None),
    "busy": ("R", 1, 0, "always", None),
    "idle": ("S", 0, 0, "always", None),
    "starved": ("R", 0.01, 0, "once", None),
    "waiting for its disk": ("D", 0, 0, "once", None),
    "in a debugger": ("t", 0, 0, "once", None),
}


@pytest.mark.parametrize("case", CASES)
def test_only_a_hung_process_is_ended(tmp_path, monkeypatch, request, case):
    state, share, megabytes, beats, expected = CASES[case]
    layout = Layout(tmp_path)
    layout.create()
    request.addfinalizer(layout.remove_sockets)
    pulse, dog, ended = Pulse(layout.pulse_file("feed")), Watchdog(layout), None
    request.addfinalizer(pulse.close)
    for second in range(300):
        if beats == "always" or (beats, second) == ("once", 0):
            pulse.beat()
        activity = Activity(state, second * share, megabytes << 20)
        monkeypatch.setattr(watchdog, "read_activity", lambda _, seen=activity: seen)
        if dog.look("feed", os.getpid(), 1.0, 10.0):
            ended = second
            break
    assert ended == expected


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_running_process_is_seen_to_run():
    activity = watchdog.read_activity(os.getpid())
    assert (activity.state, activity.cpu_s > 0, activity.resident_bytes > 1 << 20) == ("R", True, True)
