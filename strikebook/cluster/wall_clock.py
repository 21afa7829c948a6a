"""Ties the monotonic clock, on which exchange time runs, to the wall clock.

supervisord reads the wall clock once and hands the reading to every process that it starts. So the processes
of one host agree, and one that restarts after the wall clock has stepped carries on in the same time.
"""

import os
import time
from typing import Final

# The monotonic clock that also counts the time for which a laptop sleeps.
MONOTONIC: Final[int] = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
_VARIABLE: Final = "STRIKEBOOK_CLOCK_OFFSET_NS"


def offset_ns() -> int:
    """What turns the monotonic clock into the wall clock, as that stands."""
    return time.time_ns() - time.clock_gettime_ns(MONOTONIC)


def set_for_children() -> None:
    os.environ[_VARIABLE] = str(offset_ns())


def inherited_offset_ns() -> int:
    return int(os.environ.get(_VARIABLE) or offset_ns())
