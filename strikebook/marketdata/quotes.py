"""The protocol by which away markets' quotes reach the feed, and the checks that both of its ends make.

    source: [version, "login", name, password]         feed: [version, "welcome"] or [version, "refused", why]
    source: [version, "quotes", number, entries, {market: whether it is up}]
    feed:   [version, "ack", number, problems] or [version, "who", number], which asks for a login

An entry is [market, series, bid, bid size, ask, ask size] in cents, or [stock, bid, ask] in units of 0.0001.
A stock's entry may end with its Limit Up-Limit Down state: [lower band, upper band, whether it is paused].
A batch with no entries is a heartbeat.
"""
# Compiled with mypyc.

from typing import Any, Final

from strikebook.model.prices import format_price, format_stock_price
from strikebook.model.system_commands import AwayQuote, StockQuote
from strikebook.model.terms import MAX_PRICE, MAX_SIZE

LOGIN: Final = "login"
WELCOME: Final = "welcome"
REFUSED: Final = "refused"
QUOTES: Final = "quotes"
ACK: Final = "ack"
WHO: Final = "who"

STALE_CAUSE: Final = "quotes"  # of a MarketStatus that is about quotes, not the router's session

MAX_ENTRIES: Final = 1000
MAX_MESSAGE_BYTES: Final = 256 << 10
MAX_STOCK_UNITS: Final = 9_999_999_999
_MAX_NAME_CHARS: Final = 64


def command_of(entry: object) -> AwayQuote | StockQuote:
    """Raises ValueError."""
    if isinstance(entry, tuple) and len(entry) == 6:
        series = _name(entry[1])
        bid_size, ask_size = _size(series, entry[3]), _size(series, entry[5])
        bid, ask = _price(series, entry[2], bid_size), _price(series, entry[4], ask_size)
        return AwayQuote(_name(entry[0]), series, bid, bid_size, ask, ask_size)
    if isinstance(entry, tuple) and len(entry) in (3, 4):
        stock = _name(entry[0])
        lower, upper, paused = _bands(stock, entry[3]) if len(entry) == 4 else (0, 0, False)
        bid, ask = _stock_price(stock, entry[1]), _stock_price(stock, entry[2])
        return StockQuote(stock, bid, ask, lower, upper, paused)
    raise ValueError("an entry is [market, series, bid, bid size, ask, ask size] or [stock, bid, ask]")


def _bands(stock: str, value: Any) -> tuple[int, int, bool]:
    if type(value) is not tuple or len(value) != 3 or type(value[2]) is not bool:
        raise ValueError(f"{stock}: a stock's bands are [lower, upper, whether it is paused]")
    lower, upper = _stock_price(stock, value[0]), _stock_price(stock, value[1])
    if lower > upper:
        raise ValueError(f"{stock}: the lower band is above the upper")
    return lower, upper, value[2]


def _name(value: Any) -> str:
    if type(value) is not str or not 0 < len(value) <= _MAX_NAME_CHARS:
        raise ValueError(f"a market or a symbol is text of 1 to {_MAX_NAME_CHARS} characters")
    return value


def _size(series: str, value: Any) -> int:
    if type(value) is not int or not 0 <= value <= MAX_SIZE:
        raise ValueError(f"{series}: a size is a whole number from 0 to {MAX_SIZE:,}")
    return value


def _price(series: str, value: Any, size: int) -> int:
    if size == 0:
        return 0
    if type(value) is not int or not 0 < value <= MAX_PRICE:
        limit = format_price(MAX_PRICE)
        raise ValueError(f"{series}: a side with a size needs a price from 0.01 to {limit}, in whole cents")
    return value


def _stock_price(stock: str, value: Any) -> int:
    if type(value) is not int or not 0 <= value <= MAX_STOCK_UNITS:
        raise ValueError(f"{stock}: a stock's price is from 0 to {format_stock_price(MAX_STOCK_UNITS)}")
    return value
