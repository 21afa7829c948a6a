"""Checks passwords on a thread, so that neither trading nor other members' logons wait for one."""

import hmac
import os
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from queue import SimpleQueue
from threading import Thread

from strikebook.cluster.passwords import verify_password


@dataclass
class Check:
    password: bytes = field(repr=False)
    password_hash: str
    is_wanted: Callable[[], bool]
    answer: Callable[[bool], None]


class PasswordChecks:
    """Hashes take turns, one check each, so guesses at one member's password hold another up by one check.

    A password that has passed is remembered as a digest under a key that only this process has. A member
    that reconnects therefore waits for nobody, not even those who are guessing at its own password.
    """

    def __init__(self, call_from_thread: Callable[[Callable[[], None]], None], max_waiting: int) -> None:
        self._call_from_thread = call_from_thread
        self._max_waiting = max_waiting
        self._key = os.urandom(32)
        self._passed: dict[str, bytes] = {}
        self._lanes: dict[str, deque[Check]] = {}  # by hash, in the order of their turns
        self._work: SimpleQueue[Check] = SimpleQueue()
        self.running = False
        Thread(target=self._serve, name="passwords", daemon=True).start()

    def submit(self, check: Check) -> None:
        if self._has_passed(check):
            check.answer(True)
            return
        lane = self._lanes.setdefault(check.password_hash, deque())
        if len(lane) >= self._max_waiting:
            lane = self._lanes[check.password_hash] = deque(each for each in lane if each.is_wanted())
        lane.append(check)
        self._start_next()

    def _start_next(self) -> None:
        while self._lanes and not self.running:
            password_hash = next(iter(self._lanes))
            lane = self._lanes.pop(password_hash)
            check = lane.popleft()
            if lane:
                self._lanes[password_hash] = lane
            if self._has_passed(check):
                check.answer(True)
            elif check.is_wanted():
                self.running = True
                self._work.put(check)

    def _serve(self) -> None:
        while True:
            self._verify(self._work.get())

    def _verify(self, check: Check) -> None:
        passed = verify_password(check.password, check.password_hash)
        self._call_from_thread(lambda: self._finish(check, passed))

    def _finish(self, check: Check, passed: bool) -> None:
        self.running = False
        if passed:
            self._passed[check.password_hash] = self._digest(check.password)
        check.answer(passed)
        self._start_next()

    def _has_passed(self, check: Check) -> bool:
        return hmac.compare_digest(self._passed.get(check.password_hash, b""), self._digest(check.password))

    def _digest(self, password: bytes) -> bytes:
        return hmac.digest(self._key, password, "sha256")
