"""Price protection (Rule 515(c))."""
# Compiled with mypyc.

from strikebook.engine.display import national
from strikebook.engine.order import ABSENT, UNLIMITED, Order
from strikebook.model.terms import CLASS_PROTECTION, ISO, MARKET_MAKER, NO_PROTECTION


def protection_limit(order: Order, opened_at: int = 0) -> int:
    """So many ticks beyond the opposite NBBO as it stands, or beyond an opening price. There is none in a halt."""
    option_class = order.book.option_class
    ticks = option_class.settings.protection if order.protection == CLASS_PROTECTION else order.protection
    if (
        ticks == NO_PROTECTION
        or order.origin == MARKET_MAKER
        or order.flags & ISO
        or not order.book.is_open()
    ):
        return UNLIMITED
    far = order.near.far
    facing = far.side * opened_at if opened_at else national(far)
    if facing == ABSENT:
        return UNLIMITED
    return order.side * option_class.settings.step(far.side * facing, order.side * ticks)
