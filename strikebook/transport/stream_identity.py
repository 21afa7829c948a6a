"""Whose a replicated stream is."""

import hashlib
import socket
from contextlib import suppress
from pathlib import Path
from typing import Final

from strikebook.errors import StrikebookError
from strikebook.transport.files import DiskFullError, write_atomically

_FILE: Final = "stream.identity"


class ForeignStreamError(StrikebookError):
    """The stream is another exchange's, or cannot be shown to be this one's."""


class Identity:
    """`exchange` comes from the link key, which all of an exchange's hosts share, and the matcher's name.

    A data folder remembers the identity that its stream last had, so the key can be changed.
    `folder` tells a process that has restarted from a second copy of it.
    """

    def __init__(self, link_key: str = "", matcher: str = "", folder: Path | None = None) -> None:
        self.exchange = _digest(link_key, matcher)
        self.folder = _digest(socket.gethostname(), str(folder.resolve())) if folder else ""
        self._file = folder / _FILE if folder else None
        self._remembered = False

    def check(self, stream: str, found: str) -> None:
        if found == self.exchange:
            self.remember()
        elif found != self._recall():
            if found:
                raise ForeignStreamError(
                    f"stream {stream} belongs to another exchange: give this one its own `prefix` in "
                    "[replication] or, if this is a new host of that exchange, a copy of its keys"
                )
            raise ForeignStreamError(
                f"stream {stream} names no exchange, and this process has no records to show that it is its "
                "own: give this exchange its own `prefix` in [replication] or, if the stream is this "
                f"exchange's, start a process that has its journal or run `touch {self._file}`"
            )

    def remember(self) -> None:
        """Notes that the stream carries `exchange`."""
        if self._file and not self._remembered:
            with suppress(DiskFullError):
                write_atomically(self._file, f"{self.exchange}\n".encode())
                self._remembered = True

    def _recall(self) -> str | None:
        if self._file is None or not self._file.exists():
            return None
        return self._file.read_text(errors="replace").strip()


def _digest(*words: str) -> str:
    return hashlib.sha256("\n".join(words).encode()).hexdigest()[:16]
