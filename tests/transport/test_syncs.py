"""What must be on disk before it is relied on, if a power cut is to lose nothing."""

import os
import shutil

import pytest

from strikebook.transport import files
from strikebook.transport.journal import Journal
from strikebook.transport.snapshots import SnapshotStore
from strikebook.transport.tables import Tables


@pytest.fixture
def synced(monkeypatch):
    inodes = []
    monkeypatch.setattr(files, "sync_data", lambda fd: inodes.append(os.fstat(fd).st_ino))
    monkeypatch.setattr(files, "sync_path", lambda path: inodes.append(path.stat().st_ino))
    return inodes


def inodes(*paths):
    return [path.stat().st_ino for path in paths]


def test_names_that_a_dead_writer_left_are_synced_by_the_next(tmp_path, synced):
    Journal(tmp_path / "journal").close()
    SnapshotStore(tmp_path / "snapshots")
    synced.clear()
    Journal(tmp_path / "journal").close()
    SnapshotStore(tmp_path / "snapshots")
    assert set(inodes(tmp_path, tmp_path / "journal", tmp_path / "snapshots")) <= set(synced)


def test_a_segment_is_whole_before_the_next_begins_and_is_never_between_folders(tmp_path, synced):
    journal = Journal(tmp_path, sync=False, segment_bytes=1)
    (first,) = tmp_path.glob("*.journal")
    for payload in (b"one", b"two"):
        synced.clear()
        journal.append(payload)
        journal.commit()
    assert synced[:1] == inodes(first)
    journal.archive(1)
    journal.close()
    assert synced[-2:] == inodes(tmp_path / "archive", tmp_path)


def test_tables_whose_journal_ends_before_their_snapshot_are_refused(tmp_path):
    Tables(tmp_path, sync=False).close()
    SnapshotStore(tmp_path / "snapshots").write(3, [])
    shutil.rmtree(tmp_path / "journal")
    with pytest.raises(files.DamageError, match="has lost records"):
        Tables(tmp_path, sync=False)
