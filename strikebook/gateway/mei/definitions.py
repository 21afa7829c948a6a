"""Tells makers of the matcher's classes, series and strategies, and of each change in them."""

from typing import Final

from strikebook.gateway.mei import arm, protection
from strikebook.gateway.mei.catalogue import ListedClass
from strikebook.gateway.mei.maker import EVERYTHING, Maker
from strikebook.gateway.mei.port import Port
from strikebook.marketdata.definitions import series_fields, setting, strategy_fields
from strikebook.mei import codes, layouts
from strikebook.model.bulk import Numbered
from strikebook.model.instruments import is_strategy, parse_strategy
from strikebook.sesm.packets import padded

_BY_STAFF: Final = b"M"


def everything(port: Port) -> list[bytes]:
    """What a session begins with. Series come before the strategies that name them."""
    instruments = sorted(port.catalogue.numbers, key=is_strategy)
    defined = [_definition(port, each, True, True) for each in instruments]
    return [*filter(None, defined), *(_status(port, each) for each in port.catalogue.classes.values())]


def bar(port: Port, maker: Maker) -> None:
    member = maker.member
    maker.barred = tuple(
        name for name in port.catalogue.classes if not (member and member.makes_market_in(name))
    )


def configure(port: Port, name: str, settings: dict[str, str]) -> None:
    """Series are defined again if the settings change what a definition says."""
    is_new = name not in port.catalogue.classes
    told = port.catalogue.instruments_of(name) if port.makers else []
    series = [each for each in told if not is_strategy(each)]
    before = [_definition(port, each, True, True) for each in series[:1]]
    listed = port.catalogue.configure(name, settings)
    if before != [_definition(port, each, True, True) for each in series[:1]]:
        for each in series:
            _announce(port, each, True, False)
    if is_new:
        for maker in port.makers.values():
            bar(port, maker)
            arm.restate(port, maker, [listed])


def change_status(port: Port, name: str, status: str) -> None:
    listed = _class(port, name)
    was_interrupted = listed.interrupted
    port.catalogue.set_status(listed, status)
    port.announce(_status(port, listed))
    if listed.interrupted and not was_interrupted:
        for maker in port.makers.values():
            protection.impose(port, maker, listed, EVERYTHING, codes.BY_HALT)


def number(port: Port, event: Numbered) -> None:
    """The matcher repeats its numbers to whoever asks, and only those that are new are passed on."""
    _class(port, event.underlying)
    known = port.catalogue.numbers
    pairs = [
        pair for pair in zip(event.instruments, event.numbers, strict=True) if known.get(pair[0]) != pair[1]
    ]
    delist(port, [instrument for instrument, _ in pairs])
    for instrument, given in sorted(pairs, key=lambda pair: is_strategy(pair[0])):
        port.catalogue.add(instrument, given)
        _announce(port, instrument, True, True)


def delist(port: Port, instruments: list[str]) -> None:
    numbered = [each for each in instruments if each in port.catalogue.numbers]
    for instrument in sorted(numbered, key=is_strategy, reverse=True):
        _announce(port, instrument, False, False)
        port.catalogue.remove(instrument)


def remove_class(port: Port, name: str) -> None:
    delist(port, port.catalogue.instruments_of(name))
    port.catalogue.remove_class(name)


def _class(port: Port, name: str) -> ListedClass:
    """A class is unknown only if the matcher's first records were gone before this store began."""
    if name not in port.catalogue.classes:
        port.catalogue.configure(name, port.configured_settings.get(name, {}))
        for maker in port.makers.values():
            bar(port, maker)
    return port.catalogue.classes[name]


def _announce(port: Port, instrument: str, active: bool, is_new: bool) -> None:
    if port.makers and (message := _definition(port, instrument, active, is_new)):
        port.announce(message)


def _status(port: Port, listed: ListedClass) -> bytes:
    now, underlying = port.time_of_day(), padded(listed.stock, layouts.UNDERLYING_BYTES)
    expected = now if listed.letter in (codes.OPENS, codes.REOPENS) else 0
    return layouts.CLASS_STATUS.pack(b"UN", now, underlying, listed.letter, _BY_STAFF, expected)


def _definition(port: Port, instrument: str, active: bool, is_new: bool) -> bytes:
    """Empty for a strategy that the layout cannot hold."""
    listed, numbers = port.catalogue.class_of(instrument), port.catalogue.numbers
    if is_strategy(instrument):
        legs = [(ratio, numbers.get(symbol, 0)) for ratio, symbol in parse_strategy(instrument)]
        kind, body = b"SC", strategy_fields(numbers[instrument], listed.stock, legs, active, is_new)
    else:
        close = port.closing_time(port.trading_date, setting(listed.settings, "close-time"))
        kind, body = b"SU", series_fields(numbers[instrument], instrument, listed.settings, close, active)
    return body and layouts.NOTICE.pack(kind, port.time_of_day()) + body
