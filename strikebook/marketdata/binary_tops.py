"""The tops of ToM and cToM: one side or both, compact wherever the values fit."""
# Compiled with mypyc.

from struct import Struct
from typing import Final, final

from strikebook.marketdata.binary_layouts import MAX_U2, MAX_U4, STAMP_BYTES, UNITS_PER_CENT

Side = tuple[int, int, int, bytes]  # cents, size, Priority Customer size, condition
NO_SIDE: Final[Side] = (0, 0, 0, b"A")


@final
class Form:
    """A width of top. `kinds` are its types: a bid, an offer, both, and each at a new customer's price."""

    def __init__(self, side_format: str, units_per_cent: int, kinds: bytes) -> None:
        self.one = Struct(f"<I{side_format}")
        self.both = Struct(f"<I{side_format}{side_format}")
        self.units_per_cent = units_per_cent
        self.bid, self.offer, self.two_sided = kinds[0:1], kinds[1:2], kinds[2:3]
        self.customer_bid = kinds[3:4] or self.bid
        self.customer_offer = kinds[4:5] or self.offer

    def values(self, side: Side) -> Side:
        return side[0] * self.units_per_cent, min(side[1], MAX_U4), min(side[2], MAX_U4), side[3]


_COMPACT: Final = Form("HHHc", 1, b"BOdhi")
_WIDE: Final = Form("IIIc", UNITS_PER_CENT, b"WADjk")
_COMPACT_STRATEGY: Final = Form("hHHc", 1, b"bom")
_WIDE_STRATEGY: Final = Form("qIIc", UNITS_PER_CENT, b"efw")
_FORMS: Final = (_COMPACT, _WIDE, _COMPACT_STRATEGY, _WIDE_STRATEGY)
BID_FORMS: Final = {kind[0]: form for form in _FORMS for kind in (form.bid, form.customer_bid)}
OFFER_FORMS: Final = {kind[0]: form for form in _FORMS for kind in (form.offer, form.customer_offer)}
_ONE_SIDED_FORMS: Final = BID_FORMS | OFFER_FORMS


def one_side(
    is_strategy: bool, number: int, is_bid: bool, side: Side, new_customer: bool = False
) -> tuple[bytes, bytes]:
    """The type and the fields."""
    form = _form(is_strategy, _fits(is_strategy, side))
    if new_customer:
        kind = form.customer_bid if is_bid else form.customer_offer
    else:
        kind = form.bid if is_bid else form.offer
    price, size, customers, condition = form.values(side)
    return kind, form.one.pack(number, price, size, customers, condition)


def both_sides(is_strategy: bool, number: int, bid: Side, offer: Side) -> tuple[bytes, bytes]:
    form = _form(is_strategy, _fits(is_strategy, bid) and _fits(is_strategy, offer))
    return form.two_sided, form.both.pack(number, *form.values(bid), *form.values(offer))


def side_in(message: bytes) -> Side:
    """What a one-sided top says."""
    form = _ONE_SIDED_FORMS[message[0]]
    _, price, size, customers, condition = form.one.unpack_from(message, STAMP_BYTES)
    return price // form.units_per_cent, size, customers, condition


def _fits(is_strategy: bool, side: Side) -> bool:
    return side[1] <= MAX_U2 and (-0x8000 <= side[0] <= 0x7FFF if is_strategy else side[0] <= MAX_U2)


def _form(is_strategy: bool, compact: bool) -> Form:
    if is_strategy:
        return _COMPACT_STRATEGY if compact else _WIDE_STRATEGY
    return _COMPACT if compact else _WIDE
