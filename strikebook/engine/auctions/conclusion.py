"""Concludes a PRIME, a cPRIME or a Solicitation: plan, trade, and cancel whatever is left."""
# Compiled with mypyc.

from strikebook.engine import rules
from strikebook.engine.auctions import balances, interest
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.auctions.market import market_of
from strikebook.engine.auctions.prime import plan_prime
from strikebook.engine.auctions.solicitation import plan_solicitation
from strikebook.engine.execution import cancel_leftovers
from strikebook.engine.order import Member, Order
from strikebook.engine.risk import pull_tripped
from strikebook.model.terms import AOC, PRIME


def conclude(auction: Auction, rule: str, ended_by: Order | Member | None = None) -> None:
    """`rule` is why it ends, and `ended_by` the order, response or quoting maker that ended it."""
    unrelated = None
    if auction.kind == PRIME and isinstance(ended_by, Order) and ended_by.time_in_force != AOC:
        unrelated = ended_by
    market = market_of(auction)
    agency = auction.agency
    auction.finish(rule)
    claims = interest.gather(market)
    same_side = unrelated is not None and unrelated.side == agency.side
    if auction.kind == PRIME:
        plan, outcome = plan_prime(market, claims, None if same_side else unrelated), rules.PRIME_LEFTOVER
    else:
        plan, outcome = plan_solicitation(market, claims)
    cost = initiator_filled = 0
    for claim in plan:
        market.trade(agency, claim.order, claim.quantity, claim.price, claim.rule)
        cost += claim.quantity * claim.price
        initiator_filled += claim.quantity if claim.order.paired else 0
    auction.summarise(rule, ended_by, auction.size - agency.open, cost, initiator_filled)
    if auction.kind == PRIME:
        balances.trade_with_customer_bids(market, claims)
    pull_tripped(auction.book.state)
    if unrelated is not None and same_side:
        balances.trade_with_ending_order(market, claims, unrelated)
    cancel_leftovers([agency, *auction.contras, *auction.held()], outcome)
