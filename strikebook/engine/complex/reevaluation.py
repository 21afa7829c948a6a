"""Resting complex orders are looked at again whenever a leg changes (Rule 518(c)(5))."""
# Compiled with mypyc.

from bisect import insort
from typing import Final, cast

from strikebook.engine.auctions.conclusion import conclude
from strikebook.engine.auctions.endings import ending_by_legs
from strikebook.engine.book import BookSide
from strikebook.engine.complex import derived, exposure, handling, legging, limits, sleep
from strikebook.engine.complex.implied import BOOK, implied
from strikebook.engine.complex.pricing import leg_market
from strikebook.engine.complex.priority import first_in_line
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.execution import cancel
from strikebook.engine.order import ABSENT, UNLIMITED, Order, in_time_order
from strikebook.engine.series import SeriesBook
from strikebook.engine.state import State
from strikebook.model.revisions import CROSSING_PAIR_BY_PAIR

SEQUENCES_A_TURN: Final = 1 << 40  # more than a class ever gives out


def disturb_by_leg(book: SeriesBook, look: int) -> None:
    """`look` is the leg's place among the touched books."""
    watch = book.watch
    if watch is None:
        return
    if not watch.was_looked_at(look):
        watch.first_look = look
    if not watch.is_quiet():
        for strategy in watch.woken():
            disturb(strategy, look)


def disturb(strategy: Strategy, look: int) -> None:
    """Strategies take turns in the order in which their legs changed, whichever change woke them."""
    strategy.stale = True
    strategy.unfinished = True
    if strategy.pending:
        return
    strategy.pending = True
    strategy.turn = look
    if strategy.live:
        sleep.rouse(strategy)
        for leg in strategy.legs:
            watch = sleep.watch_of(leg)
            if watch.was_looked_at(strategy.turn):
                strategy.turn = watch.first_look
    pending = strategy.state.pending
    if len(pending) and _place_in_line(pending[-1]) > _place_in_line(strategy):
        insort(pending, strategy, key=_place_in_line)
    else:
        pending.append(strategy)


def leave(strategy: Strategy) -> None:
    """The books have settled, and the strategy is published."""
    strategy.pending = False
    if strategy.live:
        sleep.fall_asleep(strategy)


def step(state: State) -> bool:
    """Does the next piece of work on the disturbed strategies. Returns False when there is none."""
    reviewed = False
    actor: Order | None = None
    for strategy in state.pending:
        if strategy.stale:
            strategy.stale = False
            _review(strategy)
            reviewed = True
        candidate = strategy.actor
        if candidate is not None and (actor is None or candidate.sequence < actor.sequence):
            actor = candidate  # time decides among strategies
    if reviewed:
        return True
    if actor is not None:
        told = len(state.events)
        _act(actor)
        assert len(state.events) > told, "an order that could act did not"
        return True
    unfinished = [strategy for strategy in state.pending if strategy.unfinished]
    if len(unfinished) > 1 and _concerns_derived_orders(state, unfinished):
        unfinished.sort(key=_oldest_at_best)  # where two derived orders would lock, the older shows
    state.finished_looks = state.touched_count
    for strategy in unfinished:
        _finish(strategy)
    return len(unfinished) > 0


def _place_in_line(strategy: Strategy) -> int:
    """Of one leg's strategies, the oldest goes first."""
    return strategy.turn * SEQUENCES_A_TURN + strategy.sequence


def _concerns_derived_orders(state: State, unfinished: list[Strategy]) -> bool:
    """Strategies that slept through a change in a leg count too, so that sleep never alters the events' order."""
    if any(strategy.option_class.settings.derived for strategy in unfinished):
        return True
    return any(
        isinstance(book, SeriesBook) and book.watch is not None and book.option_class.settings.derived
        for book in state.touched[state.finished_looks : state.touched_count]
    )


def _act(actor: Order) -> None:
    """Each crossing pair trades at the earlier order's price, so a later order waits for a turn of its own."""
    strategy = cast(Strategy, actor.book)
    if strategy.state.revision >= CROSSING_PAIR_BY_PAIR and _is_crossing(strategy):
        handling.trade_with_best_level(actor, limits.reach(actor), only_earlier=True)
    else:
        handling.take(actor, limits.reach(actor))


def _review(strategy: Strategy) -> None:
    if strategy.has_interest():
        sleep.set_live(strategy, True)
    strategy.actor = None
    if not strategy.is_open():  # in a halt, orders stay as they are
        return
    auction = strategy.auction
    if auction is not None and auction.legs is not None:
        now = leg_market(strategy, revision=auction.revision)
        rule = ending_by_legs(auction, auction.legs, now)
        if rule:
            conclude(auction, rule)  # on the legs as they stood before the change
        else:
            auction.legs = now
    _follow_implied(strategy.bids)
    _follow_implied(strategy.asks)
    strategy.actor = _next_actor(strategy)


def _follow_implied(near: BookSide) -> None:
    """An order that reaches the opposite icMBBO, or the ixABBO, is booked there and keeps its time."""
    if near.best == ABSENT:
        return
    cap = limits.implied_cap(near)
    if near.best <= cap and not near.managed_count and not near.away_protected:
        return
    reached = near.orders_from(ABSENT if near.away_protected else cap + 1)
    for order in in_time_order(list(near.managed) + [order for order in reached if not order.managed]):
        rank = min(limits.booking_rank(order, cap), order.protection_limit)
        if rank != order.rank:
            near.remove(order)
            near.add(order, rank, rank < order.limit)


def _next_actor(strategy: Strategy) -> Order | None:
    """Of a crossing pair that can trade, the later order. Failing that, the first that can leg."""
    bids, asks = strategy.bids, strategy.asks
    crossing = _is_crossing(strategy)
    if crossing:
        first, second = first_in_line(bids.top().orders()), first_in_line(asks.top().orders())
    else:
        first, second = _first_to_leg(strategy, bids), _first_to_leg(strategy, asks)
    if (first is None and second is None) or not handling.in_free_trading(strategy):
        return None
    ready = in_time_order([order for order in (first, second) if order is not None])
    return ready[-1] if crossing else ready[0]


def _is_crossing(strategy: Strategy) -> bool:
    """Whether the best bid reaches the best offer, with a price between them that has valid leg prices."""
    bid, offer = strategy.bids.best, -strategy.asks.best
    return bid >= offer and leg_market(strategy).nearest(strategy.bids.side, offer, bid) != ABSENT


def _first_to_leg(strategy: Strategy, near: BookSide) -> Order | None:
    cost = -implied(strategy, -near.side, BOOK)
    # An order booked 0.01 back, for a Priority Customer, may still leg: that fills the customer.
    if near.best < cost - 1 or not legging.strategy_may_leg(strategy):
        return None
    if legging.units_at_best(strategy, near.side) == 0:
        return None
    return first_in_line(
        [each for each in near.orders_from(cost - 1) if each.twin is None and limits.reach(each) >= cost]
    )


def _finish(strategy: Strategy) -> None:
    """Once nothing more can trade: the collar's cancels or a cLEP Auction, and then derived orders."""
    strategy.unfinished = False
    exposed: Order | None = None
    for near in (strategy.bids, strategy.asks):
        if near.managed_count and strategy.is_open():
            cap = limits.implied_cap(near)
            for order in in_time_order(list(near.managed)):
                if limits.booking_rank(order, cap) <= order.protection_limit:
                    continue
                if not limits.may_be_exposed(order):
                    cancel(order, limits.protection_rule(order))
                elif exposed is None or order.sequence < exposed.sequence:
                    exposed = order
    if exposed is not None:
        exposure.expose(exposed)
    if strategy.option_class.settings.derived or strategy.derived:
        derived.refresh(strategy)
    sleep.set_live(strategy, strategy.has_interest())


def _oldest_at_best(strategy: Strategy) -> int:
    tops = strategy.bids.orders_from(strategy.bids.best) + strategy.asks.orders_from(strategy.asks.best)
    return min([UNLIMITED, *[order.sequence for order in tops]])
