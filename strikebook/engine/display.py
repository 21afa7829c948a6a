"""What a series shows: the MBBO and the NBBO, as ranks."""
# Compiled with mypyc.

from strikebook.engine.book import BookSide
from strikebook.engine.order import ABSENT, UNLIMITED, Order
from strikebook.model.terms import MAX_PRICE

Display = tuple[int, int, int]  # rank, size, Priority Customer size


def tick_back(near: BookSide, rank: int) -> int:
    """Rule 515(c): where managed interest booked at `rank` shows. With no tick to step back to, nowhere."""
    if rank == UNLIMITED:
        return ABSENT
    price = near.book.option_class.settings.step(near.side * rank, -near.side)
    return near.side * price if 0 < price <= MAX_PRICE else ABSENT


def displayed_rank(order: Order) -> int:
    return tick_back(order.near, order.rank) if order.managed else order.rank


def display_of_orders(near: BookSide) -> Display:
    """The best displayed price of orders and quotes alone."""
    best: Display = (near.packed_best, near.packed_size, 0)
    at = len(near.booked) - 1
    while at >= 0 and near.booked[at].rank >= best[0]:
        level = near.booked[at]
        open_customers = level.customer_size - level.managed_customer_size
        best = _better(best, level.rank, level.size - level.managed_size, open_customers)
        if not level.managed_size:
            break
        best = _better(best, tick_back(near, level.rank), level.managed_size, level.managed_customer_size)
        at -= 1
    return best


def display(near: BookSide) -> Display:
    """One side of the MBBO, derived orders included (Rule 518(a)(10))."""
    best = display_of_orders(near)
    for derived in near.derived:
        best = _better(best, derived.displayed, derived.size, 0)
    return best


def shown_by_orders(near: BookSide) -> int:
    return display_of_orders(near)[0] if near.managed_count else near.best


def shown(near: BookSide) -> int:
    return display(near)[0] if near.derived_count else shown_by_orders(near)


def national(near: BookSide) -> int:
    return max(shown(near), near.away)


def nbbo_overlap(near: BookSide) -> int:
    """How far the NBB is above the NBO: 0 when the NBBO is locked, more when it is crossed."""
    return national(near) + national(near.far)


def _better(best: Display, rank: int, size: int, customer_size: int) -> Display:
    if size == 0 or rank == ABSENT or rank < best[0]:
        return best
    if rank > best[0]:
        return rank, size, customer_size
    return rank, best[1] + size, best[2] + customer_size
