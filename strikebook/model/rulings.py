"""A ruling on a trade (Rule 521), and what members and the operator are told of it.

The engine remembers no trade, so the command brings the trade with it, as the journal has it.
"""
# Compiled with mypyc.

from typing import Final, final

from mypy_extensions import mypyc_attr

from strikebook.model.events import LegFill
from strikebook.model.message import Command, Event

NULLIFIED: Final = "nullified"
ADJUSTED: Final = "adjusted"
STANDS: Final = "stands"

LegTotal = tuple[str, int, int]  # series or stock, what has filled, and for how much in all
# The fields of an OrderRecalled, of a Busted less its rule, and of a Trade.
PastOrder = tuple[str, int, int | None, int, int, int, str, tuple[LegTotal, ...], bool]
PastFill = tuple[int, str, str, int, int, int, int, tuple[LegFill, ...]]
PastPrint = tuple[str, int, int, int, str]


@final
@mypyc_attr(acyclic=True)
class RuleOnTrade(Command):
    """Nullifies a trade, adjusts it to `prices`, which are by series, or lets it stand.

    `orders` has the order behind each of `fills`. `earlier_rulings` is how many the class had made when these
    were looked up: if it has made another since, the command is refused. Answered by TradeRuled or Refused.
    """

    def __init__(
        self,
        underlying: str,
        trade_id: int,
        outcome: str,
        rule: str,
        reason: str,
        prices: dict[str, int],
        fills: tuple[PastFill, ...],
        orders: tuple[PastOrder, ...],
        prints: tuple[PastPrint, ...],
        earlier_rulings: int,
    ) -> None:
        self.underlying = underlying
        self.trade_id = trade_id
        self.outcome = outcome
        self.rule = rule
        self.reason = reason
        self.prices = prices
        self.fills = fills
        self.orders = orders
        self.prints = prints
        self.earlier_rulings = earlier_rulings


@final
@mypyc_attr(acyclic=True)
class TradeRuled(Event):
    """For the operator. It comes before the ruling's other events. A complex trade has its strategy's id."""

    def __init__(
        self, underlying: str, trade_id: int, outcome: str, rule: str, reason: str, prices: dict[str, int]
    ) -> None:
        self.underlying = underlying
        self.trade_id = trade_id
        self.outcome = outcome
        self.rule = rule
        self.reason = reason
        self.prices = prices


@final
@mypyc_attr(acyclic=True)
class OrderRecalled(Event):
    """Directly before a ruling's Busted or Corrected: the order as it stood, for a gateway that has forgotten it.

    `notional` is the sum of its fills, in cents. `cancel_rule` is what cancelled its rest, if anything did.
    A quote is recalled as an order for the one fill; `in_bulk` says that a BulkQuote placed it.
    """

    def __init__(
        self,
        order_id: int,
        ref: str,
        quantity: int,
        price: int | None,
        filled: int,
        notional: int,
        leaves: int,
        cancel_rule: str,
        leg_totals: tuple[LegTotal, ...],
        in_bulk: bool,
    ) -> None:
        self.order_id = order_id
        self.ref = ref
        self.quantity = quantity
        self.price = price
        self.filled = filled
        self.notional = notional
        self.leaves = leaves
        self.cancel_rule = cancel_rule
        self.leg_totals = leg_totals
        self.in_bulk = in_bulk


@final
@mypyc_attr(acyclic=True)
class Corrected(Event):
    """A fill has a new `price`, and new prices in its `legs`. Its size and its trade ids are unchanged."""

    def __init__(
        self,
        order_id: int,
        member: str,
        instrument: str,
        side: int,
        quantity: int,
        price: int,
        trade_id: int,
        rule: str,
        legs: tuple[LegFill, ...],
        old_price: int,
        old_legs: tuple[LegFill, ...],
    ) -> None:
        self.order_id = order_id
        self.member = member
        self.instrument = instrument
        self.side = side
        self.quantity = quantity
        self.price = price
        self.trade_id = trade_id
        self.rule = rule
        self.legs = legs
        self.old_price = old_price
        self.old_legs = old_legs
