"""Customer Crosses and Qualified Contingent Crosses, simple and complex (Rule 515(h))."""
# Compiled with mypyc.

from typing import Final

from strikebook.engine import rules
from strikebook.engine.complex import implied, limits, pricing, trades
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.display import national
from strikebook.engine.execution import cancel_leftovers, trade
from strikebook.engine.pairs import Pair
from strikebook.engine.rules import Refusal
from strikebook.engine.series import SeriesBook
from strikebook.model import terms

QCC_MIN_SIZE: Final = 1000


def cross_series(pair: Pair, book: SeriesBook) -> None:
    """Rule 515(h)(1) and (2): within the NBBO, and never at a Priority Customer's book or displayed price."""
    is_qcc = pair.command.kind == terms.QCC
    rule = rules.QCC if is_qcc else rules.CUSTOMER_CROSS
    _check(pair, rule, pair.agency.quantity, book.in_smat_event())
    pair.accept()
    for near, rank in ((pair.near, pair.price), (pair.near.far, -pair.price)):
        # A Customer Cross respects hidden book prices too.
        best = national(near) if is_qcc else max(national(near), near.best)
        if rank < best or any(order.origin == terms.CUSTOMER for order in near.orders_from(rank)):
            cancel_leftovers(pair.orders(), rule)
            return
    for contra in pair.contras:
        trade(pair.agency, contra, contra.open, pair.command.price, rule, terms.TRADE_CROSS)


def cross_strategy(pair: Pair, strategy: Strategy) -> None:
    """Rule 515(h)(3) and (4). A cC2C must beat the market's net price; a cQCC is tested leg by leg."""
    is_qcc = pair.command.kind == terms.QCC
    rule = rules.COMPLEX_QCC if is_qcc else rules.COMPLEX_CUSTOMER_CROSS
    smallest_leg = pair.agency.quantity * min([abs(leg.ratio) for leg in strategy.legs])
    _check(pair, rule, smallest_leg, strategy.auction is not None or implied.has_leg_in_smat_event(strategy))
    pair.accept()
    if limits.beyond_either_collar(pair.near, pair.price):
        cancel_leftovers(pair.orders(), rules.COLLAR)
        return
    net = pair.near.side * pair.price
    prices = None
    if implied.every_leg_has_price(strategy) and (is_qcc or limits.strictly_inside(pair.near, pair.price)):
        prices = pricing.leg_market(strategy, strict=is_qcc).prices_for(net)
    if prices is None:
        cancel_leftovers(pair.orders(), rule)
        return
    for contra in pair.contras:
        trades.trade(pair.agency, contra, contra.open, net, prices, rule, terms.TRADE_COMPLEX_CROSS)


def _check(pair: Pair, rule: str, contracts: int, busy: bool) -> None:
    if pair.command.flags & (terms.AUTO_MATCH | terms.LAST_PRIORITY):
        raise Refusal(rule, "auto-match and last priority belong to PRIME", terms.UNSUPPORTED)
    if pair.price > pair.limit:
        raise Refusal(rule, "the price is beyond the Agency Order's limit")
    if pair.command.kind == terms.QCC:
        least = QCC_MIN_SIZE * pair.book.size_factor
        if contracts < least:
            raise Refusal(rule, f"a QCC needs {least:,} contracts in every series")
    elif any(order.origin != terms.CUSTOMER for order in pair.orders()):
        raise Refusal(rule, "a Customer Cross pairs two Priority Customers")
    if busy or not pair.book.is_open():
        raise Refusal(rule, "a cross is not taken during a halt, an auction or a Route Timer")
