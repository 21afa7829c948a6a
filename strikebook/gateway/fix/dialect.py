"""The messages of order entry and their values: one table for validation and for the shipped dictionaries.

After a change here, `python -m strikebook.gateway.fix.dialect` writes FIX42.xml and FIX44.xml again.
"""

from functools import cache
from typing import Final

from strikebook.fix import codes, tags
from strikebook.fix.codes import MsgType
from strikebook.fix.definitions import fields_in, layout, values
from strikebook.fix.dictionary import Dictionary, MessageType
from strikebook.fix.dictionary_xml import write_xml
from strikebook.fix.entry.tables import dictionary_path
from strikebook.fix.standard import FIX42, FIX44, build_dictionary

VERSIONS: Final = (FIX42, FIX44)

_STATES: Final = "NEW PARTIALLY_FILLED FILLED DONE_FOR_DAY CANCELED PENDING_CANCEL REJECTED"
_EXEC_TYPES: Final = f"{_STATES} REPLACED PENDING_NEW PENDING_REPLACE"
_VALUES: Final = {
    tags.EXEC_INST: values(codes.ExecInst),
    tags.EXEC_TRANS_TYPE: values(codes.ExecTransType, "NEW CANCEL CORRECT STATUS"),
    tags.ORD_STATUS: values(codes.OrdStatus, f"{_STATES} PENDING_NEW PENDING_REPLACE"),
    tags.ORD_TYPE: values(codes.OrdType),
    tags.SIDE: values(codes.Side, "BUY SELL UNDISCLOSED"),
    tags.TIME_IN_FORCE: values(codes.TimeInForce),
    tags.CXL_REJ_REASON: values(codes.CxlRejReason),
    tags.ORD_REJ_REASON: values(codes.OrdRejReason),
    tags.EXEC_TYPE: values(codes.ExecType, _EXEC_TYPES),
    tags.SECURITY_TYPE: values(codes.SecurityType),
    tags.PUT_OR_CALL: values(codes.PutOrCall),
    tags.ORIGIN: values(codes.CustomerOrFirm),
    tags.QUOTE_STATUS: values(codes.QuoteAckStatus),
    tags.QUOTE_CANCEL_TYPE: values(codes.QuoteCancelType),
    tags.QUOTE_REJECT_REASON: values(codes.QuoteRejectReason),
    tags.QUOTE_ENTRY_REJECT_REASON: values(codes.QuoteEntryRejectReason),
    tags.BUSINESS_REJECT_REASON: values(codes.BusinessRejectReason),
    tags.CXL_REJ_RESPONSE_TO: values(codes.CxlRejResponseTo),
    tags.MULTI_LEG_REPORTING_TYPE: values(codes.MultiLegReportingType),
    tags.MASS_CANCEL_REQUEST_TYPE: values(codes.MassCancelRequestType),
    tags.MASS_CANCEL_RESPONSE: values(codes.MassCancelResponse),
    tags.CROSS_TYPE: values(codes.CrossType),
    tags.LEG_SIDE: values(codes.LegSide),
    tags.STRATEGY_SIDE: values(codes.StrategySide),
    tags.COMPLEX_INST: values(codes.ComplexInst),
    tags.AUTO_MATCH: values(codes.AutoMatch),
    tags.REQUEST_TYPE: values(codes.RequestType),
}
_VALUES_OF_VERSION: Final = {
    FIX42: _VALUES,
    FIX44: _VALUES
    | {
        tags.EXEC_TYPE: values(codes.ExecType, f"{_EXEC_TYPES} TRADE TRADE_CORRECT TRADE_CANCEL ORDER_STATUS")
    },
}

# A series is a root with the last four of these, or an OSI symbol alone; so the translation requires them.
_SERIES: Final = "SecurityType MaturityMonthYear MaturityDay PutOrCall StrikePrice"
_ORDER: Final = (
    "Price ExecInst ExecBroker MaxPriceLevels AuctionID DirectedTo Solicited Account Text AllocAccount "
    "ClientID ClearingFirm ClearingAccount Miax9449 Miax9732"
)
_PAIR: Final = (
    "CrossID* CrossType* OrderQty* OrdType* Price* TransactTime* ExecInst AutoMatch AutoMatchLimit "
    "Solicited AgencyLimit"
)
_ALLOCATIONS: Final = (
    "NoAllocs*[AllocShares* CustomerOrFirm* Miax9946* Account Text OpenClose CoveredOrUncovered "
    "ClearingFirm ClearingAccount IndividualAllocID OrderCapacity Miax9372 Miax9449] AllocAccount "
    "Miax9732"
)
_LEGS: Final = (
    "StrategySide NoLegs*[LegSymbol* LegCFICode* LegMaturityDate LegStrikePrice LegRatioQty* LegSide* "
    "LegRefID* LegPositionEffect LegCoveredOrUncovered Miax9624 Miax9564 Miax9565]"
)
_ECHOED: Final = (
    "Account ExecInst OrdType TimeInForce ExecBroker OpenClose AllocAccount ClientID CoveredOrUncovered "
    "CustomerOrFirm ClearingFirm ClearingAccount IndividualAllocID OrderCapacity CrossID CrossType "
    "LegPositionEffect LegCoveredOrUncovered LegRefID MaxPriceLevels DirectedTo Solicited AgencyLimit "
    "ComplexInst AutoMatch AutoMatchLimit Miax9372 AuctionID Miax9449 Miax9564 Miax9565 Miax9624 Miax9732 "
    "Miax9946"
)

MESSAGES: Final = (
    (
        MsgType.NEW_ORDER_SINGLE,
        "NewOrderSingle",
        f"ClOrdID* OrderQty* OrdType* Side* Symbol* TimeInForce* TransactTime* CustomerOrFirm* {_SERIES} "
        f"OpenClose CoveredOrUncovered {_ORDER}",
    ),
    (
        MsgType.NEW_ORDER_CROSS,
        "NewOrderCross",
        f"{_PAIR} Symbol* {_SERIES} NoSides*[Side* ClOrdID* {_ALLOCATIONS}]",
    ),
    (
        MsgType.NEW_ORDER_MULTILEG,
        "NewOrderMultileg",
        "ClOrdID* OrderQty* OrdType* TimeInForce* TransactTime* CustomerOrFirm* SecurityType ComplexInst "
        f"OrderCapacity Miax9372 {_ORDER} {_LEGS}",
    ),
    (
        MsgType.NEW_ORDER_CROSS_MULTILEG,
        "NewOrderCrossMultileg",
        f"{_PAIR} NoOrders*[ClOrdID* {_ALLOCATIONS}] {_LEGS}",
    ),
    (
        MsgType.ORDER_CANCEL_REQUEST,
        "OrderCancelRequest",
        f"ClOrdID* TransactTime* RequestType OrigClOrdID OrderQty Side Symbol {_SERIES}",
    ),
    (
        MsgType.ORDER_CANCEL_REPLACE_REQUEST,
        "OrderCancelReplaceRequest",
        "ClOrdID* OrigClOrdID* OrderQty* OrdType* Side* Symbol* TimeInForce* TransactTime* "
        f"CustomerOrFirm* Price {_SERIES}",
    ),
    (
        MsgType.MULTILEG_ORDER_CANCEL_REPLACE,
        "MultilegOrderCancelReplace",
        f"ClOrdID* OrigClOrdID* OrderQty* OrdType* TimeInForce* TransactTime* Price SecurityType {_LEGS}",
    ),
    (MsgType.ORDER_STATUS_REQUEST, "OrderStatusRequest", "ClOrdID* Symbol* Side SecurityType"),
    (
        MsgType.MASS_QUOTE,
        "MassQuote",
        "QuoteID* NoQuoteSets*[QuoteSetID* UnderlyingSymbol TotQuoteEntries NoQuoteEntries*[QuoteEntryID* "
        f"Symbol {_SERIES} BidPx OfferPx BidSize OfferSize]]",
    ),
    (
        MsgType.QUOTE_CANCEL,
        "QuoteCancel",
        f"QuoteID* QuoteCancelType* NoQuoteEntries[Symbol {_SERIES} UnderlyingSymbol]",
    ),
    (MsgType.SET_RISK_LIMIT, "SetRiskLimit", "QuoteID* RiskPercent* RiskWindow* Symbol"),
    (MsgType.RESET_RISK_LIMIT, "ResetRiskLimit", "QuoteID* Symbol Instrument Side"),
    (
        MsgType.RISK_NOTICE,
        "RiskNotice",
        "RiskCounted* RiskAction* RiskCount* RiskMaximum* RiskWindow* Rule* Text* TransactTime",
    ),
    (
        MsgType.EXECUTION_REPORT,
        "ExecutionReport",
        "AvgPx* ClOrdID* CumQty* ExecID* ExecTransType* OrderID* OrdStatus* Side* Symbol* ExecType* "
        "LeavesQty* ExecRefID LastPx LastShares OrderQty OrigClOrdID Price Text TransactTime OrdRejReason "
        "SecurityExchange MultiLegReportingType TradeID Rule Instrument StrategyTradeID LegReports "
        f"CancelledQty {_SERIES} {_ECHOED}",
    ),
    (
        MsgType.ORDER_CANCEL_REJECT,
        "OrderCancelReject",
        "ClOrdID* OrderID* OrdStatus* OrigClOrdID* Text* CxlRejReason* CxlRejResponseTo* Rule*",
    ),
    (
        MsgType.ORDER_MASS_CANCEL_REPORT,
        "OrderMassCancelReport",
        "ClOrdID* OrderID* MassCancelRequestType* MassCancelResponse* TotalAffectedOrders RequestType "
        "Text Rule",
    ),
    (
        MsgType.QUOTE_ACKNOWLEDGEMENT,
        "QuoteAcknowledgement",
        "QuoteAckStatus* QuoteID QuoteRejectReason TotalAffectedOrders Symbol Side Text Rule Instrument "
        "NoQuoteSets[QuoteSetID NoQuoteEntries[QuoteEntryID QuoteEntryRejectReason EntryRule EntryText]]",
    ),
    (
        MsgType.BUSINESS_MESSAGE_REJECT,
        "BusinessMessageReject",
        "RefSeqNum* RefMsgType* BusinessRejectRefID BusinessRejectReason* Text Rule",
    ),
)


@cache
def dictionary(begin_string: str) -> Dictionary:
    """Everything that may be sent in either direction."""
    return _build(begin_string, _VALUES_OF_VERSION[begin_string])


@cache
def inbound_dictionary(begin_string: str) -> Dictionary:
    """What the gateway's sessions check: structure and formats.

    Values are left to the translation, whose reject carries the order's ClOrdID as a session Reject cannot.
    Tags outside the tables pass, since engines add standard ones such as HandlInst by themselves. So do
    message types, which order entry answers with a business reject.
    """
    lenient = _build(begin_string, {})
    lenient.ignore_unknown_tags = True
    for only_sent in (
        MsgType.EXECUTION_REPORT,
        MsgType.ORDER_CANCEL_REJECT,
        MsgType.ORDER_MASS_CANCEL_REPORT,
        MsgType.QUOTE_ACKNOWLEDGEMENT,
        MsgType.RISK_NOTICE,
    ):
        del lenient.bodies[only_sent]
    return lenient


def _build(begin_string: str, listed: dict[int, dict[str, str]]) -> Dictionary:
    messages = [MessageType(msg_type, name, layout(fields)) for msg_type, name, fields in MESSAGES]
    return build_dictionary(begin_string, fields_in([each.layout for each in messages], listed), messages)


if __name__ == "__main__":
    for version in VERSIONS:
        dictionary_path(version).write_text(write_xml(dictionary(version)), encoding="utf-8")
