"""What users import to trade and to subscribe. docs/client.md is the guide."""

from strikebook.client.aio import AsyncClient
from strikebook.client.blocking import Client
from strikebook.client.errors import (
    ClientError,
    InvalidRequestError,
    LogonError,
    NoAnswerError,
    NotConnectedError,
    RejectedError,
)
from strikebook.client.feed import AsyncFeed, Feed
from strikebook.client.feed_messages import (
    AuctionEnd,
    ClassSettings,
    ClassStatus,
    Delisted,
    LiquidityNotice,
    Resynced,
    Rfr,
    RouteNotice,
    SeriesListed,
    StrategyListed,
    Top,
    Trade,
    TradeBust,
)
from strikebook.client.feed_publisher import QuotePublisher
from strikebook.client.mei import MeiClient
from strikebook.client.mei_messages import MeiCancel, MeiClassStatus, MeiFill, MeiProtection, MeiQuoteReply
from strikebook.client.orders import Contra, Fill, LegFill, Order, Pair, Quote, Request
from strikebook.client.reports import (
    Accepted,
    Answered,
    Busted,
    Cancelled,
    Corrected,
    MonitorNotice,
    QuotesPulled,
    Rejected,
    Replaced,
    Report,
    SideBlocked,
)
from strikebook.client.values import option, strategy

__all__ = [
    "Accepted",
    "Answered",
    "AsyncClient",
    "AsyncFeed",
    "AuctionEnd",
    "Busted",
    "Cancelled",
    "ClassSettings",
    "ClassStatus",
    "Client",
    "ClientError",
    "Contra",
    "Corrected",
    "Delisted",
    "Feed",
    "Fill",
    "InvalidRequestError",
    "LegFill",
    "LiquidityNotice",
    "LogonError",
    "MeiCancel",
    "MeiClassStatus",
    "MeiClient",
    "MeiFill",
    "MeiProtection",
    "MeiQuoteReply",
    "MonitorNotice",
    "NoAnswerError",
    "NotConnectedError",
    "Order",
    "Pair",
    "Quote",
    "QuotePublisher",
    "QuotesPulled",
    "Rejected",
    "RejectedError",
    "Replaced",
    "Report",
    "Request",
    "Resynced",
    "Rfr",
    "RouteNotice",
    "SeriesListed",
    "SideBlocked",
    "StrategyListed",
    "Top",
    "Trade",
    "TradeBust",
    "option",
    "strategy",
]
