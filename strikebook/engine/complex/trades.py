"""A trade between two complex orders: every leg at once."""
# Compiled with mypyc.

from typing import Final, cast

from strikebook.engine.complex import stock
from strikebook.engine.complex.pricing import LegMarket
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.execution import fill
from strikebook.engine.order import Order
from strikebook.model import terms
from strikebook.model.events import LegFill
from strikebook.model.market_events import Trade

_WITH_STOCK: Final = {
    terms.TRADE_COMPLEX: terms.TRADE_STOCK_OPTION,
    terms.TRADE_CPRIME: terms.TRADE_STOCK_OPTION_CPRIME,
    terms.TRADE_COMPLEX_CROSS: terms.TRADE_STOCK_OPTION_CROSS,
}


def trade_at(
    legs: LegMarket, taker: Order, maker: Order, quantity: int, rank: int, rule: str, condition: str
) -> None:
    """Trades at a rank on the taker's side that is known to have valid leg prices."""
    prices = legs.prices_for(taker.side * rank)
    assert prices is not None, "a complex trade was planned at a net price that has no leg prices"
    trade(taker, maker, quantity, taker.side * rank, prices, rule, condition)


def trade(
    taker: Order, maker: Order, quantity: int, net: int, prices: list[int], rule: str, condition: str
) -> None:
    strategy = cast(Strategy, taker.book)
    option_class = strategy.option_class
    parts = [(leg.book.instrument, leg.ratio) for leg in strategy.legs]
    if strategy.shares:
        parts.append((option_class.stock_symbol, strategy.shares))
        condition = _WITH_STOCK[condition]
    trade_id = option_class.next_trade_id()
    prints = [Trade(strategy.instrument, trade_id, net, quantity, condition)]
    bought: list[LegFill] = []
    for at in range(len(parts)):
        symbol, ratio = parts[at]
        leg_trade_id = option_class.next_trade_id()
        bought.append(
            (symbol, terms.BUY if ratio > 0 else terms.SELL, quantity * abs(ratio), prices[at], leg_trade_id)
        )
        if at < len(strategy.legs):
            prints.append(Trade(symbol, leg_trade_id, prices[at], quantity * abs(ratio), condition))
    fills = [
        fill(order, quantity, net, trade_id, rule, _for_side(bought, order.side)) for order in (taker, maker)
    ]
    for event in prints:
        strategy.state.emit(event)
    if strategy.shares:
        stock.send(option_class, quantity * abs(strategy.shares), prices[-1], fills, prints)


def _for_side(bought: list[LegFill], side: int) -> tuple[LegFill, ...]:
    return tuple([(leg[0], leg[1] * side, leg[2], leg[3], leg[4]) for leg in bought])
