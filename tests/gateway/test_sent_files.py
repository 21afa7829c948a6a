"""Sent messages that are damaged, discarded by a reset, or let go."""

import random
import shutil
import time

import pytest

from strikebook.fix.store import UnreadableError
from strikebook.fix.writer import Envelope
from strikebook.gateway.fix.sent_log import SentLog
from tests.gateway.orders import order, show
from tests.gateway.test_recovery import fill_journal, snapshot, state_of
from tests.waiting import wait_until

DAY_NS = 86_400 * 10**9


def reset(member):
    member.next_out = 1
    return member.log_on("141=Y")


def names_in(floor, folder):
    return sorted(path.name for path in (floor.folder / "gateway" / folder).glob("*"))


def test_no_bad_byte_makes_a_resend_pass_over_a_message(tmp_path):
    envelope = Envelope("FIX.4.2", "us", "them")
    sent = [envelope.wrap("8", seq, b"11=x\x01", 0) for seq in range(1, 13)]
    whole, rng = b"".join(sent), random.Random(0)
    for at in range(len(whole)):
        (tmp_path / "log.0.fix").write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        log = SentLog(str(tmp_path / "log"), 0, [])
        log.restore(0, len(whole), b"", 1, 13)
        first = rng.randint(1, 12)
        try:
            assert log.load(first, first + 2) == sent[first - 1 : first + 2]
        except UnreadableError:
            assert "log.0.fix" in log.damage


@pytest.mark.parametrize("harm", ["byte", "cut", "cut and restart", "gone and restart"])
def test_a_damaged_file_fails_its_own_session_until_that_is_reset(make_floor, harm):
    floor = make_floor(snapshot_bytes=2_000)
    fill_journal(floor, 0)
    a, b, path = floor["a"], floor["b"], floor.folder / "gateway" / "sent" / "0.0.fix"
    path.write_bytes(path.read_bytes().replace(b"38=1", b"38=7", 1) if harm == "byte" else b"8=FIX")
    if harm.startswith("gone"):
        path.unlink()
    if harm.endswith("restart"):
        floor.restart()
        b.log_on()
    else:
        assert a.ask("35=2|7=1|16=0") == []
        a.connection.tick(time.time_ns())
        assert show(a.read(), 35) == ["5"]
        assert a.connection.closed
    assert show(b.ask(order("1", "buy", 1, "1.00")), 150) == ["0"]
    [refusal] = a.log_on()
    assert refusal.msg_type == "5"
    assert "sent/0.0.fix" in refusal.get(58)
    assert list(floor.store.sent_files.damaged()) == ["a"]

    assert show(reset(a) + a.ask(order("new", "buy", 1, "1.00")), 35) == ["A", "8"]
    assert not floor.store.sent_files.damaged()
    assert ("0.0.fix.damaged" in names_in(floor, "discarded")) != harm.startswith("gone")


def miss_two_fills(floor):
    floor["a"].ask(order("1", "buy", 5, "1.00"))
    floor["a"].connection.close("the link dropped")
    floor["b"].ask(order("1", "sell", 1, "1.00"), order("2", "sell", 2, "1.00"))


@pytest.mark.parametrize("restarts", [False, True])
def test_a_reset_counts_logs_and_keeps_the_reports_that_were_never_sent(floor, caplog, restarts):
    miss_two_fills(floor)
    if restarts:
        floor.restart()
    reset(floor["a"])
    kept = (floor.folder / "gateway" / "discarded" / "0.0.fix").read_bytes().splitlines()
    assert show(floor["a"].decode(b"".join(kept)), 11, 32) == ["1 1", "1 2"]
    assert floor.store.sent_files.discarded_reports == 2
    assert [(each.session, each.reports) for each in caplog.records if "discarded" in each.msg] == [("a", 2)]


@pytest.mark.parametrize("asks", [False, True])
def test_reports_count_as_sent_only_once_the_member_has_asked_for_them(floor, asks):
    miss_two_fills(floor)
    floor["a"].log_on()
    if asks:
        floor["a"].ask("35=2|7=3|16=0")
    floor["a"].connection.close("the link dropped")
    reset(floor["a"])
    assert floor.store.sent_files.discarded_reports == (0 if asks else 2)
    assert names_in(floor, "discarded") == ([] if asks else ["0.0.fix"])


def pass_day(floor, day):
    """Two days' messages are kept."""
    for _ in range(2):
        floor.store.sent_files.let_go(day * DAY_NS, 2 * DAY_NS)
        floor.store.commit()
        floor.store.maintain()


@pytest.mark.parametrize("snapshots", [False, True])
def test_retention_lets_old_messages_go_and_a_resend_gap_fills_them(make_floor, snapshots):
    floor = make_floor(snapshot_bytes=1 if snapshots else 1 << 30)
    for day in range(1, 7):
        floor["a"].ask(order(f"day{day}", "buy", 1, "1.00"))
        pass_day(floor, day)
    if snapshots:
        floor["a"].ask(*[order(f"n{number}", "buy", 1, "1.00") for number in range(20)])
        floor["a"].ask(*["35=H|11=n0|55=XYZ"] * 100)  # a snapshot waits for journal in proportion to orders
        snapshot(floor)
    before = state_of(floor)
    floor.restart()
    assert state_of(floor) == before
    assert len(names_in(floor, "sent")) == 2 + snapshots
    floor["a"].log_on()
    assert show(floor["a"].ask("35=2|7=1|16=7"), 35, 36, 11) == ["4 6 -", "8 - day5", "8 - day6"]


def test_retention_never_lets_go_what_was_never_sent(floor):
    miss_two_fills(floor)
    for day in range(1, 10):
        pass_day(floor, day)
        if day == 5:
            floor["a"].log_on()
    assert show(floor["a"].ask("35=2|7=3|16=4"), 32) == ["1", "2"]
    pass_day(floor, 10)
    assert show(floor["a"].ask("35=2|7=3|16=4"), 35) == ["4"]


def test_a_copy_whose_sent_files_are_ahead_of_its_journal_opens(floor):
    journal = floor.folder / "gateway" / "journal"
    floor["a"].ask(order("1", "buy", 1, "1.00"))
    shutil.copytree(journal, floor.folder / "copy")
    floor["a"].ask(order("2", "buy", 1, "1.00"))
    floor.store.sent_files.spill(floor.store.sessions.all)
    shutil.rmtree(journal)
    (floor.folder / "copy").rename(journal)
    floor.restart()
    assert b"11=2" not in (floor.folder / "gateway" / "sent" / "0.0.fix").read_bytes()
    assert not floor.store.sent_files.damaged()


def test_a_failed_snapshot_is_counted_until_one_succeeds(make_floor):
    floor = make_floor(snapshot_bytes=1)
    folder = floor.folder / "gateway" / "snapshots"
    folder.rmdir()
    wait_until(lambda: floor.store.maintain() or floor.store.snapshot_failing)
    folder.mkdir()
    fill_journal(floor, 0)
    wait_until(lambda: floor.store.maintain() or not floor.store.snapshot_failing)
    assert floor.store.snapshot_failures == 1


def test_a_turn_does_not_visit_idle_sessions(floor):
    for name in "abc":
        floor[name].read()
    floor["a"].ask("35=1|112=awake")
    floor["a"].read()
    assert (floor.store.sessions._stirred, floor.store.departures._watched) == ([], {})
    floor["b"].send("35=0")
    floor.store.commit()
    floor.restart()
    logs = [state.log for state in floor.store.sessions.all]
    assert [(log.next_in, log.next_out, log.sent_through) for log in logs] == [
        (3, 3, 2),
        (3, 2, 1),
        (2, 2, 1),
    ]
