"""Halting, opening and closing a class (Rules 503 and 504), and moving on to the next trading date."""
# Compiled with mypyc.

from datetime import date

from strikebook.engine import full_opening, risk, rules
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.auctions.conclusion import conclude
from strikebook.engine.auctions.endings import HALTED_END, ending
from strikebook.engine.book import Book
from strikebook.engine.complex import auction as complex_auction
from strikebook.engine.complex.limits import assign_waiting_collars
from strikebook.engine.execution import cancel
from strikebook.engine.handling import rest
from strikebook.engine.listing import delist
from strikebook.engine.mass_cancels import cancellable
from strikebook.engine.opening import open_series
from strikebook.engine.option_class import OptionClass
from strikebook.engine.protections import single_side
from strikebook.engine.routing import lift_waiting, stop_timer
from strikebook.engine.rules import Refusal
from strikebook.engine.series import SeriesBook
from strikebook.engine.settling import settle
from strikebook.engine.state import State
from strikebook.model.market_events import StatusChanged, TradingDateChanged
from strikebook.model.refusals import ENTRY
from strikebook.model.revisions import TRADING_DAYS
from strikebook.model.system_commands import Close, Halt, MoveTradingDate, Open
from strikebook.model.terms import CLOSED, COMPLEX_AUCTION, GTC, HALTED, OPEN


def halt(state: State, command: Halt) -> None:
    for option_class in state.classes_sharing(command.underlying):
        if option_class.status != HALTED:
            stop_trading(option_class, HALTED, rules.HALT)


def open_trading(state: State, command: Open) -> None:
    for option_class in state.classes_sharing(command.underlying):
        if option_class.band_state:  # Rule 530
            continue
        if not option_class.is_open:
            _open_class(option_class, option_class.settings.full_opening and not command.regardless)
        elif command.regardless:
            for series in option_class.series.values():
                if series.opening is not None and not series.is_halted():
                    full_opening.open_regardless(series)


def _open_class(option_class: OptionClass, in_full: bool) -> None:
    _announce(option_class, OPEN)
    for series in option_class.series.values():
        if series.is_halted():
            continue
        if in_full:
            full_opening.begin(series)
        else:
            open_series(series)
    for strategy in option_class.strategies.values():
        assign_waiting_collars(strategy)


def close(state: State, command: Close) -> None:
    today = _parse_date(command.trading_date) if command.trading_date else date.min
    for option_class in state.classes_sharing(command.underlying):
        close_class(option_class, today)


def move_date(state: State, command: MoveTradingDate) -> None:
    """The old day is closed first, whether or not the operator has closed it."""
    old, new = state.trading_date, _parse_date(command.trading_date)
    if old is not None and new < old:
        raise Refusal(ENTRY, f"the trading date is {old}, and cannot move back to {new}")
    if new == old:
        return
    state.trading_date = new
    for classes in state.by_stock.values():
        if old is not None or any(_expired_books(each, date.min) for each in classes):
            for option_class in classes:
                close_class(option_class)
    state.emit(TradingDateChanged(new.isoformat()))


def close_class(option_class: OptionClass, today: date = date.min) -> None:
    """Day orders expire and GTC orders carry over, unless their series has expired or does so `today`."""
    state = option_class.state
    if option_class.status != CLOSED:
        stop_trading(option_class, CLOSED, rules.DAY_ORDER)
    expired = _expired_books(option_class, today)
    for name in sorted(state.members):
        for order in cancellable(option_class, state.members[name]):
            if order.time_in_force != GTC:
                cancel(order, rules.DAY_ORDER)
            elif order.book in expired:
                cancel(order, rules.EXPIRY)
    settle(state)
    single_side.clear_class(state, option_class.underlying)
    # A book with contracts still away stays until a later close, so that their fate can be told.
    awaited = {route.order.book for route in option_class.routes.values()}
    idle = expired | {strategy for strategy in option_class.strategies.values() if not strategy.live}
    delist(option_class, [book for book in option_class.books() if book in idle and book not in awaited])
    if state.revision >= TRADING_DAYS:
        option_class.expired_through = max(option_class.expired_through, today)
        for book in expired & awaited:
            if isinstance(book, SeriesBook):
                book.expired = True


def stop_trading(option_class: OptionClass, status: str, rule: str) -> None:
    """Auctions end as their rules say, timers and openings end with no trade or route, and quotes are pulled."""
    state = option_class.state
    running = running_in(option_class.books())
    end_paired_auctions(running)
    _announce(option_class, status)
    for series in option_class.series.values():
        if status == CLOSED or not series.is_halted():
            full_opening.abandon(series)
        end_timers(series)
    for name in sorted(state.members):
        risk.pull_quotes_unasked(option_class, state.members[name], rule)
    end_complex_auctions(running)


def running_in(books: list[Book]) -> list[Auction]:
    """The oldest first."""
    running = [book.auction for book in books if book.auction is not None]
    running.sort(key=lambda auction: auction.start_number)
    return running


def end_paired_auctions(running: list[Auction]) -> None:
    """Before trading stops, for they trade as they end."""
    for auction in running:
        if auction.kind != COMPLEX_AUCTION:
            conclude(auction, ending(auction, HALTED_END))


def end_complex_auctions(running: list[Auction]) -> None:
    """After trading has stopped, for they end with no trade."""
    for auction in running:
        if auction.kind == COMPLEX_AUCTION:
            complex_auction.conclude(auction)


def end_timers(series: SeriesBook) -> None:
    for near in (series.bids, series.asks):
        if near.timer is not None and near.timer.is_pause():
            for order in lift_waiting(near.timer):
                rest(order)
        elif near.timer is not None:
            stop_timer(near.timer)


def _announce(option_class: OptionClass, status: str) -> None:
    option_class.set_status(status)
    option_class.state.emit(StatusChanged(option_class.underlying, status))
    for book in option_class.books():
        book.touch()


def _parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise Refusal(ENTRY, f"{text[:40]!r} is not a date such as 2027-01-15") from None


def _expired_books(option_class: OptionClass, today: date) -> set[Book]:
    expired: set[Book] = {
        book
        for book in option_class.series.values()
        if book.expiry <= today or option_class.has_expired(book.expiry)
    }
    for strategy in option_class.strategies.values():
        if any(leg.book in expired for leg in strategy.legs):
            expired.add(strategy)
    return expired
