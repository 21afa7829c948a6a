from collections import Counter, defaultdict
from functools import cache
from random import Random

import pytest

from strikebook.engine import AOC, AuctionStarted, Fill, MassQuote, NewOrder, PairedOrder
from strikebook.errors import StrikebookError
from strikebook.model import terms
from strikebook.model.instruments import is_strategy
from strikebook.research import CrowdParameters
from strikebook.research.crowd import bidding
from tests.research.agents.days import CALL, Doer, moving, run, scripted

BUSY = CrowdParameters(orders_per_second=4, auctions_per_second=2)
MAKERS_ALONE = CrowdParameters(customers=0, initiators=0, responders=0, trailing_share=0)


@cache
def day(**settings):
    return run(
        moving(100), seed=3, crowd=BUSY, settings={k.replace("_", "-"): v for k, v in settings.items()}
    )


def responses(journal):
    return [each for each in journal.all(NewOrder) if each.time_in_force == AOC]


def test_the_crowd_trades_spreads_routes_and_holds_every_kind_of_auction():
    fills = day().all(Fill)
    assert any(each.market for each in fills)
    assert any(each.legs for each in fills)
    assert {day().roles[each.member] for each in fills} == {"maker", "customer", "initiator", "responder"}
    assert {(each.kind, is_strategy(each.instrument)) for each in day().all(AuctionStarted)} == {
        (terms.PRIME, False), (terms.PRIME, True), (terms.SOLICITATION, False), (terms.COMPLEX_AUCTION, True),
    }  # fmt: skip


def test_the_same_orders_arrive_whatever_the_settings():
    def agency_orders(journal):
        sent = ((at, each) for at, each in journal.commands if isinstance(each, (NewOrder, PairedOrder)))
        return [
            (at, each.member, each.instrument, each.side, each.quantity)
            for at, each in sent
            if journal.roles[each.member] == "initiator"
        ]

    other = day(prime_period="100ms", prime_share=10)
    assert len(agency_orders(other)) > 100
    assert agency_orders(other) == agency_orders(day())
    assert other.all(Fill) != day().all(Fill)


def test_a_responder_takes_as_long_over_an_order_whatever_the_settings():
    def thinking(journal):
        began = {each.auction_id: at for at, each in journal.events if isinstance(each, AuctionStarted)}
        sent = ((at, each) for at, each in journal.commands if getattr(each, "auction_id", 0))
        return {(each.member, began[each.auction_id]): at for at, each in sent}

    usual, other = thinking(day()), thinking(day(prime_period="100ms", prime_share=10))
    both = usual.keys() & other.keys()
    assert len(both) > 20
    assert all(usual[key] == other[key] for key in both)


def test_a_short_period_shuts_out_the_slow_responders():
    usual, short = (
        Counter(each.member for each in responses(day(**change)))
        for change in ({}, {"prime_period": "100ms"})
    )
    assert short["responder4"] < usual["responder4"] / 2
    assert short["responder1"] > usual["responder1"] / 2


def test_a_responder_matches_the_stop_if_the_initiator_leaves_enough_and_else_betters_it():
    nobody = bidding.Field(0, 0.5, 0, 1, 0, 0.5)
    assert bidding.best_response(4, 10, nobody, bidding.Shares(0.2, 0.2, 0)) == (0, pytest.approx(3.2))
    assert bidding.best_response(4, 10, nobody, bidding.Shares(0.4, 0.4, 0)) == (1, pytest.approx(3))
    assert bidding.best_response(-1, 10, nobody, bidding.Shares(0.4, 0.4, 0)) == (0, 0)


@pytest.mark.parametrize("auto_match", [0, 1])
def test_expectations_agree_with_auctions_played_out(auto_match):
    field, shares = bidding.Field(3, 0.6, 2.5, 2.0, 0.5, 0.6), bidding.Shares(0.4, 0.5, auto_match)
    draws, rounds, won, profit = Random(1), 20_000, Counter(), 0
    for _ in range(rounds):
        rooms = [draws.gauss(2.5, 2.0) for _ in range(3) if draws.random() < 0.6]
        bids = [int(0.6 * room) for room in rooms if room >= 0.5]
        best = max(bids, default=-1)
        for mine in range(max(best, 0), 3):
            ties = bids.count(mine)
            kept = 0.4 if auto_match else 0 if mine else 0.4 if ties else 0.5
            won[mine] += (1 - kept) / (1 + ties)
        if best < 0:
            profit += 4
        elif auto_match:
            profit += 0.4 * max(4 - best, 0)
        elif best == 0:
            profit += 4 * (0.5 if len(bids) == 1 else 0.4)
    for mine in range(3):
        assert bidding.expected_allocation(mine, field, shares) == pytest.approx(won[mine] / rounds, abs=0.01)
    assert bidding.initiators_profit(4, field, shares) == pytest.approx(profit / rounds, abs=0.04)


def test_a_maker_leans_against_its_inventory_and_stops_at_its_limit():
    buys = {
        at: lambda me: me.buy(100, CALL, "2.40", tif="ioc", iso=True, protection="off")
        for at in range(100, 1900, 100)
    }
    crowd = CrowdParameters(makers=1, customers=0, initiators=0, inventory_limit=150, trailing_share=0)
    journal = run(scripted((0, (CALL, 100, 10, 200, 10))), buyer := Doer("buyer", buys), crowd=crowd)
    first, *_, last = (each.entries[0] for each in journal.all(MassQuote))
    assert buyer.position(CALL) == 150
    assert last[1] > first[1] + 40  # it bids more, to buy them back
    assert last[4] == 0


def test_makers_follow_a_jump_and_do_not_trade_with_each_other():
    market = scripted((0, (CALL, 100, 10, 110, 10)), (500, (CALL, 200, 10, 210, 10)))
    watcher = Doer("watcher", {400: lambda me: me.top(CALL), 600: lambda me: me.top(CALL)})
    assert run(market, watcher, crowd=MAKERS_ALONE).all(Fill) == []
    assert [round(each.bid + each.ask) for each in watcher.results.values()] == [2, 4]
    members = defaultdict(set)
    for fill in day().all(Fill):
        members[fill.trade_id].add(fill.member)
    assert not [each for each in members.values() if len(each) > 1 and each <= {"mm1", "mm2", "mm3"}]


@pytest.mark.parametrize(
    "given", [{"attention": 2}, {"makers": 1.5}, {"edge": float("nan")}, {"fastest_ms": 900}]
)
def test_a_parameter_out_of_range_is_named(given):
    with pytest.raises(StrikebookError, match=next(iter(given))):
        CrowdParameters(**given)
