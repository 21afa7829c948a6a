import shutil
from pathlib import Path

import pytest

from strikebook.cluster import journal_tail
from strikebook.cluster.controls.past_auctions import OF_AUCTIONS
from strikebook.cluster.controls.past_trades import OF_TRADES
from strikebook.cluster.journal_tail import JournalTail, Search
from strikebook.model import codec
from strikebook.model.events import Fill, Refused
from strikebook.transport.journal import Journal
from strikebook.transport.records import Record, read_records

STORED = sorted((Path(__file__).parents[1] / "formats").glob("v*/data/matcher-*/journal"))


def write(journal, members):
    """A record of 10 kB for each, with a fill if it has a name."""
    for member in members:
        events = [Refused("x" * 10_000), *[Fill(1, member, "XYZ", 1, 1, 1, 0, 1, "", 0)] * bool(member)]
        journal.append(Record(journal.last + 1, 0, {}, [], codec.encode_events(events)).encode())
        journal.commit()


def found(folder, member=""):
    return [record.number for record in JournalTail(folder).newest_first(Search.of(OF_TRADES, member))]


def test_it_reads_backwards_over_pages_and_segments_and_keeps_up(tmp_path, monkeypatch):
    journal = Journal(tmp_path, sync=False, segment_bytes=400_000)
    write(journal, ["ann", "", "bob", ""] * 30)
    assert found(tmp_path) == list(range(119, 0, -2))
    assert found(tmp_path, "cat") == []
    write(journal, ["cat", *[""] * 50, "cat"])
    journal.archive(100)
    assert found(tmp_path, "cat") == [172, 121]
    assert found(tmp_path, "ann") == list(range(117, 0, -4))
    assert JournalTail(tmp_path).is_whole
    monkeypatch.setattr(journal_tail, "MAX_SEGMENTS", 1)
    assert found(tmp_path) == [172]
    assert not JournalTail(tmp_path).is_whole
    journal.close()


def test_a_new_journal_in_an_old_folder_is_read_afresh(tmp_path):
    for members, expected in ([[""] * 40, []], [["ann", *[""] * 20], [1]]):
        shutil.rmtree(tmp_path)
        journal = Journal(tmp_path, sync=False)
        write(journal, members)
        journal.close()
        assert found(tmp_path) == expected


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: "-".join(folder.parts[-4::2]))
@pytest.mark.parametrize("kinds", [OF_TRADES, OF_AUCTIONS], ids=["trades", "auctions"])
def test_a_search_misses_nothing_in_an_earlier_format(folder, kinds):
    holding = {
        each.number for each in read_records(folder) if any(isinstance(e, kinds) for e in each.events())
    }
    assert holding <= {each.number for each in JournalTail(folder).newest_first(Search.of(kinds))}
    assert holding or kinds == OF_AUCTIONS
