"""Price protection (Rule 515(c))."""
# Compiled with mypyc.

from strikebook.engine.display import national
from strikebook.engine.order import ABSENT, UNLIMITED, Order
from strikebook.model.terms import CLASS_PROTECTION, ISO, MARKET_MAKER, NO_PROTECTION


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
