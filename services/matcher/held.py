"""The operator's commands that a stalled matcher has promised to apply. No sender would send them again.

The file's room is taken in advance, so that a halt can be kept on a full disk.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Final

from strikebook.model import codec
from strikebook.model.message import Command
from strikebook.transport import checksums, files

VERSION: Final = 1
_SIZE: Final = 4096


class HeldCommands:
    def __init__(self, path: Path) -> None:
        self.commands: list[Command] = []
        self._path = path
        if not path.exists():
            with suppress(files.DiskFullError):
                files.write_atomically(path, bytes(_SIZE))
            return
        # One frame a command, and new ones go after the old, so a torn write loses only what was not promised.
        for payload in checksums.Scan(path.read_bytes(), 1).payloads:
            if payload[0] > VERSION:
                raise files.VersionError(path, payload[0], VERSION)
            self.commands += codec.decode_commands(payload[1:])

    def add(self, commands: list[Command]) -> bool:
        """Returns whether they are safe on disk."""
        return self._write(self.commands + commands)

    def clear(self) -> None:
        self._write([])

    def _write(self, commands: list[Command]) -> bool:
        data = b"".join(
            checksums.frame(number, bytes([VERSION]) + codec.encode_commands([command]))
            for number, command in enumerate(commands, 1)
        )
        if len(data) > _SIZE:
            return False
        try:
            with self._path.open("r+b", buffering=0) as file:
                os.pwrite(file.fileno(), data.ljust(_SIZE, b"\0"), 0)
                files.sync_data(file.fileno())
        except OSError:
            return False
        self.commands = commands
        return True
