"""Settles what no one cell can, by letting one column check another. Ambiguity raises ValueError."""

import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import pairwise
from statistics import median
from typing import Final

from strikebook.cluster.chain import cells, symbols
from strikebook.model.instruments import MAX_STRIKE_MILLS, parse_series

Values = dict[str, str]  # the text of one series' cells, by role

_ROUND_MILLS: Final = 250  # nearly every strike is a multiple of a quarter
_RARE_DOLLARS: Final = 10_000  # only a few indexes have strikes this high
# An option's price moves by at most a dollar for each dollar of strike, and by about that when in the money.
_TOO_STEEP_FOR_MILLS: Final = 0.005
_ENOUGH_STEPS: Final = 3


def day_comes_first(sample: list[Values]) -> bool | None:
    """Whether the file writes 1 February as 01/02, or None if nothing tells.

    The symbols' own expiries decide, then days that do not exist, then weekends, and last that a quote
    cannot be dated after its expiry.
    """
    orders = {False, True}
    for values in sample:
        if all(readings := cells.readings(values.get("expiry", ""))) and (stated := _symbol_expiry(values)):
            orders &= {order for order in orders if readings[order] == stated} or orders
    if len(orders) == 1:
        return orders.pop()
    written = {values[role] for values in sample for role in ("expiry", "quote_date") if role in values}
    if (order := cells.day_comes_first(written)) is not None:
        return order
    for values in sample:
        if all(quoted := cells.readings(values.get("quote_date", ""))):
            orders = {order for order in orders if not _after_expiry(quoted[order], values, order)}
    return orders.pop() if len(orders) == 1 else None


def strikes_in_thousandths(sample: list[Values], commas: bool) -> bool | None:
    """Whether 47500 stands for 47.50. None if they could be either, and dollars are the likelier."""
    strikes = {strike for values in sample if (strike := _number(values, "strike", commas))}
    if not strikes or any(strike % 1 for strike in strikes):
        return False
    if max(strikes) > MAX_STRIKE_MILLS / 1000 and min(strikes) >= _ROUND_MILLS:
        return True
    if 5 * sum(strike % _ROUND_MILLS == 0 for strike in strikes) < 4 * len(strikes):
        return False
    stocks = (_number(values, role, commas) for values in sample for role in ("stock_price", "stock_bid"))
    if stock := next(filter(None, stocks), None):
        return median(strikes) / stock > math.sqrt(1000)
    slopes = [abs(slope) for slope in _slopes(sample, commas)]
    if slopes and max(slopes) > _TOO_STEEP_FOR_MILLS:
        return False
    if slopes and max(slopes) > _TOO_STEEP_FOR_MILLS / 25:
        return True
    if max(strikes) >= _RARE_DOLLARS:
        raise ValueError(
            f"the strike {max(strikes):.0f} may be in dollars or in thousandths, and no price tells which; "
            "add an `underlying_price` column"
        )
    return None


def left_is_calls(left: list[Values], right: list[Values], commas: bool) -> bool | None:
    """Calls get cheaper as the strike rises, and puts dearer. None if too few prices tell."""
    falling = []
    for half in (left, right):
        slopes = [slope for slope in _slopes(half, commas) if slope]
        share = sum(slope < 0 for slope in slopes) / max(len(slopes), 1)
        falling.append(None if len(slopes) < _ENOUGH_STEPS or 0.2 < share < 0.8 else share > 0.5)
    if None in falling:
        return None
    if falling[0] == falling[1]:
        raise ValueError(
            "the two pairs of bid and ask move the same way with the strike, so they are not calls and "
            "puts; remove one pair"
        )
    return falling[0]


def _slopes(sample: list[Values], commas: bool) -> Iterator[float]:
    """The change in the offer for each unit of strike, between neighbours of one expiry and type."""
    ladders: dict[tuple[str | None, ...], dict[float, float]] = {}
    for values in sample:
        strike, ask = (_number(values, role, commas) for role in ("strike", "ask"))
        if strike and ask:
            key = tuple(map(values.get, ("root", "underlying", "expiry", "type", "quote_date", "heading")))
            ladders.setdefault(key, {})[strike] = ask
    for ladder in ladders.values():
        for (low, low_ask), (high, high_ask) in pairwise(sorted(ladder.items())):
            yield (high_ask - low_ask) / (high - low)


def _number(values: Values, role: str, commas: bool) -> float | None:
    with suppress(KeyError, ValueError):
        return float(cells.number(values[role], role, commas))
    return None


def _symbol_expiry(values: Values) -> date | None:
    with suppress(ValueError):
        if series := symbols.osi_symbol(values.get("symbol", "")):
            return parse_series(series).expiry
    return None


def _after_expiry(day: date | None, values: Values, day_first: bool) -> bool:
    with suppress(ValueError):
        expiry = _symbol_expiry(values) or cells.expiry(values.get("expiry", ""), day_first)
        return day is not None and day > expiry
    return False
