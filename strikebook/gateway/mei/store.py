"""Makes each turn durable as one record: its sequenced messages, with how far each matcher has been read."""

from collections.abc import Callable, Iterable
from pathlib import Path

from strikebook.gateway.mei.ids import Ids
from strikebook.gateway.mei.port import Counters, Port
from strikebook.gateway.mei.sent import SentStore
from strikebook.transport.tables import SNAPSHOT_EVERY_CHANGES, Tables


class Store:
    def __init__(
        self,
        folder: Path,
        matchers: Iterable[str],
        clock: Callable[[], int],
        sync: bool,
        snapshot_every_changes: int = SNAPSHOT_EVERY_CHANGES,
    ) -> None:
        self.tables = Tables(folder, sync, snapshot_every_changes)
        self.sent = SentStore(folder, self.tables, sync)
        self.counters = Counters()
        ids = Ids(self.tables)
        self.ports = [Port(name, self.tables, self.sent, ids, self.counters, clock) for name in matchers]
        self.tables.commit()

    def commit(self, even_cursors: bool = False) -> None:
        """After a DiskFullError no sequenced message may leave: call it again.

        Events that changed nothing can be read twice without harm, so they alone do not earn a record.
        """
        self.sent.stage()
        if even_cursors or self.tables.changed:
            for port in self.ports:
                port.save()
            self.tables.commit()

    def close(self) -> None:
        self.tables.close()
