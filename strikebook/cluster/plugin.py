"""Runs inside supervisord, through its extension point, to tie the data folder to supervisord's life.

It holds the folder's lock, runs the watchdog, keeps a full disk from ending supervisord, removes the sockets
at the end, and lets deploy/supervisord.conf work with no `strikebook up` before it.
"""

import atexit
import os
import signal
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Final

from supervisor import events, loggers
from supervisor.states import ProcessStates

from strikebook.cluster import locks, spec, wall_clock
from strikebook.cluster.layout import Layout
from strikebook.cluster.watchdog import LOOK_S, Watchdog
from strikebook.errors import StrikebookError
from strikebook.transport.files import stamp_of

OWNER_VARIABLE: Final = "STRIKEBOOK_OWNER_PID"  # supervisord stops once this process, its parent, has gone
_PATIENCE_S: Final = 1.0  # `status` holds the lock for an instant as it looks
_TIMEOUTS_WITH_STANDBY: Final = 3  # a standby takes over meanwhile, so there is no hurry

# A bare descriptor, because Python closes its files before it has ended, and `down` waits for this lock.
_held: list[int] = []


def attach(supervisord: Any, dir: str, base_port: str = "") -> object:
    """With `base_port`, it also prepares the folder for the bundled config."""
    if not _held:  # a reload calls this again
        try:
            _take_over(supervisord, Layout(dir), base_port)
        except StrikebookError as error:
            raise ValueError(str(error)) from None  # which supervisord prints plainly
    return object()


def _take_over(supervisord: Any, layout: Layout, base_port: str) -> None:
    layout.create()
    lock = locks.acquire(layout.lock_file, _PATIENCE_S)
    if lock is None:
        raise StrikebookError(f"an exchange is already running in {layout.root}")
    _held.append(os.dup(lock.fileno()))
    atexit.register(layout.remove_sockets)
    wall_clock.set_for_children()
    _ignore_log_failures()
    _let_new_children_be_stopped()
    _WatchdogRounds(supervisord, layout)
    if base_port:
        _prepare_bundled(layout, int(base_port))
    with lock:
        lock.truncate(0)
        lock.write(next(each["file"] for each in supervisord.options.server_configs if "file" in each))
    # A command's `python` is then the one that has Strikebook, even if its environment is not activated.
    os.environ["PATH"] = os.pathsep.join(
        [str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]
    )
    if owner := os.environ.pop(OWNER_VARIABLE, ""):
        events.subscribe(events.Tick5Event, lambda _: _stop_if_orphaned(int(owner)))


def _let_new_children_be_stopped() -> None:
    """Until its exec, a child has supervisord's handler, which would swallow the signal that is to stop it."""

    def in_child() -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        unblock()

    block, unblock = (
        partial(signal.pthread_sigmask, how, [signal.SIGTERM])
        for how in (signal.SIG_BLOCK, signal.SIG_UNBLOCK)
    )
    os.register_at_fork(before=block, after_in_parent=unblock, after_in_child=in_child)


def _ignore_log_failures() -> None:
    """supervisord reports a failed write to a log on standard error, and ends if that fails as well."""
    write, flush_and_close = loggers.Logger.log, loggers.Handler.close

    def log(logger: Any, level: int, message: object, **fields: object) -> None:
        try:
            write(logger, level, message, **fields)
        except (OSError, ValueError):
            for handler in logger.handlers:
                if isinstance(handler, loggers.FileHandler) and handler.stream.closed:  # by a failed rotation
                    with suppress(OSError):
                        handler.stream = open(handler.baseFilename, "ab")  # noqa: SIM115

    def close(handler: Any) -> None:
        with suppress(OSError):
            flush_and_close(handler)

    loggers.Logger.log = log
    loggers.Handler.handleError = lambda _: None
    loggers.Handler.close = close


class _WatchdogRounds:
    """Takes the watchdog round the processes. supervisord's own events come only every five seconds."""

    def __init__(self, supervisord: Any, layout: Layout) -> None:
        self._supervisord = supervisord
        self._layout = layout
        self._watchdog = Watchdog(layout)
        self._settings = spec.Watchdog()
        self._spec_stamp: object = None
        self._with_standby: set[str] = set()
        self._looked_s = time.monotonic()
        self._tick, supervisord.tick = supervisord.tick, self._on_tick

    def _on_tick(self) -> None:
        self._tick()
        elapsed_s = time.monotonic() - self._looked_s
        if elapsed_s >= 0.9 * LOOK_S:
            self._looked_s += elapsed_s
            self._follow_spec()
            if self._settings.enabled:
                self._look(elapsed_s, self._settings.timeout_ns / 1e9)

    def _follow_spec(self) -> None:
        if (stamp := stamp_of(self._layout.spec_file)) != self._spec_stamp:
            self._spec_stamp = stamp
            with suppress(StrikebookError):
                loaded = self._layout.load_spec()
                self._settings = loaded.watchdog
                self._with_standby = {
                    each.name for each in loaded.processes if len(loaded.serving(each.serves)) > 1
                }

    def _look(self, elapsed_s: float, timeout_s: float) -> None:
        for group in self._supervisord.process_groups.values():
            for name, process in group.processes.items():
                running = process.state == ProcessStates.RUNNING and process.pid
                limit_s = timeout_s * (_TIMEOUTS_WITH_STANDBY if name in self._with_standby else 1)
                if running and (cause := self._watchdog.look(name, process.pid, elapsed_s, limit_s)):
                    self._supervisord.options.logger.critical(f"the watchdog is restarting {name}: {cause}")
                    process.signal(signal.SIGKILL)


def _prepare_bundled(layout: Layout, base_port: int) -> None:
    from strikebook.cluster.config import load_config
    from strikebook.cluster.prepare import prepare
    from strikebook.cluster.sources import Sources, recall_sources, remember_sources

    earlier = recall_sources(layout)
    if layout.spec_file.exists() and (not earlier or earlier.config or earlier.chain):
        raise StrikebookError(
            f"{layout.root} holds another exchange; run supervisord on {layout.supervisord_file}"
        )
    prepare(load_config(), layout, base_port)
    remember_sources(layout, Sources(base_port=base_port))


def _stop_if_orphaned(owner: int) -> None:
    if os.getppid() != owner:
        signal.raise_signal(signal.SIGTERM)
