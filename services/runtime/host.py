"""What a process knows of the machine under it: the room on its disk, and the error in its clock."""

import logging
import shutil
from pathlib import Path
from typing import Final

from .metrics import Metrics
from .timers import Clock

_CLOCK_TOLERANCE_S: Final = 1.0
_LOW_DISK_BYTES: Final = 64 << 20
_log: Final = logging.getLogger(__name__)


class HostWatch:
    def __init__(self, folder: Path, clock: Clock) -> None:
        self._folder = folder
        self._clock = clock
        self._logged: set[str] = set()

    def warnings(self) -> dict[str, str]:
        """What is wrong and what to do, by subject."""
        found = {}
        if (free_bytes := self._free_bytes()) < _LOW_DISK_BYTES:
            found["disk"] = f"its disk has {free_bytes >> 20} MB free: make room"
        error_s = self._clock.error_s()
        if abs(error_s) > _CLOCK_TOLERANCE_S:
            gap = f"exchange time is {abs(error_s):,.0f} s {'ahead of' if error_s > 0 else 'behind'} this host's"
            remedy = "stop the exchange for that long" if error_s > 0 else "run `strikebook down`, then `up`"
            found["clock"] = f"{gap} clock: correct that clock or, if it is right, {remedy}"
        return found

    def log_changes(self) -> None:
        warnings = self.warnings()
        for subject in warnings.keys() - self._logged:
            _log.warning(warnings[subject])
        self._logged = set(warnings)

    def export(self, metrics: Metrics) -> None:
        metrics.gauge("disk_free_bytes", "Room left on the process's disk.", self._free_bytes)
        metrics.gauge("clock_error_seconds", "Exchange time less the host's wall clock.", self._clock.error_s)

    def _free_bytes(self) -> int:
        try:
            return shutil.disk_usage(self._folder).free
        except OSError:
            return 0
