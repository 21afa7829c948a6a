"""Price protection (Rule 515(c)) and the order monitor (Rule 519)."""
# Compiled with mypyc.

from typing import Final

from strikebook.engine import rules
from strikebook.engine.book import BookSide
from strikebook.engine.display import national
from strikebook.engine.order import ABSENT, UNLIMITED, Order
from strikebook.engine.rules import Refusal
from strikebook.model.prices import format_price
from strikebook.model.revisions import MISSING_BID_IS_ZERO
from strikebook.model.terms import BUY, CLASS_PROTECTION, ISO, MARKET_MAKER, NO_PROTECTION, SELL

MAX_THROUGH: Final = 250
LOW_PRICE: Final = 50
LOW_PRICE_THROUGH: Final = 25
MAX_WIDTH_FOR_MARKET_ORDERS: Final = 500


def protection_limit(order: Order) -> int:
    """So many ticks beyond the opposite NBBO as it stands. There is none in a halt."""
    option_class = order.book.option_class
    ticks = option_class.settings.protection if order.protection == CLASS_PROTECTION else order.protection
    if (
        ticks == NO_PROTECTION
        or order.origin == MARKET_MAKER
        or order.flags & ISO
        or not option_class.is_open
    ):
        return UNLIMITED
    far = order.near.far
    facing = national(far)
    if facing == ABSENT:
        return UNLIMITED
    return order.side * option_class.settings.step(far.side * facing, order.side * ticks)


def monitor(near: BookSide, limit: int) -> None:
    """Refuses a limit far through the market, and a market order in a wide one."""
    facing = national(near.far)
    if facing == ABSENT:
        return
    if limit == UNLIMITED:
        own = national(near)
        if own == ABSENT and near.side == BUY and near.book.state.revision >= MISSING_BID_IS_ZERO:
            own = 0
        if own != ABSENT and -facing - own >= MAX_WIDTH_FOR_MARKET_ORDERS:
            raise Refusal(rules.ORDER_MONITOR, "a market order needs an NBBO less than 5.00 wide")
        return
    through = limit + facing
    if through <= 0:
        return
    price = abs(facing)
    if near.side == SELL and price <= LOW_PRICE_THROUGH:
        return
    if through >= LOW_PRICE_THROUGH if price <= LOW_PRICE else through >= MAX_THROUGH or 2 * through >= price:
        raise Refusal(rules.ORDER_MONITOR, f"the limit is too far through the NBBO of {format_price(price)}")
