"""Where everything lives in a cluster's data folder.

cluster.json  listing.json  supervisord.conf     written by `up`
keys/                                            made once
data/<process>/                                  journals, snapshots, FIX stores and cursors
logs/<process>.log
monitoring/                                      Prometheus's and Grafana's files
run/                                             sockets; removed by `down`
"""

import hashlib
import os
import stat
from pathlib import Path
from typing import Final

from strikebook.cluster import stored
from strikebook.cluster.spec import Spec
from strikebook.errors import StrikebookError

DEFAULT_DIR: Final = Path(".strikebook")
PRIVATE_FOLDER: Final = 0o700
# A socket's path may have 103 bytes on macOS, and the longest socket name takes 52 of them.
_MAX_SOCKET_FOLDER_BYTES: Final = 50


class Layout:
    def __init__(self, root: Path | str) -> None:
        self.root = Path(root).resolve()
        self.spec_file = self.root / "cluster.json"
        self.listing_file = self.root / "listing.json"
        self.supervisord_file = self.root / "supervisord.conf"
        self.lock_file = self.root / "cluster.lock"
        self.keys = self.root / "keys"
        self.data = self.root / "data"
        self.logs = self.root / "logs"
        self.monitoring = self.root / "monitoring"
        self.run = self.root / "run"
        self.sockets = self.run
        if len(os.fsencode(self.run)) > _MAX_SOCKET_FOLDER_BYTES:
            digest = hashlib.sha256(os.fsencode(self.root)).hexdigest()[:16]
            self.sockets = Path("/tmp", f"strikebook-{digest}")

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

    def control_url(self, process: str) -> str:
        return f"ipc://{self.control_socket(process)}"

    def log(self, process: str) -> Path:
        return self.logs / f"{process}.log"

    def create(self) -> None:
        """Makes the folders, each closed to other users."""
        try:
            self.root.mkdir(PRIVATE_FOLDER, parents=True, exist_ok=True)
            for folder in (self.data, self.logs, self.run, self.sockets):
                make_private_folder(folder)
        except OSError as error:
            raise StrikebookError(f"cannot use {error.filename} for data: {error.strerror}") from None


def make_private_folder(folder: Path) -> None:
    folder.mkdir(PRIVATE_FOLDER, exist_ok=True)
    status = folder.stat()
    if os.getuid() != status.st_uid or os.getuid() != folder.lstat().st_uid:
        raise StrikebookError(f"{folder} belongs to another user")
    if stat.S_IMODE(status.st_mode) != PRIVATE_FOLDER:
        folder.chmod(PRIVATE_FOLDER)
