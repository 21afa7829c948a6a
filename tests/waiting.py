"""Waits for a condition, patiently enough for a loaded machine."""

import time


def wait_until(condition, timeout_s=60):
    """Returns the first true value that `condition` gives."""
    deadline = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found
