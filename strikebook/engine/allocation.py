"""Who gets how much. Planning changes nothing; `execution` commits a plan.

The book, FOK, the opening, the auctions and legging differ only in the tiers that they sort interest into.
"""
# Compiled with mypyc.

from typing import Final, final

from mypy_extensions import mypyc_attr

from strikebook.engine.order import Order

# Priority Customers are served by time. Every later tier shares pro rata.
CUSTOMER_TIER: Final = 0


@final
@mypyc_attr(acyclic=True)
class Claim:
    """An order's interest in a trade. `price` is for plans that span prices: a lower one goes first."""

    def __init__(self, order: Order, size: int, tier: int, rule: str, price: int = 0) -> None:
        self.order = order
        self.size = size
        self.tier = tier
        self.rule = rule
        self.price = price
        self.quantity = 0  # what the plan gives it


def total_size(claims: list[Claim]) -> int:
    total = 0
    for claim in claims:
        total += claim.size
    return total


def award(claim: Claim, quantity: int, plan: list[Claim]) -> None:
    if quantity:
        claim.quantity = quantity
        plan.append(claim)


def by_tier(claims: list[Claim], quantity: int, plan: list[Claim], unseen: int = 0) -> int:
    """Shares `quantity` among claims at one price, each tier's in time order. Returns what is left.

    `unseen` is the size of any more interest in the last tier, which is known to get nothing.
    """
    last_tier = CUSTOMER_TIER
    for claim in claims:
        last_tier = max(last_tier, claim.tier)
    for tier in range(last_tier + 1):
        if quantity == 0:
            break
        peers = [claim for claim in claims if claim.tier == tier]
        if tier == CUSTOMER_TIER:
            quantity = by_time(peers, quantity, plan)
        else:
            quantity = pro_rata(peers, quantity, plan, unseen if tier == last_tier else 0)
    return quantity


def by_price(claims: list[Claim], quantity: int) -> list[Claim]:
    """Plans `quantity` over several prices, best first, and by tier at each."""
    plan: list[Claim] = []
    for peers in grouped_by_price(claims):
        quantity = by_tier(peers, quantity, plan)
    return plan


def grouped_by_price(claims: list[Claim]) -> list[list[Claim]]:
    groups: list[list[Claim]] = []
    for claim in sorted(claims, key=lambda claim: (claim.price, claim.order.sequence)):
        if not groups or groups[-1][0].price != claim.price:
            groups.append([])
        groups[-1].append(claim)
    return groups


def by_time(claims: list[Claim], quantity: int, plan: list[Claim]) -> int:
    for claim in claims:
        share = min(claim.size, quantity)
        award(claim, share, plan)
        quantity -= share
    return quantity


def pro_rata(claims: list[Claim], quantity: int, plan: list[Claim], unseen: int = 0) -> int:
    """Rule 514(c)(2): shares are rounded down, and leftovers go one each by size, then by time."""
    total = total_size(claims) + unseen
    if total <= quantity or len(claims) == 1:
        return by_time(claims, quantity, plan)
    leftover = quantity
    for claim in claims:
        claim.quantity = quantity * claim.size // total
        leftover -= claim.quantity
    if leftover:
        for claim in sorted(claims, key=lambda claim: -claim.size)[:leftover]:
            claim.quantity += 1
    for claim in claims:
        award(claim, claim.quantity, plan)
    return 0


def paired_off(first: list[Claim], second: list[Claim]) -> list[tuple[Order, Order, int]]:
    """Matches two plans for the same total against each other, each in its own order."""
    pairs = []
    at = used = 0
    for claim in first:
        needed = claim.quantity
        while needed:
            quantity = min(needed, second[at].quantity - used)
            pairs.append((claim.order, second[at].order, quantity))
            needed -= quantity
            used += quantity
            if used == second[at].quantity:
                at, used = at + 1, 0
    return pairs
