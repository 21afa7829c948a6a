from strikebook.services.matcher.retention import Retention
from strikebook.services.runtime.timers import Clock

from strikebook.transport.journal import Journal
from strikebook.transport.journal_reader import ARCHIVE, segments
from strikebook.transport.records import Record


def test_only_archived_segments_that_are_old_enough_are_deleted(tmp_path):
    journal = Journal(tmp_path, sync=False, segment_bytes=1)
    for number in range(1, 7):
        journal.append(Record(number, number * 100, {}, [], b"").encode())
        journal.commit()
    journal.archive(4)
    journal.close()
    clock = Clock(True, 600)
    retention = Retention(tmp_path, clock)

    def left_after(keep_ns):
        for _ in range(10):
            retention.trim(keep_ns)
        return segments(tmp_path / ARCHIVE), segments(tmp_path)

    assert left_after(0) == ([1, 2, 3, 4], [5, 6])
    assert left_after(250) == ([3, 4], [5, 6])
    clock.move_to(10_000)
    assert left_after(250) == ([], [5, 6])
