"""What members tell the engine. Prices are cents; a strategy's are in the member's own terms.

Order ids are positive and chosen by the sender. A `request_id` is only echoed in the answer.
"""
# Compiled with mypyc.

from typing import final

from mypy_extensions import mypyc_attr

from strikebook.model.message import Command
from strikebook.model.terms import ANY_TIME_IN_FORCE, BROKER, CLASS_PROTECTION, CUSTOMER, DAY

QuoteEntry = tuple[str, int, int, int, int]  # instrument, bid, bid size, ask, ask size; size 0 is no side
Contra = tuple[int, int, int]  # order id, quantity, origin


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class NewOrder(Command):
    """A simple or complex order, an eQuote (`mm` origin) or an auction response (AOC).

    A price of None is a market order. A response's `auction_id` of 0 means whichever auction is running.
    `ref` is the member's own name for the order, kept for the journal. Answered by Accepted or Rejected.
    """

    def __init__(
        self,
        order_id: int,
        member: str,
        instrument: str,
        side: int,
        quantity: int,
        price: int | None,
        origin: int = BROKER,
        time_in_force: int = DAY,
        flags: int = 0,
        protection: int = CLASS_PROTECTION,
        directed: str = "",
        auction_id: int = 0,
        ref: str = "",
    ) -> None:
        self.order_id = order_id
        self.member = member
        self.instrument = instrument
        self.side = side
        self.quantity = quantity
        self.price = price
        self.origin = origin
        self.time_in_force = time_in_force
        self.flags = flags
        self.protection = protection
        self.directed = directed
        self.auction_id = auction_id
        self.ref = ref


@final
@mypyc_attr(acyclic=True)
class PairedOrder(Command):
    """An Agency Order and its contra: a PRIME, a Solicitation, a Customer Cross or a QCC, by `kind`.

    `price` is the stop or the crossing price, and `limit` the Agency Order's own limit, if it has one. The
    contras add up to `quantity`. The Agency Order and each contra get an Accepted or a Rejected of their own.
    `contra_accounts` says whom each contra is for. Only surveillance reads it.
    """

    def __init__(
        self,
        order_id: int,
        member: str,
        instrument: str,
        side: int,
        quantity: int,
        price: int,
        kind: str,
        contras: tuple[Contra, ...],
        origin: int = CUSTOMER,
        flags: int = 0,
        limit: int | None = None,
        auto_match_limit: int | None = None,
        ref: str = "",
        contra_accounts: tuple[str, ...] = (),
    ) -> None:
        self.order_id = order_id
        self.member = member
        self.instrument = instrument
        self.side = side
        self.quantity = quantity
        self.price = price
        self.kind = kind
        self.contras = contras
        self.origin = origin
        self.flags = flags
        self.limit = limit
        self.auto_match_limit = auto_match_limit
        self.ref = ref
        self.contra_accounts = contra_accounts


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Cancel(Command):
    """Answered by Cancelled or RequestRejected."""

    def __init__(self, order_id: int, member: str, request_id: int = 0) -> None:
        self.order_id = order_id
        self.member = member
        self.request_id = request_id


@final
@mypyc_attr(acyclic=True)
class Replace(Command):
    """`quantity` is the new total, fills included. Answered by Replaced or RequestRejected.

    If that many have already been filled, the rest is cancelled and the answer is Cancelled.
    """

    def __init__(
        self, order_id: int, member: str, quantity: int, price: int | None, request_id: int = 0, ref: str = ""
    ) -> None:
        self.order_id = order_id
        self.member = member
        self.quantity = quantity
        self.price = price
        self.request_id = request_id
        self.ref = ref


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class MassQuote(Command):
    """A Market Maker's standard quotes, simple or complex. Answered by one QuoteAck, after any fills."""

    def __init__(self, member: str, entries: tuple[QuoteEntry, ...], request_id: int = 0) -> None:
        self.member = member
        self.entries = entries
        self.request_id = request_id


@final
@mypyc_attr(acyclic=True)
class CancelQuotes(Command):
    """Pulls a maker's quotes in one instrument, else one class, else all. Answered by Acknowledged."""

    def __init__(self, member: str, underlying: str = "", instrument: str = "", request_id: int = 0) -> None:
        self.member = member
        self.underlying = underlying
        self.instrument = instrument
        self.request_id = request_id


@final
@mypyc_attr(acyclic=True)
class MassCancel(Command):
    """Cancels a member's orders in one class, or in all. Each gets a Cancelled; then comes Acknowledged."""

    def __init__(
        self, member: str, underlying: str = "", time_in_force: int = ANY_TIME_IN_FORCE, request_id: int = 0
    ) -> None:
        self.member = member
        self.underlying = underlying
        self.time_in_force = time_in_force
        self.request_id = request_id


@final
@mypyc_attr(acyclic=True)
class Disconnect(Command):
    """A member's session ended. Its CANCEL_ON_DISCONNECT orders go, and its quotes if `pull_quotes`."""

    def __init__(self, member: str, pull_quotes: bool = False) -> None:
        self.member = member
        self.pull_quotes = pull_quotes


@final
@mypyc_attr(acyclic=True)
class SetRisk(Command):
    """Sets a maker's aggregate risk manager in one class, or in every listed class. 0 percent is off.

    Answered by Acknowledged or RequestRejected.
    """

    def __init__(
        self, member: str, underlying: str, percent: int, window_ns: int, request_id: int = 0
    ) -> None:
        self.member = member
        self.underlying = underlying
        self.percent = percent
        self.window_ns = window_ns
        self.request_id = request_id


@final
@mypyc_attr(acyclic=True)
class ResetRisk(Command):
    """Lets a maker quote again in one class, or in all. Answered by Acknowledged."""

    def __init__(self, member: str, underlying: str = "", request_id: int = 0) -> None:
        self.member = member
        self.underlying = underlying
        self.request_id = request_id
