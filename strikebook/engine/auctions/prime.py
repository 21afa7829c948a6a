"""How a PRIME's Agency Order is shared out: Rule 515A(a)(2)(iii). Nothing here changes anything."""
# Compiled with mypyc.

from strikebook.engine import rules
from strikebook.engine.allocation import Claim, by_tier, grouped_by_price, pro_rata, total_size
from strikebook.engine.auctions import interest
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.auctions.interest import MIDPOINT_TIER, is_response
from strikebook.engine.auctions.market import Market
from strikebook.engine.order import ABSENT, Order
from strikebook.model.terms import AUTO_MATCH, FOK, LAST_PRIORITY


def plan_prime(market: Market, claims: list[Claim], seller: Order | None) -> list[Claim]:
    """The fills of the Agency Order. `seller` is the unrelated order that ended the auction, if one did."""
    if seller is None:
        return _plan(market, claims)
    joined = list(claims)
    interest.add_ending_order(joined, market, seller)
    plan = _plan(market, joined)
    if seller.time_in_force == FOK and sum([c.quantity for c in plan if c.order is seller]) < seller.open:
        return _plan(market, claims)  # an FOK takes part only if it fills whole
    return plan


def _plan(market: Market, claims: list[Claim]) -> list[Claim]:
    auction = market.auction
    plan: list[Claim] = []
    balance = auction.size
    at_stop: list[Claim] = []
    for peers in grouped_by_price(claims):
        if peers[0].price == auction.stop:
            at_stop = peers
        elif balance:
            peers = _clear_of_customer_bids(market, peers, balance)
            balance = _plan_price(
                auction, peers, peers[0].price, balance, _matched_size(auction, peers), plan
            )
    if balance:
        _plan_price(auction, at_stop, auction.stop, balance, balance, plan)  # the initiator stands for it all
    return _split_contra(auction, plan)


def _plan_price(
    auction: Auction, peers: list[Claim], price: int, balance: int, stands_for: int, plan: list[Claim]
) -> int:
    """Customers, the midpoint order, the initiator's share, everyone else, and the initiator again."""
    can_finish = stands_for > 0 and stands_for + total_size(peers) >= balance
    left = by_tier([claim for claim in peers if claim.tier <= MIDPOINT_TIER], balance, plan)
    share = min(left, _share(auction, peers, balance)) if can_finish else 0
    left = by_tier([claim for claim in peers if claim.tier > MIDPOINT_TIER], left - share, plan)
    rest = min(left, max(0, stands_for - share))
    if share + rest:
        initiator = Claim(auction.agency, share + rest, 0, _initiator_rule(auction), price)
        initiator.quantity = share + rest
        plan.append(initiator)
    return left - rest


def _matched_size(auction: Auction, peers: list[Claim]) -> int:
    """(I): from its limit to the stop, an auto-match stands for the size of the responses."""
    if not auction.agency.flags & AUTO_MATCH or peers[0].price < auction.auto_match_limit:
        return 0
    return total_size([claim for claim in peers if is_response(claim)])


def _share(auction: Auction, peers: list[Claim], balance: int) -> int:
    """(H), (I), (J) and (L): the initiator's share at the price that finishes the order."""
    settings = auction.book.option_class.settings
    if auction.agency.flags & LAST_PRIORITY:
        return 0
    if auction.agency.flags & AUTO_MATCH:
        return max(1, balance * settings.prime_share // 100)
    responders = {claim.order.member for claim in peers if is_response(claim)} - {auction.agency.member}
    sole = len(responders) == 1 and auction.stop != auction.first_offer
    return max(1, auction.size * (settings.prime_share_sole if sole else settings.prime_share) // 100)


def _initiator_rule(auction: Auction) -> str:
    if auction.agency.flags & LAST_PRIORITY:
        return rules.PRIME_LAST_PRIORITY
    return rules.PRIME_AUTO_MATCH if auction.agency.flags & AUTO_MATCH else rules.PRIME_SHARE


def _clear_of_customer_bids(market: Market, peers: list[Claim], balance: int) -> list[Claim]:
    """(K): at a Priority Customer's bid, responses too small for both trade with the agency 0.01 higher."""
    auction = market.auction
    price = peers[0].price
    bids = auction.near.level_at(price)
    if bids is None or bids.customer_size == 0:
        return peers
    if sum([claim.order.open for claim in peers if is_response(claim)]) >= balance + bids.customer_size:
        return peers
    higher = market.tradable(price + 1, auction.stop)
    assert higher != ABSENT, "the stop is above this price and can always trade"
    return [Claim(claim.order, claim.size, claim.tier, rules.PRIME_CUSTOMER_LOCK, higher) for claim in peers]


def _split_contra(auction: Auction, plan: list[Claim]) -> list[Claim]:
    """What the initiator gets at each price is shared pro rata among its contras."""
    unused = {contra: contra.open for contra in auction.contras}
    fills: list[Claim] = []
    for claim in plan:
        if claim.order is not auction.agency:
            fills.append(claim)
            continue
        parts = [Claim(contra, size, 0, claim.rule, claim.price) for contra, size in unused.items() if size]
        pro_rata(parts, claim.quantity, fills)
        for part in parts:
            unused[part.order] -= part.quantity
    return fills
