"""A journal with bulk quotes and packed tops is verified, listed and watched like any other."""

import json

import pytest

from strikebook.analysis.journals import find_journals
from strikebook.analysis.surveillance import Pattern, Surveillance
from strikebook.engine import BUY, CUSTOMER, ConfigureClass, Engine, ListSeries, NewOrder
from strikebook.model import codec
from strikebook.model.bulk import ENTRY_LAYOUT, BulkQuote, NumberProducts
from strikebook.transport.journal import Journal
from strikebook.transport.records import Record
from tests.analysis.recording import START_NS
from tests.engine.market import C50, MS
from tests.programs import run

OFFER = BulkQuote("acme", 7, ENTRY_LAYOUT.pack(1, 12_000, 5, b"A"))
REFUSED = BulkQuote("acme", 8, ENTRY_LAYOUT.pack(1, 12_001, 5, b"A") + ENTRY_LAYOUT.pack(9, 1, 1, b"?"))
ORDER = NewOrder(1, "acme", C50, BUY, 2, 120, CUSTOMER, ref="c")


def record(folder, *timed):
    engine, journal = Engine(), Journal(folder / "data/matcher-XYZ/journal", False, 1 << 20)
    listing = [ConfigureClass("XYZ", {}), ListSeries((C50,)), NumberProducts(0)]
    for ms, commands in ((0, listing), *timed):
        made = Record(journal.last + 1, START_NS + ms * MS, {}, [codec.encode_commands(commands)], b"")
        happened = [event for each in made.commands() for event in engine.apply_packed(each)]
        made.encoded_events = codec.encode_events(happened)
        journal.append(made.encode())
    journal.commit()
    journal.close()
    return folder


def test_replay_verifies_it_and_lists_each_entry_by_series(capsys, tmp_path):
    record(tmp_path, (1, [OFFER, ORDER, REFUSED, BulkQuote("acme", 9, b"short")]))
    assert run(capsys, "replay", tmp_path, "--verify")[1].endswith("Verified.\n")
    rows = [json.loads(line) for line in run(capsys, "replay", tmp_path, "--format", "json")[1].splitlines()]
    named = [(row["type"], row["instrument"], row["side"], row["quantity"], row["price"]) for row in rows]
    assert [
        each for each in named if each[0] in ("Numbered", "BulkQuote", "QuoteFilled", "QuoteCancelled")
    ] == [
        ("Numbered", C50, "", None, ""),
        ("BulkQuote", C50, "sell", 5, "1.2000"),
        ("BulkQuote", C50, "sell", 5, "1.2001"),
        ("BulkQuote", "", "", 1, "0.0001"),
        ("BulkQuote", "", "", None, ""),
        ("QuoteFilled", C50, "sell", 2, "1.20"),
        ("QuoteCancelled", C50, "sell", 3, ""),
    ]
    results = [row["detail"].get("results") for row in rows if row["type"] == "BulkQuoteAck"]
    assert results == [["taken"], ["P", "O"], None]


@pytest.mark.parametrize(
    ("between", "alerts"), [([], 0), ([OFFER], 0), ([REFUSED, OFFER], 1)], ids=["old", "restated", "renewed"]
)
def test_surveillance_knows_how_long_an_entry_has_rested(tmp_path, between, alerts):
    record(tmp_path, (1, [OFFER]), (5000, between), (5100, [ORDER]))
    surveillance = Surveillance({}, Pattern())
    for batch in find_journals(tmp_path)[0].batches():
        surveillance.watch(batch)
    assert len(surveillance.alerts) == alerts
