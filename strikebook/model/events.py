"""What the engine tells members, the router and the operator. None of this is public.

`rule` is the paragraph that decided the outcome. `leaves` is what is still open, routed contracts included.
A strategy's side and price are in the member's own terms.
"""
# Compiled with mypyc.

from typing import final

from mypy_extensions import mypyc_attr

from strikebook.model.message import Event
from strikebook.model.terms import SEE_TEXT

# Series or stock, side, quantity, price, trade id. Stock is in shares and in units of 0.0001.
LegFill = tuple[str, int, int, int, int]
QuoteReject = tuple[int, str, str]  # the entry's index, rule, text


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Accepted(Event):
    """An order was taken. It comes before the order's other events."""

    def __init__(self, order_id: int) -> None:
        self.order_id = order_id


@final
@mypyc_attr(acyclic=True)
class Rejected(Event):
    """An order was refused. `reason` is one of model.terms' reasons."""

    def __init__(self, order_id: int, rule: str, text: str, reason: int = SEE_TEXT) -> None:
        self.order_id = order_id
        self.rule = rule
        self.text = text
        self.reason = reason


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Fill(Event):
    """One side of a trade. A quote's `order_id` is 0.

    Both sides carry the same `trade_id`, which is unique in the underlying. `market` names the away market of
    a routed fill. A strategy's fill has `legs`, each with a trade id of its own.
    """

    def __init__(
        self,
        order_id: int,
        member: str,
        instrument: str,
        side: int,
        quantity: int,
        price: int,
        leaves: int,
        trade_id: int,
        rule: str,
        origin: int,
        market: str = "",
        legs: tuple[LegFill, ...] = (),
    ) -> None:
        self.order_id = order_id
        self.member = member
        self.instrument = instrument
        self.side = side
        self.quantity = quantity
        self.price = price
        self.leaves = leaves
        self.trade_id = trade_id
        self.rule = rule
        self.origin = origin
        self.market = market
        self.legs = legs


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Cancelled(Event):
    """`quantity` contracts were cancelled, at the member's request if there is a `request_id`.

    While `leaves` is above 0, that many are at away markets: each will be filled or cancelled in its turn.
    """

    def __init__(self, order_id: int, quantity: int, leaves: int, rule: str, request_id: int = 0) -> None:
        self.order_id = order_id
        self.quantity = quantity
        self.leaves = leaves
        self.rule = rule
        self.request_id = request_id


@final
@mypyc_attr(acyclic=True)
class Replaced(Event):
    """A replace was taken. It comes before any fill that it causes."""

    def __init__(self, order_id: int, request_id: int, quantity: int, price: int | None, leaves: int) -> None:
        self.order_id = order_id
        self.request_id = request_id
        self.quantity = quantity
        self.price = price
        self.leaves = leaves


@final
@mypyc_attr(acyclic=True)
class RequestRejected(Event):
    """A cancel, a replace or another request was refused, and nothing changed."""

    def __init__(
        self, request_id: int, order_id: int, member: str, rule: str, text: str, reason: int = SEE_TEXT
    ) -> None:
        self.request_id = request_id
        self.order_id = order_id
        self.member = member
        self.rule = rule
        self.text = text
        self.reason = reason


@final
@mypyc_attr(acyclic=True)
class Acknowledged(Event):
    """A mass cancel, quote cancel or risk request is done. `count` is how many things it touched."""

    def __init__(self, request_id: int, member: str, count: int) -> None:
        self.request_id = request_id
        self.member = member
        self.count = count


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class QuoteAck(Event):
    """A MassQuote is done. Every entry that is not in `rejects` was taken."""

    def __init__(self, request_id: int, member: str, rejects: tuple[QuoteReject, ...] = ()) -> None:
        self.request_id = request_id
        self.member = member
        self.rejects = rejects


@final
@mypyc_attr(acyclic=True)
class QuotesPulled(Event):
    """The exchange removed a maker's quotes in a class, or in one `instrument` of it, unasked."""

    def __init__(self, member: str, underlying: str, rule: str, instrument: str = "") -> None:
        self.member = member
        self.underlying = underlying
        self.rule = rule
        self.instrument = instrument


@final
@mypyc_attr(acyclic=True)
class Busted(Event):
    """A fill is void, by a ruling or because its stock leg failed. The quantity is not reopened."""

    def __init__(
        self,
        order_id: int,
        member: str,
        instrument: str,
        side: int,
        quantity: int,
        price: int,
        trade_id: int,
        rule: str,
        legs: tuple[LegFill, ...],
    ) -> None:
        self.order_id = order_id
        self.member = member
        self.instrument = instrument
        self.side = side
        self.quantity = quantity
        self.price = price
        self.trade_id = trade_id
        self.rule = rule
        self.legs = legs


@final
@mypyc_attr(acyclic=True)
class RouteOrder(Event):
    """For the router: send this ISO. `route_id` is unique in the underlying."""

    def __init__(
        self,
        route_id: int,
        order_id: int,
        market: str,
        instrument: str,
        side: int,
        quantity: int,
        price: int,
        rule: str,
        origin: int,
    ) -> None:
        self.route_id = route_id
        self.order_id = order_id
        self.market = market
        self.instrument = instrument
        self.side = side
        self.quantity = quantity
        self.price = price
        self.rule = rule
        self.origin = origin


@final
@mypyc_attr(acyclic=True)
class RouteReturned(Event):
    """Contracts came back from an away market unfilled."""

    def __init__(self, route_id: int, order_id: int, market: str, quantity: int) -> None:
        self.route_id = route_id
        self.order_id = order_id
        self.market = market
        self.quantity = quantity


@final
@mypyc_attr(acyclic=True)
class FateUnknown(Event):
    """Nobody knows yet whether these routed contracts were filled. They will not trade again here."""

    def __init__(self, route_id: int, order_id: int, market: str, quantity: int) -> None:
        self.route_id = route_id
        self.order_id = order_id
        self.market = market
        self.quantity = quantity


@final
@mypyc_attr(acyclic=True)
class StockOrder(Event):
    """For the router: have the broker cross these shares, at a price in units of 0.0001.

    `underlying` is the class, which the StockResult must name. `stock` is the shares' symbol, if it differs.
    """

    def __init__(self, route_id: int, underlying: str, shares: int, price: int, stock: str = "") -> None:
        self.route_id = route_id
        self.underlying = underlying
        self.shares = shares
        self.price = price
        self.stock = stock


@final
@mypyc_attr(acyclic=True)
class AuctionSummary(Event):
    """How an auction went, for the reports of Rule 515A .08. Prices are in the book's terms.

    `rule` is the paragraph that ended it and `ended_by` the member whose order or quote did so, if any.
    `far_price` is the NBO (or cNBO) that a buyer faced at the start, and `notional` the sum
    of the Agency Order's fills, in cents. `responders` counts members other than the initiator.
    """

    def __init__(
        self,
        instrument: str,
        auction_id: int,
        kind: str,
        order_id: int,
        member: str,
        side: int,
        quantity: int,
        price: int,
        far_price: int | None,
        rule: str,
        early: bool,
        ended_by: str,
        responders: int,
        filled: int,
        notional: int,
        initiator_filled: int,
        ended_by_order: int = 0,
    ) -> None:
        self.instrument = instrument
        self.auction_id = auction_id
        self.kind = kind
        self.order_id = order_id
        self.member = member
        self.side = side
        self.quantity = quantity
        self.price = price
        self.far_price = far_price
        self.rule = rule
        self.early = early
        self.ended_by = ended_by
        self.responders = responders
        self.filled = filled
        self.notional = notional
        self.initiator_filled = initiator_filled
        self.ended_by_order = ended_by_order


@final
@mypyc_attr(acyclic=True)
class Refused(Event):
    """A system command was not carried out."""

    def __init__(self, text: str) -> None:
        self.text = text


@final
@mypyc_attr(acyclic=True)
class ClassExported(Event):
    """A closed class with its GTC orders, as plain versioned data for ImportClass."""

    def __init__(self, underlying: str, state: bytes) -> None:
        self.underlying = underlying
        self.state = state
