"""Priority at one price in the simple book (Rule 514)."""
# Compiled with mypyc.

from typing import Final

from strikebook.engine import rules
from strikebook.engine.allocation import CUSTOMER_TIER, Claim, award, by_tier, total_size
from strikebook.engine.book import Level
from strikebook.engine.display import displayed_rank
from strikebook.engine.order import Order
from strikebook.engine.size_index import CROWD, SizeIndex
from strikebook.model.terms import CUSTOMER

PRIORITY_QUOTE_TIER: Final = 1
PROFESSIONAL_TIER: Final = 2
SMALL_ORDER_SIZE: Final = 5
PERCENT_AGAINST_ONE: Final = 60
PERCENT_AGAINST_MORE: Final = 40


def is_priority_quote(order: Order) -> bool:
    """A side of a quote that is two-sided and no wider than the class allows."""
    twin = order.twin
    if twin is None or order.open == 0 or twin.open == 0:
        return False
    return -twin.limit - order.limit <= order.book.option_class.settings.priority_width


def claim_of(order: Order) -> Claim:
    if order.origin == CUSTOMER:
        return Claim(order, order.open, CUSTOMER_TIER, rules.CUSTOMER_PRIORITY)
    if is_priority_quote(order):
        return Claim(order, order.open, PRIORITY_QUOTE_TIER, rules.PRIORITY_QUOTE)
    return Claim(order, order.open, PROFESSIONAL_TIER, rules.PRO_RATA)


def plan_level(level: Level, quantity: int, order_size: int, directed: str, nbbo: int) -> list[Claim]:
    """Priority Customers, one entitlement, priority quotes, then everyone else.

    `order_size` and `directed` describe the incoming order, and `nbbo` is this side's rank at its receipt.
    """
    plan: list[Claim] = []
    resting = level.first
    # Customers lead the level, so a deep queue of them is read only as far as it is needed.
    while resting is not None and quantity and resting.origin == CUSTOMER:
        share = min(resting.open, quantity)
        award(claim_of(resting), share, plan)
        quantity -= share
        resting = resting.after
    if quantity == 0 or resting is None:
        return plan
    claims = _professional_claims(level, resting, quantity)
    unseen = 0 if level.by_size is None else level.size - level.customer_size - total_size(claims)
    quantity -= _entitle(claims, quantity, order_size, directed, nbbo, plan)
    by_tier(claims, quantity, plan, unseen)
    return plan


def _professional_claims(level: Level, first: Order, quantity: int) -> list[Claim]:
    """In time order. In a crowd, only of those that a small order could reach."""
    index = level.by_size
    if index is not None and quantity * 4 < len(index):
        return [claim_of(order) for order in index.contenders(level, quantity)]
    claims = []
    orders = 0
    resting: Order | None = first
    while resting is not None:
        claims.append(claim_of(resting))
        orders += resting.twin is None
        resting = resting.after
    if index is None and orders >= CROWD and quantity * 4 < orders:
        level.by_size = SizeIndex([claim.order for claim in claims])
    return claims


def _entitle(
    claims: list[Claim], quantity: int, order_size: int, directed: str, nbbo: int, plan: list[Claim]
) -> int:
    """Serves the directed maker or else the PLMM, and takes it out of `claims`. Returns its share."""
    book = claims[0].order.book
    entitled = _quote_at_nbbo(claims, directed, nbbo)
    if entitled is not None:
        entitled.rule = rules.DIRECTED
        share = max(1, _greater_of(entitled, claims, quantity))
    else:
        entitled = _quote_at_nbbo(claims, book.option_class.settings.plmm, nbbo)
        if entitled is None:
            return 0
        small = order_size <= SMALL_ORDER_SIZE * book.size_factor
        entitled.rule = rules.SMALL_ORDER if small else rules.ENTITLEMENT
        share = quantity if small else _greater_of(entitled, claims, quantity)
    share = min(share, entitled.size)
    award(entitled, share, plan)
    claims.remove(entitled)
    return share


def _quote_at_nbbo(claims: list[Claim], maker: str, nbbo: int) -> Claim | None:
    if maker:
        for claim in claims:
            if claim.tier == PRIORITY_QUOTE_TIER and claim.order.member.name == maker:
                return claim if displayed_rank(claim.order) == nbbo else None
    return None


def _greater_of(entitled: Claim, claims: list[Claim], quantity: int) -> int:
    """The entitled percentage, unless plain pro rata with the other priority quotes would give more."""
    sizes = [claim.size for claim in claims if claim.tier == PRIORITY_QUOTE_TIER]
    percent = PERCENT_AGAINST_ONE if len(sizes) <= 2 else PERCENT_AGAINST_MORE
    return max(quantity * entitled.size // sum(sizes), quantity * percent // 100)
