"""The Complex Auction (Rule 518(d)): an order asks for responses, and everything clears at one price."""
# Compiled with mypyc.

from typing import cast

from strikebook.engine.allocation import Claim, by_price, paired_off
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.complex import exposure, handling, limits
from strikebook.engine.complex.implied import BOOK, NATIONAL, implied, leg_condition
from strikebook.engine.complex.pricing import LegMarket, leg_market
from strikebook.engine.complex.priority import claim_of, has_priority_in
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.complex.trades import trade_at
from strikebook.engine.execution import cancel
from strikebook.engine.order import ABSENT, Order, in_time_order
from strikebook.engine.protections import self_trade
from strikebook.engine.risk import pull_tripped
from strikebook.model.terms import AOC, AUCTION_ON_ARRIVAL, COMPLEX_AUCTION, FIRM_QUOTE, FOK, TRADE_COMPLEX


def join_or_start(order: Order) -> bool:
    """Whether the order is now held in a Complex Auction. An FOK cannot wait for one."""
    strategy = cast(Strategy, order.book)
    auction = strategy.auction
    if order.time_in_force == FOK:
        return False
    if auction is None and order.flags & AUCTION_ON_ARRIVAL and _qualifies(strategy, order):
        price = min(limits.reach(order), -implied(strategy, -order.side, BOOK))
        auction = exposure.new_auction(order, price)
        auction.begin(strategy.option_class.settings.complex_period_ns)
    if auction is None or auction.kind != COMPLEX_AUCTION:
        return False
    auction.hold(order)
    return True


def conclude(auction: Auction) -> None:
    """Clears, unless a leg forbids it. Responses then go, and other leftovers arrive with no second auction."""
    strategy = cast(Strategy, auction.book)
    rule = auction.complex_rule()
    auction.finish(rule)
    held = auction.held()
    unfilled = auction.agency.open
    may_trade = leg_condition(strategy) == FIRM_QUOTE
    price = _clear(auction, held) if may_trade else 0
    filled = unfilled - auction.agency.open
    auction.summarise(rule, None, filled, filled * price, 0)
    pull_tripped(strategy.state)
    if auction.is_exposure and may_trade:
        held = in_time_order(held + exposure.step(auction, held))
    for order in held:
        if order.open and order.time_in_force == AOC:
            cancel(order, rule)
        elif order.open:
            handling.handle(order)


def _qualifies(strategy: Strategy, order: Order) -> bool:
    """It would be the best on its side, and has covered `urip` percent of the cNBBO's width."""
    bid, far = implied(strategy, order.side, NATIONAL), implied(strategy, -order.side, NATIONAL)
    if ABSENT in (bid, far) or order.limit <= order.near.best or leg_condition(strategy) != FIRM_QUOTE:
        return False
    return 100 * (order.limit - bid) >= strategy.option_class.settings.urip * (-far - bid)


def _clear(auction: Auction, held: list[Order]) -> int:
    """Trades the most at one price, which it returns as a rank on the starting order's side."""
    strategy = cast(Strategy, auction.book)
    legs = leg_market(strategy)
    self_trade.cancel_crossed(held + strategy.orders())
    claims = [_claim(auction, order) for order in held + strategy.orders() if order.open]
    buyers = [claim for claim in claims if claim.order.near is auction.near]
    sellers = [claim for claim in claims if claim.order.near is not auction.near]
    if auction.is_exposure:
        price, volume = exposure.clearing_price(auction, legs, buyers, sellers)
    else:
        price, volume = _clearing_price(auction.near.side, legs, buyers, sellers)
    for buyer, seller, quantity in paired_off(by_price(buyers, volume), by_price(sellers, volume)):
        trade_at(legs, buyer, seller, quantity, price, auction.complex_rule(), TRADE_COMPLEX)
    return price


def _claim(auction: Auction, order: Order) -> Claim:
    claim = claim_of(order, has_priority_in(auction, order))
    claim.price = -limits.reach(order)  # better prices fill first
    return claim


def _clearing_price(side: int, legs: LegMarket, buyers: list[Claim], sellers: list[Claim]) -> tuple[int, int]:
    """Of the valid prices strictly inside the icMBBO that trade the most, the lowest; and its volume."""
    lowest = legs.implied(side) + 1
    highest = min(-legs.implied(-side) - 1, max([ABSENT, *[-claim.price for claim in buyers]]))
    best = most = 0
    # Volume rises only at a seller's price, so only the first valid price from each of those can win.
    for offer in sorted({max(claim.price, lowest) for claim in sellers}):
        price = legs.nearest(side, offer, highest)
        if price == ABSENT:
            break
        demand = sum([claim.size for claim in buyers if -claim.price >= price])
        volume = min(demand, sum([claim.size for claim in sellers if claim.price <= price]))
        if volume > most:
            best, most = price, volume
    return best, most
