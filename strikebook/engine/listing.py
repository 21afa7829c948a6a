"""Listing classes and series, and changing a class's settings."""
# Compiled with mypyc.

from strikebook.engine.auctions.interruptions import meet_moved_bid
from strikebook.engine.book import Book
from strikebook.engine.option_class import OptionClass
from strikebook.engine.products import announce
from strikebook.engine.protections import bounds
from strikebook.engine.rules import Refusal
from strikebook.engine.series import SeriesBook
from strikebook.engine.state import State
from strikebook.model.instruments import Series, check_underlying, parse_series
from strikebook.model.market_events import ClassUpdated, Delisted, StatusChanged
from strikebook.model.refusals import ENTRY
from strikebook.model.settings import ClassSettings, check_names
from strikebook.model.system_commands import ConfigureClass, ListSeries


def configure_class(state: State, command: ConfigureClass) -> None:
    option_class = state.classes.get(command.underlying)
    try:
        check_underlying(command.underlying)
        check_names(command.settings, state.revision)
        settings = (ClassSettings() if option_class is None else option_class.settings).changed(
            command.settings
        )
    except ValueError as error:
        raise Refusal(ENTRY, str(error)) from None
    if option_class is None:
        option_class = OptionClass(state, command.underlying, settings)
        if option_class.stock_symbol in state.by_stock:
            option_class.set_status(state.by_stock[option_class.stock_symbol][0].status)
        state.add_class(option_class)
        share_stock_quote(option_class)
        announce_class(option_class)
        return
    if (settings.underlying or option_class.underlying) != option_class.stock_symbol:
        _change_underlying(option_class, settings)
    option_class.settings = settings
    _announce_settings(option_class)
    bounds.reassign(option_class)
    for book in option_class.books():
        book.touch()  # ticks move displayed prices, and the switches bring or remove derived orders
        if book.auction is not None and isinstance(book, SeriesBook):
            meet_moved_bid(book.auction)


def _change_underlying(option_class: OptionClass, settings: ClassSettings) -> None:
    """The strategies that name the old stock go, so none may have interest."""
    state = option_class.state
    if option_class.stock_strategies:
        raise Refusal(
            ENTRY,
            f"cancel the stock-option orders in {option_class.underlying} before its underlying changes",
        )
    for other in state.by_stock.get(settings.underlying or option_class.underlying, []):
        if other.status != option_class.status:
            raise Refusal(
                ENTRY,
                f"{option_class.underlying} is {option_class.status} and {other.underlying} is {other.status}; "
                "halt both before they share an underlying",
            )
    delist(option_class, [strategy for strategy in option_class.strategies.values() if strategy.shares])
    option_class.settings = settings
    option_class.stock_bid = option_class.stock_ask = 0
    option_class.band_state, option_class.awaits_stock = "", False
    state.index_stocks()
    share_stock_quote(option_class)


def share_stock_quote(newcomer: OptionClass) -> None:
    for other in newcomer.state.by_stock[newcomer.stock_symbol]:
        if other is not newcomer:
            newcomer.stock_bid, newcomer.stock_ask = other.stock_bid, other.stock_ask
            newcomer.band_state, newcomer.awaits_stock = other.band_state, other.awaits_stock


def list_series(state: State, command: ListSeries) -> None:
    try:
        wanted = [parse_series(symbol) for symbol in command.symbols]
    except ValueError as error:
        raise Refusal(ENTRY, str(error)) from None
    classes = [state.option_class(series.underlying) for series in wanted]
    listed: dict[OptionClass, list[Book]] = {}
    expired: list[str] = []
    for option_class, series in zip(classes, wanted, strict=True):
        if option_class.has_expired(series.expiry):
            expired.append(series.symbol)
        elif state.series_named(series.symbol) is None:
            book = add_series(option_class, series)
            if not option_class.is_open:
                book.touch()  # so that the feeds show it as not trading
            listed.setdefault(option_class, []).append(book)
    for option_class, books in listed.items():
        announce(option_class, books)
    if expired:
        which = (
            f"{expired[0]} has" if len(expired) == 1 else f"{expired[0]} and {len(expired) - 1:,} more have"
        )
        raise Refusal(ENTRY, f"{which} expired, and cannot be listed")


def add_series(option_class: OptionClass, series: Series) -> SeriesBook:
    book = SeriesBook(option_class, series)
    bounds.assign(book)
    option_class.series[series.symbol] = book
    book.expired = option_class.has_expired(series.expiry)
    return book


def delist(option_class: OptionClass, books: list[Book]) -> None:
    if not books:
        return
    state = option_class.state
    for book in books:
        option_class.strategies.pop(book.instrument, None)
        option_class.series.pop(book.instrument, None)
        if state.products is not None:
            state.products.release(book)
    state.spellings.clear()
    state.emit(Delisted(option_class.underlying, tuple([book.instrument for book in books])))


def announce_class(option_class: OptionClass) -> None:
    _announce_settings(option_class)
    option_class.state.emit(StatusChanged(option_class.underlying, option_class.status))


def _announce_settings(option_class: OptionClass) -> None:
    public = {name: value for name, value in option_class.settings_text().items() if name != "plmm"}
    option_class.state.emit(ClassUpdated(option_class.underlying, public))
