"""The fields and messages of order entry: one source for validation and for the shipped dictionaries.

After a change here, `python -m strikebook.gateway.fix.dialect` writes FIX42.xml and FIX44.xml again.
"""

from functools import cache
from typing import Final

from strikebook.fix import tags
from strikebook.fix.dictionary import Dictionary, Field, MessageType
from strikebook.fix.dictionary_xml import write_xml
from strikebook.fix.entry.tables import dictionary_path
from strikebook.fix.standard import build_dictionary

VERSIONS: Final = ("FIX.4.2", "FIX.4.4")

_STATES: Final = "0=NEW 1=PARTIALLY_FILLED 2=FILLED 3=DONE_FOR_DAY 4=CANCELED 6=PENDING_CANCEL 8=REJECTED"

# Tag, name, type and values. An indented line continues the one before.
_FIELDS: Final = f"""
1 Account STRING
6 AvgPx PRICE
11 ClOrdID STRING
14 CumQty QTY
17 ExecID STRING
18 ExecInst MULTIPLEVALUESTRING f=INTERMARKET_SWEEP o=CANCEL_ON_DISCONNECT X=LAST_PRIORITY
19 ExecRefID STRING
20 ExecTransType CHAR 0=NEW 1=CANCEL 3=STATUS
31 LastPx PRICE
32 LastShares QTY
37 OrderID STRING
38 OrderQty QTY
39 OrdStatus CHAR {_STATES} A=PENDING_NEW E=PENDING_REPLACE
40 OrdType CHAR 1=MARKET 2=LIMIT
41 OrigClOrdID STRING
44 Price PRICE
54 Side CHAR 1=BUY 2=SELL 7=UNDISCLOSED
55 Symbol STRING
59 TimeInForce CHAR 0=DAY 1=GOOD_TILL_CANCEL 2=AT_THE_OPENING 3=IMMEDIATE_OR_CANCEL 4=FILL_OR_KILL
  9=AUCTION_OR_CANCEL
60 TransactTime UTCTIMESTAMP
73 NoOrders NUMINGROUP
76 ExecBroker STRING
77 OpenClose CHAR
78 NoAllocs NUMINGROUP
79 AllocAccount STRING
80 AllocShares QTY
102 CxlRejReason INT 0=TOO_LATE 1=UNKNOWN_ORDER 2=SEE_TEXT 3=ALREADY_PENDING
103 OrdRejReason INT 0=SEE_TEXT 1=UNKNOWN_SYMBOL 2=EXCHANGE_CLOSED 3=OVER_LIMIT 4=TOO_LATE 5=UNKNOWN_ORDER
  6=DUPLICATE_ORDER 8=STALE_ORDER 11=UNSUPPORTED
109 ClientID STRING
117 QuoteID STRING
132 BidPx PRICE
133 OfferPx PRICE
134 BidSize QTY
135 OfferSize QTY
150 ExecType CHAR {_STATES} 5=REPLACED A=PENDING_NEW E=PENDING_REPLACE F=TRADE H=TRADE_CANCEL I=ORDER_STATUS
151 LeavesQty QTY
167 SecurityType STRING OPT=OPTION MLEG=MULTILEG CS=COMMON_STOCK
200 MaturityMonthYear MONTHYEAR
201 PutOrCall INT 0=PUT 1=CALL
202 StrikePrice PRICE
203 CoveredOrUncovered INT
204 CustomerOrFirm INT 0=PRIORITY_CUSTOMER 1=FIRM 2=BROKER_DEALER 4=MARKET_MAKER 5=AWAY_MARKET_MAKER
  8=NON_PRIORITY_CUSTOMER
205 MaturityDay DAYOFMONTH
207 SecurityExchange STRING
295 NoQuoteEntries NUMINGROUP
296 NoQuoteSets NUMINGROUP
297 QuoteAckStatus INT 0=ACCEPTED 1=CANCELED_FOR_SYMBOL 3=CANCELED_FOR_UNDERLYING 4=CANCELED_ALL 5=REJECTED
  6=REMOVED_FROM_MARKET
298 QuoteCancelType INT 1=CANCEL_FOR_SYMBOL 3=CANCEL_FOR_UNDERLYING 4=CANCEL_ALL
299 QuoteEntryID STRING
300 QuoteRejectReason INT 99=SEE_TEXT
302 QuoteSetID STRING
304 TotQuoteEntries INT
311 UnderlyingSymbol STRING
368 QuoteEntryRejectReason INT 99=SEE_TEXT
380 BusinessRejectReason INT 0=OTHER 1=UNKNOWN_ID 2=UNKNOWN_SECURITY 3=UNSUPPORTED_MESSAGE_TYPE 4=UNAVAILABLE
  5=MISSING_TAG 6=MATCHER_UNAVAILABLE
434 CxlRejResponseTo CHAR 1=CANCEL 2=REPLACE
439 ClearingFirm STRING
440 ClearingAccount STRING
442 MultiLegReportingType CHAR 2=LEG 3=STRATEGY
467 IndividualAllocID STRING
528 OrderCapacity CHAR
530 MassCancelRequestType CHAR 2=CLASS 7=ALL
531 MassCancelResponse CHAR 0=REJECTED 2=CLASS 7=ALL
533 TotalAffectedOrders INT
548 CrossID STRING
549 CrossType INT 2=PRIME 3=SOLICITATION 4=CUSTOMER_CROSS 6=QCC
552 NoSides NUMINGROUP
555 NoLegs NUMINGROUP
564 LegPositionEffect CHAR
565 LegCoveredOrUncovered INT
600 LegSymbol STRING
608 LegCFICode STRING
611 LegMaturityDate LOCALMKTDATE
612 LegStrikePrice PRICE
623 LegRatioQty QTY
624 LegSide CHAR 1=BUY 2=SELL 5=SELL_SHORT 6=SELL_SHORT_EXEMPT
654 LegRefID STRING
1003 TradeID STRING
1090 MaxPriceLevels INT
7001 Rule STRING
7002 DirectedTo STRING
7003 Solicited BOOLEAN
7004 AgencyLimit PRICE
7005 StrategySide CHAR 1=BUY 2=SELL
7006 Instrument STRING
7007 StrategyTradeID STRING
7008 LegReports INT
7009 CancelledQty QTY
7010 RiskPercent INT
7011 RiskWindow FLOAT
7012 EntryRule STRING
7013 EntryText STRING
9018 ComplexInst MULTIPLEVALUESTRING A=AUCTION_ON_ARRIVAL P=IXABBO_PROTECTION
9040 AutoMatch INT 1=NO_LIMIT 2=LIMITED
9044 AutoMatchLimit PRICE
9100 RequestType INT 0=ONE_ORDER 31=ALL 32=GTC 33=DAY 34=CLASS_ALL 35=CLASS_GTC 36=CLASS_DAY 37=FIRM
9372 Miax9372 STRING
9385 AuctionID STRING
9449 Miax9449 STRING
9564 Miax9564 STRING
9565 Miax9565 STRING
9624 Miax9624 STRING
9732 Miax9732 STRING
9946 Miax9946 STRING
"""

# A series is a root with the last four of these, or an OSI symbol alone; so the translation requires them.
_SERIES: Final = "167 200 205 201 202"
_ORDER: Final = "44 18 76 1090 9385 7002 7003 1 58 79 109 439 440 9449 9732"
_PAIR: Final = "548* 549* 38* 40* 44* 60* 18 9040 9044 7003 7004"
_ALLOCATIONS: Final = "78*[80* 204* 9946* 1 58 77 203 439 440 467 528 9372 9449] 79 9732"
_LEGS: Final = "7005 555*[600* 608* 611 612 623* 624* 654* 564 565 9624 9564 9565]"
_ECHOED: Final = (
    "1 18 40 59 76 77 79 109 203 204 439 440 467 528 548 549 564 565 654 1090 7002 7003 7004 "
    "9018 9040 9044 9372 9385 9449 9564 9565 9624 9732 9946"
)

MESSAGES: Final = (
    ("D", "NewOrderSingle", f"11* 38* 40* 54* 55* 59* 60* 204* {_SERIES} 77 203 {_ORDER}"),
    ("s", "NewOrderCross", f"{_PAIR} 55* {_SERIES} 552*[54* 11* {_ALLOCATIONS}]"),
    ("AB", "NewOrderMultileg", f"11* 38* 40* 59* 60* 204* 167 9018 528 9372 {_ORDER} {_LEGS}"),
    ("As", "NewOrderCrossMultileg", f"{_PAIR} 73*[11* {_ALLOCATIONS}] {_LEGS}"),
    ("F", "OrderCancelRequest", f"11* 60* 9100 41 38 54 55 {_SERIES}"),
    ("G", "OrderCancelReplaceRequest", f"11* 41* 38* 40* 54* 55* 59* 60* 204* 44 {_SERIES}"),
    ("AC", "MultilegOrderCancelReplace", f"11* 41* 38* 40* 59* 60* 44 167 {_LEGS}"),
    ("H", "OrderStatusRequest", "11* 55* 54 167"),
    ("i", "MassQuote", f"117* 296*[302* 311 304 295*[299* 55 {_SERIES} 132 133 134 135]]"),
    ("Z", "QuoteCancel", f"117* 298* 295[55 {_SERIES} 311]"),
    ("U1", "SetRiskLimit", "117* 7010* 7011* 55"),
    ("U2", "ResetRiskLimit", "117* 55"),
    (
        "8",
        "ExecutionReport",
        "6* 11* 14* 17* 20* 37* 39* 54* 55* 150* 151* 19 31 32 38 41 44 58 60 103 207 442 1003 "
        f"7001 7006 7007 7008 7009 {_SERIES} {_ECHOED}",
    ),
    ("9", "OrderCancelReject", "11* 37* 39* 41* 58* 102* 434* 7001*"),
    ("r", "OrderMassCancelReport", "11* 37* 530* 531* 533 9100 58 7001"),
    ("b", "QuoteAcknowledgement", "297* 117 300 533 55 58 7001 7006 296[302 295[299 368 7012 7013]]"),
    ("j", "BusinessMessageReject", "45* 372* 379 380* 58 7001"),
)


@cache
def dictionary(begin_string: str) -> Dictionary:
    """Everything that may be sent in either direction."""
    return _build(begin_string, listing_values=True)


@cache
def inbound_dictionary(begin_string: str) -> Dictionary:
    """What the gateway's sessions check: structure and formats.

    Values are left to the translation, whose reject carries the order's ClOrdID as a session Reject cannot.
    Tags outside the tables pass, since engines add standard ones such as HandlInst by themselves. So do
    message types, which order entry answers with a business reject.
    """
    lenient = _build(begin_string, listing_values=False)
    lenient.ignore_unknown_tags = True
    return lenient


def _build(begin_string: str, listing_values: bool) -> Dictionary:
    fields = []
    for line in _FIELDS.replace("\n  ", " ").strip().splitlines():
        tag, name, kind, *pairs = line.split()
        values = dict(pair.split("=") for pair in pairs)
        if int(tag) == tags.EXEC_TYPE and begin_string == VERSIONS[0]:
            values = {code: meaning for code, meaning in values.items() if code not in "FHI"}
        fields.append(Field(int(tag), name, kind, values if values and listing_values else None))
    return build_dictionary(begin_string, fields, [MessageType(*message) for message in MESSAGES])


if __name__ == "__main__":
    for version in VERSIONS:
        dictionary_path(version).write_text(write_xml(dictionary(version)), encoding="utf-8")
