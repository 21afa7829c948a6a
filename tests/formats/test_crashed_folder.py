"""A folder that the first release left by a crash opens whole, though its tail holds rules since corrected."""

import shutil
from decimal import Decimal
from pathlib import Path

import pytest

from services.matcher.store import Store
from strikebook.analysis import compare
from strikebook.analysis.journals import find_journals
from strikebook.client import Client
from strikebook.cluster.launch import start
from strikebook.cluster.spec import Snapshots
from strikebook.engine import Engine, Fill
from strikebook.model.revisions import FIRST_REVISION, REVISION
from strikebook.transport.journal_reader import read_journal
from strikebook.transport.records import decode_record, read_records
from tests.formats.make_crashed_folder import C50, PASSWORD, config
from tests.programs import run

STORED = Path(__file__).parent / "crashed-v1"
MATCHER = "data/matcher-XYZ"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "exchange")


def test_the_corrected_rules_would_not_give_its_trades():
    records, engine = list(read_records(STORED / MATCHER / "journal")), Engine()
    assert {record.revision for record in records} == {FIRST_REVISION}
    afresh = [event for record in records for each in record.commands() for event in engine.apply(each)]
    reported = [event for record in records for event in record.events()]
    assert [e for e in afresh if isinstance(e, Fill)] != [e for e in reported if isinstance(e, Fill)]


def test_a_copy_of_a_record_has_the_same_bytes():
    for number, payload in read_journal(STORED / MATCHER / "journal", 0):
        assert decode_record(number, payload).encode() == payload


def test_a_matcher_replays_the_tail_and_a_standby_all_of_it(folder, tmp_path):
    matcher, standby = (Store(path, False, Snapshots()) for path in (folder / MATCHER, tmp_path / "standby"))
    assert (matcher.snapshot_record, matcher.journal.last) == (4, 103)
    for record in read_records(STORED / MATCHER / "journal"):
        standby.replay(record)
    assert len(matcher.engine.classes()) == 12
    assert matcher.engine.open_orders() == standby.engine.open_orders() > 0
    matcher.close()
    standby.close()


def test_replay_verifies_it(capsys):
    status, out, _ = run(capsys, "replay", STORED, "--verify")
    assert (status, out.splitlines()[-1]) == (0, "Verified.")


def test_compare_plays_it_under_its_own_revision():
    (journal,) = find_journals(STORED)
    changes = compare.compare_journal(journal, {}, {"edition": "pilot"})
    # The Agency Order of the non-conforming cPRIME, with the midpoint that the first revision gave it.
    assert [str(each.before) for each in changes if each.before.filled == 30] == ["30@0.02"]


def test_a_cluster_opens_it_and_trades_on(capsys, folder):
    with start(config(), folder) as cluster, Client.at("seller", PASSWORD, folder) as seller:
        assert cluster.control.view("ZQAAK270115C00050000")["route_timer"]
        order = seller.wait(seller.sell(10, C50, "1.18"))
        assert [(fill.quantity, fill.price) for fill in order.fills] == [(10, Decimal("1.18"))]
    assert not list(folder.rglob("*.bad")) + list(folder.rglob("*.torn"))
    assert {record.revision for record in read_records(folder / MATCHER / "journal")} == {
        FIRST_REVISION,
        REVISION,
    }
    assert run(capsys, "replay", folder, "--verify")[0] == 0
