"""Reads the fields that many messages share, and refuses a value that the exchange cannot take."""
# Compiled with mypyc.

from typing import Final

from strikebook.fix import tags
from strikebook.fix.codes import LegSide, NotOffered, OrdType, Side
from strikebook.fix.message import Fields
from strikebook.gateway.refusal import RefusalError
from strikebook.model.terms import BUY, OVER_LIMIT, SELL, UNSUPPORTED

MAX_ID_CHARS: Final = 64
# The engine has the real limits and names their rules. This one keeps products of two values in 64 bits.
_MAX_MAGNITUDE: Final = 1_000_000_000
_NAMES: Final = {
    (tags.TIME_IN_FORCE, NotOffered.SETTLEMENT_AUCTION_ONLY): " (Settlement Auction Only)",
    (tags.CROSS_TYPE, NotOffered.RELATED_FUTURES_CROSS): " (Related Futures Cross)",
    (tags.SIDE, LegSide.SELL_SHORT): " (sell short, of an option)",
    (tags.SIDE, LegSide.SELL_SHORT_EXEMPT): " (sell short exempt, of an option)",
    (tags.LEG_SIDE, LegSide.SELL_SHORT): " (sell short, of an option)",
    (tags.LEG_SIDE, LegSide.SELL_SHORT_EXEMPT): " (sell short exempt, of an option)",
}


def unsupported(fields: Fields, tag: int, allowed: str) -> RefusalError:
    value = fields.get(tag)[:20]
    name = _NAMES.get((tag, value), "")
    return RefusalError(f"{tag}={value}{name} is not supported: use {allowed}", UNSUPPORTED)


def require(fields: Fields, tag: int, when: str) -> None:
    if not fields.has(tag):
        raise RefusalError(f"tag {tag} is required {when}")


def check_no_size_terms(fields: Fields) -> None:
    """Ignoring one of these would trade or show more than the member meant to."""
    if fields.has(tags.MIN_QTY) or fields.has(tags.MAX_FLOOR):
        raise RefusalError("MinQty and MaxFloor are not supported", UNSUPPORTED)


def read_id(fields: Fields, tag: int) -> str:
    value = fields.get(tag)
    if len(value) > MAX_ID_CHARS:
        raise RefusalError(f"tag {tag} may have {MAX_ID_CHARS} characters at most", OVER_LIMIT)
    return value


def read_number(fields: Fields, tag: int) -> int:
    """Zero if absent."""
    value = fields.integer(tag, 0)
    if value < 0:
        raise RefusalError(f"tag {tag} may not be negative")
    return _bounded(value, tag)


def read_cents(fields: Fields, tag: int) -> int:
    """Zero if absent."""
    return _bounded(fields.cents(tag, 0), tag)


def read_side(fields: Fields, tag: int) -> int:
    code = fields.char(tag)
    if code == ord(Side.BUY):
        return BUY
    if code == ord(Side.SELL):
        return SELL
    raise unsupported(fields, tag, "1 (buy) or 2 (sell)")


def read_limit(fields: Fields) -> int | None:
    """An order's price, or None for a market order."""
    kind = fields.char(tags.ORD_TYPE)
    if kind == ord(OrdType.LIMIT):
        require(fields, tags.PRICE, "on a limit order")
        return read_cents(fields, tags.PRICE)
    if kind != ord(OrdType.MARKET):
        raise unsupported(fields, tags.ORD_TYPE, "1 (market) or 2 (limit)")
    # Some engines always send a zero. Anything else was probably meant as a limit.
    if read_cents(fields, tags.PRICE):
        raise RefusalError("a market order may not have a price")
    return None


def _bounded(value: int, tag: int) -> int:
    if value > _MAX_MAGNITUDE or value < -_MAX_MAGNITUDE:
        raise RefusalError(f"tag {tag} is too large", OVER_LIMIT)
    return value
