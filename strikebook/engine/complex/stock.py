"""The stock leg of a stock-option trade (Rule 518 .01): a broker crosses it, or the trade is busted."""
# Compiled with mypyc.

from strikebook.engine import rules
from strikebook.engine.complex.pricing import MAX_STOCK_PRICE
from strikebook.engine.option_class import OptionClass
from strikebook.engine.rules import Refusal
from strikebook.engine.state import State
from strikebook.model.events import Busted, Fill, StockOrder
from strikebook.model.market_events import Trade, TradeBusted
from strikebook.model.message import Event
from strikebook.model.refusals import ENTRY
from strikebook.model.system_commands import StockQuote, StockResult


def take_quote(state: State, quote: StockQuote) -> None:
    classes = state.classes_with_underlying(quote.underlying)
    if not (0 <= quote.bid <= MAX_STOCK_PRICE and 0 <= quote.ask <= MAX_STOCK_PRICE):
        raise Refusal(ENTRY, f"the stock quote for {quote.underlying} is negative or above 1,000,000")
    if not 0 <= quote.lower_band <= quote.upper_band <= MAX_STOCK_PRICE:
        raise Refusal(ENTRY, f"the price bands of {quote.underlying} must run upward, from 0 to 1,000,000")
    for option_class in classes:
        option_class.stock_bid = quote.bid
        option_class.stock_ask = quote.ask
        for strategy in option_class.stock_strategies:
            strategy.touch()


def send(option_class: OptionClass, shares: int, price: int, fills: list[Fill], prints: list[Trade]) -> None:
    bust: list[Event] = [
        Busted(
            f.order_id,
            f.member,
            f.instrument,
            f.side,
            f.quantity,
            f.price,
            f.trade_id,
            rules.STOCK_OPTION,
            f.legs,
        )
        for f in fills
    ]
    bust += [TradeBusted(p.instrument, p.trade_id, p.price, p.quantity, p.condition) for p in prints]
    route_id = option_class.next_route_id()
    option_class.busts[route_id] = bust
    option_class.state.emit(
        StockOrder(route_id, option_class.underlying, shares, price, option_class.settings.underlying)
    )


def take_result(state: State, result: StockResult) -> None:
    bust = state.option_class(result.underlying).busts.pop(result.route_id, None)
    if bust is None:
        raise Refusal(ENTRY, f"stock order {result.route_id} in {result.underlying} is not open")
    if not result.filled:
        state.events += bust
