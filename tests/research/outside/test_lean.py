import gc
import pickle
import subprocess
import sys
import zipfile

import pytest

from strikebook.errors import InputError
from strikebook.research.outside import lean, open_market
from tests.research.outside.days import CALL, OPEN_NS, PUT, bar, lean_files, played, write_lean

CALL_FILE = next(iter(lean_files()))
EXPECTED = [
    (0, [], [("XYZ", 5010, 5012)]),
    (60, [("CBOE", CALL, 120, 10, 125, 20)], [("XYZ", 5030, 5032)]),
    (120, [("CBOE", PUT, 0, 0, 45, 6)], []),
    (180, [("CBOE", CALL, 130, 11, 135, 21)], []),
]


@pytest.mark.parametrize("zipped", [True, False])
def test_a_bar_gives_its_close_and_only_at_its_end(tmp_path, zipped):
    market = open_market(write_lean(tmp_path, lean_files(), zipped))
    assert market.open_ns == OPEN_NS
    assert played(market) == EXPECTED
    assert (
        market.summary()[1]
        == "2 series in XYZ, 3 option quotes, on 2027-01-04 from 09:30 to 16:00 in New York."
    )
    assert "kept quotes with one side: 1" in market.notes


def test_a_blank_side_stands_until_the_other_reaches_it(tmp_path):
    bars = [
        bar(0, 12000, 1, 12500, 2),
        bar(1, 0, 0, 12400, 3),
        bar(2, 12400, 4, 0, 0),
        bar(3, 0, 0, 12300, 5),
    ]
    market = open_market(write_lean(tmp_path, {CALL_FILE: bars[::-1]}))
    sides = [(120, 1, 125, 2), (120, 1, 124, 3), (124, 4, 0, 0), (0, 0, 123, 5)]
    assert [quotes[0][2:] for _, quotes, _ in market.batches()] == sides
    assert "kept the earlier price in bars with a blank side, as Lean does: 1" in market.notes
    assert "sorted rows that were out of time order: 3" in market.notes


def test_the_listing_tells_no_price_ahead_of_its_time(tmp_path):
    listed = open_market(write_lean(tmp_path, lean_files())).config.listing.classes["XYZ"]
    assert [(each.series, each.bid_cents, each.ask_cents) for each in listed.series] == [
        (CALL, 0, 0),
        (PUT, 0, 0),
    ]
    assert listed.stock_bid_cents == 0


def test_one_zip_finds_its_stock_and_an_unpacked_copy_counts_once(tmp_path):
    write_lean(tmp_path, lean_files())
    assert played(open_market(next(tmp_path.rglob("*american.zip")))) == EXPECTED
    assert open_market(write_lean(tmp_path, lean_files(), zipped=False)).rows == 3


def test_the_first_of_several_days_is_read_unless_another_is_asked_for(tmp_path):
    write_lean(tmp_path, lean_files("20270105") | lean_files())
    assert "the days 2027-01-04, 2027-01-05" in "".join(open_market(tmp_path).notes)
    later = open_market(tmp_path, trading_date="2027-01-05")
    assert (later.open_ns - OPEN_NS, played(later)) == (86_400 * 10**9, EXPECTED)
    with pytest.raises(
        InputError, match="no option quotes on 2027-01-06; it has the days 2027-01-04, 2027-01-05"
    ):
        open_market(tmp_path, trading_date="2027-01-06")


def test_a_class_can_be_chosen(tmp_path):
    write_lean(
        tmp_path, lean_files() | {name.replace("xyz", "abc"): rows for name, rows in lean_files().items()}
    )
    assert list(open_market(tmp_path).series) == ["ABC", "XYZ"]
    assert played(open_market(tmp_path, underlying="xyz")) == EXPECTED


def test_an_early_close_ends_the_day(tmp_path):
    name = "20261224_xyz_minute_quote_american_call_500000_20270115.csv"
    market = open_market(
        write_lean(tmp_path, {name: [bar(209, 12000, 1, 12500, 1), bar(210, 13000, 1, 13500, 1)]})
    )
    assert played(market) == [(12_600, [("CBOE", CALL, 120, 1, 125, 1)], [])]
    assert "left out option quotes after the close: 1" in market.notes


def test_a_file_that_a_spreadsheet_saved_reads_the_same(tmp_path):
    path = next(write_lean(tmp_path, lean_files(), zipped=False).rglob(CALL_FILE))
    path.write_bytes(
        ("Time;Bid\r\n" + path.read_text().replace(",", ";").replace("\n", "\r\n")).encode("utf-16")
    )
    assert played(open_market(tmp_path)) == EXPECTED


def test_a_last_row_that_is_cut_short_is_counted(tmp_path):
    files = lean_files()
    files[CALL_FILE].append(bar(3, 14000, 1, 14500, 1)[:30])
    market = open_market(write_lean(tmp_path, files))
    assert played(market) == EXPECTED
    assert "left out last rows that were cut short: 1" in market.notes


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("34260000,1,2", ":2: has 3 cells, and a quote bar has 11"),
        (bar(1, 12000, "x", 12500, 1), ":2: the cell 'x' is not a number"),
        (bar(900, 12000, 1, 12500, 1), ":2: the time 88200000 is not milliseconds since midnight"),
        (bar(1, 10**30, 1, 12500, 1), ":2: has a number that is too long"),
    ],
)
def test_a_bad_row_is_refused_with_its_member_and_line(tmp_path, row, cause):
    files = lean_files()
    files[CALL_FILE].insert(1, row)
    with pytest.raises(InputError, match=f"american.zip/{CALL_FILE}{cause}"):
        open_market(write_lean(tmp_path, files))


def test_a_zip_that_is_cut_short_or_swells_is_refused(tmp_path):
    path = next(write_lean(tmp_path, lean_files()).rglob("*american.zip"))
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="is not a whole zip"):
        open_market(tmp_path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(CALL_FILE, b"0" * (lean.MAX_MEMBER_BYTES + 1))
    with pytest.raises(InputError, match="is over the limit of 16,777,216 bytes"):
        open_market(tmp_path)


def test_a_copy_borrows_the_sorted_day_which_goes_with_its_owner(tmp_path):
    market = open_market(write_lean(tmp_path, lean_files()))
    path = market.stream.quotes_file
    assert played(pickle.loads(pickle.dumps(market))) == played(market) == EXPECTED
    assert played(market.lasting(60 * 10**9)) == EXPECTED[:2]
    del market
    gc.collect()
    assert not path.parent.exists()


def test_it_needs_none_of_the_research_extra(tmp_path):
    write_lean(tmp_path / "lean", lean_files())
    open_market(tmp_path / "lean")  # so that the calendar is cached
    (tmp_path / "q.csv").write_text(f"time,symbol,bid,ask\n1799073000,{CALL},1,2\n1799073001,{CALL},1,3\n")
    code = (
        "import sys; sys.modules.update(numpy=None, pandas=None, pyarrow=None)\n"
        "from strikebook.research.outside import open_market\n"
        "print(open_market('lean').rows, open_market('q.csv').rows)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "3 2\n", done.stderr
