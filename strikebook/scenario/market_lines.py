"""The scenario lines that list things, quote, move the clock, or act for the operator."""

from datetime import date

from strikebook.marketdata.quotes import command_of as check_quote
from strikebook.model import commands, system_commands, terms
from strikebook.model.instruments import Series, check_underlying, format_strategy
from strikebook.model.prices import parse_duration, parse_size, parse_stock_price
from strikebook.model.settings import ClassSettings
from strikebook.scenario.script import Away, Broker, Names, NextDay, Wait
from strikebook.scenario.words import Words, looked_up, quoted

_STOCK_UNITS_PER_MILL = 10
_MAX_WAIT_NS = 10**17  # about three years


def option_class(words: Words, names: Names) -> system_commands.ConfigureClass:
    name = words.take("the class's symbol")
    underlying = names.classes.get(name, name.upper())
    check_underlying(underlying)
    changes = words.settings()
    names.settings[underlying] = names.settings.get(underlying, ClassSettings()).changed(changes)
    names.classes[name] = underlying
    if stock_symbol := names.settings[underlying].underlying:
        names.classes.setdefault(stock_symbol, stock_symbol)
    return system_commands.ConfigureClass(underlying, changes)


def series(words: Words, names: Names) -> system_commands.ListSeries:
    name = _new_instrument(words, names)
    underlying = _class(words, names)
    expiry = _date(words.take("the expiry"))
    is_call = words.choice("the type", {"call": True, "put": False})
    mills, finer = divmod(parse_stock_price(words.take("the strike")), _STOCK_UNITS_PER_MILL)
    if finer:
        raise ValueError("a strike has three decimals at most")
    symbol = Series(underlying, expiry, is_call, mills, words.take_if("mini")).symbol
    words.end()
    names.instruments[name] = symbol
    return system_commands.ListSeries((symbol,))


def strategy(words: Words, names: Names) -> None:
    name = _new_instrument(words, names)
    legs: list[tuple[int, str]] = []
    while words or not legs:
        ratio = words.take("a leg, such as +1 C50,")
        if not ratio.lstrip("+-").isascii() or not ratio[ratio[0] in "+-" :].isdigit() or len(ratio) > 9:
            raise ValueError(f"{quoted(ratio)} is not a ratio such as +1 or -2")
        leg = words.take("the leg's series")
        symbol = (
            names.classes[leg]
            if leg in names.classes and leg not in names.instruments
            else _series(leg, names)
        )
        legs.append((int(ratio), symbol))
    names.instruments[name] = format_strategy(legs)


def quote(words: Words, names: Names) -> commands.MassQuote:
    maker = words.name("the Market Maker")
    instrument = looked_up(words.take("the instrument"), "instrument", names.instruments)
    (bid_size, bid), (ask_size, ask) = words.side(), words.side()
    names.parties.add(maker)
    return commands.MassQuote(maker, ((instrument, bid, bid_size, ask, ask_size),))


def away(words: Words, names: Names) -> Away:
    market = words.name("the away market")
    symbol = _series(words.take("the series"), names)
    (bid_size, bid), (ask_size, ask) = words.side(), words.side()
    check_quote((market, symbol, bid, bid_size, ask, ask_size))
    fills = None
    if words:
        word = words.take("fills=N")
        if not word.lower().startswith("fills="):
            raise ValueError(f"{quoted(word)} is not fills=N")
        fills = parse_size(word.partition("=")[2])
    names.parties.add(market)
    return Away(system_commands.AwayQuote(market, symbol, bid, bid_size, ask, ask_size), fills)


def stock(words: Words, names: Names) -> system_commands.StockQuote:
    underlying = _class(words, names)
    bid, ask = words.price_or("-", parse_stock_price), words.price_or("-", parse_stock_price)
    lower = upper = 0
    paused = False
    for word in words.rest():
        key, _, bands = word.lower().partition("=")
        if key == "bands" and bands.count(",") == 1:
            lower, upper = map(parse_stock_price, bands.split(","))
        elif word.lower() == "paused":
            paused = True
        else:
            raise ValueError(f"{quoted(word)} is not bands=LOWER,UPPER or paused")
    check_quote((underlying, bid or 0, ask or 0, (lower, upper, paused)))
    return system_commands.StockQuote(underlying, bid or 0, ask or 0, lower, upper, paused)


def broker(words: Words, names: Names) -> Broker:
    return Broker(words.choice("what the broker does", {"fills": True, "fails": False}))


def wait(words: Words, names: Names) -> Wait:
    ns = parse_duration(" ".join([words.take("the duration"), *words.rest()]))
    if ns > _MAX_WAIT_NS:
        raise ValueError("a wait may be three years at most")
    return Wait(ns)


def halt(words: Words, names: Names) -> system_commands.Halt:
    return system_commands.Halt(_class(words, names))


def open_class(words: Words, names: Names) -> system_commands.Open:
    return system_commands.Open(_class(words, names), words.take_if("regardless"))


def close(words: Words, names: Names) -> system_commands.Close:
    underlying = _class(words, names)
    return system_commands.Close(underlying, _date(words.take("the date")).isoformat() if words else "")


def next_day(words: Words, names: Names) -> NextDay:
    day = _date(words.take("the trading date"))
    if not 2000 <= day.year <= 2099:
        raise ValueError(f"{day} is not between the years 2000 and 2099")
    if names.dates and day.isoformat() <= names.dates[-1]:
        raise ValueError(f"the trading date is {names.dates[-1]} already, and only moves forward")
    names.dates.append(day.isoformat())
    return NextDay(day.isoformat())


def delist(words: Words, names: Names) -> system_commands.DelistClass:
    return system_commands.DelistClass(_class(words, names))


def halt_series(words: Words, names: Names) -> system_commands.HaltSeries:
    return system_commands.HaltSeries(_series(words.take("the series"), names))


def open_series(words: Words, names: Names) -> system_commands.OpenSeries:
    return system_commands.OpenSeries(_series(words.take("the series"), names), words.take_if("regardless"))


def delist_series(words: Words, names: Names) -> system_commands.DelistSeries:
    return system_commands.DelistSeries(_series(words.take("the series"), names))


def withdraw(words: Words, names: Names) -> system_commands.Withdraw:
    return system_commands.Withdraw(words.name("the member"), _class(words, names), False)


def kill(words: Words, names: Names) -> system_commands.BlockMember:
    return system_commands.BlockMember(words.name("the member"), True)


def revive(words: Words, names: Names) -> system_commands.BlockMember:
    return system_commands.BlockMember(words.name("the member"), False)


def disconnect(words: Words, names: Names) -> commands.Disconnect:
    return commands.Disconnect(words.name("the member"))


def mass_cancel(words: Words, names: Names) -> commands.MassCancel:
    member, underlying = words.name("the member"), _class(words, names)
    which = (
        words.choice("the orders", {"day": terms.DAY, "gtc": terms.GTC}) if words else terms.ANY_TIME_IN_FORCE
    )
    return commands.MassCancel(member, underlying, which)


def pull(words: Words, names: Names) -> commands.CancelQuotes:
    maker, name = words.name("the Market Maker"), words.take("the class or instrument")
    if name in names.classes and name not in names.instruments:
        return commands.CancelQuotes(maker, names.classes[name])
    return commands.CancelQuotes(maker, "", looked_up(name, "instrument", names.instruments))


def risk(words: Words, names: Names) -> commands.SetRisk:
    maker, underlying = words.name("the Market Maker"), _class(words, names)
    percent = parse_size(words.take("the percentage").removesuffix("%"))
    return commands.SetRisk(maker, underlying, percent, wait(words, names).ns)


def reset_risk(words: Words, names: Names) -> commands.ResetRisk:
    return commands.ResetRisk(words.name("the Market Maker"), _class(words, names))


def _class(words: Words, names: Names) -> str:
    return looked_up(words.take("the class"), "class", names.classes)


def _series(name: str, names: Names) -> str:
    symbol = looked_up(name, "series", names.instruments)
    if " " in symbol:
        raise ValueError(f"{name} is a strategy, not a series")
    return symbol


def _new_instrument(words: Words, names: Names) -> str:
    name = words.name("the name")
    if name in names.instruments:
        raise ValueError(f"the name {name} is already in use")
    return name


def _date(word: str) -> date:
    try:
        return date.fromisoformat(word)
    except ValueError:
        raise ValueError(f"{quoted(word)} is not a date such as 2027-01-15") from None
