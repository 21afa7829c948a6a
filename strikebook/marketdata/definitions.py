"""How MIAX's binary protocols define a series and a strategy: the fields that follow the time."""
# Compiled with mypyc.

from typing import Final

from strikebook.marketdata import binary_layouts as layouts
from strikebook.model.instruments import parse_series
from strikebook.model.prices import parse_price
from strikebook.model.settings import DEFAULTS
from strikebook.sesm.packets import padded

_INCREMENTS: Final = {"penny": b"P", "penny-nickel": b"N", "nickel-dime": b"D"}
_OPENS: Final = b"09:30:00"
_FIRST_MARKET_TO_OPEN: Final = b"E"
_SERIES_ACTIVE_AT: Final = 52
_STRATEGY_ACTIVE_AT: Final = 15


def setting(settings: dict[str, str], name: str) -> str:
    """A class that an earlier release announced lacks the later settings."""
    return settings.get(name) or DEFAULTS[name]


def underlying_symbol(option_class: str, settings: dict[str, str]) -> str:
    stock = setting(settings, "underlying")
    return option_class if stock == "root" else stock


def series_fields(number: int, symbol: str, settings: dict[str, str], close: str, active: bool) -> bytes:
    """`close` is HH:MM:SS in New York."""
    series = parse_series(symbol)
    increment = _INCREMENTS[setting(settings, "ticks")]
    return layouts.SERIES.pack(
        number, padded(underlying_symbol(series.underlying, settings), 11), padded(series.root, 6),
        series.expiry.strftime("%Y%m%d").encode(), series.strike_mills * 10, b"C" if series.is_call else b"P",
        _OPENS, close.encode(), b"N", b"N", _activity(active), increment, increment, _FIRST_MARKET_TO_OPEN,
        parse_price(setting(settings, "priority-width")) * layouts.UNITS_PER_CENT,
    )  # fmt: skip


def strategy_fields(
    number: int, underlying: str, legs: list[tuple[int, int]], active: bool, is_new: bool
) -> bytes:
    """A leg is a signed ratio and a product, 0 for stock. It is empty if a ratio does not fit in two bytes."""
    if any(abs(ratio) > layouts.MAX_U2 for ratio, _ in legs):
        return b""
    head = layouts.STRATEGY.pack(
        number, padded(underlying, 11), _activity(active), b"N" if is_new else b"U", len(legs)
    )
    return head + b"".join(
        [layouts.LEG.pack(product, abs(ratio), layouts.side_letter(ratio)) for ratio, product in legs]
    )


def is_active(fields: bytes, is_strategy: bool) -> bool:
    return fields[_STRATEGY_ACTIVE_AT if is_strategy else _SERIES_ACTIVE_AT] == ord("A")


def made_inactive(fields: bytes, is_strategy: bool) -> bytes:
    if is_strategy:
        return fields[:_STRATEGY_ACTIVE_AT] + b"I\0U" + fields[_STRATEGY_ACTIVE_AT + 3 :]
    return fields[:_SERIES_ACTIVE_AT] + b"I" + fields[_SERIES_ACTIVE_AT + 1 :]


def _activity(active: bool) -> bytes:
    return b"A" if active else b"I"
