"""The order monitor (Rule 519)."""
# Compiled with mypyc.

from typing import Final

from strikebook.engine import rules
from strikebook.engine.book import BookSide
from strikebook.engine.display import national
from strikebook.engine.order import ABSENT, UNLIMITED, Order
from strikebook.engine.rules import Refusal
from strikebook.model.prices import format_price
from strikebook.model.revisions import MISSING_BID_IS_ZERO
from strikebook.model.settings import OFF
from strikebook.model.terms import BUY, SELL

MAX_THROUGH: Final = 250
LOW_PRICE: Final = 50
LOW_PRICE_THROUGH: Final = 25


def monitor(near: BookSide, limit: int) -> None:
    """Refuses a limit far through the market, and a market order in a wide one."""
    facing = national(near.far)
    if facing == ABSENT:
        return
    if limit == UNLIMITED:
        own = national(near)
        if own == ABSENT and near.side == BUY and near.book.state.revision >= MISSING_BID_IS_ZERO:
            own = 0
        width = near.book.option_class.settings.market_width
        if own != ABSENT and width != OFF and -facing - own >= width:
            raise Refusal(
                rules.ORDER_MONITOR, f"a market order needs an NBBO less than {format_price(width)} wide"
            )
        return
    through = limit + facing
    if through <= 0:
        return
    price = abs(facing)
    if near.side == SELL and price <= LOW_PRICE_THROUGH:
        return
    if through >= LOW_PRICE_THROUGH if price <= LOW_PRICE else through >= MAX_THROUGH or 2 * through >= price:
        raise Refusal(rules.ORDER_MONITOR, f"the limit is too far through the NBBO of {format_price(price)}")


def admits_market_sell(order: Order) -> bool:
    """With no bid, a market sell becomes a limit order at one tick if the NBO is low enough. If not, it goes."""
    option_class = order.book.option_class
    settings = option_class.settings
    if settings.zero_bid_threshold == OFF or not order.book.is_open() or national(order.near.far) != ABSENT:
        return True
    if -national(order.near) > settings.zero_bid_threshold:
        return False
    order.limit = -settings.low_tick
    return True
