"""What the gateway counts for its metrics, in plain integers."""
# Compiled with mypyc.

from typing import Final, final

from strikebook.fix.codes import MsgType
from strikebook.gateway.refusal import ALREADY_PENDING, OVER_RATE, UNAVAILABLE, UNSUPPORTED_TYPE
from strikebook.model import terms
from strikebook.transport.histogram import Histogram

_REASONS: Final = {
    terms.SEE_TEXT: "other",
    terms.UNKNOWN_SYMBOL: "unknown_symbol",
    terms.EXCHANGE_CLOSED: "closed",
    terms.OVER_LIMIT: "over_limit",
    terms.TOO_LATE: "too_late",
    terms.UNKNOWN_ORDER: "unknown_order",
    terms.DUPLICATE_ORDER: "duplicate",
    terms.UNSUPPORTED: "unsupported",
    UNSUPPORTED_TYPE: "unsupported",
    ALREADY_PENDING: "already_pending",
    UNAVAILABLE: "matcher_unavailable",
    OVER_RATE: "over_rate",
}
KINDS: Final = {
    MsgType.NEW_ORDER_SINGLE: "order",
    MsgType.NEW_ORDER_MULTILEG: "complex_order",
    MsgType.NEW_ORDER_CROSS: "paired_order",
    MsgType.NEW_ORDER_CROSS_MULTILEG: "paired_complex_order",
    MsgType.ORDER_CANCEL_REQUEST: "cancel",
    MsgType.ORDER_CANCEL_REPLACE_REQUEST: "replace",
    MsgType.MULTILEG_ORDER_CANCEL_REPLACE: "complex_replace",
    MsgType.ORDER_STATUS_REQUEST: "status_request",
    MsgType.MASS_QUOTE: "mass_quote",
    MsgType.QUOTE_CANCEL: "quote_cancel",
    MsgType.SET_RISK_LIMIT: "set_risk",
    MsgType.RESET_RISK_LIMIT: "reset_risk",
}


@final
class Counters:
    def __init__(self) -> None:
        self.messages = dict.fromkeys(KINDS, 0)  # by MsgType
        self.rejects = dict.fromkeys(_REASONS.values(), 0)
        self.illegal_transitions = 0
        self.acknowledgement = Histogram()  # from reading an order to reading its matcher's acceptance

    def count_reject(self, reason: int) -> None:
        self.rejects[_REASONS.get(reason, "other")] += 1
