"""AOC orders and eQuotes: Rule 515A(a)(2)(i)(D) to (H) and (b)(2)(i)(C) to (G)."""
# Compiled with mypyc.

from typing import cast

from strikebook.engine import rules
from strikebook.engine.auctions import endings
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.auctions.conclusion import conclude
from strikebook.engine.auctions.market import market_of
from strikebook.engine.book import BookSide
from strikebook.engine.order import UNLIMITED, Order
from strikebook.engine.rules import Refusal
from strikebook.model.revisions import AOC_ANSWERS_TIMER
from strikebook.model.terms import COMPLEX_AUCTION, EVENT_ID_BITS, PRIME, SOLICITATION, TOO_LATE


def answers_route_timer(near: BookSide, notice_id: int) -> bool:
    """Rule 529(b)(2)(ii): an AOC opposite a Route Timer is an IOC, unless it is meant for an auction."""
    timer, auction = near.far.timer, near.book.auction
    if timer is None or near.timer is not None or near.book.state.revision < AOC_ANSWERS_TIMER:
        return False
    return _names(near, notice_id, timer.notice_id) if notice_id else auction is None or auction.near is near


def check_response(near: BookSide, limit: int, auction_id: int) -> None:
    auction = near.book.auction
    if near.timer is not None:
        event = "Liquidity Refresh Pause" if near.timer.is_pause() else "Route Timer"
        raise Refusal(
            near.timer.rule(rules.TIMER_SAME_SIDE), f"AOC interest is not taken on the side of a {event}"
        )
    if auction is None or (auction_id and not _names(near, auction_id, auction.auction_id)):
        raise Refusal(rules.PRIME_RESPONSE, "that auction is not running", TOO_LATE)
    rule = _by_kind(auction, rules.PRIME_RESPONSE, rules.SOLICIT_RESPONSE)
    if limit == UNLIMITED:
        raise Refusal(rule, "a response needs a price")
    if auction.kind == COMPLEX_AUCTION:  # it takes responses on either side
        return
    if near is auction.near:
        raise Refusal(rule, "a response must be on the side opposite the Agency Order")
    if limit > -market_of(auction).displayed(near.far):
        raise Refusal(rule, "a response may not cross the MBBO")


def take_response(response: Order) -> None:
    """(E): a response is held by the auction alone, so it can reach no book and no feed."""
    auction = cast(Auction, response.book.auction)
    auction.hold(response)
    if auction.kind != COMPLEX_AUCTION:
        letter = endings.ending_by_response(market_of(auction), response)
        if letter:
            conclude(auction, endings.ending(auction, letter), response)


def cancel_rule(response: Order) -> str:
    auction = cast(Auction, response.book.auction)
    return _by_kind(auction, rules.PRIME_RESPONSE_CANCEL, rules.SOLICIT_RESPONSE_CANCEL)


def pair_rule(half: Order) -> str:
    return _by_kind(cast(Auction, half.book.auction), rules.PRIME_SUBMISSION, rules.SOLICIT_SUBMISSION)


def _names(near: BookSide, quoted: int, own_id: int) -> bool:
    """Where products have numbers there may be binary feeds, and a response may quote the id that AIS gave."""
    if near.book.state.products is None:
        return quoted == own_id
    return (quoted - own_id) % (1 << EVENT_ID_BITS) == 0


def _by_kind(auction: Auction, prime_rule: str, solicitation_rule: str) -> str:
    if auction.kind == PRIME:
        return prime_rule
    return solicitation_rule if auction.kind == SOLICITATION else auction.complex_rule()
