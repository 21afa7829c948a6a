"""Which sets of legs may trade, and the one book that each belongs to (Rule 518(a)(5))."""
# Compiled with mypyc.

from math import gcd
from typing import Final

from strikebook.engine import products, rules
from strikebook.engine.complex.strategy import Leg, Strategy
from strikebook.engine.option_class import OptionClass
from strikebook.engine.protections import bounds
from strikebook.engine.rules import Refusal
from strikebook.engine.state import State
from strikebook.model import instruments, terms
from strikebook.model.prices import SHARES_PER_LOT
from strikebook.model.settings import NON_CONFORMING

MAX_OPTION_TO_STOCK: Final = 8
MAX_SPELLINGS: Final = 200_000


def strategy_for(state: State, instrument: str) -> tuple[Strategy, int]:
    """The book that a member's text names, made if need be, and the sign of the member's terms."""
    known = state.spellings.get(instrument)
    strategy, sign = find_strategy(state, instrument) if known is None else known
    check_offered(strategy)
    if known is None:
        option_class = strategy.option_class
        if strategy.instrument not in option_class.strategies:
            if len(option_class.strategies) >= terms.MAX_STRATEGIES:
                raise Refusal(rules.STRATEGY, "the class has as many strategies as it can", terms.OVER_LIMIT)
            strategy.sequence = option_class.next_sequence()
            option_class.strategies[strategy.instrument] = strategy
            products.announce(option_class, [strategy])
        if len(state.spellings) >= MAX_SPELLINGS:
            state.spellings.clear()
        state.spellings[instrument] = (strategy, sign)
    return strategy, sign


def find_strategy(state: State, instrument: str) -> tuple[Strategy, int]:
    """Like `strategy_for`, but a strategy that is new is not listed."""
    written = _checked_legs(state, instrument)
    option_class = state.option_class(instruments.underlying_of(instrument))
    ordered = sorted(written, key=lambda leg: (instruments.is_stock(leg[1]), leg[1]))
    sign = 1 if ordered[0][0] > 0 else -1
    ordered = [(ratio * sign, symbol) for ratio, symbol in ordered]
    name = instruments.format_strategy(ordered)
    strategy = option_class.strategies.get(name)
    return (_build(option_class, name, ordered) if strategy is None else strategy), sign


def _checked_legs(state: State, instrument: str) -> list[instruments.Leg]:
    try:
        legs = instruments.parse_strategy(instrument)
    except ValueError as error:
        raise Refusal(rules.STRATEGY, str(error)) from None
    if not 2 <= len(legs) <= terms.MAX_LEGS:
        raise Refusal(rules.STRATEGY, f"a strategy has 2 to {terms.MAX_LEGS} legs", terms.OVER_LIMIT)
    if len({symbol for _, symbol in legs}) < len(legs):
        raise Refusal(rules.STRATEGY, "the legs must all be different")
    _check_one_class(state, instruments.underlying_of(instrument), legs)
    factor = 0
    for ratio, symbol in legs:
        unit = SHARES_PER_LOT if instruments.is_stock(symbol) else 1
        if not 0 < abs(ratio) <= terms.MAX_RATIO * unit:
            raise Refusal(
                rules.STRATEGY, f"a ratio must be from 1 to {terms.MAX_RATIO * unit:,}", terms.OVER_LIMIT
            )
        factor = gcd(factor, ratio // unit if ratio % unit == 0 else 1)
    if factor > 1:
        reduced = instruments.format_strategy([(ratio // factor, symbol) for ratio, symbol in legs])
        raise Refusal(rules.STRATEGY, f"the ratios share a factor of {factor}; write them as {reduced}")
    return legs


def _check_one_class(state: State, root: str, legs: list[instruments.Leg]) -> None:
    """Options of different roots do not combine, and a stock leg names the underlying, never the root."""
    stock = state.classes[root].stock_symbol if root in state.classes else root
    for _, symbol in legs:
        if instruments.underlying_of(symbol) != (stock if instruments.is_stock(symbol) else root):
            detail = "" if stock == root else f": options of the root {root}, and shares of {stock}"
            raise Refusal(rules.STRATEGY, f"the legs must all be in one underlying{detail}")


def _build(option_class: OptionClass, name: str, ordered: list[instruments.Leg]) -> Strategy:
    state = option_class.state
    legs = [
        Leg(state.listed_series(symbol), ratio)
        for ratio, symbol in ordered
        if not instruments.is_stock(symbol)
    ]
    shares = sum([ratio for ratio, symbol in ordered if instruments.is_stock(symbol)])
    if len({leg.book.size_factor for leg in legs}) > 1:
        raise Refusal(rules.STRATEGY, "minis may be combined only with minis")
    if shares:
        _check_stock_leg(legs, shares)
    strategy = Strategy(option_class, name, legs, shares)
    bounds.assign(strategy)
    return strategy


def _check_stock_leg(legs: list[Leg], shares: int) -> None:
    """Some option must hedge the stock, and together they may cover eight times its shares."""
    if not any(((leg.ratio > 0) == leg.book.is_call) != (shares > 0) for leg in legs):
        raise Refusal(
            rules.STRATEGY, "the options must hedge the stock: sell calls or buy puts against a purchase"
        )
    covered = sum([leg.count * SHARES_PER_LOT // leg.book.size_factor for leg in legs])
    if covered > MAX_OPTION_TO_STOCK * abs(shares):
        raise Refusal(rules.STRATEGY, "the options may cover at most eight times the shares of the stock leg")


def check_offered(strategy: Strategy) -> None:
    """Settings can change, so these are checked for every order."""
    settings = strategy.option_class.settings
    if not settings.complex:
        raise Refusal(rules.STRATEGY, "complex orders are switched off in this class", terms.UNSUPPORTED)
    if strategy.shares and not settings.stock_option:
        raise Refusal(rules.STRATEGY, "stock-option orders are switched off in this class", terms.UNSUPPORTED)
    if len(strategy.legs) + (1 if strategy.shares else 0) > settings.max_legs:
        raise Refusal(rules.STRATEGY, f"this class allows {settings.max_legs} legs at most", terms.OVER_LIMIT)
    if not strategy.conforming and settings.edition < NON_CONFORMING:
        raise Refusal(
            rules.NON_CONFORMING, "this edition takes no ratio beyond three to one", terms.UNSUPPORTED
        )
