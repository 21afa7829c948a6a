import signal

import pytest
from strikebook.services.matcher import quarantine

from strikebook.engine import CancelByOperator, OpenSeries, Refused
from strikebook.errors import StrikebookError
from strikebook.model.commands import PairedOrder
from strikebook.model.events import Accepted, AuctionSummary, Fill, Rejected
from strikebook.model.market_events import AuctionStarted
from strikebook.model.system_commands import Close
from strikebook.model.terms import BUY, FIRM, PRIME, SELL
from strikebook.transport.control import advance, submit
from strikebook.transport.records import read_records

FAULTY_ENGINE = """
import strikebook.engine as package
from strikebook.engine import Engine, snapshot

class Faulty:
    def __init__(self, engine=None):
        self.engine = engine or Engine()

    def __getattr__(self, name):
        return getattr(self.engine, name)

    def replay(self, command, revision, packed=False):
        return self.apply_packed(command)

    def apply_packed(self, command):
        events = self.engine.apply_packed(command)
        {fault}
        return events

load, dump = snapshot.load, snapshot.dump
package.Engine = Faulty
snapshot.load = lambda chunks: Faulty(load(chunks))
snapshot.dump = lambda faulty: dump(faulty.engine)
"""


def prime(rig):
    return PairedOrder(901, "initiator", rig.series, BUY, 100, 120, PRIME, ((902, 100, FIRM),))


def accepted(rig):
    return [event.order_id for event in rig.events(Accepted)]


@pytest.mark.parametrize("links", ["auto", "zmq"])
def test_crash_recover_trade_and_crash_again(make_rig, links):
    rig = make_rig(links=links)
    rig.matcher.start()
    for round in range(3):
        rig.trade(rig.order(BUY, 10, 100), rig.order(SELL, 4, 100, "n"))
        if round == 1:
            rig.matcher.snapshot()
        rig.send(*(rig.order(BUY, 1, 100) for _ in range(1000)))  # in flight when it dies
        rig.matcher.end()
        rig.matcher.start()
    rig.trade()
    assert accepted(rig) == list(range(1, 3007))
    assert sum(fill.quantity for fill in rig.events(Fill)) == 2 * 12
    assert rig.matcher.view()["bid"]["size"] == 3 * 1006
    journaled = [
        event for record in read_records(rig.matcher.folder / "journal") for event in record.events()
    ]
    assert journaled == rig.events(object)


def test_an_auction_and_the_stepped_clock_carry_on_after_a_crash(rig):
    rig.trade(prime(rig))
    (started,) = rig.events(AuctionStarted)
    now_ns = advance([rig.matcher.control], 499_999_999, 60)
    rig.matcher.end()
    rig.matcher.start()
    status = rig.matcher.status()
    assert (status["now_ns"], status["next_deadline_ns"]) == (now_ns, started.deadline_ns)
    assert rig.matcher.view()["auction_id"] == started.auction_id
    advance([rig.matcher.control], 10**9, 60)
    (summary,) = rig.until(lambda: rig.events(AuctionSummary))
    assert (summary.filled, rig.batches[-1].time_ns >= started.deadline_ns) == (100, True)
    assert [batch.time_ns for batch in rig.batches if summary in batch.events] == [started.deadline_ns]
    metrics = rig.matcher.control.call("metrics", 60)["text"]
    assert f'strikebook_auctions_total{{ending="timer",kind="prime",rule="{summary.rule}"}} 1.0' in metrics


def test_on_the_wall_clock_an_auction_ends_by_itself_and_never_early(make_rig):
    rig = make_rig(clock="wall")
    rig.matcher.start()
    rig.trade(prime(rig))
    rig.until(lambda: rig.events(AuctionSummary))
    assert rig.batches[-1].time_ns >= rig.events(AuctionStarted)[0].deadline_ns
    with pytest.raises(StrikebookError, match="wall clock"):
        advance([rig.matcher.control], 1, 60)


def test_a_restart_does_not_list_again_what_has_expired(rig):
    submit(rig.matcher.control, [Close("XYZ", "2027-01-15")])
    rig.matcher.end()
    rig.matcher.start()
    assert rig.matcher.control.call("classes", 60)["XYZ"]["series"] == []


@pytest.mark.parametrize(
    "fault",
    ["raise ZeroDivisionError", "events[0].order_id = 1 << 70"],
    ids=["the engine raises", "its events cannot be encoded"],
)
def test_a_poison_command_is_refused_alone_and_changes_nothing(make_rig, fault):
    rig = make_rig()
    patch = FAULTY_ENGINE.format(fault=f"if getattr(command, 'quantity', 0) == 13: {fault}")
    rig.matcher.start(patch)
    rig.trade(*(rig.order(BUY, quantity, 100) for quantity in (1, 13, 2, 4, 13)))
    assert (accepted(rig), [event.order_id for event in rig.events(Rejected)]) == ([1, 3, 4], [2, 5])
    assert rig.matcher.view()["bid"]["size"] == 7
    assert (
        "strikebook_matcher_quarantined_commands_total 2.0" in rig.matcher.control.call("metrics", 60)["text"]
    )
    rig.matcher.end()
    rig.matcher.start(patch)
    rig.trade(rig.order(BUY, 8, 100))
    assert (accepted(rig), rig.matcher.view()["bid"]["size"]) == ([1, 3, 4, 6], 15)


def test_an_operators_request_that_makes_the_engine_raise_does_not_stop_matching(make_rig):
    rig = make_rig()
    fault = "if type(command).__name__ in ('OpenSeries', 'CancelByOperator'): raise ZeroDivisionError"
    rig.matcher.start(FAULTY_ENGINE.format(fault=fault))
    for request in (OpenSeries("XYZ270115C00050000"), CancelByOperator(1, "anyone")):
        assert submit(rig.matcher.control, [request]) == [Refused(quarantine.TEXT)]
    rig.trade(rig.order(BUY, 8, 100))
    assert accepted(rig) == [1]


def test_a_timer_that_makes_the_engine_raise_stalls_the_matcher_without_a_restart(make_rig):
    rig = make_rig()
    fault = "if any(type(event).__name__ == 'AuctionEnded' for event in events): raise ZeroDivisionError"
    rig.matcher.start(FAULTY_ENGINE.format(fault=fault))
    rig.trade(prime(rig))
    advance([rig.matcher.control], 10**9, 60)
    assert "a timer made the engine fail" in rig.until(rig.stream.refusal)
    assert rig.matcher.end(signal.SIGTERM)[0] == 0
    rig.matcher.start()  # a release that has been put right
    advance([rig.matcher.control], 10**9, 60)
    assert rig.until(lambda: rig.events(AuctionSummary))[0].filled == 100


def test_a_release_with_other_rules_starts_only_from_a_clean_stop(rig):
    other_rules = FAULTY_ENGINE.format(fault="if hasattr(command, 'quantity'): events[0].order_id += 1")
    rig.trade(rig.order(BUY, 10, 100), rig.order(SELL, 4, 100, "n"))
    rig.matcher.end()
    rig.matcher.spawn(other_rules)
    status, log = rig.matcher.outcome()
    assert status == 78
    assert "does not replay as it was reported: it holds Accepted(" in log[-1]["message"]
    rig.matcher.start()
    assert rig.matcher.end(signal.SIGTERM)[0] == 0
    rig.matcher.start(other_rules)
    assert rig.matcher.view()["bid"]["size"] == 6


def test_a_second_process_of_the_same_name_is_refused(rig):
    second = type(rig.matcher)(rig, rig.matcher.layout, rig.matcher.name)
    second.spawn()
    status, log = second.outcome()
    assert (status, "another process is already writing" in log[-1]["message"]) == (78, True)
    rig.trade(rig.order(BUY, 1, 100))
    assert rig.matcher.status()["open_orders"] == 1
