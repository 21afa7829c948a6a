"""The store, stopped between any two steps of a turn."""

import random

import pytest

from strikebook.errors import StrikebookError
from strikebook.fix.writer import Envelope
from strikebook.gateway.fix.sent_log import SentLog
from strikebook.model.commands import Disconnect
from tests.gateway import orders
from tests.gateway.orders import ABC, C50, C55, cancel, order, show, status
from tests.waiting import wait_until


def state_of(floor):
    """Read from the objects themselves, so that a field which the records leave out shows up."""

    def plain(value):
        if isinstance(value, list):
            return [plain(each) for each in value]
        kind = type(value).__name__
        if kind in ("Order", "Request", "Leg", "Contract"):
            skipped = ("member", "queue", "received_ns")
            names = [name for name in dir(value) if name[0] != "_" and name not in skipped]
            return {name: plain(getattr(value, name)) for name in names if not callable(getattr(value, name))}
        return value

    table = floor.table
    members = {
        name: (each.open_orders, each.open_requests, each.cancel_on_disconnect, list(each.retired))
        for name, each in table.members.items()
    }
    names = {
        (member, name): held.order_id
        for member, each in table.members.items()
        for name, held in each.client_ids.items()
    }
    logs = [
        (state.log.next_in, state.log.next_out, state.log.load(1, 10**9))
        for state in floor.store.sessions.all
    ]
    items = {key: plain(each) for key, each in (table.orders | table.requests).items()}
    answers = {
        (member, kind): list(answered.answers)
        for member, each in table.members.items()
        for kind, answered in each.answered.items()
    }
    return table.next_id, members, names, logs, items, answers, table.dates


def snapshot(floor):
    folder = floor.folder / "gateway" / "snapshots"
    before = set(folder.glob("*.snapshot"))
    wait_until(lambda: floor.store.maintain() or set(folder.glob("*.snapshot")) - before)


def random_message(rng, number):
    name, earlier = f"n{number}", f"n{max(number - rng.randint(1, 6), 0)}"
    price = f"3.{rng.randint(5, 15):02}"
    side = rng.choice(["buy", "sell"])
    return rng.choice(
        [
            *[order(name, side, rng.randint(1, 9), price, rng.choice([C50, C50, ABC]), more="58=note")] * 4,
            cancel(name, earlier),
            orders.replace(name, earlier, side, rng.randint(1, 9), price),
            orders.mass_quote(name, (C50, "3.00", "3.20"), (C55, "1.00", "1.20"), (ABC, price, "3.12")),
            orders.complex_order(name, 2, f"2.{rng.randint(5, 25):02}"),
            orders.pair(name, 10, price, contras=[(4, 1), (6, 2)]),
            f"35=F|11={name}|9100=31|{orders.NOW}",
        ]
    )


@pytest.mark.parametrize("seed", range(4))
def test_recovery_rebuilds_the_state_exactly(make_floor, seed):
    rng = random.Random(seed)
    floor = make_floor(snapshot_bytes=20_000, limits={"open_orders": 40})
    member = floor["a"]
    for number in range(250):
        member.send(random_message(rng, number))
        for step in (floor.store.commit, floor.send_commands, floor.read_events, lambda: floor.wait(200)):
            if rng.random() < 0.5:
                floor.store.commit()
                step()
        if number % 25 == 24:
            floor.store.commit()
            if number % 100 == 99:
                snapshot(floor)
            before = state_of(floor)
            floor.restart()
            assert state_of(floor) == before
            member.log_on()


@pytest.mark.parametrize("steps_done", range(5))
def test_an_order_trades_once_wherever_the_gateway_stops(floor, steps_done):
    floor["b"].ask(order("1", "sell", 10, "1.20"))
    member = floor["a"]
    message = order("1", "buy", 4, "1.20")
    member.send(message)
    for step in [floor.store.commit, floor.send_commands, floor.read_events, floor.store.commit][:steps_done]:
        step()
    floor.restart()

    received = member.log_on()
    if any(each.msg_type == "2" for each in received):
        resent = message.replace("35=D", "35=D|43=Y|122=20200101-00:00:00")
        member.write(member.encode(resent, seq=2))
        member.read()
    reports = [each for each in member.ask("35=2|7=1|16=0") if each.msg_type == "8"]
    assert show(reports, 150, 14) == ["0 0", "2 4"]
    assert len(floor.xyz.commands) == 2


def test_finished_orders_are_forgotten_but_open_ones_are_not(floor):
    floor.table.remembered_ids = 10
    member = floor["a"]
    member.ask(order("resting", "buy", 1, "1.00"))
    for number in range(100):
        member.ask(order(f"o{number}", "buy", 1, "1.00"), cancel(f"c{number}", f"o{number}"))
    assert len(floor.table.orders) == 6
    assert len(floor.table.members["a"].client_ids) == 11
    assert show(member.ask(status("resting"), status("o99"), status("o0")), 39) == ["0", "4", "8"]


def test_a_new_trading_day_frees_the_ids_of_finished_orders(floor):
    floor["a"].ask(order("done", "buy", 1, "1.00", tif=3), order("gtc", "buy", 1, "1.00", tif=1))
    floor.configure(trading_date="2026-12-22")
    for _ in range(2):
        floor.restart()
    floor["a"].log_on()
    answers = floor["a"].ask(order("gtc", "buy", 1, "1.00"), order("done", "buy", 1, "1.00"))
    assert show(answers, 11, 150, 103) == ["gtc 8 6", "done 0 -"]


def fill_journal(floor, first):
    for number in range(first, first + 30):
        floor["a"].ask(order(f"o{number}", "buy", 1, "1.00", tif=3))
    snapshot(floor)


def test_snapshots_bound_the_journal_and_resends_still_reach_the_start(make_floor):
    floor = make_floor(snapshot_bytes=2_000)
    floor.table.remembered_ids = 5
    for first in range(0, 150, 30):
        fill_journal(floor, first)
    journal = floor.folder / "gateway" / "journal"
    wait_until(
        lambda: floor.store.maintain() or sum(each.stat().st_size for each in journal.iterdir()) < 40_000
    )
    floor.restart()
    floor["a"].log_on()
    resent = [each for each in floor["a"].ask("35=2|7=1|16=0") if each.get(150) == "0"]
    assert show(resent, 11) == [f"o{number}" for number in range(150)]


def test_a_bad_snapshot_falls_back_to_the_one_before(make_floor):
    floor = make_floor(snapshot_bytes=2_000)
    fill_journal(floor, 0)
    fill_journal(floor, 30)
    before = state_of(floor)
    newest = max((floor.folder / "gateway" / "snapshots").glob("*.snapshot"))
    newest.write_bytes(newest.read_bytes()[:-40])
    floor.restart()
    assert state_of(floor) == before


def test_a_gateway_that_has_changed_places_is_refused(floor):
    members = {"a": {"password_hash": orders.HASH, "gateway": "main"}}
    floor.configure(gateways={"new": {}, "main": {}}, members=members)
    with pytest.raises(StrikebookError, match="was number 1 in the config"):
        floor.restart()


def test_a_gateway_with_an_empty_folder_reuses_no_order_id(make_floor):
    old, new = make_floor(), make_floor()
    [first] = old["a"].ask(order("1", "buy", 5, "1.00"))
    new.xyz.engine, new.xyz.records = old.xyz.engine, old.xyz.records
    new.settle()
    new["a"]
    second, _ = new["b"].ask(order("1", "sell", 1, "1.00"))
    assert second.integer(37) > first.integer(37)
    assert show(new["a"].read(), 11, 37, 32) == [f"UNKNOWN {first.get(37)} 1"]


def test_a_reset_starts_the_numbers_again_and_keeps_the_orders(floor):
    member = floor["a"]
    member.ask(order("1", "buy", 1, "1.00"))
    floor.restart()
    member.next_out, member.version = 1, "FIX.4.4"
    assert show(member.log_on("141=Y") + member.ask(status("1")), 8, 34, 39) == ["FIX.4.4 1 -", "FIX.4.4 2 0"]
    floor.restart()
    member.log_on()
    assert show(member.ask("35=2|7=1|16=2"), 8, 35, 34) == ["FIX.4.4 4 1", "FIX.4.4 8 2"]
    assert [path.name for path in (floor.folder / "gateway" / "sent").iterdir()] == ["0.1.fix"]


def test_a_disconnect_is_passed_on_only_if_it_may_cancel_something(floor):
    floor["a"].ask(order("1", "buy", 1, "1.00"), "35=5")
    floor["b"].ask(order("1", "buy", 1, "1.00", more="18=o"), "35=5")
    assert [each for each in floor.xyz.commands if isinstance(each, Disconnect)] == [Disconnect("b")]


@pytest.mark.parametrize("seed", range(3))
def test_the_sent_log_finds_any_range_on_disk_or_in_memory(tmp_path, seed):
    rng = random.Random(seed)
    log, envelope, sent = SentLog(str(tmp_path / "log"), 0, []), Envelope("FIX.4.2", "us", "them"), {}
    for seq in sorted(rng.sample(range(1, 400), 200)):
        sent[seq] = envelope.wrap("8", seq, b"58=8=FIX.4.2 34=7" + b"x" * rng.choice([0, 5000]) + b"\x01", 0)
        log.save(seq, sent[seq])
        if rng.random() < 0.3:
            log.take_fresh()
            log.spill(20_000)
        first, last = sorted(rng.randint(1, seq + 5) for _ in range(2))
        assert log.load(first, last) == [raw for number, raw in sent.items() if first <= number <= last]
    assert 0 < log.file_bytes == (tmp_path / "log.0.fix").stat().st_size
