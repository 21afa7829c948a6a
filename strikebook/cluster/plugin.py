"""Runs inside supervisord, through its extension point, to tie the data folder to supervisord's life.

It holds the folder's lock, removes the sockets at the end, and lets deploy/supervisord.conf work with no
`strikebook up` before it.
"""

import atexit
import os
import signal
import sys
from pathlib import Path
from typing import Any, Final, TextIO

from supervisor import events

from strikebook.cluster import locks
from strikebook.cluster.layout import Layout
from strikebook.errors import StrikebookError

OWNER_VARIABLE: Final = "STRIKEBOOK_OWNER_PID"  # supervisord stops once this process, its parent, has gone
_PATIENCE_S: Final = 1.0  # `status` holds the lock for an instant as it looks

_held: list[TextIO] = []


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
    _held.append(lock)
    atexit.register(layout.remove_sockets)
    if base_port:
        _prepare_bundled(layout, int(base_port))
    lock.truncate(0)
    lock.write(next(each["file"] for each in supervisord.options.server_configs if "file" in each))
    lock.flush()
    # A command's `python` is then the one that has Strikebook, even if its environment is not activated.
    os.environ["PATH"] = os.pathsep.join(
        [str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]
    )
    if owner := os.environ.pop(OWNER_VARIABLE, ""):
        events.subscribe(events.Tick5Event, lambda _: _stop_if_orphaned(int(owner)))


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
