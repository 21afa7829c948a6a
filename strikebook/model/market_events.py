"""What the engine tells the market. A strategy is named, sided and priced in its book's own terms."""
# Compiled with mypyc.

from typing import final

from mypy_extensions import mypyc_attr

from strikebook.model.message import PublicEvent
from strikebook.model.terms import FIRM_QUOTE


@final
@mypyc_attr(acyclic=True)
class ClassUpdated(PublicEvent):
    """A class was listed or its settings changed. Every setting is given, but no member's name."""

    def __init__(self, underlying: str, settings: dict[str, str]) -> None:
        self.underlying = underlying
        self.settings = settings


@final
@mypyc_attr(acyclic=True)
class StatusChanged(PublicEvent):
    """A class is now open, halted or closed."""

    def __init__(self, underlying: str, status: str) -> None:
        self.underlying = underlying
        self.status = status


@final
@mypyc_attr(acyclic=True)
class TradingDateChanged(PublicEvent):
    """A matcher has a new trading date, as YYYY-MM-DD. Every event of the old day comes before this."""

    def __init__(self, trading_date: str) -> None:
        self.trading_date = trading_date


@final
@mypyc_attr(acyclic=True)
class Listed(PublicEvent):
    """Series or strategies now have books. This comes before any other event that names them."""

    def __init__(self, underlying: str, instruments: tuple[str, ...]) -> None:
        self.underlying = underlying
        self.instruments = instruments


@final
@mypyc_attr(acyclic=True)
class Delisted(PublicEvent):
    """Series or strategies no longer have books."""

    def __init__(self, underlying: str, instruments: tuple[str, ...]) -> None:
        self.underlying = underlying
        self.instruments = instruments


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Top(PublicEvent):
    """The best displayed price on one side of a book changed. With size 0 there is none."""

    def __init__(
        self,
        instrument: str,
        side: int,
        price: int,
        size: int,
        customer_size: int,
        condition: str = FIRM_QUOTE,
    ) -> None:
        self.instrument = instrument
        self.side = side
        self.price = price
        self.size = size
        self.customer_size = customer_size
        self.condition = condition


@final
@mypyc_attr(acyclic=True)
class Trade(PublicEvent):
    """A trade here. A strategy's trade is followed by one for each of its option legs."""

    def __init__(self, instrument: str, trade_id: int, price: int, quantity: int, condition: str) -> None:
        self.instrument = instrument
        self.trade_id = trade_id
        self.price = price
        self.quantity = quantity
        self.condition = condition


@final
@mypyc_attr(acyclic=True)
class TradeBusted(PublicEvent):
    """An earlier Trade is void."""

    def __init__(self, instrument: str, trade_id: int, price: int, quantity: int, condition: str) -> None:
        self.instrument = instrument
        self.trade_id = trade_id
        self.price = price
        self.quantity = quantity
        self.condition = condition


@final
@mypyc_attr(acyclic=True)
class AuctionStarted(PublicEvent):
    """An RFR, or the notice of a Complex Auction. `auction_id` is unique in the underlying."""

    def __init__(
        self,
        instrument: str,
        auction_id: int,
        kind: str,
        side: int,
        quantity: int,
        price: int,
        origin: int,
        deadline_ns: int,
    ) -> None:
        self.instrument = instrument
        self.auction_id = auction_id
        self.kind = kind
        self.side = side
        self.quantity = quantity
        self.price = price
        self.origin = origin
        self.deadline_ns = deadline_ns


@final
@mypyc_attr(acyclic=True)
class AuctionEnded(PublicEvent):
    """An auction concluded, under paragraph `rule`. Its trades follow."""

    def __init__(self, instrument: str, auction_id: int, kind: str, rule: str) -> None:
        self.instrument = instrument
        self.auction_id = auction_id
        self.kind = kind
        self.rule = rule


@final
@mypyc_attr(acyclic=True)
class RouteNotice(PublicEvent):
    """The Route Notification of Rule 529(b)(2)(i), for the AIS feed only. `price` is as .02 gives it."""

    def __init__(
        self,
        instrument: str,
        notice_id: int,
        side: int,
        quantity: int,
        price: int,
        origin: int,
        deadline_ns: int,
    ) -> None:
        self.instrument = instrument
        self.notice_id = notice_id
        self.side = side
        self.quantity = quantity
        self.price = price
        self.origin = origin
        self.deadline_ns = deadline_ns


@final
@mypyc_attr(acyclic=True)
class RouteSizes(PublicEvent):
    """Directly before a RouteNotice, from an engine that numbers its products: how the quantity would fare.

    `routed` goes away at the notice's price, and `matched` trades at the next price here. The rest is the
    imbalance, of which `must_fill` is priced through the notice's price.
    """

    def __init__(self, instrument: str, matched: int, routed: int, must_fill: int) -> None:
        self.instrument = instrument
        self.matched = matched
        self.routed = routed
        self.must_fill = must_fill


@final
@mypyc_attr(acyclic=True)
class TopNote(PublicEvent):
    """Directly before a series' top, from an engine that numbers its products, if either of these is so.

    A Priority Customer's order has just arrived and made a better price. A Public Customer without priority
    is at the price.
    """

    def __init__(self, instrument: str, new_customer: bool, professional: bool) -> None:
        self.instrument = instrument
        self.new_customer = new_customer
        self.professional = professional


@final
@mypyc_attr(acyclic=True)
class LiquidityNotice(PublicEvent):
    """A Liquidity Refresh Pause, a cLEP Auction or an opening asks for interest, on the AIS feed only.

    `matched` can trade here, `routed` would go away, and of the `unfilled` size `must_fill` is priced through.
    An opening's `notice_id` is 0. A cLEP Auction's notice comes directly before its AuctionStarted, with its id.
    """

    def __init__(
        self,
        instrument: str,
        notice_id: int,
        kind: str,
        side: int,
        price: int,
        matched: int,
        routed: int,
        unfilled: int,
        must_fill: int,
        origin: int,
        deadline_ns: int,
    ) -> None:
        self.instrument = instrument
        self.notice_id = notice_id
        self.kind = kind
        self.side = side
        self.price = price
        self.matched = matched
        self.routed = routed
        self.unfilled = unfilled
        self.must_fill = must_fill
        self.origin = origin
        self.deadline_ns = deadline_ns
