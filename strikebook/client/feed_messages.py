"""What a subscriber receives. Prices are decimal dollars; a strategy's are in its book's own terms."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Final, Literal

from strikebook.client.values import Side, to_dollars
from strikebook.marketdata import wire
from strikebook.model import terms
from strikebook.model.instruments import is_strategy

AuctionKind = Literal["prime", "solicitation", "cprime", "complex"]
Header = tuple[str, str, int, int]  # the fields of Message

_SIDES: Final[dict[int, Side]] = {terms.BUY: "buy", terms.SELL: "sell"}
_ORIGINS: Final = {number: name for name, number in terms.ORIGINS.items()}


@dataclass(frozen=True, slots=True)
class Message:
    """`sequence` counts within one feed and underlying. `time_ns` is the exchange's clock."""

    feed: str
    underlying: str
    sequence: int
    time_ns: int


@dataclass(frozen=True, slots=True)
class SeriesListed(Message):
    instrument: str


@dataclass(frozen=True, slots=True)
class StrategyListed(Message):
    instrument: str


@dataclass(frozen=True, slots=True)
class Delisted(Message):
    instrument: str


@dataclass(frozen=True, slots=True)
class ClassStatus(Message):
    status: Literal["open", "halted", "closed"]


@dataclass(frozen=True, slots=True)
class ClassSettings(Message):
    settings: dict[str, str]


@dataclass(frozen=True, slots=True)
class Top(Message):
    """The MBBO of a series, or the top of a Strategy Book. docs/feeds.md lists the conditions."""

    instrument: str
    bid: Decimal | None = None
    bid_size: int = 0
    bid_customer_size: int = 0
    bid_condition: str = terms.FIRM_QUOTE
    ask: Decimal | None = None
    ask_size: int = 0
    ask_customer_size: int = 0
    ask_condition: str = terms.FIRM_QUOTE

    @property
    def bid_firm(self) -> bool:
        """False on the far side of a Route Timer or a Liquidity Refresh Pause."""
        return self.bid_condition != terms.NOT_FIRM or is_strategy(self.instrument)

    @property
    def ask_firm(self) -> bool:
        return self.ask_condition != terms.NOT_FIRM or is_strategy(self.instrument)


@dataclass(frozen=True, slots=True)
class Trade(Message):
    instrument: str
    trade_id: int
    price: Decimal
    size: int
    condition: str


@dataclass(frozen=True, slots=True)
class TradeBust(Message):
    instrument: str
    trade_id: int
    price: Decimal
    size: int
    condition: str


@dataclass(frozen=True, slots=True)
class Rfr(Message):
    """An auction began. `side` is the Agency Order's, so a response is on the other."""

    instrument: str
    auction_id: int
    kind: AuctionKind
    side: Side
    price: Decimal
    size: int
    origin: str
    ends_ns: int


@dataclass(frozen=True, slots=True)
class AuctionEnd(Message):
    instrument: str
    auction_id: int
    kind: AuctionKind


@dataclass(frozen=True, slots=True)
class RouteNotice(Message):
    """An order will be routed at `price`, the ABBO, unless it trades here by `ends_ns`."""

    instrument: str
    route_id: int
    side: Side
    price: Decimal
    size: int
    origin: str
    ends_ns: int


@dataclass(frozen=True, slots=True)
class LiquidityNotice(Message):
    """Interest on `side` is waiting at `price` until `ends_ns`. An AOC order that quotes `event_id` answers it.

    `matched` can trade here, `routed` would go away, and of the `unfilled` size `must_fill` is priced through.
    An opening has event id 0 and no origin. An `exposure` is a cLEP Auction, whose Rfr follows.
    """

    instrument: str
    event_id: int
    kind: Literal["refresh-pause", "exposure", "opening-imbalance", "opening-route"]
    side: Side
    price: Decimal
    matched: int
    routed: int
    unfilled: int
    must_fill: int
    origin: str | None
    ends_ns: int


@dataclass(frozen=True, slots=True)
class Resynced(Message):
    """Messages were missed beyond replay, so the book was replaced by a snapshot and is right again.

    `missed` is how many, or None if the feed began its numbering again.
    """

    missed: int | None


def decode(header: Header, message: wire.WireMessage) -> Message | None:
    """None for a type that a later release added. Fields that one added at the end are passed over."""
    decoder = _DECODERS.get(message[0])
    return decoder(header, message) if decoder else None


def _kind(instrument: str, kind: Any) -> AuctionKind:
    if kind == terms.COMPLEX_AUCTION:
        return "complex"
    if kind == terms.SOLICITATION:
        return "solicitation"
    return "cprime" if is_strategy(instrument) else "prime"


def _top(header: Header, message: wire.WireMessage) -> Top:
    instrument, bid, bid_size, bid_customers, bid_condition, ask, ask_size, ask_customers, ask_condition = (
        message[1:10]
    )
    return Top(
        *header, instrument,
        to_dollars(bid) if bid_size else None, bid_size, bid_customers, bid_condition,
        to_dollars(ask) if ask_size else None, ask_size, ask_customers, ask_condition,
    )  # fmt: skip


def _trade(header: Header, message: wire.WireMessage) -> Trade | TradeBust:
    kind, instrument, trade_id, price, size, condition = message[:6]
    return (Trade if kind == wire.TRADE else TradeBust)(
        *header, instrument, trade_id, to_dollars(price), size, condition
    )


def _rfr(header: Header, message: wire.WireMessage) -> Rfr:
    instrument, auction_id, kind, side, price, size, origin, ends_ns = message[1:9]
    kind = _kind(instrument, kind)
    return Rfr(
        *header,
        instrument,
        auction_id,
        kind,
        _SIDES[side],
        to_dollars(price),
        size,
        _ORIGINS[origin],
        ends_ns,
    )


def _route(header: Header, message: wire.WireMessage) -> RouteNotice:
    instrument, route_id, side, price, size, origin, ends_ns = message[1:8]
    return RouteNotice(
        *header, instrument, route_id, _SIDES[side], to_dollars(price), size, _ORIGINS[origin], ends_ns
    )


def _liquidity(header: Header, message: wire.WireMessage) -> LiquidityNotice:
    instrument, event_id, kind, side, price, matched, routed, unfilled, must_fill, origin, ends_ns = message[
        1:12
    ]
    return LiquidityNotice(
        *header, instrument, event_id, kind, _SIDES[side], to_dollars(price),
        matched, routed, unfilled, must_fill, _ORIGINS.get(origin), ends_ns,
    )  # fmt: skip


_DECODERS: Final[dict[str, Callable[[Header, wire.WireMessage], Message]]] = {
    wire.SERIES: lambda header, message: SeriesListed(*header, message[1]),
    wire.STRATEGY: lambda header, message: StrategyListed(*header, message[1]),
    wire.DELISTED: lambda header, message: Delisted(*header, message[1]),
    wire.STATUS: lambda header, message: ClassStatus(*header, message[1]),
    wire.SETTINGS: lambda header, message: ClassSettings(*header, message[1]),
    wire.TOP: _top,
    wire.TRADE: _trade,
    wire.BUST: _trade,
    wire.AUCTION: _rfr,
    wire.AUCTION_END: lambda header, message: AuctionEnd(
        *header, message[1], message[2], _kind(message[1], message[3])
    ),
    wire.ROUTE: _route,
    wire.LIQUIDITY: _liquidity,
}
