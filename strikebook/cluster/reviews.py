"""Turns an operator's request about a past trade (Rule 521) into the command that rules on it."""

from collections.abc import Mapping
from datetime import date, time
from typing import Final, Protocol

from strikebook.cluster.calendar import Calendar, date_at, instant_ns
from strikebook.cluster.past_market import PastMarket, market_at
from strikebook.cluster.trade_history import History, PastTrade, find_trade
from strikebook.cluster.trade_requests import OWN_SERIES, Bust, Correct, Review, TradeRequest
from strikebook.engine.protections import obvious_errors
from strikebook.engine.protections.obvious_errors import AGREED, BY_OPERATOR, Facts, Leg, Party, Ruling
from strikebook.engine.rules import Refusal
from strikebook.errors import StrikebookError
from strikebook.model.events import Fill
from strikebook.model.instruments import is_stock, is_strategy, parse_series, parse_strategy
from strikebook.model.prices import NS_PER_SECOND, format_price
from strikebook.model.rulings import ADJUSTED, NULLIFIED, STANDS, PastFill, RuleOnTrade
from strikebook.model.terms import BUY, CUSTOMER, MAX_PRICE, SELL

MAX_REASON_CHARS: Final = 200
_MORNING: Final = time(8, 30)
_AFTER_EXPIRY_NS: Final = 45 * 60 * NS_PER_SECOND


class Deadlines(Protocol):
    def next_morning_ns(self, trade: PastTrade) -> int:
        """08:30 on the next trading day."""

    def last_call_ns(self, trade: PastTrade) -> int:
        """The end of the time for a catastrophic error."""


class CalendarDeadlines:
    def __init__(self, calendar: Calendar, close_time: time) -> None:
        self._calendar = calendar
        self._close_time = close_time

    def next_morning_ns(self, trade: PastTrade) -> int:
        return instant_ns(self._calendar.after(_day_of(trade)), _MORNING)

    def last_call_ns(self, trade: PastTrade) -> int:
        day = _day_of(trade)
        if any(parse_series(series).expiry == day for series in _prices(trade)):
            return self._calendar.close_ns(day, self._close_time) + _AFTER_EXPIRY_NS
        return self.next_morning_ns(trade)


def _day_of(trade: PastTrade) -> date:
    """A config may fix a trading date that the clock has left behind, and a deadline runs from the trade."""
    return max(trade.trading_date or date.min, date_at(trade.time_ns))


def ruling_for(
    request: TradeRequest, history: History, deadlines: Deadlines, now_ns: int, earlier_rulings: int
) -> RuleOnTrade:
    """Raises StrikebookError if the request is not heard. Count `earlier_rulings` before calling this."""
    trade = find_trade(history, request.underlying, request.trade_id)
    _check_open_to(request, trade)
    if isinstance(request, Review):
        ruling = _review(request, trade, history, deadlines, now_ns)
    else:
        ruling = _bust_or_correct(request, trade, deadlines, now_ns)
    return RuleOnTrade(
        trade.underlying, trade.trade_id, ruling.outcome, ruling.rule, ruling.reason, ruling.prices,
        tuple(map(_past_fill, trade.fills)), tuple(life.recalled() for life in trade.orders),
        tuple((p.instrument, p.trade_id, p.price, p.quantity, p.condition) for p in trade.prints),
        earlier_rulings,
    )  # fmt: skip


def _check_open_to(request: TradeRequest, trade: PastTrade) -> None:
    """A trade is ruled on once. Only one that a review let stand may yet be busted or corrected, on appeal."""
    if trade.ruled and (trade.ruled.outcome != STANDS or isinstance(request, Review)):
        raise StrikebookError(f"the trade has been ruled on already: {trade.ruled.outcome}")
    if trade.void:
        raise StrikebookError("the trade is busted already, because its stock leg failed")
    if trade.stock_order is not None:
        raise StrikebookError(
            "the trade's stock leg is still with the broker; ask again once it has answered"
        )


def _bust_or_correct(request: Bust | Correct, trade: PastTrade, deadlines: Deadlines, now_ns: int) -> Ruling:
    reason = request.reason.strip() or ("both parties agreed" if request.agreed else "")
    if not reason:
        raise StrikebookError("state a reason (--reason), or that both parties have agreed (--agreed)")
    if len(reason) > MAX_REASON_CHARS or not reason.isprintable():
        raise StrikebookError(f"state a reason, on one line of {MAX_REASON_CHARS} characters at most")
    if request.agreed and now_ns > deadlines.next_morning_ns(trade):
        raise StrikebookError("the parties had until 08:30 on the next trading day to agree")
    rule = AGREED if request.agreed else BY_OPERATOR
    if isinstance(request, Bust):
        return Ruling(NULLIFIED, rule, reason)
    old = _prices(trade)
    prices = {s: new for s, new in _by_series(request.prices, request, trade).items() if new != old[s]}
    if not prices:
        raise StrikebookError("give a price other than the one that it traded at")
    return Ruling(ADJUSTED, rule, reason, prices)


def _review(request: Review, trade: PastTrade, history: History, deadlines: Deadlines, now_ns: int) -> Ruling:
    if trade.fills[0].market:
        raise StrikebookError("the trade was made at an away market, which reviews it; use bust or correct")
    filed_ns = now_ns - request.filed_ago_ns
    if request.filed_ago_ns and not trade.time_ns <= filed_ns <= now_ns:
        raise StrikebookError("a request is filed after the trade, and before it is ruled on")
    supplied = _by_series(request.theoretical_prices, request, trade)
    prices = _prices(trade)
    market = market_at(history, trade, list(prices))
    strategy = next((each for each in trade.prints if is_strategy(each.instrument)), None)
    ratios = {symbol: ratio for ratio, symbol in parse_strategy(strategy.instrument)} if strategy else {}
    legs = tuple(
        Leg(
            series, price, sum(each.quantity for each in trade.prints if each.instrument == series),
            _party(trade, market, series, BUY), _party(trade, market, series, SELL), ratios.get(series, 1),
        )
        for series, price in prices.items()
    )  # fmt: skip
    limits = tuple(
        (_past_fill(fill), life.limit)
        for fill, life in zip(trade.fills, trade.orders, strict=True)
        if fill.origin == CUSTOMER and life.limit is not None
    )
    net = strategy.price if strategy and all(fill.legs for fill in trade.fills) else None
    facts = Facts(
        legs, trade.time_ns, deadlines.last_call_ns(trade), limits, net, market.at_opening,
        market.in_halt or request.halted, market.in_limit_state,
    )  # fmt: skip
    try:
        return obvious_errors.review(facts, filed_ns, supplied, request.catastrophic)
    except Refusal as refusal:
        raise StrikebookError(refusal.text) from None


def _party(trade: PastTrade, market: PastMarket, series: str, side: int) -> Party:
    """Whoever bought a series, or sold it. In legging they may be several."""
    fills = [
        f for f in trade.fills if (series, side) in [(f.instrument, f.side), *(leg[:2] for leg in f.legs)]
    ]
    arrivals = [market.at_arrival[fill.order_id] for fill in fills if fill.order_id in market.at_arrival]
    *earlier, last = (nbbos[series] for nbbos in (arrivals[0] if arrivals else market.at_trade))
    return Party(any(fill.origin == CUSTOMER for fill in fills), last, tuple(earlier))


def _parts(trade: PastTrade) -> list[tuple[str, int, int]]:
    """The series, price and trade id of each trade in an option."""
    simple = [(fill.instrument, fill.price, fill.trade_id) for fill in trade.fills if not fill.legs]
    legs = [(leg[0], leg[3], leg[4]) for fill in trade.fills for leg in fill.legs if not is_stock(leg[0])]
    return sorted(simple + legs)


def _prices(trade: PastTrade) -> dict[str, int]:
    return {series: price for series, price, _ in _parts(trade)}


def _by_series(given: Mapping[str, int], request: TradeRequest, trade: PastTrade) -> dict[str, int]:
    own = next((series for series, _, trade_id in _parts(trade) if trade_id == request.trade_id), OWN_SERIES)
    prices = {series or own: price for series, price in given.items()}
    for series, price in prices.items():
        if series not in _prices(trade):
            raise StrikebookError(
                f"give each price for one of the trade's series: {', '.join(_prices(trade))}"
            )
        if not 0 < price <= MAX_PRICE:
            raise StrikebookError(f"a price is from 0.01 to {format_price(MAX_PRICE)}")
    return prices


def _past_fill(fill: Fill) -> PastFill:
    return (
        fill.order_id, fill.member, fill.instrument, fill.side, fill.quantity, fill.price, fill.trade_id, fill.legs,
    )  # fmt: skip
