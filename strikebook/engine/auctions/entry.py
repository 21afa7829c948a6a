"""Starting a PRIME, a cPRIME or a Solicitation: Rule 515A(a)(1), (a)(2)(i), (b)(1) and the interpretations."""
# Compiled with mypyc.

from typing import Final, cast

from strikebook.engine import rules
from strikebook.engine.allocation import Claim, by_tier
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.book import BookSide
from strikebook.engine.complex import implied, limits
from strikebook.engine.complex.pricing import leg_market
from strikebook.engine.complex.priority import makers_with_priority
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.display import national, shown
from strikebook.engine.execution import cancel_leftovers, trade
from strikebook.engine.order import ABSENT
from strikebook.engine.pairs import Pair
from strikebook.engine.priority import claim_of
from strikebook.engine.rules import Refusal
from strikebook.engine.series import SeriesBook
from strikebook.model import terms
from strikebook.model.prices import format_price
from strikebook.model.revisions import ISO_PRIME
from strikebook.model.settings import LAST_PRIORITY_EDITION, ORIGINAL
from strikebook.model.terms import AUTO_MATCH, LAST_PRIORITY, PRIME, SOLICITATION, SOLICITED

SMALL_AGENCY_ORDER: Final = 50


def start_prime(pair: Pair) -> None:
    _check_eligible(pair)
    _check_submission(pair)
    if isinstance(pair.book, SeriesBook):
        _start_in_series(pair, pair.book)
    else:
        _start_in_strategy(pair, cast(Strategy, pair.book))


def start_solicitation(pair: Pair) -> None:
    """The price is not tested against the market until the end."""
    book = pair.book
    settings = book.option_class.settings
    if not settings.solicit or not isinstance(book, SeriesBook):
        raise Refusal(
            rules.SOLICIT_ELIGIBLE, "Solicitation is not offered in this instrument", terms.UNSUPPORTED
        )
    least = settings.solicit_min * book.size_factor
    if pair.agency.quantity < least:
        raise Refusal(rules.SOLICIT_ELIGIBLE, f"a Solicitation needs {least:,} contracts")
    if not pair.command.flags & terms.NOTICE_GIVEN:
        raise Refusal(rules.NOTICE, "this member is not recorded as having given its customers the notice")
    if pair.command.flags & (AUTO_MATCH | LAST_PRIORITY) or pair.price > pair.limit:
        raise Refusal(
            rules.SOLICIT_SUBMISSION, "a Solicitation has one price, within the Agency Order's limit"
        )
    _check_not_a_solicited_maker(pair)
    _check_series_is_free(pair, book, rules.SOLICIT_PROCESS)
    pair.accept()
    _begin(pair, Auction(SOLICITATION, pair.agency, pair.contras, pair.price), national(pair.near.far))


def _check_eligible(pair: Pair) -> None:
    """(a)(1)(i), and .12 for a strategy."""
    settings = pair.book.option_class.settings
    if isinstance(pair.book, SeriesBook):
        if not settings.prime:
            raise Refusal(rules.PRIME_ELIGIBLE, "PRIME is switched off in this class", terms.UNSUPPORTED)
    elif not settings.cprime:
        raise Refusal(rules.CPRIME_ELIGIBLE, "cPRIME is switched off in this class", terms.UNSUPPORTED)
    # A minimum of one contract is no threshold, so it is not scaled for minis.
    least = settings.prime_min * pair.book.size_factor if settings.prime_min > 1 else 1
    most = settings.prime_max * pair.book.size_factor
    if not least <= pair.agency.quantity <= most:
        raise Refusal(rules.PRIME_ELIGIBLE, f"an Agency Order must be for {least:,} to {most:,}")


def _check_submission(pair: Pair) -> None:
    """(a)(1)(ii) as to the limit, and (a)(2)(i)(A): a single price, or auto-match as principal."""
    command = pair.command
    if pair.price > pair.limit:
        raise Refusal(rules.PRIME_STOP, "the stop is beyond the Agency Order's limit")
    if command.flags & AUTO_MATCH and command.flags & (LAST_PRIORITY | SOLICITED):
        raise Refusal(rules.PRIME_SUBMISSION, "auto-match is as principal only, and without last priority")
    if command.auto_match_limit is not None and not command.flags & AUTO_MATCH:
        raise Refusal(rules.PRIME_SUBMISSION, "an auto-match limit needs auto-match")
    if _auto_match_limit(pair) > pair.price:
        raise Refusal(rules.PRIME_SUBMISSION, "the auto-match limit is worse than the stop")
    if command.flags & SOLICITED:
        _check_not_a_solicited_maker(pair)


def _check_not_a_solicited_maker(pair: Pair) -> None:
    """.04."""
    if any(contra.origin == terms.MARKET_MAKER for contra in pair.contras):
        raise Refusal(rules.SOLICITED_MAKER, "a solicited contra may not be a Market Maker in the class")


def _check_series_is_free(pair: Pair, book: SeriesBook, rule: str) -> None:
    """(a)(2): auctions never overlap. .07: none starts with managed interest on the agency's side."""
    if book.in_smat_event() or not book.is_open():
        raise Refusal(rule, "the series is in an auction, a Route Timer or a halt")
    if pair.near.managed_count:
        raise Refusal(rules.MANAGED_SAME_SIDE, "there is managed interest on the Agency Order's side")


def _start_in_series(pair: Pair, book: SeriesBook) -> None:
    _check_series_is_free(pair, book, rules.PRIME_PROCESS)
    _check_stop(pair)
    far = pair.near.far
    facing = national(far)
    pair.accept()
    _trade_with_managed_interest(pair)
    if pair.agency.open == 0:
        cancel_leftovers(pair.contras, rules.MANAGED_OPPOSITE)
        return
    auction = Auction(PRIME, pair.agency, pair.contras, pair.price)
    auction.first_offer = -shown(far)
    for order in far.orders_from(-auction.first_offer):
        order.standing = not order.managed  # for (a)(2)(iii)(J)
    _begin(pair, auction, facing)


def _check_stop(pair: Pair) -> None:
    """(a)(1)(ii) and (iii), and (a)(2)(i)(A) as to a booked order. An ISO's sender has swept the away markets."""
    near = pair.near
    if pair.command.flags & terms.ISO and near.book.state.revision >= ISO_PRIME:
        market, bid, offer = "MBBO", shown(near), -shown(near.far)
    else:
        market, bid, offer = "NBBO", national(near), -national(near.far)
    if not bid <= pair.price <= offer:
        passed = format_price(abs(bid if pair.price < bid else offer))
        raise Refusal(rules.PRIME_STOP, f"the stop is outside the {market}, which is {passed} on that side")
    small = pair.agency.quantity < SMALL_AGENCY_ORDER * pair.book.size_factor
    if small and pair.book.option_class.settings.edition == ORIGINAL and pair.price == offer:
        raise Refusal(rules.PRIME_SMALL_STOP, "an order this small must be stopped 0.01 better than the NBBO")
    if _has_order_at(near, pair.price):
        raise Refusal(rules.PRIME_SUBMISSION, "the stop must be 0.01 better than an order on the book")


def _has_order_at(near: BookSide, rank: int) -> bool:
    booked = any(order.twin is None for order in near.orders_from(rank))
    return booked or any(derived.rank >= rank for derived in near.derived)


def _trade_with_managed_interest(pair: Pair) -> None:
    """.06: while our offer is the NBO, managed interest at or inside the stop trades at once."""
    far = pair.near.far
    if not far.managed_count or shown(far) != national(far):
        return
    rank = -pair.near.away
    level = far.level_at(rank)
    if level is None or -rank > pair.price:
        return
    plan: list[Claim] = []
    resting = [order for order in level.orders() if order.managed or order.origin == terms.CUSTOMER]
    by_tier([claim_of(order) for order in resting], pair.agency.open, plan)
    for claim in plan:
        trade(
            pair.agency,
            claim.order,
            claim.quantity,
            far.side * rank,
            rules.MANAGED_OPPOSITE,
            terms.TRADE_PRIME,
        )


def _start_in_strategy(pair: Pair, strategy: Strategy) -> None:
    """.12(a) to (c)."""
    if strategy.option_class.settings.edition < LAST_PRIORITY_EDITION:
        if pair.command.flags & LAST_PRIORITY:
            raise Refusal(rules.CPRIME_LAST_PRIORITY, "this edition has no last priority in a cPRIME")
        if limits.beyond_either_collar(pair.near, pair.price):
            raise Refusal(rules.COLLAR, "the stop is beyond the MPC Price")
    if strategy.auction is not None or implied.has_leg_in_smat_event(strategy) or not strategy.is_open():
        raise Refusal(rules.CPRIME_REJECT, "the strategy or a leg is in an auction, a Route Timer or a halt")
    if any(leg.book.bids.managed_count + leg.book.asks.managed_count > 0 for leg in strategy.legs):
        raise Refusal(rules.CPRIME_REJECT, "a leg has managed interest")
    if not implied.every_leg_has_price(strategy):
        raise Refusal(rules.CPRIME_REJECT, "a leg has no price at all")
    if not limits.strictly_inside(pair.near, pair.price):
        raise Refusal(rules.CPRIME_STOP, "the stop must be strictly inside the icMBBO and the Strategy Book")
    legs = leg_market(strategy)
    if legs.prices_for(pair.near.side * pair.price) is None:
        raise Refusal(rules.CPRIME_STOP, "no valid leg prices add up to the stop")
    pair.accept()
    auction = Auction(PRIME, pair.agency, pair.contras, pair.price)
    auction.legs = legs
    auction.priority_makers = makers_with_priority(strategy)
    _begin(pair, auction, implied.implied(strategy, -pair.near.side, implied.NATIONAL))


def _begin(pair: Pair, auction: Auction, facing: int) -> None:
    auction.auto_match_limit = _auto_match_limit(pair)
    auction.first_national = facing
    auction.begin(pair.book.option_class.settings.prime_period_ns)


def _auto_match_limit(pair: Pair) -> int:
    limit = pair.command.auto_match_limit
    return ABSENT if limit is None else pair.command.side * limit
