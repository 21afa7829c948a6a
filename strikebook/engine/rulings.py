"""Carries out a ruling on a trade (Rule 521). No order reopens, and no book changes."""
# Compiled with mypyc.

from strikebook.engine.rules import Refusal
from strikebook.engine.state import State
from strikebook.model.events import Busted, LegFill
from strikebook.model.instruments import is_strategy, parse_strategy
from strikebook.model.market_events import Trade, TradeBusted
from strikebook.model.message import Event
from strikebook.model.refusals import ENTRY
from strikebook.model.rulings import (
    ADJUSTED,
    NULLIFIED,
    STANDS,
    Corrected,
    OrderRecalled,
    PastFill,
    RuleOnTrade,
    TradeRuled,
)


def rule_on_trade(state: State, ruling: RuleOnTrade) -> None:
    option_class = state.option_class(ruling.underlying)
    if ruling.outcome not in (NULLIFIED, ADJUSTED, STANDS) or len(ruling.fills) != len(ruling.orders):
        raise Refusal(ENTRY, "that is not a ruling on a trade")
    if ruling.earlier_rulings != option_class.rulings:
        raise Refusal(ENTRY, f"another ruling in {ruling.underlying} came first; ask again")
    option_class.rulings += 1
    state.emit(
        TradeRuled(
            ruling.underlying, ruling.trade_id, ruling.outcome, ruling.rule, ruling.reason, ruling.prices
        )
    )
    for at in range(len(ruling.fills)):
        fill = ruling.fills[at]
        report = _report(ruling, fill)
        if report is not None:
            ref, quantity, limit, filled, notional, leaves, cancel_rule, totals, in_bulk = ruling.orders[at]
            state.emit(
                OrderRecalled(
                    fill[0], ref, quantity, limit, filled, notional, leaves, cancel_rule, totals, in_bulk
                )
            )
            state.emit(report)
    _reprint(state, ruling)


def adjusted_price(fill: PastFill, prices: dict[str, int]) -> int:
    """A strategy's net price moves with its legs."""
    _, _, instrument, side, quantity, price, _, legs = fill
    if not legs:
        return prices.get(instrument, price)
    extra = sum([leg[1] * leg[2] * (prices.get(leg[0], leg[3]) - leg[3]) for leg in legs])
    return price + side * extra // quantity


def _report(ruling: RuleOnTrade, fill: PastFill) -> Event | None:
    """None for a fill that the ruling leaves as it was."""
    order_id, member, instrument, side, quantity, price, trade_id, legs = fill
    if ruling.outcome == NULLIFIED:
        return Busted(order_id, member, instrument, side, quantity, price, trade_id, ruling.rule, legs)
    new_price = adjusted_price(fill, ruling.prices)
    new_legs = tuple([_adjusted_leg(leg, ruling.prices) for leg in legs])
    if new_price == price and new_legs == legs:
        return None
    return Corrected(
        order_id, member, instrument, side, quantity, new_price, trade_id, ruling.rule, new_legs, price, legs
    )


def _adjusted_leg(leg: LegFill, prices: dict[str, int]) -> LegFill:
    return leg[0], leg[1], leg[2], prices.get(leg[0], leg[3]), leg[4]


def _reprint(state: State, ruling: RuleOnTrade) -> None:
    """A print that changes is withdrawn and, if it was adjusted, directly printed anew under the same id."""
    moves = {each[0]: ruling.prices.get(each[0], each[2]) - each[2] for each in ruling.prints}
    for instrument, trade_id, price, quantity, condition in ruling.prints:
        move = moves[instrument]
        if is_strategy(instrument):
            move = sum([ratio * moves.get(symbol, 0) for ratio, symbol in parse_strategy(instrument)])
        if move or ruling.outcome == NULLIFIED:
            state.emit(TradeBusted(instrument, trade_id, price, quantity, condition))
        if move:
            state.emit(Trade(instrument, trade_id, price + move, quantity, condition))
