"""The words and numbers that users write, and their checked, exact forms."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Literal

from strikebook.client.errors import InvalidRequestError
from strikebook.model.instruments import (
    Series,
    check_stock,
    format_strategy,
    is_stock,
    is_strategy,
    parse_series,
    parse_strategy,
)
from strikebook.model.prices import parse_duration, parse_price

Side = Literal["buy", "sell"]
Origin = Literal["customer", "procustomer", "firm", "broker", "mm", "awaymm"]
TimeInForce = Literal["day", "gtc", "opg", "ioc", "fok", "aoc"]
Price = Decimal | str | int | float  # in dollars; a float is read as it prints, and never rounded
Duration = str | int  # text such as "500ms", or nanoseconds

_MAX_WHOLE = 10**15


def option(
    underlying: str, expiry: date | str, right: Literal["call", "put"], strike: Price, *, mini: bool = False
) -> str:
    """The OSI symbol of a series: `option("SPY", "2027-01-15", "call", 600)` is `SPY270115C00600000`."""
    is_call = choice("right", right, {"call": 1, "put": 0}) == 1
    try:
        day = expiry if isinstance(expiry, date) else date.fromisoformat(expiry)
        mills = Decimal(str(strike)) * 1000
        if mills % 1:
            raise ValueError(f"the strike {strike} is finer than 0.001")
        return Series(underlying, day, is_call, int(mills), mini).symbol
    except InvalidOperation:
        raise InvalidRequestError(f"{strike!r} is not a strike price") from None
    except ValueError as error:
        raise InvalidRequestError(str(error)) from None


def strategy(*legs: tuple[int, str]) -> str:
    """Names a set of legs, each a signed ratio and an OSI symbol. A stock leg is `(100, "SPY")`."""
    if not legs or not all(len(leg) == 2 and isinstance(leg[1], str) for leg in legs):
        raise InvalidRequestError("a strategy needs legs, such as (1, bought), (-1, sold)")
    return instrument_name(format_strategy((ratio, symbol.replace(" ", "")) for ratio, symbol in legs))


@lru_cache(maxsize=1 << 16)
def instrument_name(instrument: str) -> str:
    """A series or a strategy as the exchange writes it: with no padding in any OSI symbol."""
    try:
        if not (isinstance(instrument, str) and is_strategy(instrument)):
            return parse_series(str(instrument)).symbol
        legs = parse_strategy(instrument)
        for _, symbol in legs:
            (check_stock if is_stock(symbol) else parse_series)(symbol)
        return format_strategy(legs)
    except ValueError as error:
        raise InvalidRequestError(str(error)) from None


@lru_cache(maxsize=1 << 16, typed=True)
def to_cents(price: Price) -> int:
    try:
        return parse_price(f"{price:f}" if isinstance(price, Decimal) else str(price))
    except ValueError as error:
        hint = "; floats drift, so use Decimal or text" if isinstance(price, float) else ""
        raise InvalidRequestError(f"{error}{hint}") from None


@lru_cache(maxsize=1 << 16)
def to_dollars(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


def to_ns(duration: Duration) -> int:
    if not isinstance(duration, str):
        return whole("a duration in nanoseconds", duration)
    try:
        return parse_duration(duration)
    except ValueError as error:
        raise InvalidRequestError(str(error)) from None


def whole(name: str, value: int) -> int:
    """Whether the number is in range is for the exchange to say."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not 0 <= value < _MAX_WHOLE:
        raise InvalidRequestError(f"{name} must be a whole number that is not negative, not {value!r}")
    return int(value)


def choice(name: str, word: str, choices: Mapping[str, int]) -> int:
    try:
        return choices[word]
    except KeyError:
        raise InvalidRequestError(f"{name} must be one of {', '.join(choices)}, not {word!r}") from None


def check_option_names(options: Mapping[str, object], known: frozenset[str]) -> None:
    """A misspelt option would otherwise be dropped, and the request made without it."""
    if not known.issuperset(options):
        unknown = min(options.keys() - known)
        raise InvalidRequestError(f"there is no option {unknown!r}; there are {', '.join(sorted(known))}")


def opposite(side: Side) -> Side:
    return "sell" if side == "buy" else "buy"
