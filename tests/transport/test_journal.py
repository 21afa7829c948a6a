import os
import resource
import stat
from contextlib import contextmanager

import pytest

from strikebook.errors import StrikebookError
from strikebook.transport import files
from strikebook.transport.files import DamageError, DiskFullError, VersionError
from strikebook.transport.journal import Journal
from strikebook.transport.journal_reader import FILLER, SEGMENT_HEADER, read_journal

RECORDS = [(number, f"record {number}".encode()) for number in range(1, 6)]


def write(folder, records=RECORDS, **options):
    """Returns the bytes of the last segment as a killed writer would leave them: unsealed."""
    journal = Journal(folder, sync=False, **options)
    for _, payload in records:
        journal.append(payload)
        journal.commit()
    unsealed = last_segment(folder).read_bytes()
    journal.close()
    return unsealed


def last_segment(folder):
    return max(folder.glob("*.journal"))


def reopen(folder):
    journal = Journal(folder, sync=False)
    records = list(journal.read())
    journal.close()
    return records


@contextmanager
def room_for(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_records_are_read_from_any_point_across_segments(tmp_path):
    records = [(number, bytes([number]) * size) for number, size in enumerate([0, 50, 300_000, 7, 90, 1], 1)]
    write(tmp_path, records, segment_bytes=100)
    assert len(list(tmp_path.glob("*.journal"))) == 4
    for after in range(len(records) + 2):
        assert list(read_journal(tmp_path, after)) == records[after:]


def test_nothing_is_read_until_it_is_committed_and_synced(tmp_path, monkeypatch):
    journal = Journal(tmp_path)
    synced = []
    monkeypatch.setattr(files, "sync_data", lambda fd: synced.append(list(read_journal(tmp_path))))
    assert [journal.append(b"a"), journal.append(b"b")] == [1, 2]
    assert (journal.last, list(journal.read())) == (0, [])
    journal.commit()
    journal.commit()
    assert synced == [[(1, b"a"), (2, b"b")]]
    journal.close()


def test_a_tail_torn_at_any_byte_is_dropped_and_writing_goes_on(tmp_path):
    whole = write(tmp_path)
    for cut in range(1, 24 + len(RECORDS[-1][1])):
        last_segment(tmp_path).write_bytes(whole[:-cut])
        write(tmp_path, [(5, b"again")])
        assert reopen(tmp_path) == [*RECORDS[:-1], (5, b"again")]


@pytest.mark.parametrize("tail", [b"\0" * 4096, b"garbage" * 9])
def test_a_tail_left_by_a_power_cut_is_set_aside(tmp_path, tail):
    whole = write(tmp_path)
    last_segment(tmp_path).write_bytes(whole + tail)
    assert reopen(tmp_path) == RECORDS
    assert [path.read_bytes() for path in tmp_path.glob("*.torn")] == [tail]


def test_damage_to_any_byte_of_any_record_is_refused_and_nothing_is_changed(tmp_path):
    unsealed = write(tmp_path)
    path = last_segment(tmp_path)
    whole = path.read_bytes()
    for at in range(len(unsealed)):
        damaged = whole[:at] + bytes([whole[at] ^ 0x40]) + whole[at + 1 :]
        path.write_bytes(damaged)
        with pytest.raises(VersionError if at == len(SEGMENT_HEADER) - 1 else DamageError, match=path.name):
            Journal(tmp_path)
        assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], damaged)


def test_a_missing_or_shortened_segment_is_damage(tmp_path):
    write(tmp_path, segment_bytes=1)
    first, second, third, *_ = sorted(tmp_path.glob("*.journal"))
    third.unlink()
    with pytest.raises(DamageError, match="records 3 to 3 are missing"):
        list(read_journal(tmp_path))
    second.write_bytes(second.read_bytes()[:-1])
    with pytest.raises(DamageError, match="records 2 to 3 are missing"):
        list(read_journal(tmp_path))
    first.unlink()
    with pytest.raises(DamageError, match="begins at record 2, but record 1 is needed"):
        list(read_journal(tmp_path))


def test_a_full_disk_keeps_the_records_for_another_try(tmp_path):
    size = len(write(tmp_path))
    journal = Journal(tmp_path)
    journal.append(b"x" * 500)
    with room_for(size + 100), pytest.raises(DiskFullError):
        journal.commit()
    assert (journal.last, journal.pending, list(journal.read())) == (5, True, RECORDS)
    journal.commit()
    journal.close()
    assert reopen(tmp_path) == [*RECORDS, (6, b"x" * 500)]


def test_archived_segments_are_still_read_and_discarded_ones_are_not_needed(tmp_path):
    write(tmp_path, segment_bytes=1)
    journal = Journal(tmp_path)
    journal.archive(2)
    assert len(list((tmp_path / "archive").iterdir())) == 2
    assert list(journal.read()) == RECORDS
    journal.discard(99)
    assert list(journal.read(4)) == RECORDS[4:]
    journal.close()


def test_a_second_writer_is_kept_out_and_other_users_too(tmp_path):
    folder = tmp_path / "journal"
    journal = Journal(folder)
    with pytest.raises(StrikebookError, match="another process is already writing"):
        Journal(folder)
    assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, last_segment(folder))] == [0o700, 0o600]
    journal.close()


def crashed(folder, payloads):
    """The bytes that a synced journal's writer would leave if it were killed, and its size after each record."""
    journal, sizes = Journal(folder), []
    for payload in payloads:
        journal.append(payload)
        journal.commit()
        sizes.append(last_segment(folder).stat().st_size)
    left = last_segment(folder).read_bytes()
    journal.close()
    return left, sizes


def test_small_synced_records_do_not_lengthen_the_file_and_a_reserve_is_not_a_torn_tail(tmp_path):
    payloads = [b"one", b"two", FILLER * 9]
    left, sizes = crashed(tmp_path, payloads)
    assert len(set(sizes)) == 1
    assert last_segment(tmp_path).stat().st_size < 200
    last_segment(tmp_path).write_bytes(left)
    assert reopen(tmp_path) == list(enumerate(payloads, 1))
    assert list(tmp_path.glob("*.torn")) == []


@pytest.mark.parametrize("lost", range(3))
def test_a_record_in_the_reserve_is_dropped_whichever_of_its_sectors_is_lost(tmp_path, lost):
    left, _ = crashed(tmp_path, [b"told", b"x" * 1200])
    start = max(lost * 512, left.index(b"told") + 4)
    last_segment(tmp_path).write_bytes(left[:start] + FILLER * 400 + left[start + 400 :])
    assert reopen(tmp_path) == [(1, b"told")]


def test_damage_before_a_later_record_in_the_reserve_is_refused(tmp_path):
    left, _ = crashed(tmp_path, [b"told", b"also told"])
    last_segment(tmp_path).write_bytes(left.replace(b"told", FILLER * 4, 1))
    with pytest.raises(DamageError, match="record 1 fails its checksum"):
        Journal(tmp_path)


def test_a_reader_that_the_writer_overtakes_in_the_reserve_finds_no_damage(tmp_path, monkeypatch):
    journal = Journal(tmp_path)
    journal.append(b"one")
    journal.commit()
    reader, pread, waiting = journal.follow(), os.pread, [b"two", b"three"]

    def read_then_write(*arguments):
        data = pread(*arguments)
        while waiting:
            journal.append(waiting.pop(0))
            journal.commit()
        return data

    monkeypatch.setattr(os, "pread", read_then_write)
    assert reader.read_page() == [(2, b"two"), (3, b"three")]
    journal.close()


def test_a_disk_with_no_room_for_a_reserve_still_takes_the_record(tmp_path):
    journal = Journal(tmp_path)
    journal.append(b"fits")
    with room_for(1000):
        journal.commit()
    journal.close()
    assert reopen(tmp_path) == [(1, b"fits")]
