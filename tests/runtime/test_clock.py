import time

import pytest
from strikebook.services.runtime.host import HostWatch
from strikebook.services.runtime.timers import Clock

from strikebook.cluster import wall_clock

HOUR_NS = 3600 * 10**9


@pytest.fixture
def step(monkeypatch):
    real = time.time_ns
    return lambda by_ns: monkeypatch.setattr(time, "time_ns", lambda: real() + by_ns)


@pytest.mark.parametrize(("by_ns", "gap"), [(HOUR_NS, "3,600 s behind"), (-HOUR_NS, "3,600 s ahead of")])
def test_a_step_moves_no_timer_even_across_a_restart_and_is_reported(step, monkeypatch, tmp_path, by_ns, gap):
    monkeypatch.setattr("os.environ", {})
    wall_clock.set_for_children()
    first = Clock(False, 0)
    deadline_ns = first.now_ns() + 600 * 10**9
    step(by_ns)
    for clock in (first, Clock(False, 0)):
        assert 500 < clock.seconds_until(deadline_ns) < 600
        assert gap in HostWatch(tmp_path, clock).warnings()["clock"]
    wall_clock.set_for_children()  # as `down` and `up` do
    assert "clock" not in HostWatch(tmp_path, Clock(False, 0)).warnings()


def test_time_runs_on_from_a_journal_that_is_ahead():
    clock = Clock(False, 0)
    journal_ns = time.time_ns() + HOUR_NS
    clock.move_to(journal_ns)
    time.sleep(0.001)
    assert journal_ns < clock.now_ns() < journal_ns + 100 * 10**9
    assert clock.error_s() == pytest.approx(3600, abs=10)
