"""A folder that can be put back to what had been synced, as synced.c saw it from inside each process."""

import ctypes
import os
import shutil
import stat
from collections import Counter
from pathlib import Path

SOURCE = Path(__file__).with_name("synced.c")
_FILLER = b"\xff"  # room that is set aside at a file's end: to write over it is to append


class Disk:
    def __init__(self, root, copies, library):
        self.environment = {"CHAOS_ROOT": str(root), "CHAOS_SYNCED": str(copies)}
        self.dropped_bytes = Counter()  # by path within the root
        self.undone_names = 0
        self._root, self._copies = root, copies
        self._library = ctypes.CDLL(str(library))
        self._start_afresh(set())

    def lose_power(self, spared=frozenset(), surviving=lambda unsynced_bytes: 0):
        """No process may be running. `spared` paths are left as they are.

        `surviving` says how much of what was appended to a file had reached the disk without a sync.
        """
        self._restore_folder(self._root, "root", spared, surviving)
        self._start_afresh(spared)

    def _copy(self, identity):
        """What has never been synced is empty."""
        path = self._copies / identity
        return path.read_bytes() if path.exists() else b""

    def _restore_folder(self, folder, identity, spared, surviving):
        lines = (line.split(" ", 2) for line in os.fsdecode(self._copy(identity)).splitlines())
        synced = {folder / name: (each, int(mode)) for each, mode, name in lines}
        for path in set(folder.iterdir()) - synced.keys() - spared:
            self.undone_names += 1
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        for path, (each, mode) in sorted(synced.items()):
            if path in spared or not (stat.S_ISDIR(mode) or stat.S_ISREG(mode)):
                continue
            self.undone_names += not path.exists()
            if stat.S_ISDIR(mode):
                path.mkdir(stat.S_IMODE(mode), exist_ok=True)
                self._restore_folder(path, each, spared, surviving)
            else:
                self._restore_file(path, self._copy(each), mode, surviving)

    def _restore_file(self, path, synced, mode, surviving):
        if not path.exists():
            path.touch(stat.S_IMODE(mode))
        written = path.read_bytes()
        if written != synced:
            start, end = len(synced.rstrip(_FILLER)), len(written.rstrip(_FILLER))
            if end > start and written.startswith(synced[:start]):
                start += surviving(end - start)
                synced = written[:start] + synced[start:]
            self.dropped_bytes[str(path.relative_to(self._root))] += max(end - start, 0)
            path.write_bytes(synced)

    def _start_afresh(self, spared):
        """Whatever is there when the power comes on is on the disk."""
        shutil.rmtree(self._copies, ignore_errors=True)
        self._copies.mkdir()
        for path in [self._root, *self._root.rglob("*")]:
            if (path.is_dir() or path.is_file()) and spared.isdisjoint(path.parents):
                fd = os.open(path, os.O_RDONLY)
                self._library.record(fd, bytes(self._copies), b"root" if path == self._root else None, 0)
                os.close(fd)
