"""Obvious and catastrophic errors (Rule 521): from the facts of a trade and a request, the ruling.

Nothing here reads or changes an engine. Each test is written for a buyer, and `side` turns it for a seller.
"""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from strikebook.engine.rules import Refusal
from strikebook.engine.rulings import adjusted_price
from strikebook.model.prices import NS_PER_SECOND, format_price
from strikebook.model.rulings import ADJUSTED, NULLIFIED, STANDS, PastFill
from strikebook.model.terms import BUY, SELL

OBVIOUS: Final = "521-obvious"
CATASTROPHIC: Final = "521-catastrophic"
IN_HALT: Final = "521-halt"
AGREED: Final = "521-agreed"
BY_OPERATOR: Final = "521-operator"

LOOK_BACK_NS: Final = 10 * NS_PER_SECOND
_CUSTOMER_DUE_NS: Final = 30 * 60 * NS_PER_SECOND
_OTHERS_DUE_NS: Final = 15 * 60 * NS_PER_SECOND

# The highest price of each row but the last, and then the columns. All are cents.
_ROW_TOPS: Final = (199, 500, 1000, 2000, 5000, 10000)
_OBVIOUS: Final = (25, 40, 50, 80, 100, 150, 200)
_CATASTROPHIC: Final = (50, 100, 150, 200, 250, 300, 400)
_WIDE: Final = (75, 125, 150, 250, 300, 450, 600)
# The most contracts of each size but the last, and its multiplier in halves.
_SIZE_TOPS: Final = (50, 250, 1000)
_SIZE_HALVES: Final = (2, 4, 5, 6)

Nbbo = tuple[int | None, int | None]  # without the parties' own quotes


class Party(NamedTuple):
    """A leg's buyer or seller, with the NBBO that it is judged by, and every NBBO of the ten seconds before."""

    is_customer: bool
    nbbo: Nbbo
    earlier: tuple[Nbbo, ...] = ()


class Leg(NamedTuple):
    """What traded in one series. `ratio` is its part in the strategy."""

    series: str
    price: int
    quantity: int
    buyer: Party
    seller: Party
    ratio: int = 1


@dataclass(frozen=True)
class Facts:
    """`net` is the price of a trade between two complex orders. `last_call_ns` ends catastrophic reviews."""

    legs: tuple[Leg, ...]
    traded_ns: int
    last_call_ns: int
    customer_limits: tuple[tuple[PastFill, int], ...] = ()
    net: int | None = None
    at_opening: bool = False
    in_halt: bool = False
    in_limit_state: bool = False


@dataclass(frozen=True)
class Ruling:
    """`prices` has the new price of each series that is adjusted."""

    outcome: str
    rule: str
    reason: str
    prices: dict[str, int] = field(default_factory=dict)


def obvious_amount(theoretical: int) -> int:
    return _OBVIOUS[bisect_left(_ROW_TOPS, theoretical)]


def catastrophic_amount(theoretical: int) -> int:
    return _CATASTROPHIC[bisect_left(_ROW_TOPS, theoretical)]


def wide_amount(bid: int) -> int:
    return _WIDE[bisect_left(_ROW_TOPS, bid)]


def obvious_adjustment(theoretical: int, quantity: int) -> int:
    """How far beyond the Theoretical Price an obvious error is repriced. Half a penny is dropped."""
    return (15 if theoretical < 300 else 30) * _SIZE_HALVES[bisect_left(_SIZE_TOPS, quantity)] // 2


def review(facts: Facts, filed_ns: int, supplied: Mapping[str, int], catastrophic: bool = False) -> Ruling:
    """`supplied` has the operator's Theoretical Prices, by series. Raises Refusal for a request not heard.

    A request that is too late for an obvious error is heard as one for a catastrophic error.
    """
    if facts.in_halt:
        return Ruling(NULLIFIED, IN_HALT, "it was made during a halt")
    if facts.in_limit_state:
        raise Refusal(OBVIOUS, "no review is heard of a trade made in a Limit or Straddle State")
    if filed_ns > facts.last_call_ns:
        raise Refusal(CATASTROPHIC, "the time to ask for any review has passed")
    theoretical = {leg.series: _theoretical_prices(leg, supplied, facts.at_opening) for leg in facts.legs}
    errors = [
        (leg, side, price)
        for leg in facts.legs
        for side, price in theoretical[leg.series].items()
        if side * (leg.price - price) >= obvious_amount(price)
    ]
    rule = CATASTROPHIC if catastrophic else OBVIOUS
    if not errors:
        return Ruling(STANDS, rule, "no price is far enough from its Theoretical Price")
    if facts.net is not None and not _is_complex_error(facts.legs, facts.net, theoretical):
        return Ruling(STANDS, rule, "the cNBBO was not wide, and the net price is not far enough outside it")
    if not catastrophic and any(filed_ns - facts.traded_ns <= _due_ns(leg, side) for leg, side, _ in errors):
        return _adjust(facts, OBVIOUS, errors)
    grave = [
        (leg, side, tp) for leg, side, tp in errors if side * (leg.price - tp) >= catastrophic_amount(tp)
    ]
    if not grave:
        late = "" if catastrophic else "the time to raise an obvious error has passed, and "
        raise Refusal(rule, f"{late}the error is not catastrophic")
    return _adjust(facts, CATASTROPHIC, grave)


def _due_ns(leg: Leg, side: int) -> int:
    """The request is that of the party whom the price wronged."""
    return _CUSTOMER_DUE_NS if (leg.buyer if side == BUY else leg.seller).is_customer else _OTHERS_DUE_NS


def _theoretical_prices(leg: Leg, supplied: Mapping[str, int], at_opening: bool) -> dict[int, int]:
    """By side: the NBO for the buyer and the NBB for the seller, unless the operator has to supply it."""
    doubt = _doubt(leg.buyer, at_opening) or _doubt(leg.seller, at_opening)
    if leg.series in supplied:
        if not doubt:
            raise Refusal(OBVIOUS, f"the NBBO gives the Theoretical Price of {leg.series}, so supply none")
        return dict.fromkeys((BUY, SELL), supplied[leg.series])
    bid, ask = leg.seller.nbbo[0], leg.buyer.nbbo[1]
    if doubt or bid is None or ask is None:
        raise Refusal(OBVIOUS, f"the NBBO of {leg.series} was {doubt}, so supply its Theoretical Price")
    return {BUY: ask, SELL: bid}


def _doubt(party: Party, at_opening: bool) -> str:
    """Why the NBBO cannot give a Theoretical Price, if it cannot."""
    bid, ask = party.nbbo
    if bid is None or ask is None:
        return "missing"
    if bid > ask:
        return "crossed"
    wide = wide_amount(bid)
    if ask - bid < wide:
        return ""
    if at_opening:
        return "wide at an opening"
    narrower = any(low is not None and high is not None and high - low < wide for low, high in party.earlier)
    return "wide, and narrower in the ten seconds before" if narrower else ""


def _is_complex_error(legs: tuple[Leg, ...], net: int, theoretical: dict[str, dict[int, int]]) -> bool:
    """Whether the cNBBO was wide, or the net price well outside it. A stock leg counts at its own price."""
    ask, bid = (
        net
        + sum(
            leg.ratio * (theoretical[leg.series][side if leg.ratio > 0 else -side] - leg.price)
            for leg in legs
        )
        for side in (BUY, SELL)
    )
    # A strategy that is written the other way round has these prices negated and exchanged.
    return (
        ask - bid >= wide_amount(max(bid, -ask))
        or net - ask >= obvious_amount(abs(ask))
        or bid - net >= obvious_amount(abs(bid))
    )


def _adjust(facts: Facts, rule: str, errors: list[tuple[Leg, int, int]]) -> Ruling:
    prices = {}
    for leg, side, tp in errors:
        beyond = obvious_adjustment(tp, leg.quantity) if rule == OBVIOUS else catastrophic_amount(tp)
        if beyond < side * (leg.price - tp):
            prices[leg.series] = tp + side * beyond
    found = ", ".join(f"{leg.series} has a Theoretical Price of {format_price(tp)}" for leg, _, tp in errors)
    if not prices:
        return Ruling(STANDS, rule, f"{found}, but an adjustment would not better the price")
    for fill, limit in facts.customer_limits:
        if fill[3] * (adjusted_price(fill, prices) - limit) > 0:
            return Ruling(NULLIFIED, rule, f"{found}, and an adjustment would break a Customer's limit")
    return Ruling(ADJUSTED, rule, found, prices)
