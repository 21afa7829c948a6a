"""What the responses have left once the Agency Order is filled: Rule 515A(a)(2)(iii)(K) and (M)."""
# Compiled with mypyc.

from strikebook.engine import rules
from strikebook.engine.allocation import Claim, by_tier, by_time, grouped_by_price, pro_rata, total_size
from strikebook.engine.auctions.interest import is_response
from strikebook.engine.auctions.market import Market
from strikebook.engine.book import BookSide
from strikebook.engine.order import ABSENT, Order
from strikebook.model.revisions import BALANCES_WITHIN_NBBO
from strikebook.model.terms import CUSTOMER, FOK


def trade_with_customer_bids(market: Market, claims: list[Claim]) -> None:
    """(K): responses at the price of Priority Customers' bids trade their balance with those bids."""
    for peers in grouped_by_price(_balances(_within_nbbo(market, claims), rules.PRIME_CUSTOMER_LOCK)):
        price = peers[0].price
        for bid in _customers_at(market.auction.near, price):
            plan: list[Claim] = []
            by_tier(_balances(peers, rules.PRIME_CUSTOMER_LOCK), bid.open, plan)
            _commit(market, bid, plan, price)


def trade_with_ending_order(market: Market, claims: list[Claim], buyer: Order) -> None:
    """(M): a buy that ended the auction trades with the balances, pro rata, behind the book's better interest."""
    far = buyer.near.far
    claims = _within_nbbo(market, claims)
    reach = market.reach(buyer)
    if buyer.time_in_force == FOK:
        reach = min(reach, -market.national(far))
    balances = [claim for claim in _balances(claims, rules.PRIME_BALANCE) if claim.price <= reach]
    if buyer.time_in_force == FOK and total_size(balances) + market.book_size(buyer, reach) < buyer.open:
        return
    for peers in grouped_by_price(balances):
        market.take_from_book(buyer, peers[0].price - 1)
        price = market.tradable(peers[0].price, min(reach, market.reach(buyer)))
        if price == ABSENT:
            return
        market.take_from_book(buyer, price - 1)
        customers = [Claim(each, each.open, 0, rules.PRIME_BALANCE) for each in _customers_at(far, -price)]
        plan: list[Claim] = []
        pro_rata(peers, by_time(customers, buyer.open, plan), plan)
        _commit(market, buyer, plan, price)


def _balances(claims: list[Claim], rule: str) -> list[Claim]:
    """A response's balance is its full size less its fills: the cap applied only to the Agency Order."""
    return [
        Claim(claim.order, claim.order.open, claim.tier, rule, claim.price)
        for claim in claims
        if is_response(claim) and claim.order.open
    ]


def _within_nbbo(market: Market, claims: list[Claim]) -> list[Claim]:
    """Only the Agency Order's stop is honoured once the NBB has moved through it."""
    auction = market.auction
    if auction.book.state.revision < BALANCES_WITHIN_NBBO:
        return claims
    bid = market.national(auction.near)
    return [claim for claim in claims if claim.price >= bid]


def _customers_at(near: BookSide, rank: int) -> list[Order]:
    level = near.level_at(rank)
    return [] if level is None else [order for order in level.orders() if order.origin == CUSTOMER]


def _commit(market: Market, buyer: Order, plan: list[Claim], price: int) -> None:
    for claim in plan:
        market.trade(buyer, claim.order, claim.quantity, price, claim.rule)
