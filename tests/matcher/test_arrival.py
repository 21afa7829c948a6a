"""A journal that a standby has fetched takes the place of its own."""

import os
from contextlib import suppress
from pathlib import Path

import pytest
from strikebook.services.matcher.arrival import begin_arrival, commit_arrival, finish_arrival

from strikebook.transport.journal_reader import segments


@pytest.mark.parametrize("renames", range(5))
def test_a_crash_while_a_fetched_journal_is_swapped_in_is_made_good(tmp_path, monkeypatch, renames):
    for name in ("journal", "snapshots"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "old").touch()
    begin_arrival(tmp_path, 7, 1000).close()
    commit_arrival(tmp_path)
    allowed = iter(range(renames))
    with monkeypatch.context() as patch, suppress(StopIteration):
        patch.setattr(Path, "rename", lambda path, target: (next(allowed), os.rename(path, target)))
        finish_arrival(tmp_path)
    finish_arrival(tmp_path)
    assert segments(tmp_path / "journal") == [7]
    assert sorted(str(each.relative_to(tmp_path)) for each in tmp_path.rglob("old")) == [
        "before-7/journal/old",
        "before-7/snapshots/old",
    ]
