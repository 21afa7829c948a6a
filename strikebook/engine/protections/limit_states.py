"""Limit Up-Limit Down (Rule 530). The stock's bands and pauses come from outside, with its NBBO."""
# Compiled with mypyc.

from typing import Final

from strikebook.engine import rules, trading_day
from strikebook.engine.execution import cancel
from strikebook.engine.mass_cancels import cancellable
from strikebook.engine.option_class import OptionClass
from strikebook.engine.state import State
from strikebook.model.system_commands import Halt, Open, StockQuote
from strikebook.model.terms import HALTED

LIMIT_STATE: Final = "a Limit State"
STRADDLE_STATE: Final = "a Straddle State"
PAUSED: Final = "a trading pause"


def band_state(quote: StockQuote) -> str:
    """Empty while the stock trades freely. A missing price or band is beyond nothing."""
    if quote.paused:
        return PAUSED
    bid, ask, lower, upper = quote.bid, quote.ask, quote.lower_band, quote.upper_band
    if 0 < ask <= lower or 0 < upper <= bid:
        return LIMIT_STATE
    return STRADDLE_STATE if 0 < bid < lower or 0 < upper < ask else ""


def follow_stock(state: State, quote: StockQuote) -> None:
    classes = state.classes_with_underlying(quote.underlying)
    now = band_state(quote)
    if now == classes[0].band_state:
        return
    for option_class in classes:
        option_class.band_state = now
        for series in option_class.series.values():
            if series.opening is not None:  # it stops, or starts afresh
                series.touch()
        if now:
            _cancel_market_orders(option_class)
        if now == PAUSED and option_class.is_open:
            trading_day.stop_trading(option_class, HALTED, rules.HALT)
            option_class.awaits_stock = True
    if not now and classes[0].awaits_stock and classes[0].status == HALTED:
        open_unless_limited(state, Open(quote.underlying))


def halt(state: State, command: Halt) -> None:
    """The operator's halt outlasts the stock's pause."""
    for option_class in state.classes_sharing(command.underlying):
        option_class.awaits_stock = False
    trading_day.halt(state, command)


def open_unless_limited(state: State, command: Open) -> None:
    """A class whose stock is not trading freely waits, as in a halt, and opens once it is."""
    classes = state.classes_sharing(command.underlying)
    for option_class in classes:
        option_class.awaits_stock = option_class.band_state != "" and not option_class.is_open
        if option_class.awaits_stock and option_class.status != HALTED:
            trading_day.stop_trading(option_class, HALTED, rules.HALT)
    trading_day.open_trading(state, command)


def _cancel_market_orders(option_class: OptionClass) -> None:
    members = option_class.state.members
    for name in sorted(members):
        for order in cancellable(option_class, members[name]):
            if order.was_market():
                cancel(order, rules.LIMIT_STATE)
