"""What every FIX 4.2 and 4.4 dictionary shares: the header, the trailer and the session's own messages."""

# Compiled with mypyc.

from typing import Final

from strikebook.fix.dictionary import Dictionary, Field, MessageType

FIX42: Final = "FIX.4.2"
FIX44: Final = "FIX.4.4"

_HEADER: Final = "8* 9* 35* 49* 56* 34* 52* 43 97 122 50 57 115 116 128 129 142 143 144 145 369"
_TRAILER: Final = "93 89 10*"

_FIELDS: Final = [
    Field(7, "BeginSeqNo", "SEQNUM"),
    Field(8, "BeginString", "STRING"),
    Field(9, "BodyLength", "LENGTH"),
    Field(10, "CheckSum", "STRING"),
    Field(16, "EndSeqNo", "SEQNUM"),
    Field(34, "MsgSeqNum", "SEQNUM"),
    Field(35, "MsgType", "STRING"),
    Field(36, "NewSeqNo", "SEQNUM"),
    Field(43, "PossDupFlag", "BOOLEAN"),
    Field(45, "RefSeqNum", "SEQNUM"),
    Field(49, "SenderCompID", "STRING"),
    Field(50, "SenderSubID", "STRING"),
    Field(52, "SendingTime", "UTCTIMESTAMP"),
    Field(56, "TargetCompID", "STRING"),
    Field(57, "TargetSubID", "STRING"),
    Field(58, "Text", "STRING"),
    Field(89, "Signature", "DATA"),
    Field(93, "SignatureLength", "LENGTH"),
    Field(95, "RawDataLength", "LENGTH"),
    Field(96, "RawData", "DATA"),
    Field(97, "PossResend", "BOOLEAN"),
    Field(98, "EncryptMethod", "INT", {"0": "NONE"}),
    Field(108, "HeartBtInt", "INT"),
    Field(112, "TestReqID", "STRING"),
    Field(115, "OnBehalfOfCompID", "STRING"),
    Field(116, "OnBehalfOfSubID", "STRING"),
    Field(122, "OrigSendingTime", "UTCTIMESTAMP"),
    Field(123, "GapFillFlag", "BOOLEAN"),
    Field(128, "DeliverToCompID", "STRING"),
    Field(129, "DeliverToSubID", "STRING"),
    Field(141, "ResetSeqNumFlag", "BOOLEAN"),
    Field(142, "SenderLocationID", "STRING"),
    Field(143, "TargetLocationID", "STRING"),
    Field(144, "OnBehalfOfLocationID", "STRING"),
    Field(145, "DeliverToLocationID", "STRING"),
    Field(354, "EncodedTextLen", "LENGTH"),
    Field(355, "EncodedText", "DATA"),
    Field(369, "LastMsgSeqNumProcessed", "SEQNUM"),
    Field(371, "RefTagID", "INT"),
    Field(372, "RefMsgType", "STRING"),
    Field(373, "SessionRejectReason", "INT"),
    Field(379, "BusinessRejectRefID", "STRING"),
    Field(380, "BusinessRejectReason", "INT"),
    Field(383, "MaxMessageSize", "LENGTH"),
    Field(553, "Username", "STRING"),
    Field(554, "Password", "STRING"),
]

_MESSAGES: Final = [
    MessageType("0", "Heartbeat", "112"),
    MessageType("1", "TestRequest", "112*"),
    MessageType("2", "ResendRequest", "7* 16*"),
    MessageType("3", "Reject", "45* 371 372 373 58 354 355"),
    MessageType("4", "SequenceReset", "123 36*"),
    MessageType("5", "Logout", "58 354 355"),
    MessageType("A", "Logon", "98* 108* 95 96 141 383 553 554"),
    MessageType("j", "BusinessMessageReject", "45 372* 379 380* 58 354 355"),
]


def build_dictionary(begin_string: str, fields: list[Field], messages: list[MessageType]) -> Dictionary:
    """The standard parts with an application's own, which win where a tag or MsgType is in both."""
    return Dictionary(begin_string, _FIELDS + fields, _HEADER, _TRAILER, _MESSAGES + messages)
