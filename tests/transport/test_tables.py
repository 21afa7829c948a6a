"""Journaled dictionaries."""

import time

from strikebook.transport.tables import Tables


def test_only_what_was_committed_comes_back(tmp_path):
    tables = Tables(tmp_path, sync=False)
    tables.put("orders", "a", (1, b"x"))
    tables.put("orders", 7, "gone")
    tables.commit()
    tables.delete("orders", 7)
    tables.commit()
    tables.put("orders", "a", "uncommitted")
    tables.close()
    again = Tables(tmp_path, sync=False)
    assert again["orders"] == {"a": (1, b"x")}
    again.close()


def test_a_snapshot_and_the_journal_after_it_make_the_whole(tmp_path):
    tables = Tables(tmp_path, sync=False, snapshot_every_changes=10)
    expected = {}
    number, deadline = 0, time.monotonic() + 30
    while number < 50 or not list(tmp_path.glob("snapshots/*.snapshot")):
        assert time.monotonic() < deadline
        number += 1
        expected[number % 23] = number
        tables.put("numbers", number % 23, number)
        tables.commit()
    tables.close()
    again = Tables(tmp_path, sync=False)
    assert list(again["numbers"].items()) == list(expected.items())
    again.close()
