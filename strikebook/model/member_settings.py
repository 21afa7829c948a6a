"""A member's settings, as text and as values. docs/settings.md says what each does. All are off by default."""
# Compiled with mypyc.

from typing import Final, final

from strikebook.model.prices import NS_PER_SECOND, format_duration, parse_duration
from strikebook.model.terms import AOC, DAY, GTC, ISO, MARKET_MAKER

EVERY_MEMBER: Final = "*"  # its settings are those of any member that has none of its own
MAX_COUNT: Final = 1_000_000_000
MAX_RATES: Final = 16  # of each kind

# What the Risk Protection Monitor counts, and what it does about too many.
ORDERS: Final = "orders"
CONTRACTS: Final = "contracts"
WARN: Final = "warn"
BLOCK: Final = "block"
BLOCK_AND_CANCEL: Final = "cancel"
LIFTED: Final = "lifted"  # the action of a notice that the operator has reset the monitor

MONITOR_RULE: Final = "519A"

Rate = tuple[str, int, int, str]  # what is counted, the maximum, the window in nanoseconds, the action

_OUTCOMES: Final = {
    WARN: "this is a warning",
    BLOCK: "new orders are blocked",
    BLOCK_AND_CANCEL: "new orders are blocked and Day orders cancelled",
    LIFTED: "the count is cleared and any block lifted",
}

DEFAULTS: Final = {
    "max-order-size": "off",
    "max-open-orders": "off",
    "max-open-contracts": "off",
    "order-rate": "none",
    "contract-rate": "none",
    "single-side": "off",
    "self-trade": "off",
    "protection-override": "off",
}


@final
class MemberSettings:
    """Raises ValueError, naming the setting. A limit of 0 is off."""

    def __init__(self, changes: dict[str, str]) -> None:
        for name in changes:
            if name not in DEFAULTS:
                raise ValueError(f"{name[:40]!r} is not a member's setting; they are {', '.join(DEFAULTS)}")
        text = self.text = DEFAULTS | changes
        self.max_order_size = _limit(text, "max-order-size")
        self.max_open_orders = _limit(text, "max-open-orders")
        self.max_open_contracts = _limit(text, "max-open-contracts")
        self.rates = _rates(text, "order-rate", ORDERS) + _rates(text, "contract-rate", CONTRACTS)
        self.single_side = _switch(text, "single-side")
        self.self_trade = _switch(text, "self-trade")
        self.protection_override = _switch(text, "protection-override")

    def limits_open(self) -> bool:
        return self.max_open_orders > 0 or self.max_open_contracts > 0

    def has_limits(self) -> bool:
        return self.max_order_size > 0 or self.limits_open() or len(self.rates) > 0 or self.single_side

    def counts(self, kind: str) -> bool:
        return any(rate[0] == kind for rate in self.rates)


def is_equote(origin: int, time_in_force: int, flags: int) -> bool:
    """A maker's interest that cannot last is a quote, which the limits on orders leave alone."""
    return origin == MARKET_MAKER and (flags & ISO != 0 or (time_in_force != DAY and time_in_force != GTC))


def counts_as_open(origin: int, time_in_force: int, flags: int) -> bool:
    """Of an order that is not half of a pair."""
    return time_in_force != AOC and not is_equote(origin, time_in_force, flags)


def format_rate(maximum: int, window_ns: int, action: str) -> str:
    return f"{maximum}/{format_duration(window_ns)}/{action}"


def describe_notice(rate: Rate, count: int) -> str:
    kind, maximum, window_ns, action = rate
    outcome = _OUTCOMES[action]
    return f"{count:,} {kind} in {format_duration(window_ns)}, of {maximum:,} allowed: {outcome}"


def _switch(text: dict[str, str], name: str) -> bool:
    if text[name] not in ("on", "off"):
        raise ValueError(f"{name} must be on or off, not {text[name][:40]!r}")
    return text[name] == "on"


def _limit(text: dict[str, str], name: str) -> int:
    return 0 if text[name] == "off" else _count(text[name], name)


def _count(word: str, name: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 20 and 0 < int(word) <= MAX_COUNT):
        raise ValueError(f"{name} needs a count from 1 to {MAX_COUNT:,}, not {word[:40]!r}")
    return int(word)


def _rates(text: dict[str, str], name: str, kind: str) -> list[Rate]:
    written = [] if text[name] == "none" else text[name].split(",")
    if len(written) > MAX_RATES:
        raise ValueError(f"{name} may have {MAX_RATES} counts at most")
    return list(dict.fromkeys([_rate(each, name, kind) for each in written]))


def _rate(word: str, name: str, kind: str) -> Rate:
    parts = word.split("/")
    if len(parts) != 3 or parts[2] not in (WARN, BLOCK, BLOCK_AND_CANCEL):
        raise ValueError(
            f"{name} is COUNT/WINDOW/ACTION, such as 500/2s/block; the actions are warn, block and cancel"
        )
    window_ns = parse_duration(parts[1])
    if not NS_PER_SECOND <= window_ns <= 10 * NS_PER_SECOND:
        raise ValueError(f"the window of {name} must be from 1s to 10s")
    return kind, _count(parts[0], name), window_ns, parts[2]


NO_SETTINGS: Final = MemberSettings({})
