"""Holds a process still between two turns, while a backup notes how far every file has come."""

import time
from pathlib import Path
from typing import Final

from strikebook.cluster import locks

from .control import ControlServer, Request

_LONGEST_PAUSE_S: Final = 2.0
_POLL_S: Final = 0.001


class Pauser:
    """A pause lasts while `lock_file` is locked, so it ends with a backup that is killed."""

    def __init__(self, control: ControlServer, lock_file: Path) -> None:
        self._control = control
        self._lock_file = lock_file
        self._kept = ""  # the token of the last pause that ran its full course
        control.add("pause", self._pause)
        control.add("paused", lambda request: {"throughout": request["token"] == self._kept})

    def _pause(self, request: Request) -> None:
        token = str(request["token"])
        self._control.after_reply = lambda: self._wait(token)

    def _wait(self, token: str) -> None:
        give_up = time.monotonic() + _LONGEST_PAUSE_S
        while locks.holder_note(self._lock_file) is not None:
            if time.monotonic() > give_up:
                return
            time.sleep(_POLL_S)
        self._kept = token
