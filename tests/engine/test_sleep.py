"""Strategies sleep through what cannot concern them. Work is counted as the strategies that a command disturbs."""

import random

import pytest

from strikebook.engine import Engine
from strikebook.engine.complex import sleep
from strikebook.engine.complex.alarms import FEW, NEVER, Alarm, Gauge, Guard
from strikebook.engine.order import ABSENT
from strikebook.model import terms
from strikebook.model.commands import Cancel, MassQuote, NewOrder, PairedOrder
from strikebook.model.events import Cancelled, Fill
from strikebook.model.market_events import Top
from strikebook.model.system_commands import (
    AwayQuote,
    ConfigureClass,
    Halt,
    ListSeries,
    MarketStatus,
    StockQuote,
)
from strikebook.model.terms import BUY, SELL
from tests.engine.market import only
from tests.engine.spread_flows import SpreadFlow

HUB, *OTHERS = SERIES = [f"XYZ270115C{strike:05d}000" for strike in range(1, 42)]
OTHER = OTHERS[0]
NEVER_DISTURBED = -1


class Market:
    """Every series is quoted 2.00 to 2.10, so a spread of two is -0.10 to 0.10."""

    def __init__(self, **settings):
        self.engine = Engine()
        self.last_id = 0
        self.engine.apply(ConfigureClass("XYZ", {"protection": "off", "mpc": "1.00", **settings}))
        self.engine.apply(ListSeries(tuple(SERIES)))
        self.engine.apply(MassQuote("mm", tuple((symbol, 200, 10, 210, 10) for symbol in SERIES)))

    def order(self, instrument, side, price, origin=terms.BROKER, size=1, flags=0):
        self.last_id += 1
        return NewOrder(self.last_id, "a", instrument, side, size, price, origin, flags=flags)

    def rest(self, *order, **details):
        happened = self.engine.apply(self.order(*order, **details))
        assert self.last_id in self.engine.state.members["a"].orders, happened

    def woken_by(self, command):
        strategies = self.engine.state.classes["XYZ"].strategies.values()
        for strategy in strategies:
            strategy.turn = NEVER_DISTURBED
        self.events = self.engine.apply(command)
        return sum(strategy.turn != NEVER_DISTURBED for strategy in strategies)

    def quote(self, symbol, bid, ask, size=10):
        return self.woken_by(MassQuote("mm", ((symbol, bid, size if bid else 0, ask, size if ask else 0),)))

    def tops(self, instrument):
        return [top.price for top in only(self.events, Top) if top.instrument == instrument]

    def watch(self, symbol=HUB):
        return self.engine.state.listed_series(symbol).watch


def spread(other=OTHER, ratio=-1):
    return f"+1 {HUB} {ratio:+} {other}"


def crowded(price=-10, **settings):
    market = Market(**settings)
    for other in OTHERS:
        market.rest(spread(other), BUY, price)
    return market


@pytest.mark.parametrize("seed", range(12))
def test_sleep_changes_no_event(seed):
    flow, sleeping, restless = SpreadFlow(seed), Engine(), Engine()
    for number in range(700):
        command = flow.next()
        for option_class in restless.state.classes.values():
            for strategy in option_class.strategies.values():
                sleep.rouse(strategy)
        happened = sleeping.apply(command)
        assert happened == restless.apply(command), (number, command)
        flow.observe(happened)
        if number == 400:
            sleeping = sleeping.copy()


@pytest.mark.parametrize("derived", ["off", "on"])
def test_quotes_in_any_leg_wake_no_spread_that_is_far_from_acting(derived):
    market = crowded(-30, derived=derived)
    assert [market.quote(symbol, 200 + by, 210 + by) for by in (3, -3, 0) for symbol in SERIES] == [0] * 123


def test_legs_that_take_turns_to_use_most_of_the_distance_soon_wake_nothing():
    market = crowded()
    moves = [(HUB, -15), (HUB, 0), *[(other, by) for other in OTHERS for by in (4, 0)]]
    rounds = [sum(market.quote(symbol, 200 + by, 210 + by) for symbol, by in moves) for _ in range(3)]
    assert rounds == [2 * len(OTHERS), 0, 0]


def test_a_quote_wakes_the_spreads_that_it_nears_and_no_others():
    market = crowded(-90)
    for other in OTHERS[-3:]:
        market.rest(spread(other), BUY, 5)
    assert market.quote(HUB, 195, 208) == 0
    assert market.quote(HUB, 195, 205) == 3
    assert len([fill for fill in only(market.events, Fill) if fill.member == "a"]) == 3


def test_the_fast_answer_has_the_alarms_bounds():
    market = Market()
    market.rest(spread(), BUY, -11)  # 0.20 can go before it legs, and each leg has half
    hub, other = market.watch(), market.watch(OTHER)
    assert [hub.sleeps_through(190, -ask) for ask in (199, 200, 690, 691)] == [False, True, True, False]
    assert [other.sleeps_through(bid, -220) for bid in (ABSENT, 210, 211)] == [True, True, False]
    assert hub.is_quiet() and not hub.sleeps_through(ABSENT, ABSENT)
    market.engine.apply(AwayQuote("CBOE", HUB, 100, 1, 0, 0))
    assert hub.sleeps_through(ABSENT, ABSENT)


def test_a_falling_bid_wakes_a_spread_only_once_a_derived_order_could_show():
    market = Market(derived="on")
    market.rest(spread(), BUY, -11)  # worth 1.89 in the hub
    assert [market.watch().sleeps_through(bid, -210) for bid in (ABSENT, 194, 195)] == [False, False, True]
    assert market.quote(HUB, 190, 210) == 1 and market.quote(HUB, 190, 210, 9) == 0
    assert market.quote(HUB, 188, 210) == 1 and market.tops(HUB)[0] == 189
    assert market.quote(OTHER, 200, 210, 9) == 1  # its size may follow the other leg's


def test_a_change_of_condition_wakes_all_once():
    market = crowded()
    assert [market.quote(HUB, 200, ask) for ask in (700, 701, 702, 700)] == [0, 40, 0, 40]
    assert [market.quote(HUB, bid, 0) for bid in (200, 0, 200)] == [0, 40, 40]
    prime = PairedOrder(1, "b", HUB, BUY, 100, 205, terms.PRIME, ((2, 100, terms.FIRM),))
    assert market.woken_by(prime) == 40 and market.quote(HUB, 201, 0) == 0


def test_a_managed_order_follows_the_prices_and_customers_that_it_faces():
    market = Market(legging="off")
    market.rest(spread(), BUY, 50)
    assert market.quote(HUB, 201, 210, 5) == 0 and market.quote(OTHER, 200, 215) == 0
    assert [market.watch().sleeps_through(0, -ask) for ask in (209, 210, 211)] == [False, True, False]
    assert market.quote(HUB, 201, 212) == 1 and market.tops(spread()) == [12]
    assert market.woken_by(market.order(HUB, SELL, 212)) == 0
    assert market.woken_by(market.order(HUB, SELL, 212, terms.CUSTOMER)) == 1 and market.tops(spread()) == [
        11
    ]
    assert market.woken_by(Cancel(market.last_id, "a")) == 1 and market.tops(spread()) == [12]


def test_an_order_that_waits_for_size_legs_when_it_comes():
    market = Market()
    market.quote(OTHER, 200, 210, 1)
    market.rest(spread(ratio=-2), BUY, -190)
    assert not market.watch().sleeps_through(200, -210)
    assert market.quote(OTHER, 200, 210, 2) == 1 and only(market.events, Fill)


def test_an_order_that_faces_no_price_sleeps_until_there_is_one():
    market = Market()
    market.quote(OTHER, 0, 210)
    market.rest(spread(), BUY, 50)
    assert market.quote(HUB, 1, 2) == 0 and market.quote(OTHER, 0, 100) == 0
    assert market.quote(OTHER, 1, 100) == 1 and only(market.events, Fill)


def test_crossed_orders_wake_for_prices_and_not_for_sizes():
    market = Market(legging="off")
    for symbol in (HUB, OTHER):
        market.quote(symbol, 200, 201)
    for side in (BUY, SELL):
        market.rest(f"+2 {HUB} -3 {OTHER}", side, -199)  # no whole cents make it
    assert market.quote(HUB, 200, 201, 5) == 0
    assert market.quote(HUB, 200, 202) == 1 and only(market.events, Fill)


def test_ixabbo_protection_behind_the_best_price_follows_away_prices_alone():
    market = Market()
    market.rest(spread(), BUY, -10)
    market.rest(spread(), BUY, -12, flags=terms.IXABBO)
    assert market.woken_by(AwayQuote("CBOE", OTHER, 205, 1, 215, 1)) == 1
    assert market.woken_by(AwayQuote("CBOE", OTHER, 205, 9, 215, 9)) == 0 and market.quote(HUB, 201, 211) == 0
    assert market.woken_by(AwayQuote("CBOE", HUB, 180, 1, 190, 1)) == 1
    assert market.engine.state.members["a"].orders[2].rank == -15


def test_the_stock_counts_toward_the_distance():
    market = Market()
    market.engine.apply(StockQuote("XYZ", 500_000, 500_100))
    write = f"+1 {HUB} -100 XYZ"
    market.rest(write, SELL, -4795)
    assert market.quote(HUB, 205, 210) == 0
    assert market.quote(HUB, 207, 210) == 1 and market.tops(write) == [-4794]


def test_nothing_wakes_in_a_halt():
    market = crowded()
    market.rest(HUB, BUY, 100)
    market.engine.apply(Halt("XYZ"))
    assert market.woken_by(market.order(HUB, BUY, 150)) == 0


def test_a_leg_is_unwatched_once_its_last_strategy_is_empty():
    market = crowded(derived="on")
    market.rest(spread(), SELL, 50, flags=terms.IXABBO)
    for order_id in (1, market.last_id):
        market.engine.apply(Cancel(order_id, "a"))
    assert market.watch(OTHER) is None and not market.watch().away_followers
    assert market.quote(HUB, 200, 800) == len(OTHERS) - 1


@pytest.mark.parametrize(("derived", "cancelled"), [("off", [1, 2]), ("on", [2, 1])])
def test_a_sleeper_in_another_class_counts_in_the_order_of_the_collars_cancels(derived, cancelled):
    market = Market(legging="off", mpc="0.02")
    apply = market.engine.apply
    apply(ConfigureClass("ABC", {"derived": derived}))
    one, two = ("ABC" + symbol[3:] for symbol in SERIES[:2])
    apply(ListSeries((one, two)))
    apply(MassQuote("mm", ((one, 200, 1, 210, 1), (two, 200, 1, 210, 1))))
    apply(AwayQuote("CBOE", one, 100, 1, 300, 1))
    apply(NewOrder(1, "b", f"+1 {one} -1 {two}", BUY, 1, -50))
    for symbol in SERIES[:3]:
        apply(AwayQuote("CBOE", symbol, 204, 1, 206, 1))
    apply(NewOrder(9, "b", spread(), BUY, 1, -50))  # the older strategy, which gets the later order
    for order_id, other in ((2, OTHERS[1]), (1, OTHER)):
        apply(NewOrder(order_id, "a", spread(other), BUY, 1, 50, flags=terms.IXABBO))
    assert [event.order_id for event in only(apply(MarketStatus("CBOE", False)), Cancelled)] == cancelled


def test_a_strategy_in_a_cprime_stays_awake():
    market = Market()
    market.engine.apply(PairedOrder(1, "b", spread(), BUY, 100, 0, terms.PRIME, ((2, 100, terms.FIRM),)))
    assert market.quote(HUB, 200, 210, 9) == 1


def test_crossed_orders_of_a_non_conforming_ratio_wait_on_the_legs_nbbo():
    market = Market()
    market.engine.apply(AwayQuote("CBOE", OTHER, 205, 1, 206, 1))
    for side in (BUY, SELL):
        market.rest(spread(ratio=-4), side, -600)
    assert market.woken_by(AwayQuote("CBOE", OTHER, 200, 1, 206, 1)) == 1 and only(market.events, Fill)


def test_a_side_that_empties_takes_its_alarms_with_it():
    market = Market(derived="on")
    market.rest(spread(), BUY, -30)
    market.rest(spread(OTHERS[1]), SELL, 900)
    assert not market.watch().sleeps_through(100, -150)
    market.engine.apply(Cancel(1, "a"))
    assert market.watch().sleeps_through(100, -150)


def test_a_missing_price_reads_as_just_worse_than_any():
    market = Market()
    market.quote(HUB, 0, 0)
    book = market.engine.state.listed_series(HUB)
    assert [Gauge(near, True).reading() for near in (book.bids, book.asks)] == [0, terms.MAX_PRICE + 1]


def test_a_gauge_rings_exactly_the_alarms_that_its_reading_has_passed():
    market, rng = crowded(), random.Random(1)
    strategies = list(market.watch().strategies)
    gauge = Gauge(market.engine.state.listed_series(HUB).bids, False)  # it reads 200
    alarms = [Alarm(strategy, gauge, 1) for strategy in strategies[: 3 * FEW]]
    for _ in range(2000):
        gauge.move(rng.choice(alarms), rng.choice([NEVER] * 20 + list(range(198, 230))))
        woken = []
        gauge.ring(woken)
        assert sorted(woken, key=strategies.index) == [each.strategy for each in alarms if each.level < 200]
        assert gauge.lowest == min(each.level for each in alarms)


def test_a_guard_shares_by_weight_and_keeps_its_levels_while_they_serve():
    market = crowded()
    strategy, series = next(iter(market.watch().strategies)), market.engine.state.classes["XYZ"].series
    guard = Guard([Alarm(strategy, Gauge(series[s].bids, False), w) for s, w in ((HUB, 1), (OTHER, 3))])
    for most, holds, levels in [
        (824, True, [212, 204]),
        (900, True, [212, 204]),
        (823, True, [211, 203]),
        (800, True, [200, 200]),
        (799, False, [NEVER, NEVER]),
    ]:
        assert guard.hold(most) == holds and [alarm.level for alarm in guard.alarms] == levels
