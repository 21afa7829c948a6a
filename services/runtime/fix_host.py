"""The turn of a process that speaks FIX and keeps `Tables`: read, commit, and only then send."""

from collections.abc import Callable
from typing import Final

from strikebook.fix.network import Network
from strikebook.transport.files import DiskFullError
from strikebook.transport.tables import SNAPSHOT_EVERY_CHANGES, Tables

from .service import Service

_FULL_DISK_RETRY_S: Final = 0.25


class FixHost:
    """`stage` runs before each commit, and `release` after each one that succeeds."""

    def __init__(self, service: Service) -> None:
        snapshot_every = min(service.spec.snapshots.every_commands, SNAPSHOT_EVERY_CHANGES)
        self.tables = Tables(service.folder, service.sync, snapshot_every)
        self.network = Network()
        self.stage: Callable[[], None] = lambda: None
        self.release: Callable[[], None] = lambda: None
        self.stalled = ""  # why nothing can leave
        self._log = service.log
        service.on_stop(self.tables.close)
        service.on_stop(self.network.close)
        service.loop.watch(self.network.fileno(), lambda: None)
        service.loop.limit_sleep(lambda: _FULL_DISK_RETRY_S if self.stalled else self.network.timeout_s())
        service.loop.after_turn(self.turn)

    def turn(self) -> None:
        self.network.poll()
        self.stage()
        try:
            self.tables.commit()
        except DiskFullError as error:
            if not self.stalled:
                self._log.error("sending nothing until the disk has room", extra={"cause": str(error)})
            self.stalled = str(error)
            return
        self.stalled = ""
        self.release()
        self.network.flush()
