"""Listing classes and series, and changing a class's settings."""
# Compiled with mypyc.

from strikebook.engine.book import Book
from strikebook.engine.option_class import OptionClass
from strikebook.engine.rules import Refusal
from strikebook.engine.series import SeriesBook
from strikebook.engine.state import State
from strikebook.model.instruments import Series, check_underlying, parse_series
from strikebook.model.market_events import ClassUpdated, Delisted, Listed, StatusChanged
from strikebook.model.refusals import ENTRY
from strikebook.model.settings import ClassSettings
from strikebook.model.system_commands import ConfigureClass, ListSeries


def configure_class(state: State, command: ConfigureClass) -> None:
    option_class = state.classes.get(command.underlying)
    try:
        check_underlying(command.underlying)
        settings = (ClassSettings() if option_class is None else option_class.settings).changed(
            command.settings
        )
    except ValueError as error:
        raise Refusal(ENTRY, str(error)) from None
    if option_class is None:
        option_class = state.classes[command.underlying] = OptionClass(state, command.underlying, settings)
        announce_class(option_class)
        return
    option_class.settings = settings
    _announce_settings(option_class)
    for book in option_class.books():
        book.touch()  # ticks move displayed prices, and the switches bring or remove derived orders


def list_series(state: State, command: ListSeries) -> None:
    try:
        wanted = [parse_series(symbol) for symbol in command.symbols]
    except ValueError as error:
        raise Refusal(ENTRY, str(error)) from None
    classes = [state.option_class(series.underlying) for series in wanted]
    listed: dict[str, list[str]] = {}
    for option_class, series in zip(classes, wanted, strict=True):
        if series.symbol not in state.series:
            book = add_series(option_class, series)
            if not option_class.is_open:
                book.touch()  # so that the feeds show it as not trading
            listed.setdefault(series.underlying, []).append(series.symbol)
    for underlying, symbols in listed.items():
        state.emit(Listed(underlying, tuple(symbols)))


def add_series(option_class: OptionClass, series: Series) -> SeriesBook:
    book = SeriesBook(option_class, series)
    option_class.series[series.symbol] = option_class.state.series[series.symbol] = book
    return book


def delist(option_class: OptionClass, books: list[Book]) -> None:
    if not books:
        return
    state = option_class.state
    for book in books:
        option_class.strategies.pop(book.instrument, None)
        option_class.series.pop(book.instrument, None)
        state.series.pop(book.instrument, None)
    state.spellings.clear()
    state.emit(Delisted(option_class.underlying, tuple([book.instrument for book in books])))


def announce_class(option_class: OptionClass) -> None:
    _announce_settings(option_class)
    option_class.state.emit(StatusChanged(option_class.underlying, option_class.status))


def _announce_settings(option_class: OptionClass) -> None:
    public = {name: value for name, value in option_class.settings.text.items() if name != "plmm"}
    option_class.state.emit(ClassUpdated(option_class.underlying, public))
