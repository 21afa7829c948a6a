"""Who may trade with the Agency Order when an auction concludes, at what price, and in which tier."""
# Compiled with mypyc.

from typing import Final

from strikebook.engine import rules
from strikebook.engine.allocation import CUSTOMER_TIER, Claim
from strikebook.engine.auctions.market import Market
from strikebook.engine.order import ABSENT, Order
from strikebook.model.revisions import MIDPOINT_FROM_OWN_PRICE
from strikebook.model.terms import AOC, CUSTOMER, PRIME

MIDPOINT_TIER: Final = 1
# The initiator's share comes here.
STANDING_MAKER_TIER: Final = 2
STANDING_PROFESSIONAL_TIER: Final = 3
MAKER_TIER: Final = 4
PROFESSIONAL_TIER: Final = 5


def is_response(claim: Claim) -> bool:
    return claim.order.time_in_force == AOC


def gather(market: Market) -> list[Claim]:
    """Rule 515A(a)(2)(iii)(A): responses and the book, from the best price to the stop."""
    auction = market.auction
    floor = _floor(market)
    claims: list[Claim] = []
    for response in auction.held():
        # (a)(2)(i)(G), (b)(2)(i)(F): it counts for no more than the Agency Order.
        add_claim(
            claims, market, response, min(response.open, auction.size), max(-market.bound(response), floor)
        )
    for resting in auction.near.far.orders_from(-auction.stop):
        add_claim(claims, market, resting, resting.open, -resting.rank)
    return claims


def add_claim(claims: list[Claim], market: Market, order: Order, size: int, price: int) -> None:
    """Rule 515A(a)(2)(iii)(B) to (E) and (J). There is no entitlement."""
    auction = market.auction
    price = market.tradable(price, auction.stop)
    if price == ABSENT:
        return
    if order.origin == CUSTOMER:
        tier, rule = CUSTOMER_TIER, rules.PRIME_CUSTOMER
    elif (
        order.standing and order.level is not None and price == auction.first_offer and auction.kind == PRIME
    ):
        tier = STANDING_MAKER_TIER if market.has_priority(order) else STANDING_PROFESSIONAL_TIER
        rule = rules.PRIME_STANDING
    elif (order.level is not None or order.time_in_force == AOC) and market.has_priority(order):
        tier, rule = MAKER_TIER, rules.PRIME_MAKER
    else:
        tier, rule = PROFESSIONAL_TIER, rules.PRIME_PROFESSIONAL
    claims.append(Claim(order, size, tier, rule, price))


def add_ending_order(claims: list[Claim], market: Market, seller: Order) -> None:
    """Rule 515A(a)(2)(iii)(F) and (G): a sell that ended the auction takes part at a midpoint."""
    auction = market.auction
    best = _best_response(market, [claim for claim in claims if is_response(claim)])
    bid = market.national(auction.near)
    limit = -market.bound(seller)
    if bid >= -seller.limit:
        midpoint, rule = _midpoint(best, bid), rules.PRIME_MARKETABLE_MIDPOINT
    elif seller.is_market():  # there is no bid at all to take a midpoint with
        midpoint, rule = best, rules.PRIME_MARKETABLE_MIDPOINT
    else:
        midpoint, rule = _midpoint(best, -seller.limit), rules.PRIME_LIMIT_MIDPOINT
    if midpoint < limit:
        add_claim(claims, market, seller, seller.open, limit)
        return
    if auction.near.has_customer_at(midpoint):
        midpoint += 1  # (K)
    midpoint = market.tradable(midpoint, auction.stop)
    if midpoint != ABSENT:
        claims.append(Claim(seller, seller.open, MIDPOINT_TIER, rule, midpoint))


def _floor(market: Market) -> int:
    """A response below the NBB counts at it, or at the stop if that is lower."""
    return min(market.national(market.auction.near), market.auction.stop)


def _best_response(market: Market, responses: list[Claim]) -> int:
    """Its own price, even if that has no leg prices and it must trade at a worse one. With none, the stop."""
    if not responses:
        return market.auction.stop
    if market.auction.book.state.revision < MIDPOINT_FROM_OWN_PRICE:
        return min([claim.price for claim in responses])
    return max(_floor(market), min([-market.bound(claim.order) for claim in responses]))


def _midpoint(price: int, toward: int) -> int:
    """Halfway between the two, rounded toward the second."""
    return (price + toward + (1 if toward > price else 0)) // 2
