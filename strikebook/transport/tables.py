"""Small dictionaries that survive a crash. Each commit keeps all of its changes or none of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Final

import msgpack

from strikebook.transport.files import DamageError, VersionError
from strikebook.transport.journal import Journal
from strikebook.transport.snapshots import SnapshotStore

VERSION: Final = 1
SNAPSHOT_EVERY_CHANGES: Final = 100_000
_SEGMENT_BYTES: Final = 4 << 20

Key = str | int
_Change = tuple[str, Key, Any]  # a value of None deletes


class Tables:
    """Values are whatever msgpack holds, but not None. A table keeps its keys in order of first insertion."""

    def __init__(
        self, folder: Path, sync: bool, snapshot_every_changes: int = SNAPSHOT_EVERY_CHANGES
    ) -> None:
        self._folder = folder
        self._journal = Journal(folder / "journal", sync, _SEGMENT_BYTES)
        self._snapshots = SnapshotStore(folder / "snapshots")
        self._snapshot_every = snapshot_every_changes
        self._since_snapshot = 0
        self._changes: list[_Change] = []
        self._tables: defaultdict[str, dict[Any, Any]] = defaultdict(dict)
        number, chunks = self._snapshots.load(list) or (0, [])
        if number > self._journal.last:
            self._journal.close()
            raise DamageError(f"{self._journal.folder} has lost records: it ends before snapshot {number}")
        for chunk in chunks:
            self._replay(chunk)
        self._since_snapshot = 0
        for _, record in self._journal.read(number):
            self._replay(record)

    def __getitem__(self, table: str) -> Mapping[Any, Any]:
        """A live view, to be changed only through `put` and `delete`."""
        return self._tables[table]

    def put(self, table: str, key: Key, value: Any) -> None:
        self._tables[table][key] = value
        self._changes.append((table, key, value))

    def delete(self, table: str, key: Key) -> None:
        if self._tables[table].pop(key, None) is not None:
            self._changes.append((table, key, None))

    @property
    def changed(self) -> bool:
        return bool(self._changes)

    def commit(self) -> None:
        """After a DiskFullError nothing is lost: call it again."""
        if self._changes:
            self._journal.append(msgpack.packb((VERSION, self._changes)))
            self._since_snapshot += len(self._changes)
            self._changes.clear()
        self._journal.commit()
        if self._snapshots.writing and self._snapshots.poll():
            self._journal.discard(self._snapshots.oldest())
        if self._since_snapshot >= self._snapshot_every and self._snapshots.start(
            self._journal.last, self._dump
        ):
            self._since_snapshot = 0

    def close(self) -> None:
        self._snapshots.cancel()
        self._journal.close()

    def _dump(self) -> Iterator[bytes]:
        self._journal.force()  # a snapshot must never be ahead of its journal
        for name, table in self._tables.items():
            yield msgpack.packb((VERSION, [(name, key, value) for key, value in table.items()]))

    def _replay(self, record: bytes) -> None:
        version, changes = msgpack.unpackb(record, use_list=False)
        if version > VERSION:
            raise VersionError(self._folder, version, VERSION)
        self._since_snapshot += len(changes)
        for table, key, value in changes:
            if value is None:
                self._tables[table].pop(key, None)
            else:
                self._tables[table][key] = value
