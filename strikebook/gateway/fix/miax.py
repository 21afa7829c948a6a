"""The `miax` dialect, as a table. Its messages and values are those of MIAX's FIX Order Interface 2.7a.

docs/miax-members.md says which of the rest is inferred.
"""

from typing import Final

from strikebook.fix import codes, problems, tags
from strikebook.fix.codes import MsgType
from strikebook.fix.definitions import fields_in, layout, values
from strikebook.fix.dictionary import Dictionary, Field, MessageType
from strikebook.fix.standard import FIX42, FIX44
from strikebook.gateway.fix.conventions import STRIKEBOOK, Dialect


def _listed(allowed: str) -> dict[str, str]:
    return dict.fromkeys(allowed.split(), "")


_SIDES: Final = values(codes.LegSide)
_OPEN_OR_CLOSE: Final = _listed("O C")
_COVERED_OR_NOT: Final = _listed("0 1")
_VALUES: Final = {
    tags.EXEC_INST: values(codes.ExecInst, "INTERMARKET_SWEEP CANCEL_ON_DISCONNECT"),
    tags.ORD_TYPE: values(codes.OrdType),
    tags.SIDE: _SIDES,
    tags.TIME_IN_FORCE: _listed("0 1 2 3 9 A"),
    tags.OPEN_CLOSE: _OPEN_OR_CLOSE,
    tags.PUT_OR_CALL: values(codes.PutOrCall),
    tags.COVERED_OR_UNCOVERED: _COVERED_OR_NOT,
    tags.ORIGIN: values(codes.CustomerOrFirm),
    tags.ORDER_CAPACITY: _listed("A P R"),
    tags.CROSS_TYPE: _listed("2 4 6 8"),
    tags.LEG_POSITION_EFFECT: _OPEN_OR_CLOSE,
    tags.LEG_COVERED_OR_UNCOVERED: _COVERED_OR_NOT,
    tags.LEG_SIDE: _SIDES,
    tags.COMPLEX_INST: _listed("A O P"),
    tags.AUTO_MATCH: values(codes.AutoMatch),
    tags.REQUEST_TYPE: values(codes.RequestType),
    tags.MIAX_9564: _OPEN_OR_CLOSE,
    tags.MIAX_9565: _COVERED_OR_NOT,
    tags.MIAX_9624: _listed("5 6 n"),
    tags.MIAX_9732: _listed("N Y"),
}
_INPUT_VALUES: Final = {
    MsgType.NEW_ORDER_SINGLE: _VALUES,
    MsgType.NEW_ORDER_CROSS: _VALUES,
    MsgType.NEW_ORDER_MULTILEG: _VALUES,
    MsgType.NEW_ORDER_CROSS_MULTILEG: _VALUES
    | {tags.EXEC_INST: _VALUES[tags.EXEC_INST] | values(codes.ExecInst, "LAST_PRIORITY")},
    MsgType.ORDER_CANCEL_REQUEST: _VALUES,
    MsgType.ORDER_CANCEL_REPLACE_REQUEST: _VALUES,
    MsgType.MULTILEG_ORDER_CANCEL_REPLACE: _VALUES,
    MsgType.ORDER_STATUS_REQUEST: _VALUES,
}

_EXEC_TYPES: Final = (
    "NEW PARTIALLY_FILLED FILLED DONE_FOR_DAY CANCELED REPLACED PENDING_CANCEL REJECTED PENDING_REPLACE"
)
_OUTPUT_VALUES: Final = _VALUES | {
    tags.EXEC_TRANS_TYPE: values(codes.ExecTransType, "NEW STATUS"),
    tags.CXL_REJ_REASON: values(codes.CxlRejReason),
    tags.ORD_REJ_REASON: _listed("0 1 2 3 4 5 6 8 11"),
    tags.SESSION_REJECT_REASON: _listed("0 1 2 3 4 5 6 9 10 11"),
    tags.BUSINESS_REJECT_REASON: values(codes.BusinessRejectReason),
}
_FALLBACKS: Final = {
    tags.SIDE: codes.Side.BUY,
    tags.EXEC_TYPE: codes.ExecType.NEW,  # of an order that is pending new
    tags.SESSION_REJECT_REASON: str(problems.BAD_VALUE),
    tags.CXL_REJ_REASON: str(codes.CxlRejReason.SEE_TEXT),
}
_HEADER: Final = (
    "SenderSubID TargetSubID PossResend OnBehalfOfCompID OnBehalfOfSubID DeliverToCompID DeliverToSubID"
)
_REPORT: Final = (
    "OrderID* ClOrdID* ExecID* ExecType* OrdStatus* Side* Symbol* CumQty* LeavesQty* AvgPx* OrigClOrdID "
    "OrderQty OrdType Price TimeInForce ExecInst ComplexInst TransactTime LastPx LastShares TradeID Text "
    "OrdRejReason SecurityType MaturityMonthYear MaturityDay PutOrCall StrikePrice SecurityExchange "
    "MultiLegReportingType LegRefID Account OpenClose CustomerOrFirm OrderCapacity CrossID "
    "IndividualAllocID AuctionID Miax9449 Miax9946"
)
_SENT: Final = {
    MsgType.LOGON: "EncryptMethod* HeartBtInt* ResetSeqNumFlag",
    MsgType.HEARTBEAT: "TestReqID",
    MsgType.TEST_REQUEST: "TestReqID*",
    MsgType.RESEND_REQUEST: "BeginSeqNo* EndSeqNo*",
    MsgType.REJECT: "RefSeqNum* RefMsgType* SessionRejectReason* RefTagID Text",
    MsgType.SEQUENCE_RESET: "NewSeqNo* GapFillFlag",
    MsgType.LOGOUT: "Text",
    MsgType.USER_NOTIFICATION: (
        "UserStatus* TransactTime* MPIDGroupID* MetricID* RoutingID* MetricType* EventType* MessageID* "
        "CountingPeriod* MaxQuantity* CurrentQuantity* PeakQuantity* PercentageLevel* ProtectionType*"
    ),
    MsgType.ORDER_CANCEL_REJECT: "ClOrdID* OrigClOrdID* OrdStatus* CxlRejReason* CxlRejResponseTo* Text*",
    MsgType.BUSINESS_MESSAGE_REJECT: "RefSeqNum* RefMsgType* BusinessRejectRefID* BusinessRejectReason* Text",
}


def _output(begin_string: str, report: str, exec_types: str) -> Dictionary:
    sent = _SENT | {MsgType.EXECUTION_REPORT: f"{_REPORT} {report}"}
    messages = [MessageType(msg_type, msg_type, layout(names)) for msg_type, names in sent.items()]
    listed = _OUTPUT_VALUES | {tags.EXEC_TYPE: values(codes.ExecType, f"{_EXEC_TYPES} {exec_types}")}
    fields = fields_in([layout(_HEADER), *[each.layout for each in messages]], listed)
    fields.append(Field(tags.AUCTION_ID, "AuctionID", "INT"))
    return Dictionary(begin_string, fields, layout(_HEADER), "", messages)


MIAX: Final = Dialect(
    "miax",
    output={
        FIX42: _output(FIX42, "ExecTransType*", ""),
        FIX44: _output(FIX44, "ExecRefID", "TRADE TRADE_CORRECT TRADE_CANCEL ORDER_STATUS"),
    },
    fallbacks=_FALLBACKS,
    input_values=_INPUT_VALUES,
    raw_data_is_password=False,
    numbers_daily=True,
    has_mpids=True,
    disconnect_spares_gtc=True,
    exact_amendments=True,
    exact_crosses=True,
    contras_share_id=True,
)
DIALECTS: Final = {each.name: each for each in (STRIKEBOOK, MIAX)}
