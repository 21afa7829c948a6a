"""Instruments are strings.

- A series is its OSI symbol with no padding: `SPY270115C00450000`. A mini's root ends in 7.
- A strategy is its legs with signed ratios: `+1 SPY270115C00450000 -2 SPY270115C00455000`.
  A stock leg is shares of the underlying: `+100 SPY`.

A class is named by its option root. That is also its underlying's symbol, unless its `underlying` setting gives
another, as BRK.B for the root BRKB.
"""
# Compiled with mypyc.

import re
from collections.abc import Iterable
from datetime import date
from typing import Final

MINI_MARK: Final = "7"
MAX_STRIKE_MILLS: Final = 99_999_999
MAX_INSTRUMENT_CHARS: Final = 600

_OSI_TAIL_CHARS: Final = 15
_UNDERLYING: Final = re.compile(r"[A-Z](?:[A-Z0-9]{0,4}[A-Z0-689])?")
_STOCK: Final = re.compile(r"[A-Z][A-Z0-9./-]{0,10}")
_OSI: Final = re.compile(r"([A-Z][A-Z0-9]{0,5}) *([0-9]{2})([0-9]{2})([0-9]{2})([CP])([0-9]{8})")
_RATIO: Final = re.compile(r"[+-][0-9]{1,9}")

Leg = tuple[int, str]  # signed ratio; series, or underlying for a stock leg


class Series:
    """What an OSI symbol says. The strike is in thousandths of a dollar."""

    def __init__(
        self, underlying: str, expiry: date, is_call: bool, strike_mills: int, mini: bool = False
    ) -> None:
        check_underlying(underlying)
        if mini and len(underlying) > 5:
            raise ValueError(
                f"{underlying} is too long to have minis: an OSI root has six characters at most"
            )
        if not 2000 <= expiry.year <= 2099:
            raise ValueError(f"the expiry {expiry} is not between the years 2000 and 2099")
        if not 0 < strike_mills <= MAX_STRIKE_MILLS:
            raise ValueError("a strike must be above 0 and below 100,000")
        self.underlying = underlying
        self.expiry = expiry
        self.is_call = is_call
        self.strike_mills = strike_mills
        self.mini = mini
        self.root = underlying + MINI_MARK if mini else underlying
        day = f"{expiry.year % 100:02d}{expiry.month:02d}{expiry.day:02d}"
        self.symbol = f"{self.root}{day}{'C' if is_call else 'P'}{strike_mills:08d}"


def parse_series(symbol: str) -> Series:
    """Reads an OSI symbol, padded or not. Raises ValueError."""
    found = _OSI.fullmatch(symbol)
    if found is None:
        raise ValueError(f"{symbol[:40]!r} is not an OSI symbol such as SPY270115C00450000")
    root: str = found[1]
    try:
        expiry = date(2000 + int(found[2]), int(found[3]), int(found[4]))
    except ValueError:
        raise ValueError(f"{symbol!r} has no real date as its expiry") from None
    return Series(
        root.removesuffix(MINI_MARK), expiry, found[5] == "C", int(found[6]), root.endswith(MINI_MARK)
    )


def check_underlying(symbol: str) -> None:
    if _UNDERLYING.fullmatch(symbol) is None:
        raise ValueError(
            f"{symbol[:40]!r} is not a class symbol: one to six capital letters or digits, "
            f"starting with a letter and not ending in {MINI_MARK}, which marks a mini"
        )


def check_stock(symbol: str) -> None:
    if _STOCK.fullmatch(symbol) is None:
        raise ValueError(
            f"{symbol[:40]!r} is not an underlying's symbol such as BRK.B: "
            "up to 11 capital letters, digits, dots, slashes or hyphens, starting with a letter"
        )


def is_strategy(instrument: str) -> bool:
    return instrument.startswith(("+", "-"))


def is_stock(symbol: str) -> bool:
    """Whether a leg's symbol is an underlying, not a series."""
    return len(symbol) <= _OSI_TAIL_CHARS


def underlying_of(instrument: str) -> str:
    """The class of a series or a strategy's first option leg, or a stock itself. It checks nothing."""
    symbol = instrument
    if is_strategy(instrument):
        symbol, _, rest = instrument.partition(" ")[2].partition(" ")
        if is_stock(symbol):
            second = rest.partition(" ")[2].partition(" ")[0]
            symbol = symbol if is_stock(second) else second
    return symbol if is_stock(symbol) else series_class(symbol)


def series_class(symbol: str) -> str:
    """The class of a series. It checks nothing."""
    return symbol[:-_OSI_TAIL_CHARS].removesuffix(MINI_MARK)


def format_strategy(legs: Iterable[Leg]) -> str:
    return " ".join([f"{'+' if ratio >= 0 else ''}{ratio} {symbol}" for ratio, symbol in legs])


def parse_strategy(instrument: str) -> list[Leg]:
    """The legs as written. Raises ValueError. Whether they may trade together is for the engine to say."""
    words = instrument[: MAX_INSTRUMENT_CHARS + 1].split(" ")
    if len(instrument) > MAX_INSTRUMENT_CHARS:
        raise ValueError(f"a strategy may be written in {MAX_INSTRUMENT_CHARS} characters at most")
    if len(words) % 2 or not all(_RATIO.fullmatch(word) for word in words[0::2]):
        raise ValueError("a strategy is pairs of a signed ratio and a symbol, such as '+1 SYMBOL -1 SYMBOL'")
    return [(int(words[at]), words[at + 1]) for at in range(0, len(words), 2)]
