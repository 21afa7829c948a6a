import json
from pathlib import Path

import pytest
from strikebook.services.matcher.store import Store

from strikebook.cli.journal_options import format_of
from strikebook.cluster.spec import Snapshots
from strikebook.errors import StrikebookError
from strikebook.model import codec
from strikebook.model.events import Fill
from tests.analysis.recording import MARKET, record
from tests.programs import run

STORY = f"""{MARKET}
order first buy 10 C50 1.20 customer member=acme
wait 1s
replace first 10 1.21
order second sell 4 C50 1.21 member=zenith
wait 1s
cancel first
order spread buy 1 SPREAD 0.60 member=zenith
order other sell 1 C55 0.58 member=zenith
"""


@pytest.fixture
def folder(tmp_path):
    return record(tmp_path, STORY)


def exported(capsys, *arguments):
    status, out, _ = run(capsys, "replay", "--format", "json", *arguments)
    assert status == 0
    return [json.loads(line) for line in out.splitlines()]


def test_an_orders_life_is_found_by_clordid_or_by_id(capsys, folder):
    life = exported(capsys, folder, "--order", "first")
    assert [(row["type"], row["quantity"], row["price"]) for row in life] == [
        ("NewOrder", 10, "1.20"),
        ("Accepted", None, ""),
        ("Replace", 10, "1.21"),
        ("Replaced", 10, "1.21"),
        ("Fill", 4, "1.21"),
        ("Cancel", None, ""),
        ("Cancelled", 6, ""),
    ]
    assert {(row["member"], row["instrument"], row["side"]) for row in life} == {
        ("acme", "XYZ270115C00050000", "buy")
    }
    assert exported(capsys, folder, "--order", life[0]["order_id"]) == life


def test_a_clordid_sent_in_utf8_is_found_and_shown_as_it_was_typed(capsys, tmp_path):
    as_stored = "é-1".encode().decode("latin1")
    folder = record(tmp_path, f"{MARKET}\norder {as_stored} buy 10 C50 1.20\n")
    assert [row["ref"] for row in exported(capsys, folder, "--order", "é-1")] == ["é-1", "é-1"]


@pytest.mark.parametrize(
    ("arguments", "refs"),
    [
        (["--member", "zenith"], {"second", "spread", "other"}),
        (["--series", "xyz   270115c00055000"], {"spread", "other"}),
        (["--series", "XYZ", "--member", "acme"], {"first"}),
        (["--from", "14:30:01", "--to", "2027-01-04 14:30:02"], {"first", "second"}),
        (["--from", "2027-01-04T14:30:02.000000001Z"], set()),
    ],
)
def test_selections(capsys, folder, arguments, refs):
    assert {row["ref"] for row in exported(capsys, folder, *arguments)} - {""} == refs


def test_tops_of_book_are_shown_only_if_asked_for(capsys, folder):
    assert "Top" not in {row["type"] for row in exported(capsys, folder)}
    assert "Top" in {row["type"] for row in exported(capsys, folder, "--market-data")}


def test_several_matchers_are_merged_by_time_and_a_standby_is_not_counted_twice(capsys, folder):
    alone = len(exported(capsys, folder))
    record(folder, STORY, matcher="matcher-XYZ.second-host")
    record(folder, STORY.replace("XYZ", "ABC"), matcher="matcher-ABC")
    times = [row["time"] for row in exported(capsys, folder)]
    assert (len(times), times) == (2 * alone, sorted(times))


def test_verify_passes_a_true_journal_and_changes_nothing(capsys, folder):
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    status, out, _ = run(capsys, "replay", folder, "--verify")
    assert (status, out.splitlines()[-1]) == (0, "Verified.")
    assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before


def test_verify_names_a_fill_that_the_rules_do_not_give(capsys, tmp_path):
    def reprice(made):
        events = made.events()
        for event in events:
            if isinstance(event, Fill):
                event.price += 1
        made.encoded_events = codec.encode_events(events)

    status, out, _ = run(capsys, "replay", record(tmp_path, STORY, reprice), "--verify")
    assert status == 1
    assert "2027-01-04T14:30:01" in out
    assert out.index("price=122") < out.index("but the rules give") < out.index("price=121")


@pytest.mark.parametrize(("price", "status"), [("1.21", 0), ("1.22", 1)])
def test_verify_checks_the_fills_that_members_were_told_of(capsys, folder, price, status):
    [fill] = [row for row in exported(capsys, folder, "--order", "first") if row["type"] == "Fill"]
    tags = f"8=FIX.4.2|35=8|34=2|37={fill['order_id']}|150=1|54=1|31={price}|32=4"
    tags += f"|1003={fill['detail']['trade_id']}"
    (folder / "data/gateway/sent").mkdir(parents=True)
    (folder / "data/gateway/sent/acme.0.fix").write_text(f"{tags}|10=000|".replace("|", "\x01"))
    result, out, _ = run(capsys, "replay", folder, "--verify")
    assert result == status
    assert ("buy 4 at 1.22 for order 1, which no journal holds" in out) == bool(status)


def test_damage_is_named_and_leaves_an_earlier_export_alone(capsys, folder):
    [segment] = folder.rglob("*.journal")
    data = bytearray(segment.read_bytes())
    data[len(data) // 2] ^= 0xFF
    segment.write_bytes(data)
    status, out, _ = run(capsys, "replay", folder, "--verify")
    assert status == 1
    assert "is damaged at byte" in out
    (export := folder / "export.csv").write_text("earlier")
    status, _, errors = run(capsys, "replay", folder, "-o", export)
    assert (status, export.read_text()) == (2, "earlier")
    assert "is damaged at byte" in errors


def test_a_journal_with_its_start_removed_is_read_with_a_note(capsys, tmp_path):
    folder = record(tmp_path, STORY, segment_bytes=200)
    min(folder.rglob("*.journal")).unlink()
    status, out, errors = run(capsys, "replay", folder)
    assert status == 0
    assert "Cancelled" in out
    assert "records before" in errors
    status, out, _ = run(capsys, "replay", folder, "--verify")
    assert status == 1
    assert "no snapshot" in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing"], "does not exist"),
        (["data"], "no matcher's journal"),
        ([".", "--from", "noon"], "not a time"),
        ([".", "--from", "15:00", "--to", "14:00"], "is not before"),
        ([".", "--series", "C 50"], "neither a class nor an OSI symbol"),
        ([".", "--format", "xml"], "one of text, csv, json"),
        ([".", "-o", "missing/out.csv"], "cannot write missing/out.csv"),
        ([".", "--verify", "--member", "acme"], "takes no other option"),
    ],
)
def test_a_bad_argument_is_told_its_cause(capsys, monkeypatch, folder, arguments, cause):
    monkeypatch.chdir(folder)
    status, _, errors = run(capsys, "replay", *arguments)
    assert status == 2
    assert cause in errors


def test_verify_starts_from_a_snapshot_when_the_first_records_have_gone(capsys, tmp_path):
    folder = record(tmp_path, STORY, segment_bytes=200)
    matcher = folder / "data/matcher-XYZ"
    for segment in sorted(matcher.rglob("*.journal"))[-3:]:
        segment.rename(tmp_path / segment.name)
    store = Store(matcher, False, Snapshots())
    store.close()
    for segment in sorted(matcher.rglob("*.journal")):
        segment.unlink()
    for segment in tmp_path.glob("*.journal"):
        segment.rename(matcher / "journal" / segment.name)
    status, out, _ = run(capsys, "replay", folder, "--verify")
    assert status == 0
    assert f"from its snapshot of record {store.journal.last}" in out
    assert "were not checked" in out


def test_a_file_is_never_written_in_a_format_that_its_suffix_denies():
    assert [format_of(None, Path(name), ("text", "csv")) for name in ("a.CSV", "a.txt", "a")] == [
        "csv",
        "text",
        "text",
    ]
    with pytest.raises(StrikebookError, match=r"cannot write a \.xlsx file"):
        format_of(None, Path("a.xlsx"), ("text", "csv"))
