"""A cluster that is running: its health, its processes, and stopping it."""

import os
import shutil
import signal
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Final, Self

import orjson

from strikebook.cluster.control import Control
from strikebook.cluster.forking.client import Child
from strikebook.cluster.layout import DEFAULT_DIR, Layout
from strikebook.cluster.listing import Listing, load_listing
from strikebook.cluster.locks import listener_pid
from strikebook.cluster.spec import Spec
from strikebook.cluster.supervisord import GROUP, STOP_WAIT_S, Program, Supervisord
from strikebook.errors import StrikebookError
from strikebook.transport.control import ControlClient
from strikebook.transport.files import stamp_of

READY_TIMEOUT_S: Final = 120.0
_PATIENCE_S: Final = 30.0
_POLL_S: Final = 0.03
_CRASH_LOOP_STARTS: Final = 4
_LOG_TAIL_BYTES: Final = 4096


class ProcessFailedError(StrikebookError):
    """A process has ended for good, or keeps ending."""

    def __init__(self, process: str, message: str) -> None:
        super().__init__(message)
        self.process = process


@dataclass(frozen=True)
class Health:
    name: str
    state: str  # ready, standby, waiting, stalled, silent, starting, stopped or failed
    pid: int
    note: str
    status: dict[str, Any]  # the process's own answer; empty if it gave none

    @property
    def good(self) -> bool:
        return self.state in ("ready", "standby")


class Cluster:
    """Attaches to the exchange in a data folder. As a context manager, it stops the exchange at the end."""

    def __init__(self, dir: Path | str = DEFAULT_DIR) -> None:
        self.layout = Layout(dir)
        self.control = Control(self.layout)
        self.supervisord = Supervisord(self.layout)
        self.child: Child | None = None  # supervisord, if this process started it
        self.held = ExitStack()  # released when the exchange stops
        self.notes: list[str] = []  # what its start left undone, for the user to see
        self._listing: tuple[object, Listing] | None = None
        self._left_out: set[str] = set()  # the simulated markets that could not start

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def spec(self) -> Spec:
        return self.control.spec

    @property
    def listing(self) -> Listing:
        """Read again only when a reload has replaced it."""
        stamp = stamp_of(self.layout.listing_file)
        if self._listing is None or self._listing[0] != stamp:
            self._listing = stamp, load_listing(self.layout)
        return self._listing[1]

    @property
    def running(self) -> bool:
        return self.supervisord.running or bool(_listeners(self.layout))

    def require_running(self) -> Self:
        if not self.running:
            raise StrikebookError(
                f"the exchange in {self.layout.root} is not running; `strikebook up` starts it"
            )
        return self

    def health(self, timeout_s: float = 1.0) -> list[Health]:
        programs = self.supervisord.programs()
        names = dict.fromkeys([*(each.name for each in self.spec.local_processes), *programs])
        health = [self._health_of(name, programs.get(name), timeout_s) for name in names]
        if shutil.disk_usage(self.layout.root).free:
            return health
        # A process that cannot start on a full disk cannot log that either.
        return [each if each.note else replace(each, note="its disk is full: make room") for each in health]

    def wait_ready(self, timeout_s: float = READY_TIMEOUT_S, linked: bool = True) -> None:
        """Without `linked`, a process need only answer: its peers may be on hosts that are not up yet."""
        waiting = [each.name for each in self.spec.local_processes]
        pids: set[tuple[str, int]] = set()

        def all_ready() -> bool:
            programs = self.supervisord.programs()
            pids.update((each.name, each.pid) for each in programs.values() if each.pid)
            self._check_alive(programs, Counter(name for name, _ in pids), waiting)
            while waiting and (status := self.control.try_status(waiting[0], 2.0)):
                if linked and not status["ready"]:
                    break
                del waiting[0]
            return not waiting

        if not _until(all_ready, timeout_s):
            late = [
                f"{each.name} is {each.state} {each.note}".strip() for each in self.health() if not each.good
            ]
            raise StrikebookError(
                f"not ready after {timeout_s:g} s: {'; '.join(late)}; see {self.layout.logs}"
            )

    def wait_answering(self) -> None:
        """Gives every process that can start the time to do so."""
        _until(lambda: all(each.state not in ("starting", "silent") for each in self.health()), _PATIENCE_S)

    def wait_quoted(self) -> None:
        """Follows the simulated markets' first quotes through the feed into the matchers.

        On the wall clock members may already be trading, so the exchange as a whole may never be still.
        """
        if self.spec.clock == "stepped" and not self._left_out:
            self.control.settle()
            return

        def idle(name: str) -> bool:
            return bool((self.control.try_status(name) or {}).get("idle"))

        for name in [*(each.name for each in self.spec.local_processes if each.kind == "away"), "feed"]:
            if name not in self._left_out and not _until(partial(idle, name), _PATIENCE_S):
                self.notes.append(
                    f"{name} is still busy, so the books may lack some away quotes for a moment"
                )
                break

    def pid(self, name: str) -> int:
        """0 while the process is down."""
        return int(self.supervisord.call("getProcessInfo", f"{GROUP}:{name}")["pid"])

    def kill(self, name: str) -> None:
        """Sends SIGKILL, and returns once supervisord has started the process again."""
        if not _until(lambda: self.pid(name) != 0, STOP_WAIT_S):
            raise StrikebookError(f"{name} is not running")
        killed = self.pid(name)
        os.kill(killed, signal.SIGKILL)
        if not _until(lambda: self.pid(name) not in (0, killed), STOP_WAIT_S):
            raise StrikebookError(f"supervisord did not start {name} again")

    def stop_process(self, name: str) -> None:
        self.supervisord.call("stopProcess", f"{GROUP}:{name}", False)
        _until(lambda: self.pid(name) == 0, 2 * STOP_WAIT_S)

    def start_process(self, name: str) -> None:
        self.supervisord.call("startProcess", f"{GROUP}:{name}", False)

    def stop(self) -> None:
        """Stops every process, and removes the sockets. The data stays."""
        self.control.close_sockets()
        stop_processes(self.layout, self.child)
        self.layout.remove_sockets()
        self.layout.supervisord_socket.unlink(missing_ok=True)
        self.held.close()

    def _check_alive(self, programs: dict[str, Program], starts: Counter[str], waiting: list[str]) -> None:
        """A simulated market that fails is only noted, and no longer waited for."""
        if self.child and self.child.poll() is not None:
            raise StrikebookError(f"supervisord stopped: {self._last_logged('supervisord')}")
        for process in self.spec.local_processes:
            program = programs.get(process.name)
            if program and (program.gave_up or starts[process.name] >= _CRASH_LOOP_STARTS):
                cause = f"{process.name} stopped: {self._last_logged(process.name)}"
                cause += f" (see {self.layout.log(process.name)})"
                if process.kind != "away":
                    raise ProcessFailedError(process.name, cause)
                if process.name not in self._left_out:
                    self._left_out.add(process.name)
                    self.notes.append(f"trading goes on without a simulated market: {cause}")
                if process.name in waiting:
                    waiting.remove(process.name)

    def _health_of(self, name: str, program: Program | None, timeout_s: float) -> Health:
        if program and program.gave_up:
            return Health(name, "failed", 0, self._last_logged(name) + self._remedy(name), {})
        if program and not program.pid:
            return Health(name, "stopped" if program.state == "STOPPED" else "starting", 0, "", {})
        if program and all(name != each.name for each in self.spec.local_processes):
            return Health(name, "ready", program.pid, "", {"uptime_s": program.uptime_s})
        status = self.control.try_status(name, timeout_s)
        if status is None:
            return (
                Health(name, "silent", program.pid, "", {}) if program else Health(name, "stopped", 0, "", {})
            )
        down = [peer for peer, up in status["links"].items() if not up]
        if status.get("stalled"):
            return Health(name, "stalled", status["pid"], status["stalled"], status)
        if status.get("behind"):
            return Health(name, "waiting", status["pid"], status["behind"], status)
        if status.get("role") == "standby":
            return Health(name, "standby", status["pid"], "", status)
        note = "; ".join(([f"no link to {', '.join(down)}"] if down else []) + status.get("warnings", []))
        return Health(name, "ready" if status["ready"] else "waiting", status["pid"], note, status)

    def _remedy(self, name: str) -> str:
        if all(each.name != name or each.kind != "away" for each in self.spec.local_processes):
            return ""
        folder = self.layout.state(name)
        return (
            f". To start this simulated market afresh, run `strikebook down`, remove {folder}, and run `up`"
        )

    def _last_logged(self, name: str) -> str:
        try:
            with self.layout.log(name).open("rb") as log:
                log.seek(max(0, log.seek(0, os.SEEK_END) - _LOG_TAIL_BYTES))
                lines = [line for line in log.read().splitlines() if line.strip() and b"For help" not in line]
        except OSError:
            lines = []
        if not lines:
            return "it logged nothing"
        with suppress(ValueError, KeyError, TypeError):
            return str(orjson.loads(lines[-1])["message"])
        return lines[-1].decode(errors="replace")


def stop_processes(layout: Layout, child: Child | None = None) -> bool:
    """Stops supervisord, which may be `child`, and whatever has outlived it. Returns whether anything ran."""
    supervisord = Supervisord(layout)
    was_running = supervisord.running or bool(_listeners(layout))

    def stopped() -> bool:
        # Asked again each time: it may not have been listening yet, and each call wakes it to reap.
        with suppress(StrikebookError):
            supervisord.call("shutdown")
        return not supervisord.running and (child is None or child.poll() is not None)

    if not _until(stopped, 2 * STOP_WAIT_S):
        raise StrikebookError(f"supervisord has not stopped; see {layout.log('supervisord')}")
    for ending in (signal.SIGTERM, signal.SIGKILL):
        for path, pid in _listeners(layout).items():
            with suppress(ProcessLookupError), closing(ControlClient(path)) as client:
                os.kill(pid or int(client.call("status")["pid"]), ending)
        _until(lambda: not _listeners(layout), STOP_WAIT_S)
    if survivors := _listeners(layout):
        raise StrikebookError(
            f"{', '.join(path.stem for path in survivors)} would not stop, even when killed"
        )
    return was_running


def _listeners(layout: Layout) -> dict[Path, int]:
    found = {path: listener_pid(path) for path in layout.control_sockets()}
    return {path: pid for path, pid in found.items() if pid is not None}


def _until(condition: Callable[[], bool], timeout_s: float) -> bool:
    deadline = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_S)
    return True
