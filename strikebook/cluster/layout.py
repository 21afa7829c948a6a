"""Where everything lives in a cluster's data folder.

cluster.json  listing.json  supervisord.conf     written by `up`
sources.json  applied.json                       what it was started from, and what the matchers were told
dates.json  calendar.json                        the trading date that it has reached, and the holidays
moves/                                           classes on their way to another matcher
keys/                                            made once
data/<process>/                                  journals, snapshots, FIX stores and cursors
logs/<process>.log
monitoring/                                      Prometheus's and Grafana's files
run/                                             sockets, pulses and the web port; removed by `down`
"""

import hashlib
import os
import shutil
import stat
from pathlib import Path
from typing import Final

from strikebook.cluster import locks, stored
from strikebook.cluster.spec import Spec
from strikebook.errors import StrikebookError
from strikebook.transport.files import PRIVATE_FILE, PRIVATE_FOLDER, private_folder, sync_path

DEFAULT_DIR: Final = Path(".strikebook")
# A socket's path may have 103 bytes on macOS, and the longest socket name takes 52 of them.
MAX_SOCKET_FOLDER_BYTES: Final = 50
_OTHER_FILES: Final = ("dates.json", "calendar.json")


class Layout:
    def __init__(self, root: Path | str) -> None:
        self.root = Path(root).resolve()
        self.spec_file = self.root / "cluster.json"
        self.listing_file = self.root / "listing.json"
        self.supervisord_file = self.root / "supervisord.conf"
        self.sources_file = self.root / "sources.json"
        self.applied_file = self.root / "applied.json"
        self.lock_file = self.root / "cluster.lock"  # held by supervisord
        self.start_lock_file = self.root / "start.lock"  # held by `up`
        self.moves = self.root / "moves"
        self.keys = self.root / "keys"
        self.data = self.root / "data"
        self.logs = self.root / "logs"
        self.monitoring = self.root / "monitoring"
        self.run = self.root / "run"
        self.sockets = self.run
        self.supervisord_socket = self.root / "supervisord.sock"
        if len(os.fsencode(self.run)) > MAX_SOCKET_FOLDER_BYTES:
            digest = hashlib.sha256(os.fsencode(self.root)).hexdigest()[:16]
            self.sockets = Path("/tmp", f"strikebook-{digest}")
            self.supervisord_socket = self.sockets.with_suffix(".sock")
        self.pause_lock_file = self.sockets / "pause.lock"  # held by `backup`

    def load_spec(self) -> Spec:
        if not os.path.exists(self.spec_file):
            raise StrikebookError(f"there is no exchange in {self.root}; start one with `strikebook up`")
        return stored.load(self.spec_file, Spec)

    def state(self, process: str) -> Path:
        """The folder for what a process must keep. The process makes it."""
        return self.data / process

    def link_socket(self, process: str) -> Path:
        """Where a matcher hands out its rings."""
        return self.sockets / f"{process}.link"

    def control_socket(self, process: str) -> Path:
        return self.sockets / f"{process}.ctl"

    def control_sockets(self) -> list[Path]:
        """Those that are there, if this folder is an exchange's."""
        return list(self.sockets.glob("*.ctl")) if os.path.exists(self.lock_file) else []

    def pulse_file(self, process: str) -> Path:
        return self.sockets / f"{process}.pulse"

    def kept(self) -> list[Path]:
        """What there is of the exchange's lasting state. The rest is made again by `up`, or is the user's."""
        passing = {self.supervisord_file, self.supervisord_socket, self.logs, self.monitoring, self.run}
        return sorted(path for path in self._own() - passing if path.suffix != ".lock" and path.exists())

    def log(self, process: str) -> Path:
        return self.logs / f"{process}.log"

    def move_file(self, underlying: str) -> Path:
        return self.moves / f"{underlying}.class"

    def remove_sockets(self) -> None:
        """Unless a process still listens on one: they are the only way to halt or stop it."""
        if any(locks.listener_pid(path) is not None for path in self.control_sockets()):
            return
        for folder in {self.run, self.sockets}:
            shutil.rmtree(folder, ignore_errors=True)

    def create(self) -> None:
        """Makes the folders, each closed to other users."""
        try:
            self.root.parent.mkdir(parents=True, exist_ok=True)
            private_folder(self.root)
            self._close_root()
            self._claim()
            for folder in (self.data, self.logs, self.run, self.sockets):
                make_private_folder(folder)
            sync_path(self.root)
        except OSError as error:
            raise StrikebookError(f"cannot use {error.filename} for data: {error.strerror}") from None

    def _own(self) -> set[Path]:
        named = {path for path in vars(self).values() if isinstance(path, Path) and path.parent == self.root}
        return named | {self.root / name for name in _OTHER_FILES}

    def _close_root(self) -> None:
        """Whoever can write in the folder can replace the spec. One that has other uses is changed least."""
        status = self.root.stat()
        mode = stat.S_IMODE(status.st_mode)
        if not mode & (stat.S_IWGRP | stat.S_IWOTH):
            return
        mine = status.st_uid == os.getuid() and not mode & stat.S_ISVTX
        if mine and set(self.root.iterdir()) <= self._own():
            self.root.chmod(PRIVATE_FOLDER)
        elif mode & stat.S_IWOTH and mine and self.spec_file.exists():
            self.root.chmod(mode & ~(stat.S_IWGRP | stat.S_IWOTH))
        elif mode & stat.S_IWOTH and not self.spec_file.exists():
            raise StrikebookError(
                f"any user can write in {self.root}; give --dir a new folder, such as {self.root / DEFAULT_DIR}"
            )

    def _claim(self) -> None:
        """A folder such as `.` may hold the user's own `run` or `data`, which must not be taken over."""
        if self.lock_file.exists():
            return
        for folder in (self.run, self.data, self.logs):
            if folder.exists() and any(folder.iterdir()) and not self.spec_file.exists():
                raise StrikebookError(
                    f"{folder} holds files that are not an exchange's; choose another --dir"
                )
        self.lock_file.touch(PRIVATE_FILE)


def make_private_folder(folder: Path) -> None:
    folder.mkdir(PRIVATE_FOLDER, exist_ok=True)
    status = folder.stat()
    if os.getuid() != status.st_uid or os.getuid() != folder.lstat().st_uid:
        raise StrikebookError(f"{folder} belongs to another user")
    if stat.S_IMODE(status.st_mode) != PRIVATE_FOLDER:
        folder.chmod(PRIVATE_FOLDER)
