"""What the gateway counts for its metrics, in plain integers."""
# Compiled with mypyc.

from typing import Final, final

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
    "D": "order",
    "AB": "complex_order",
    "s": "paired_order",
    "As": "paired_complex_order",
    "F": "cancel",
    "G": "replace",
    "AC": "complex_replace",
    "H": "status_request",
    "i": "mass_quote",
    "Z": "quote_cancel",
    "U1": "set_risk",
    "U2": "reset_risk",
}


@final
class Counters:
    def __init__(self) -> None:
        self.messages = dict.fromkeys(KINDS, 0)  # by MsgType
        self.rejects = dict.fromkeys(_REASONS.values(), 0)
        self.acknowledgement = Histogram()  # from reading an order to reading its matcher's acceptance

    def count_reject(self, reason: int) -> None:
        self.rejects[_REASONS.get(reason, "other")] += 1
