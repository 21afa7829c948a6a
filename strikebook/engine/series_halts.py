"""Halting, reopening and delisting one series (Rule 504), while the rest of its class trades on.

A halted series is one that waits to open, at a stage that only the operator or the close ends. So every rule
that holds a series or its strategies back until the opening holds here too.
"""
# Compiled with mypyc.

from strikebook.engine import full_opening, quote_table, risk, rules
from strikebook.engine.book import Book
from strikebook.engine.execution import cancel
from strikebook.engine.listing import delist
from strikebook.engine.order import in_time_order
from strikebook.engine.protections.self_trade import report_cancelled_side
from strikebook.engine.rules import Refusal
from strikebook.engine.series import SeriesBook
from strikebook.engine.settling import settle
from strikebook.engine.state import State
from strikebook.engine.trading_day import end_complex_auctions, end_paired_auctions, end_timers, running_in
from strikebook.model.bulk import BY_EXCHANGE
from strikebook.model.events import QuotesPulled
from strikebook.model.refusals import ENTRY
from strikebook.model.system_commands import DelistSeries, HaltSeries, OpenSeries
from strikebook.model.terms import CLOSED


def halt_series(state: State, command: HaltSeries) -> None:
    series = state.listed_series(command.symbol)
    if series.option_class.status == CLOSED:
        raise Refusal(
            ENTRY, f"{series.option_class.underlying} is closed, so none of its series can be halted"
        )
    if not series.is_halted():
        _stop_trading(series, _books_on(series), rules.HALT)


def open_series(state: State, command: OpenSeries) -> None:
    """In a class that is not open, this only lets the series open with the rest."""
    series = state.listed_series(command.symbol)
    option_class = series.option_class
    if series.opening is None or not (series.is_halted() or command.regardless):
        return
    if not option_class.is_open:
        full_opening.abandon(series)
    elif option_class.band_state:
        raise Refusal(rules.LIMIT_STATE, f"no series opens while its stock is in {option_class.band_state}")
    elif option_class.settings.full_opening and not command.regardless:
        full_opening.abandon(series)
        full_opening.begin(series)
    else:
        full_opening.open_regardless(series)


def delist_series(state: State, command: DelistSeries) -> None:
    """The strategies that have it as a leg go with it."""
    series = state.listed_series(command.symbol)
    option_class = series.option_class
    away = sum([route.quantity for route in option_class.routes.values() if route.order.book is series])
    if away:
        raise Refusal(
            ENTRY,
            f"{series.instrument} has {away:,} contracts at away markets; "
            "halt it, and delist it once they are accounted for",
        )
    books = _books_on(series)
    _stop_trading(series, books, rules.SERIES_DELISTED)
    for book in books:
        for order in in_time_order(book.orders()):
            cancel(order, rules.SERIES_DELISTED)
    settle(state)
    full_opening.abandon(series)
    quote_table.drop_every_row(series)
    delist(option_class, books)


def _books_on(series: SeriesBook) -> list[Book]:
    """Its own, and those of the strategies that have it as a leg."""
    books: list[Book] = [series]
    for strategy in series.option_class.strategies.values():
        if any(leg.book is series for leg in strategy.legs):
            books.append(strategy)
    return books


def _stop_trading(series: SeriesBook, books: list[Book], rule: str) -> None:
    """As `trading_day.stop_trading` does for a class."""
    running = running_in(books)
    end_paired_auctions(running)
    full_opening.hold(series)
    end_timers(series)
    for book in books:
        book.touch()
        _pull_quotes(book, rule)
    end_complex_auctions(running)


def _pull_quotes(book: Book, rule: str) -> None:
    state = book.state
    for name in sorted(state.members):
        quote = book.quote_of(state.members[name])
        if quote is None:
            continue
        as_written = quote.bid.instrument
        for side in (quote.bid, quote.ask):
            if side.tag and side.open:
                report_cancelled_side(side, BY_EXCHANGE)
        if risk.pull_quote(book, state.members[name]):
            state.emit(QuotesPulled(name, book.option_class.underlying, rule, as_written))
