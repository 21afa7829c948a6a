"""Class settings: what the rules leave to a Regulatory Circular, as config files and scenarios write them."""
# Compiled with mypyc.

from collections.abc import Callable
from datetime import time
from difflib import get_close_matches
from typing import Final, final

from strikebook.model.instruments import check_stock
from strikebook.model.prices import (
    NS_PER_MS,
    format_duration,
    format_price,
    parse_duration,
    parse_price,
    parse_size,
)
from strikebook.model.revisions import REVISION, TRADING_DAYS
from strikebook.model.terms import MAX_LEGS, MAX_PRICE, MAX_SIZE, NO_PROTECTION, ORIGINS

# Editions are cumulative, so they compare by number.
ORIGINAL: Final = 0
PILOT: Final = 1
LAST_PRIORITY_EDITION: Final = 2
NON_CONFORMING: Final = 3
EDITIONS: Final = ("original", "pilot", "last-priority", "non-conforming")

TICK_BREAK: Final = 300  # the wider tick starts at 3.00
TICKS: Final = {"penny": (1, 1), "penny-nickel": (1, 5), "nickel-dime": (5, 10)}
MAX_PROTECTION_TICKS: Final = 9_999

OFF: Final = -1  # of an amount for which zero is a value

# The protections and timers that a class opts in to. One that leaves them all alone does not announce them.
OPTIONAL: Final = {
    "preset": "none",
    "refresh-pause": "off",
    "opening": "simple",
    "opening-pause": "500ms",
    "opening-width": "5.00",
    "opening-range": "0.25",
    "imbalance-timer": "500ms",
    "imbalance-repeats": "3",
    "self-trade": "allow",
    "market-width": "5.00",
    "zero-bid-threshold": "off",
    "spread-variance": "off",
    "put-variance": "off",
    "parity-variance": "off",
    "strategy-protection": "off",
    "clep-period": "off",
}
_MIAX: Final = {
    "refresh-pause": "200ms",
    "opening": "full",
    "self-trade": "cancel",
    "zero-bid-threshold": "0.10",
    "spread-variance": "0.10",
    "put-variance": "0.10",
    "parity-variance": "0.10",
    "strategy-protection": "2.50",
    "clep-period": "200ms",
}
PRESETS: Final = {"none": {name: OPTIONAL[name] for name in _MIAX}, "miax": _MIAX}

DEFAULTS: Final = {
    "edition": "non-conforming",
    "ticks": "penny",
    "plmm": "none",
    "priority-width": "5.00",
    "protection": "5",
    "prime": "on",
    "solicit": "on",
    "cprime": "on",
    "complex": "on",
    "stock-option": "on",
    "prime-min": "1",
    "prime-max": "999999",
    "solicit-min": "500",
    "prime-period": "500ms",
    "prime-share": "40",
    "prime-share-sole": "50",
    "route-timer": "200ms",
    "max-legs": "8",
    "complex-origins": "all",
    "legging": "on",
    "derived": "off",
    "complex-period": "200ms",
    "urip": "60",
    "mpc": "0.25",
    "underlying": "root",
    "style": "american",
    "close-time": "16:00",
} | OPTIONAL


@final
class ClassSettings:
    """The defaults with `changes` applied; immutable. Raises ValueError, naming the setting."""

    def __init__(self, changes: dict[str, str] | None = None) -> None:
        text = resolved(changes or {})
        self.text = text
        self.edition = EDITIONS.index(_choice(text, "edition", EDITIONS))
        self.low_tick, self.high_tick = TICKS[_choice(text, "ticks", tuple(TICKS))]
        self.plmm = "" if text["plmm"].lower() == "none" else text["plmm"]
        self.priority_width = _price(text, "priority-width", 1, MAX_PRICE)
        self.protection = (
            NO_PROTECTION
            if text["protection"] == "off"
            else _count(text, "protection", 0, MAX_PROTECTION_TICKS)
        )
        self.prime = _switch(text, "prime")
        self.solicit = _switch(text, "solicit")
        self.cprime = _switch(text, "cprime")
        self.complex = _switch(text, "complex")
        self.stock_option = _switch(text, "stock-option")
        self.prime_min = _count(text, "prime-min", 1, MAX_SIZE)
        self.prime_max = _count(text, "prime-max", self.prime_min, MAX_SIZE)
        self.solicit_min = _count(text, "solicit-min", 500, MAX_SIZE)
        self.prime_period_ns = _period(text, "prime-period", 100)
        self.prime_share = _count(text, "prime-share", 0, 40)
        self.prime_share_sole = _count(text, "prime-share-sole", 0, 50)
        self.route_timer_ns = _period(text, "route-timer", 1)
        self.max_legs = _count(text, "max-legs", 2, MAX_LEGS)
        self.complex_origins = _origins(text["complex-origins"])
        self.legging = _switch(text, "legging")
        self.derived = _switch(text, "derived")
        self.complex_period_ns = _period(text, "complex-period", 1)
        self.urip = _count(text, "urip", 0, 100)
        self.mpc = _price(text, "mpc", 0, MAX_PRICE)
        self.underlying = _stock(text["underlying"])  # empty if it is the class's own symbol
        self.style = _choice(text, "style", ("american", "european"))
        self.close_time = time.fromisoformat(_choice(text, "close-time", ("16:00", "16:15")))  # in New York
        self.preset = _choice(text, "preset", tuple(PRESETS))
        self.refresh_pause_ns = 0 if text["refresh-pause"] == "off" else _period(text, "refresh-pause", 1)
        self.full_opening = _choice(text, "opening", ("simple", "full")) == "full"
        self.opening_pause_ns = _period(text, "opening-pause", 0, 60_000)
        self.opening_width = _price(text, "opening-width", 1, MAX_PRICE)
        self.opening_range = _price(text, "opening-range", 0, MAX_PRICE)
        self.imbalance_timer_ns = _period(text, "imbalance-timer", 1, 3000)
        self.imbalance_repeats = _count(text, "imbalance-repeats", 0, 3)
        self.cancels_self_trades = _choice(text, "self-trade", ("allow", "cancel")) == "cancel"
        self.market_width = _amount(text, "market-width", 1)
        self.zero_bid_threshold = _amount(text, "zero-bid-threshold", 0)
        self.spread_variance = _amount(text, "spread-variance", 0)
        self.put_variance = _amount(text, "put-variance", 0)
        self.parity_variance = _amount(text, "parity-variance", 0)
        self.strategy_protection = _amount(text, "strategy-protection", 0)
        self.clep_period_ns = 0 if text["clep-period"] == "off" else _period(text, "clep-period", 100, 5000)

    def changed(self, changes: dict[str, str]) -> "ClassSettings":
        """A change of preset brings all of that preset's values, but for those named beside it."""
        return ClassSettings(resolved(changes, self.text))

    def on_tick(self, price: int) -> bool:
        tick = self.low_tick if price < TICK_BREAK else self.high_tick
        return tick == 1 or price % tick == 0

    def round_to_tick(self, price: int, direction: int) -> int:
        """The nearest tick at or above `price` (direction 1), or at or below it (direction -1)."""
        tick = self.low_tick if price < TICK_BREAK else self.high_tick
        if tick == 1:
            return price
        return price + -price % tick if direction > 0 else price - price % tick

    def step(self, price: int, ticks: int) -> int:
        """The price that many ticks above `price`, or below it. It may come out at or under zero."""
        if ticks == 0:
            return price
        number = self._tick_number(self.round_to_tick(price, -ticks)) + ticks
        below = TICK_BREAK // self.low_tick
        return number * self.low_tick if number <= below else TICK_BREAK + (number - below) * self.high_tick

    def _tick_number(self, price: int) -> int:
        if price <= TICK_BREAK:
            return price // self.low_tick
        return TICK_BREAK // self.low_tick + (price - TICK_BREAK) // self.high_tick


def names_in(revision: int) -> list[str]:
    """The settings that a revision of the rules knows."""
    later = ("underlying", "style", "close-time", *OPTIONAL) if revision < TRADING_DAYS else ()
    return [name for name in DEFAULTS if name not in later]


def check_names(changes: dict[str, str], revision: int) -> None:
    known = names_in(revision)
    for written in changes:
        if written.lower() not in known:
            near = get_close_matches(written.lower()[:40], known, 1)
            hint = f"did you mean {near[0]}?" if near else f"the settings are {', '.join(known)}"
            raise ValueError(f"there is no class setting {written[:40]!r}; {hint}")


def resolved(changes: dict[str, str], before: dict[str, str] = DEFAULTS) -> dict[str, str]:
    """Every setting: as it is named, or else as a newly named preset has it, or else as it was."""
    check_names(changes, REVISION)
    named: dict[str, str] = {}
    for written, value in changes.items():
        name = written.lower()
        named[name] = value if name in ("plmm", "underlying") else value.lower()
    preset = named.get("preset", before["preset"])
    return before | ({} if preset == before["preset"] else PRESETS.get(preset, {})) | named


def changes_between(old: dict[str, str], new: dict[str, str]) -> dict[str, str]:
    """What to name so that a class configured as `old` becomes one configured as `new`."""
    was, wanted = resolved(old), resolved(new)
    by_preset = resolved({"preset": wanted["preset"]}, was)
    return {name: value for name, value in wanted.items() if value != was[name] or value != by_preset[name]}


def _choice(text: dict[str, str], name: str, choices: tuple[str, ...]) -> str:
    if text[name] not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {text[name][:40]!r}")
    return text[name]


def _switch(text: dict[str, str], name: str) -> bool:
    return _choice(text, name, ("on", "off")) == "on"


def _count(text: dict[str, str], name: str, low: int, high: int) -> int:
    return _bounded(text, name, parse_size, str, low, high)


def _price(text: dict[str, str], name: str, low: int, high: int) -> int:
    return _bounded(text, name, parse_price, format_price, low, high)


def _amount(text: dict[str, str], name: str, low: int) -> int:
    return OFF if text[name] == "off" else _price(text, name, low, MAX_PRICE)


def _period(text: dict[str, str], name: str, low_ms: int, high_ms: int = 1000) -> int:
    return _bounded(text, name, parse_duration, format_duration, low_ms * NS_PER_MS, high_ms * NS_PER_MS)


def _bounded(
    text: dict[str, str],
    name: str,
    parse: Callable[[str], int],
    show: Callable[[int], str],
    low: int,
    high: int,
) -> int:
    try:
        value = parse(text[name])
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if not low <= value <= high:
        raise ValueError(f"{name} must be from {show(low)} to {show(high)}, not {text[name]}")
    return value


def _stock(symbol: str) -> str:
    if symbol == "root":
        return ""
    try:
        check_stock(symbol)
    except ValueError as error:
        raise ValueError(f"underlying: {error}") from None
    return symbol


def _origins(listed: str) -> frozenset[int]:
    names = list(ORIGINS) if listed == "all" else [name.strip() for name in listed.split(",")]
    for name in names:
        if name not in ORIGINS:
            raise ValueError(f"complex-origins takes `all` or any of {', '.join(ORIGINS)}, not {name[:40]!r}")
    return frozenset([ORIGINS[name] for name in names])
