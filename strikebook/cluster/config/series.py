"""Gathers each class's series from the config's lists, grids and chains, and settles the trading date."""

import math
from dataclasses import replace
from datetime import date
from itertools import product
from pathlib import Path

from strikebook.cluster.calendar import exchange_calendar
from strikebook.cluster.chain import Chain, read_chain
from strikebook.cluster.config.faults import ConfigFault
from strikebook.cluster.config.schema import Exchange, OptionClass
from strikebook.cluster.listing import DEFAULT_SIZE, MAX_SERIES, ClassListing, Listing, SeriesQuote
from strikebook.cluster.pricing import call_value, half_spread
from strikebook.model.instruments import Series, parse_series, underlying_of
from strikebook.model.settings import ClassSettings
from strikebook.model.terms import MAX_PRICE


def gather(
    exchange: Exchange, folder: Path, extra: Chain | None
) -> tuple[Listing, date, list[str], list[Chain]]:
    """The listing, the trading date, notes for the user, and the chains that were read.

    A class in `extra` has only those series.
    """
    chains = [extra] if extra else []
    classes: dict[str, ClassListing] = {}
    calendar = exchange_calendar(exchange.calendar.holidays)
    moved: dict[date, date] = {}
    imported = extra.classes if extra else {}
    count = Listing(imported).series_count
    _check_count(
        count + sum(_grid_size(each) for name, each in exchange.classes.items() if name not in imported)
    )
    for name, listed in exchange.classes.items():
        on_trading_days = [calendar.expiry(day) for day in listed.expiries]
        moved |= {old: new for old, new in zip(listed.expiries, on_trading_days, strict=True) if old != new}
        classes[name] = _written(name, listed.model_copy(update={"expiries": on_trading_days}))
        if listed.chain and not (extra and name in extra.classes):
            chains.append(read_chain(folder / listed.chain, name, exchange.trading_date))
            if name not in chains[-1].classes:
                raise ConfigFault(("classes", name, "chain"), f"{listed.chain} has no series in {name}")
            classes[name] = _joined(classes[name], chains[-1].classes[name])
        count += 0 if name in imported else len(classes[name].series)
        _check_count(count)
    classes |= imported

    expiries = {
        quote.series: parse_series(quote.series).expiry for each in classes.values() for quote in each.series
    }
    stated = [chain.trading_date for chain in chains if chain.trading_date]
    today = exchange.trading_date or min([*(stated or [calendar.today()]), *expiries.values()])
    notes = [note for chain in chains for note in chain.notes]
    notes += [
        f"{old} is a holiday, so its series are listed to expire on {new}" for old, new in moved.items()
    ]
    if expired := sum(expiry < today for expiry in expiries.values()):
        if expired == len(expiries):
            raise ConfigFault(("trading_date",), f"every series expired before the trading date, {today}")
        notes.append(f"left out series that expired before {today}: {expired:,}")

    for name, found in classes.items():
        live = tuple(quote for quote in found.series if expiries[quote.series] >= today)
        listed = exchange.classes.get(name, OptionClass())
        if listed.volatility and name not in imported:
            settings = ClassSettings(exchange.settings | listed.settings)
            live = tuple(_modelled(quote, listed, settings, today) for quote in live)
        classes[name] = replace(found, series=live)
    return Listing(classes), today, notes, chains


def _grid_size(listed: OptionClass) -> int:
    """0 for a grid that is past the limit alone, which `_written` refuses by its name."""
    size = 2 * len(set(listed.expiries)) * len(set(listed.strikes))
    return size if size <= MAX_SERIES else 0


def _check_count(series_count: int) -> None:
    if series_count > MAX_SERIES:
        raise ConfigFault(("classes",), f"there are more than the limit of {MAX_SERIES:,} series")


def _written(name: str, listed: OptionClass) -> ClassListing:
    key = ("classes", name)
    if bool(listed.expiries) != bool(listed.strikes):
        raise ConfigFault(key, "`expiries` and `strikes` go together")
    if listed.volatility and not listed.stock_price:
        raise ConfigFault((*key, "volatility"), "needs `stock_price` too")
    if 2 * len(listed.expiries) * len(listed.strikes) > MAX_SERIES:
        raise ConfigFault((*key, "strikes"), f"these make more than the limit of {MAX_SERIES:,} series")
    for index, symbol in enumerate(listed.series):
        if underlying_of(symbol) != name:
            raise ConfigFault((*key, "series", index), f"{symbol} is not in class {name}", symbol)
    for strike in listed.strikes:
        if round(strike, 3) != strike:
            raise ConfigFault((*key, "strikes"), f"{strike} is not a multiple of 0.001")
    try:
        grid = [
            Series(name, expiry, is_call, round(strike * 1000)).symbol
            for expiry, is_call, strike in product(listed.expiries, (True, False), listed.strikes)
        ]
    except ValueError as error:
        raise ConfigFault((*key, "expiries"), str(error)) from None
    quotes = tuple(SeriesQuote(symbol) for symbol in dict.fromkeys([*listed.series, *grid]))
    price = listed.stock_price
    return ClassListing(quotes, max(price - 1, 1), price + 1) if price else ClassListing(quotes)


def _joined(written: ClassListing, chain: ClassListing) -> ClassListing:
    quotes = {quote.series: quote for quote in (*written.series, *chain.series)}
    return replace(written if written.stock_bid_cents else chain, series=tuple(quotes.values()))


def _modelled(quote: SeriesQuote, listed: OptionClass, settings: ClassSettings, today: date) -> SeriesQuote:
    """A quote around the Black-Scholes value, with no interest or dividends, where the config gives none."""
    if quote.bid_size or quote.ask_size or not listed.stock_price or not listed.volatility:
        return quote
    series = parse_series(quote.series)
    stock, strike = listed.stock_price, series.strike_mills / 10
    deviation = listed.volatility * math.sqrt(max((series.expiry - today).days, 1) / 365)
    call = call_value(stock, strike, deviation)
    value = round(call if series.is_call else call - stock + strike)
    half = half_spread(value)
    bid, ask = settings.round_to_tick(max(value - half, 0), -1), settings.round_to_tick(value + half, 1)
    if ask > MAX_PRICE:
        return quote
    return SeriesQuote(quote.series, bid, DEFAULT_SIZE if bid else 0, ask, DEFAULT_SIZE)
