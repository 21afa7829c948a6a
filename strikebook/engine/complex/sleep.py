"""A settled strategy sleeps until a leg changes in a way that could move, trade or cancel one of its orders.

Waking one needlessly changes nothing, so each test here may err that way, and never the other. One whose fate
hangs on more than the legs' best prices stays awake, and any change in a leg disturbs it.
"""
# Compiled with mypyc.

from bisect import insort
from typing import Final, cast

from strikebook.engine.book import BookSide
from strikebook.engine.complex import derived, legging
from strikebook.engine.complex.alarms import Alarm, Guard
from strikebook.engine.complex.implied import BOOK, implied, leg_condition, stock_rank
from strikebook.engine.complex.strategy import Leg, Strategy
from strikebook.engine.complex.watch import LegWatch
from strikebook.engine.order import ABSENT
from strikebook.model.terms import BUY, FIRM_QUOTE, SELL

# What a strategy follows exactly: the tops of the legs that its bids face, or its offers, and the away prices.
FOR_BIDS: Final = 1
FOR_ASKS: Final = 2
AWAY: Final = 4
EVERYTHING: Final = 8  # it stays awake


def watch_of(leg: Leg) -> LegWatch:
    """Every leg of a live strategy has one."""
    return cast(LegWatch, leg.book.watch)


def set_live(strategy: Strategy, live: bool) -> None:
    """A strategy with no interest is on no leg's watch, and so costs a quote nothing."""
    if live == strategy.live:
        return
    strategy.live = live
    if live:
        _join(strategy)
    else:
        _leave(strategy)


def rouse(strategy: Strategy) -> None:
    """Has any change in a leg disturb it, until it next falls asleep."""
    if strategy.live and not strategy.awake:
        strategy.awake = True
        for leg in strategy.legs:
            watch_of(leg).keep_awake(strategy)


def fall_asleep(strategy: Strategy) -> None:
    """Sets what is to wake a live strategy, once nothing more moves."""
    # In a halt orders stay as they are, and the opening touches every book.
    following = _set_alarms(strategy) if strategy.is_open() else 0
    if following != EVERYTHING:
        _follow(strategy, following)
        _let_sleep(strategy)


def _set_alarms(strategy: Strategy) -> int:
    """Returns what the strategy must follow besides, where no alarm would do."""
    if strategy.auction is not None or len(strategy.derived):
        return EVERYTHING
    following = 0
    if strategy.bids.best >= -strategy.asks.best and leg_condition(strategy) == FIRM_QUOTE:
        # The orders wait for valid leg prices. Without a conforming ratio, those depend on the legs' NBBO.
        if not strategy.conforming:
            return EVERYTHING
        following = FOR_BIDS | FOR_ASKS
    for near in (strategy.bids, strategy.asks):
        if not _guard_implied(strategy, near):
            if _waits_for_size(strategy, near.side):
                return EVERYTHING
            following |= _facing(near.side)
        if not _guard_derived(strategy, near):
            return EVERYTHING
        if near.away_protected:
            following |= AWAY
    return following


def _guard_implied(strategy: Strategy, near: BookSide) -> bool:
    """Short of the opposite icMBBO nothing legs or is booked back, but a managed order may be 0.01 back."""
    guards = strategy.guards(near.side)
    if near.best == ABSENT:
        guards.clear()
        return True
    if guards.implied is None:
        guards.implied = Guard([_far_alarm(strategy, leg, near.side) for leg in strategy.legs])
    margin = 2 if near.managed_count else 1
    return guards.implied.hold(-near.best - margin - stock_rank(strategy, -near.side))


def _waits_for_size(strategy: Strategy, side: int) -> bool:
    """Whether only the legs' sizes, or a better away price, may be keeping an order from legging."""
    return (
        legging.strategy_may_leg(strategy)
        and legging.units_at_best(strategy, side) == 0
        and implied(strategy, -side, BOOK) != ABSENT
        and leg_condition(strategy) == FIRM_QUOTE
    )


def _guard_derived(strategy: Strategy, near: BookSide) -> bool:
    """No derived order shows while the price that the other leg leaves it is behind its own leg's best."""
    guards = strategy.guards(near.side)
    if near.best == ABSENT or not derived.may_derive(strategy):
        guards.clear_derived()
        return True
    if not guards.derived:
        for at in range(2):
            leg, other = strategy.legs[at], strategy.legs[1 - at]
            if leg.count == 1:
                own = Alarm(strategy, watch_of(leg).on(leg.near(near.side)).falling, 1)
                guards.derived.append(Guard([own, _far_alarm(strategy, other, near.side)]))
    return all(guard.hold(-near.best - 1) for guard in guards.derived)


def _far_alarm(strategy: Strategy, leg: Leg, side: int) -> Alarm:
    return Alarm(strategy, watch_of(leg).on(leg.near(-side)).rising, leg.count)


def _facing(side: int) -> int:
    return FOR_BIDS if side == BUY else FOR_ASKS


def _follow(strategy: Strategy, following: int) -> None:
    """The legs have all been looked at, so what their followers last saw is what is there."""
    if following == strategy.following:
        return
    strategy.following = following
    for leg in strategy.legs:
        watch = watch_of(leg)
        for side in (BUY, SELL):
            far = watch.on(leg.near(-side))
            if _enrol(far.followers, strategy, following & _facing(side) != 0):
                far.note_top()
        if _enrol(watch.away_followers, strategy, following & AWAY != 0):
            watch.note_away()


def _enrol(members: dict[Strategy, None], strategy: Strategy, wanted: bool) -> bool:
    """Adds or removes it. Returns whether it is now the only member."""
    if wanted:
        members[strategy] = None
    else:
        members.pop(strategy, None)
    return wanted and len(members) == 1


def _let_sleep(strategy: Strategy) -> None:
    strategy.awake = False
    for leg in strategy.legs:
        watch_of(leg).let_sleep(strategy)


def _join(strategy: Strategy) -> None:
    for leg in strategy.legs:
        if leg.book.watch is None:
            leg.book.watch = LegWatch(leg.book)
        watch_of(leg).strategies[strategy] = None
    if strategy.shares:
        insort(strategy.option_class.stock_strategies, strategy, key=lambda each: each.sequence)
    rouse(strategy)


def _leave(strategy: Strategy) -> None:
    strategy.guards(BUY).clear()
    strategy.guards(SELL).clear()
    _follow(strategy, 0)
    _let_sleep(strategy)
    for leg in strategy.legs:
        watch = watch_of(leg)
        del watch.strategies[strategy]
        if not watch.strategies:
            leg.book.watch = None
    if strategy.shares:
        strategy.option_class.stock_strategies.remove(strategy)
