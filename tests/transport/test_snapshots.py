import os
import time

import pytest

from strikebook.transport.files import DiskFullError, VersionError
from strikebook.transport.snapshots import SnapshotStore


def outcome(store):
    while (result := store.poll()) is None:
        time.sleep(0.005)
    return result


def test_the_newest_is_loaded_and_only_two_are_kept(tmp_path):
    store = SnapshotStore(tmp_path)
    assert store.load(list) is None
    chunks = [b"", os.urandom(3 << 20), b"end"]
    store.write(10, [b"first"])
    assert store.oldest() == 0
    store.write(20, [b"second"])
    store.write(30, chunks)
    assert (store.load(list), store.numbers(), store.oldest()) == ((30, chunks), [20, 30], 20)


def test_one_that_is_cut_or_damaged_anywhere_falls_back_to_the_one_before(tmp_path):
    store = SnapshotStore(tmp_path)
    store.write(1, [b"old"])
    store.write(2, [b"new", b"er"])
    path = max(tmp_path.iterdir())
    whole = path.read_bytes()
    version_at = whole.index(b"\n") + 1
    for at in set(range(len(whole))) - {version_at}:
        for bad in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(bad)
            assert store.load(next) == (1, b"old")
            assert path.with_suffix(".bad").read_bytes() == bad


def test_a_later_format_is_refused_and_left_alone(tmp_path):
    store = SnapshotStore(tmp_path)
    store.write(1, [b"state"])
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes().replace(b"\n\x01", b"\n\x09", 1))
    with pytest.raises(VersionError, match="version 9"):
        store.load(list)
    assert path.exists()


def test_a_child_writes_the_state_as_it_was_at_the_fork(tmp_path):
    store = SnapshotStore(tmp_path)
    state = [b"before"]
    assert store.start(7, lambda: state)
    state[0] = b"after"
    assert not store.start(8, lambda: state)
    assert outcome(store) is True
    assert store.load(list) == (7, [b"before"])


def test_a_child_that_dies_part_way_leaves_nothing(tmp_path):
    def dying():
        yield b"half" * 10_000
        os._exit(9)

    store = SnapshotStore(tmp_path)
    store.start(7, dying)
    assert outcome(store) is False
    assert list(tmp_path.iterdir()) == []


def test_a_full_disk_leaves_the_earlier_snapshot(tmp_path):
    def filling():
        yield b"half"
        raise OSError(28, "No space left on device")

    store = SnapshotStore(tmp_path, keep=1)
    store.write(1, [b"old"])
    with pytest.raises(DiskFullError):
        store.write(2, filling())
    assert (store.load(list), len(list(tmp_path.iterdir()))) == ((1, [b"old"]), 1)
