"""Prices that a contract cannot be worth (Rule 532).

Each side of a book has a `cap`: the highest rank at which it may trade. A buyer's floor is the sellers' cap.
Limits are brought within the cap on receipt, so any price between two limits is within the bounds.
"""
# Compiled with mypyc.

from typing import Final

from strikebook.engine import rules
from strikebook.engine.book import Book, BookSide
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.execution import cancel
from strikebook.engine.option_class import OptionClass
from strikebook.engine.order import ABSENT, UNLIMITED, Order, in_time_order
from strikebook.engine.rules import Refusal
from strikebook.model.instruments import Series, parse_series
from strikebook.model.prices import SHARES_PER_LOT, format_price
from strikebook.model.settings import OFF, ClassSettings
from strikebook.model.terms import BUY, MAX_PRICE, SELL

MILLS_PER_CENT: Final = 10


def assign(book: Book) -> None:
    """Works out a book's bounds from its shape and its class's settings."""
    book.bids.cap = book.asks.cap = UNLIMITED
    settings = book.option_class.settings
    if not book.option_class.underlying[-1].isdigit():  # an adjusted root need not deliver 100 shares
        if not isinstance(book, Strategy):
            _bound_put(book, settings)
        elif book.shares:
            _bound_stock_option(book, settings)
        else:
            _bound_spread(book, settings)
    book.bounded = min(book.bids.cap, book.asks.cap) != UNLIMITED


def reassign(option_class: OptionClass) -> None:
    """After a change of settings. Interest that was taken beyond a new bound goes."""
    for book in option_class.books():
        was = (book.bids.cap, book.asks.cap)
        assign(book)
        if book.bids.cap < was[0] or book.asks.cap < was[1]:
            away = [route.order for route in option_class.routes.values() if route.order.book is book]
            held = [] if book.auction is None else book.auction.held()
            for order in in_time_order(list(dict.fromkeys(book.orders() + held + away))):
                if order.limit > order.near.cap and not order.cancel_rule:
                    cancel(order, rules.BOUNDS)


def check_reaches(near: BookSide, side: int, limit: int) -> None:
    """Refuses a buy below the floor. `side` is in the member's terms."""
    floor = -near.far.cap
    if limit < floor:
        which = "below the least" if side == BUY else "above the most"
        raise Refusal(
            rules.BOUNDS, f"the price is {which} that it can be worth, {format_price(side * floor)}"
        )


def check_pair(near: BookSide, side: int, rank: int) -> None:
    check_reaches(near, side, rank)
    check_reaches(near.far, -side, -rank)


def hold_within(order: Order) -> None:
    if order.limit > order.near.cap:
        order.stated_limit = order.limit
        order.limit = order.near.cap


def cancel_overridden(near: BookSide) -> None:
    """With `protection-override`, an order is cancelled where it would be booked at the bound."""
    if near.best == near.cap and near.book.is_open():
        for order in near.orders_from(near.cap):
            waiting = near.timer is not None and order in near.timer.members
            if order.stated_limit != ABSENT and order.member.protection_override and not waiting:
                cancel(order, rules.BOUNDS)


def _bound_put(book: Book, settings: ClassSettings) -> None:
    if settings.put_variance != OFF:
        series = parse_series(book.instrument)
        if not series.is_call:
            cap = settings.round_to_tick(series.strike_mills // MILLS_PER_CENT + settings.put_variance, -1)
            _set_cap(book.bids, max(cap, settings.low_tick))


def _bound_stock_option(strategy: Strategy, settings: ClassSettings) -> None:
    """A book's option leg is bought. So a call's is a buy-write reversed, and a put's a married put."""
    variance = settings.parity_variance
    one_lot = abs(strategy.shares) == SHARES_PER_LOT and strategy.size_factor == 1
    if variance != OFF and one_lot and [leg.ratio for leg in strategy.legs] == [1]:
        series = _series_of(strategy)[0]
        mills = series.strike_mills if series.is_call else -series.strike_mills
        _set_cap(strategy.asks, mills // MILLS_PER_CENT + variance)


def _bound_spread(strategy: Strategy, settings: ClassSettings) -> None:
    """A book's legs are in order of expiry, type and strike, and the first is bought."""
    variance = settings.spread_variance
    ratios = [leg.ratio for leg in strategy.legs]
    if variance == OFF or (ratios != [1, -1] and ratios != [1, -2, 1]):
        return
    legs = _series_of(strategy)
    first = legs[0]
    if any(leg.is_call != first.is_call for leg in legs):
        return
    gap = legs[1].strike_mills - first.strike_mills
    is_pair = len(legs) == 2
    if any(leg.expiry != first.expiry for leg in legs):
        if is_pair and gap == 0 and settings.style == "american":
            _set_cap(strategy.bids, variance)  # the book's buyer sells the calendar
    elif is_pair or legs[2].strike_mills - legs[1].strike_mills == gap:
        payer = strategy.on(SELL if is_pair and not first.is_call else BUY)
        _set_cap(payer, gap // MILLS_PER_CENT + variance)
        _set_cap(payer.far, variance)


def _series_of(strategy: Strategy) -> list[Series]:
    return [parse_series(leg.book.instrument) for leg in strategy.legs]


def _set_cap(near: BookSide, rank: int) -> None:
    """A bound beyond the highest price that the exchange takes is none."""
    if abs(rank) <= MAX_PRICE:
        near.cap = rank
