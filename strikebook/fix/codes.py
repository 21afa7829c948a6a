"""The values of FIX's enumerated fields: a class for each field, and nowhere else a bare code.

They are plain constants, because mypyc folds those into the code that uses them and cannot fold an enum's
members. A name is also the value's description in a data dictionary. Where the exchange journals a code,
`model.terms` has its number.
"""

from typing import Final

from strikebook.model import terms

QUOTE_ORDER_ID: Final = "QUOTE"  # the OrderID and ClOrdID of a quote's fill


class Boolean:
    YES: Final = "Y"


class MsgType:
    HEARTBEAT: Final = "0"
    TEST_REQUEST: Final = "1"
    RESEND_REQUEST: Final = "2"
    REJECT: Final = "3"
    SEQUENCE_RESET: Final = "4"
    LOGOUT: Final = "5"
    EXECUTION_REPORT: Final = "8"
    ORDER_CANCEL_REJECT: Final = "9"
    LOGON: Final = "A"
    NEW_ORDER_SINGLE: Final = "D"
    ORDER_CANCEL_REQUEST: Final = "F"
    ORDER_CANCEL_REPLACE_REQUEST: Final = "G"
    ORDER_STATUS_REQUEST: Final = "H"
    QUOTE_CANCEL: Final = "Z"
    QUOTE_ACKNOWLEDGEMENT: Final = "b"
    MASS_QUOTE: Final = "i"
    BUSINESS_MESSAGE_REJECT: Final = "j"
    ORDER_MASS_CANCEL_REPORT: Final = "r"
    NEW_ORDER_CROSS: Final = "s"
    NEW_ORDER_MULTILEG: Final = "AB"
    MULTILEG_ORDER_CANCEL_REPLACE: Final = "AC"
    NEW_ORDER_CROSS_MULTILEG: Final = "As"
    USER_NOTIFICATION: Final = "CB"
    SET_RISK_LIMIT: Final = "U1"
    RESET_RISK_LIMIT: Final = "U2"
    RISK_NOTICE: Final = "U3"


class AutoMatch:
    NO_LIMIT: Final = 1
    LIMITED: Final = 2


class BusinessRejectReason:
    OTHER: Final = 0
    UNKNOWN_ID: Final = 1
    UNKNOWN_SECURITY: Final = 2
    UNSUPPORTED_MESSAGE_TYPE: Final = 3
    UNAVAILABLE: Final = 4
    MISSING_TAG: Final = 5
    MATCHER_UNAVAILABLE: Final = 6


class ComplexInst:
    AUCTION_ON_ARRIVAL: Final = "A"
    AUCTION_ONLY: Final = "O"
    IXABBO_PROTECTION: Final = "P"


class CrossType:
    PRIME: Final = 2
    SOLICITATION: Final = 3
    CUSTOMER_CROSS: Final = 4
    QCC: Final = 6


class CustomerOrFirm:
    PRIORITY_CUSTOMER: Final = terms.CUSTOMER
    FIRM: Final = terms.FIRM
    BROKER_DEALER: Final = terms.BROKER
    MARKET_MAKER: Final = terms.MARKET_MAKER
    AWAY_MARKET_MAKER: Final = terms.AWAY_MARKET_MAKER
    NON_PRIORITY_CUSTOMER: Final = terms.PRO_CUSTOMER


class CxlRejReason:
    TOO_LATE: Final = 0
    UNKNOWN_ORDER: Final = 1
    SEE_TEXT: Final = 2
    ALREADY_PENDING: Final = 3


class CxlRejResponseTo:
    CANCEL: Final = "1"
    REPLACE: Final = "2"


class EncryptMethod:
    NONE: Final = 0


class EventType:
    RESET: Final = "R"
    TRIGGER: Final = "T"
    WARNING: Final = "W"


class ExecBroker:
    DO_NOT_ROUTE: Final = "DNR"


class ExecInst:
    INTERMARKET_SWEEP: Final = "f"
    CANCEL_ON_DISCONNECT: Final = "o"
    LAST_PRIORITY: Final = "X"


class ExecTransType:
    NEW: Final = "0"
    CANCEL: Final = "1"
    STATUS: Final = "3"
    CORRECT: Final = "2"


class ExecType:
    NEW: Final = "0"
    PARTIALLY_FILLED: Final = "1"
    FILLED: Final = "2"
    DONE_FOR_DAY: Final = "3"
    CANCELED: Final = "4"
    PENDING_CANCEL: Final = "6"
    REJECTED: Final = "8"
    REPLACED: Final = "5"
    PENDING_NEW: Final = "A"
    PENDING_REPLACE: Final = "E"
    TRADE: Final = "F"
    TRADE_CANCEL: Final = "H"
    ORDER_STATUS: Final = "I"
    TRADE_CORRECT: Final = "G"


class HandlInst:
    AUTOMATED: Final = "1"


class LegCFICode:
    CALL: Final = "OC"
    PUT: Final = "OP"
    STOCK: Final = "ES"


class LegSide:
    BUY: Final = "1"
    SELL: Final = "2"
    SELL_SHORT: Final = "5"
    SELL_SHORT_EXEMPT: Final = "6"


class MassCancelRequestType:
    CLASS: Final = "2"
    ALL: Final = "7"


class MassCancelResponse:
    REJECTED: Final = "0"
    CLASS: Final = "2"
    ALL: Final = "7"


class MetricType:
    CONTRACTS: Final = "C"
    ORDERS: Final = "O"


class MultiLegReportingType:
    LEG: Final = "2"
    STRATEGY: Final = "3"


class NotOffered:
    """Values in MIAX's dictionary that the exchange has nothing behind."""

    SETTLEMENT_AUCTION_ONLY: Final = "A"  # a TimeInForce
    RELATED_FUTURES_CROSS: Final = "8"  # a CrossType


class OrdRejReason:
    SEE_TEXT: Final = terms.SEE_TEXT
    UNKNOWN_SYMBOL: Final = terms.UNKNOWN_SYMBOL
    EXCHANGE_CLOSED: Final = terms.EXCHANGE_CLOSED
    OVER_LIMIT: Final = terms.OVER_LIMIT
    TOO_LATE: Final = terms.TOO_LATE
    UNKNOWN_ORDER: Final = terms.UNKNOWN_ORDER
    DUPLICATE_ORDER: Final = terms.DUPLICATE_ORDER
    STALE_ORDER: Final = 8
    UNSUPPORTED: Final = terms.UNSUPPORTED


class OrdStatus:
    NEW: Final = "0"
    PARTIALLY_FILLED: Final = "1"
    FILLED: Final = "2"
    DONE_FOR_DAY: Final = "3"
    CANCELED: Final = "4"
    PENDING_CANCEL: Final = "6"
    REJECTED: Final = "8"
    PENDING_NEW: Final = "A"
    PENDING_REPLACE: Final = "E"
    EXPIRED: Final = "C"


class OrdType:
    MARKET: Final = "1"
    LIMIT: Final = "2"


class ProtectionType:
    BLOCK: Final = "B"
    BLOCK_AND_CANCEL: Final = "M"
    WARN: Final = "W"


class PutOrCall:
    PUT: Final = 0
    CALL: Final = 1


class QuoteAckStatus:
    ACCEPTED: Final = 0
    CANCELED_FOR_SYMBOL: Final = 1
    CANCELED_FOR_UNDERLYING: Final = 3
    CANCELED_ALL: Final = 4
    REJECTED: Final = 5
    REMOVED_FROM_MARKET: Final = 6


class QuoteCancelType:
    CANCEL_FOR_SYMBOL: Final = 1
    CANCEL_FOR_UNDERLYING: Final = 3
    CANCEL_ALL: Final = 4


class QuoteEntryRejectReason:
    SEE_TEXT: Final = 99


class QuoteRejectReason:
    SEE_TEXT: Final = 99


class RawData:
    CANCEL_ON_DISCONNECT: Final = "1"


class RequestType:
    ONE_ORDER: Final = 0
    ALL: Final = 31
    GTC: Final = 32
    DAY: Final = 33
    CLASS_ALL: Final = 34
    CLASS_GTC: Final = 35
    CLASS_DAY: Final = 36
    FIRM: Final = 37


class SecurityType:
    OPTION: Final = "OPT"
    MULTILEG: Final = "MLEG"
    COMMON_STOCK: Final = "CS"


class Side:
    BUY: Final = "1"
    SELL: Final = "2"
    UNDISCLOSED: Final = "7"
    CROSS: Final = "8"
    AS_DEFINED: Final = "B"


class StrategySide:
    BUY: Final = "1"
    SELL: Final = "2"


class TimeInForce:
    DAY: Final = str(terms.DAY)
    GOOD_TILL_CANCEL: Final = str(terms.GTC)
    AT_THE_OPENING: Final = str(terms.OPG)
    IMMEDIATE_OR_CANCEL: Final = str(terms.IOC)
    FILL_OR_KILL: Final = str(terms.FOK)
    AUCTION_OR_CANCEL: Final = str(terms.AOC)


class UserStatus:
    OTHER: Final = 6
