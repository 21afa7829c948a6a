"""The four outcomes of a Solicitation Auction: Rule 515A(b)(2)(iii). Nothing here changes anything."""
# Compiled with mypyc.

from strikebook.engine import rules
from strikebook.engine.allocation import CUSTOMER_TIER, Claim, by_price, by_time, total_size
from strikebook.engine.auctions.interest import is_response
from strikebook.engine.auctions.market import Market


def plan_solicitation(market: Market, claims: list[Claim]) -> tuple[list[Claim], str]:
    """The Agency Order's fills, all or none, and the paragraph that decides them."""
    auction = market.auction
    bid = market.national(auction.near)
    offer = -market.national(auction.near.far)
    improved = [claim for claim in claims if claim.price < auction.stop and bid <= claim.price <= offer]
    if total_size(improved) >= auction.size:
        return _cited(by_price(improved, auction.size), rules.SOLICIT_IMPROVED)
    if not bid <= auction.stop <= offer:
        return [], rules.SOLICIT_OUTSIDE_NBBO
    if any(claim.tier == CUSTOMER_TIER and not is_response(claim) for claim in claims):
        if total_size(claims) < auction.size:
            return [], rules.SOLICIT_CUSTOMER_BLOCKS
        return _cited(by_price(claims, auction.size), rules.SOLICIT_CUSTOMER_FILLS)
    plan: list[Claim] = []
    by_time(
        [Claim(contra, contra.open, 0, "", auction.stop) for contra in auction.contras], auction.size, plan
    )
    return _cited(plan, rules.SOLICIT_PAIR)


def _cited(plan: list[Claim], rule: str) -> tuple[list[Claim], str]:
    for claim in plan:
        claim.rule = rule
    return plan, rule
