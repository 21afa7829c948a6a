"""The rules, as commands in and events out. The engine reads no clock, socket, file or random number.

Every command, event and term of `strikebook.model` is here too, so that one import is enough.
Every rule is written once, for a buyer. See `order` for the ranks that make it serve a seller too.
"""

# isort: off
from strikebook.engine.engine import Engine
from strikebook.model.bulk import (
    BulkQuote, BulkQuoteAck, NumberProducts, Numbered, QuoteCancelled, QuoteFilled, Tops,
)  # fmt: skip
from strikebook.model.commands import (
    Cancel, CancelQuotes, Disconnect, MassCancel, MassQuote, NewOrder, PairedOrder, Replace, ResetRisk,
    SetRisk,
)  # fmt: skip
from strikebook.model.events import (
    Accepted, Acknowledged, AuctionSummary, Busted, Cancelled, ClassExported, FateUnknown, Fill, QuoteAck,
    QuotesPulled, Refused, Rejected, Replaced, RequestRejected, RouteOrder, RouteReturned, StockOrder,
)  # fmt: skip
from strikebook.model.market_events import (
    AuctionEnded, AuctionStarted, ClassUpdated, Delisted, LiquidityNotice, Listed, RouteNotice, RouteSizes,
    StatusChanged, Top, TopNote, Trade, TradeBusted, TradingDateChanged,
)  # fmt: skip
from strikebook.model.member_messages import (
    ConfigureMember, ContractsCounted, CountedElsewhere, MonitorNotice, OpenElsewhere, ResetMonitor,
    ResetSide, SideBlocked, TriggeredElsewhere,
)  # fmt: skip
from strikebook.model.message import Command, Event, PublicEvent
from strikebook.model.rulings import Corrected, OrderRecalled, RuleOnTrade, TradeRuled
from strikebook.model.system_commands import (
    AwayQuote, BlockMember, CancelByOperator, Close, ConfigureClass, DelistClass, DelistSeries, ExportClass,
    Halt, HaltSeries, ImportClass, ListSeries, MarketStatus, MoveTradingDate, Open, OpenSeries, RouteDone,
    RouteFill, RouteUnknown, StockQuote, StockResult, Tick, Withdraw,
)  # fmt: skip
from strikebook.model.terms import (
    ANY_TIME_IN_FORCE, AOC, AUCTION_ONLY, AUCTION_ON_ARRIVAL, AUTO_MATCH, AWAY_MARKET_MAKER, BROKER, BUY,
    CANCEL_ON_DISCONNECT, CLASS_PROTECTION, CLOSED, COMPLEX_AUCTION, CUSTOMER, CUSTOMER_CROSS, DAY,
    DO_NOT_ROUTE, DUPLICATE_ORDER, EVENT_ID_BITS, EXCHANGE_CLOSED, EXPIRY_RULE, EXPOSURE, FIRM, FIRM_QUOTE,
    FOK, GTC, HALTED, IN_COMPLEX_AUCTION, IOC, ISO, IXABBO, LAST_PRIORITY, LEG_IN_SMAT_EVENT, MARKET_MAKER,
    MAX_AWAY_MARKETS, MAX_CONTRAS, MAX_LEGS, MAX_PRICE, MAX_RATIO, MAX_SHARES, MAX_SIZE, MAX_STRATEGIES,
    MIXED_ORIGINS, NOTICE_GIVEN, NOT_FIRM, NOT_TRADING, NO_PROTECTION, OPEN, OPENING_IMBALANCE, OPENING_ROUTE,
    OPG, ORIGINS, OVER_LIMIT, PRIME, PRO_CUSTOMER, QCC, REFRESH_PAUSE, SEE_TEXT, SELL, SIDES, SOLICITATION,
    SOLICITED, TIMES_IN_FORCE, TOO_LATE, TRADE_AUTOMATIC, TRADE_COMPLEX, TRADE_COMPLEX_CROSS, TRADE_CPRIME,
    TRADE_CROSS, TRADE_ISO, TRADE_LEGGING, TRADE_OPENING, TRADE_PRIME, TRADE_STOCK_OPTION,
    TRADE_STOCK_OPTION_CPRIME, TRADE_STOCK_OPTION_CROSS, UNKNOWN_ORDER, UNKNOWN_SYMBOL, UNSUPPORTED, WIDE_LEG,
    side_name,
)  # fmt: skip

__all__ = [
    "ANY_TIME_IN_FORCE", "AOC", "AUCTION_ONLY", "AUCTION_ON_ARRIVAL", "AUTO_MATCH", "AWAY_MARKET_MAKER",
    "BROKER", "BUY", "CANCEL_ON_DISCONNECT", "CLASS_PROTECTION", "CLOSED", "COMPLEX_AUCTION", "CUSTOMER",
    "CUSTOMER_CROSS", "DAY", "DO_NOT_ROUTE", "DUPLICATE_ORDER", "EVENT_ID_BITS", "EXCHANGE_CLOSED",
    "EXPIRY_RULE", "EXPOSURE", "FIRM", "FIRM_QUOTE", "FOK", "GTC", "HALTED", "IN_COMPLEX_AUCTION", "IOC",
    "ISO", "IXABBO", "LAST_PRIORITY", "LEG_IN_SMAT_EVENT", "MARKET_MAKER", "MAX_AWAY_MARKETS", "MAX_CONTRAS",
    "MAX_LEGS", "MAX_PRICE", "MAX_RATIO", "MAX_SHARES", "MAX_SIZE", "MAX_STRATEGIES", "MIXED_ORIGINS",
    "NOTICE_GIVEN", "NOT_FIRM", "NOT_TRADING", "NO_PROTECTION", "OPEN", "OPENING_IMBALANCE", "OPENING_ROUTE",
    "OPG", "ORIGINS", "OVER_LIMIT", "PRIME", "PRO_CUSTOMER", "QCC", "REFRESH_PAUSE", "SEE_TEXT", "SELL",
    "SIDES", "SOLICITATION", "SOLICITED", "TIMES_IN_FORCE", "TOO_LATE", "TRADE_AUTOMATIC", "TRADE_COMPLEX",
    "TRADE_COMPLEX_CROSS", "TRADE_CPRIME", "TRADE_CROSS", "TRADE_ISO", "TRADE_LEGGING", "TRADE_OPENING",
    "TRADE_PRIME", "TRADE_STOCK_OPTION", "TRADE_STOCK_OPTION_CPRIME", "TRADE_STOCK_OPTION_CROSS",
    "UNKNOWN_ORDER", "UNKNOWN_SYMBOL", "UNSUPPORTED", "WIDE_LEG", "Accepted", "Acknowledged", "AuctionEnded",
    "AuctionStarted", "AuctionSummary", "AwayQuote", "BlockMember", "BulkQuote", "BulkQuoteAck", "Busted",
    "Cancel", "CancelByOperator", "CancelQuotes", "Cancelled", "ClassExported", "ClassUpdated", "Close",
    "Command", "ConfigureClass", "ConfigureMember", "ContractsCounted", "Corrected", "CountedElsewhere",
    "DelistClass", "DelistSeries", "Delisted", "Disconnect", "Engine", "Event", "ExportClass", "FateUnknown",
    "Fill", "Halt", "HaltSeries", "ImportClass", "LiquidityNotice", "ListSeries", "Listed", "MarketStatus",
    "MassCancel", "MassQuote", "MonitorNotice", "MoveTradingDate", "NewOrder", "NumberProducts", "Numbered",
    "Open", "OpenElsewhere", "OpenSeries", "OrderRecalled", "PairedOrder", "PublicEvent", "QuoteAck",
    "QuoteCancelled", "QuoteFilled", "QuotesPulled", "Refused", "Rejected", "Replace", "Replaced",
    "RequestRejected", "ResetMonitor", "ResetRisk", "ResetSide", "RouteDone", "RouteFill", "RouteNotice",
    "RouteOrder", "RouteReturned", "RouteSizes", "RouteUnknown", "RuleOnTrade", "SetRisk", "SideBlocked",
    "StatusChanged", "StockOrder", "StockQuote", "StockResult", "Tick", "Top", "TopNote", "Tops", "Trade",
    "TradeBusted", "TradeRuled", "TradingDateChanged", "TriggeredElsewhere", "Withdraw", "side_name",
]  # fmt: skip
