"""What every FIX 4.2 and 4.4 dictionary shares: the header, the trailer and the session's own messages."""

# Compiled with mypyc.

from typing import Final

from strikebook.fix import tags
from strikebook.fix.codes import EncryptMethod, MsgType
from strikebook.fix.definitions import fields_in, layout, values
from strikebook.fix.dictionary import Dictionary, Field, MessageType

FIX42: Final = "FIX.4.2"
FIX44: Final = "FIX.4.4"

_HEADER: Final = layout(
    "BeginString* BodyLength* MsgType* SenderCompID* TargetCompID* MsgSeqNum* SendingTime* PossDupFlag "
    "PossResend OrigSendingTime SenderSubID TargetSubID OnBehalfOfCompID OnBehalfOfSubID DeliverToCompID "
    "DeliverToSubID SenderLocationID TargetLocationID OnBehalfOfLocationID DeliverToLocationID "
    "LastMsgSeqNumProcessed"
)
_TRAILER: Final = layout("SignatureLength Signature CheckSum*")
_MESSAGES: Final = [
    MessageType(MsgType.HEARTBEAT, "Heartbeat", layout("TestReqID")),
    MessageType(MsgType.TEST_REQUEST, "TestRequest", layout("TestReqID*")),
    MessageType(MsgType.RESEND_REQUEST, "ResendRequest", layout("BeginSeqNo* EndSeqNo*")),
    MessageType(
        MsgType.REJECT,
        "Reject",
        layout("RefSeqNum* RefTagID RefMsgType SessionRejectReason Text EncodedTextLen EncodedText"),
    ),
    MessageType(MsgType.SEQUENCE_RESET, "SequenceReset", layout("GapFillFlag NewSeqNo*")),
    MessageType(MsgType.LOGOUT, "Logout", layout("Text EncodedTextLen EncodedText")),
    MessageType(
        MsgType.LOGON,
        "Logon",
        layout(
            "EncryptMethod* HeartBtInt* RawDataLength RawData ResetSeqNumFlag MaxMessageSize Username "
            "Password"
        ),
    ),
    MessageType(
        MsgType.BUSINESS_MESSAGE_REJECT,
        "BusinessMessageReject",
        layout(
            "RefSeqNum RefMsgType* BusinessRejectRefID BusinessRejectReason* Text EncodedTextLen EncodedText"
        ),
    ),
]
_FIELDS: Final = fields_in(
    [_HEADER, _TRAILER, *[each.layout for each in _MESSAGES]], {tags.ENCRYPT_METHOD: values(EncryptMethod)}
)


def build_dictionary(begin_string: str, fields: list[Field], messages: list[MessageType]) -> Dictionary:
    """The standard parts with an application's own, which win where a tag or MsgType is in both."""
    return Dictionary(begin_string, _FIELDS + fields, _HEADER, _TRAILER, _MESSAGES + messages)
