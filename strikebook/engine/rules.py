"""The paragraph behind each fill, reject and cancel. docs/rules.md and optional-rules.md explain each.

Where Strikebook supplies the detail of a rule, the citation is the rule's number and a word for the step.
"""
# Compiled with mypyc.

from typing import Final

from strikebook.model.terms import EXPIRY_RULE, SEE_TEXT

# The simple book.
TICKS: Final = "510"
CUSTOMER_PRIORITY: Final = "514-customer"
ENTITLEMENT: Final = "514-entitlement"
SMALL_ORDER: Final = "514-small-order"
DIRECTED: Final = "514-directed"
PRIORITY_QUOTE: Final = "514-priority-quote"
PRO_RATA: Final = "514(c)(2)"
IOC: Final = "516-ioc"
FOK: Final = "516-fok"
MARKET_ORDER: Final = "516-market"
DAY_ORDER: Final = EXPIRY_RULE
REQUESTED: Final = "516-cancel"
REPLACE: Final = "516-replace"
QUOTE: Final = "517"

# Protections and the trading day.
PRICE_PROTECTION: Final = "515(c)"
ORDER_MONITOR: Final = "519"
DISCONNECT: Final = "519-disconnect"
KILL_SWITCH: Final = "519-kill-switch"
SELF_TRADE: Final = "self-trade"
LIMIT_STATE: Final = "530"
BOUNDS: Final = "532"
STRATEGY_PROTECTION: Final = "532-strategy"
RISK_MANAGER: Final = "612"
SINGLE_SIDE: Final = "612-single-side"
ORDER_SIZE: Final = "519-size"
OPEN_ORDERS: Final = "519-open-orders"
OPEN_CONTRACTS: Final = "519-open-contracts"
RISK_MONITOR: Final = "519A"
OPENING: Final = "503"
OPENING_ROUTE: Final = "503-route"
OPENING_RANGE: Final = "503-range"
REFRESH_PAUSE: Final = "515(c)(2)"
HALT: Final = "504"
EXPIRY: Final = "series-expiry"
DELISTED: Final = "class-delisted"
SERIES_DELISTED: Final = "series-delisted"
OPERATOR_CANCEL: Final = "operator-cancel"
NOT_ENTITLED: Final = "not-entitled"

# Crosses.
CUSTOMER_CROSS: Final = "515(h)(1)"
QCC: Final = "515(h)(2)"
COMPLEX_CUSTOMER_CROSS: Final = "515(h)(3)"
COMPLEX_QCC: Final = "515(h)(4)"

# Routing.
ROUTE_LOCKED: Final = "529(b)(1)(i)"
ROUTE_TESTS_MET: Final = "529(b)(1)(ii)"
TIMER_TRADE: Final = "529(b)(2)(i)"
TIMER_SAME_SIDE: Final = "529(b)(2)(iii)"
TIMER_END: Final = "529(b)(2)(iv)"

# PRIME.
PRIME_ELIGIBLE: Final = "515A(a)(1)(i)"
PRIME_STOP: Final = "515A(a)(1)(ii)"
PRIME_SMALL_STOP: Final = "515A(a)(1)(iii)"
PRIME_PROCESS: Final = "515A(a)(2)"
PRIME_SUBMISSION: Final = "515A(a)(2)(i)(A)"
PRIME_RESPONSE: Final = "515A(a)(2)(i)(D)"
PRIME_RESPONSE_CANCEL: Final = "515A(a)(2)(i)(H)"
PRIME_ENDINGS: Final = "515A(a)(2)(ii)"  # followed by (A) to (F)
PRIME_LEFTOVER: Final = "515A(a)(2)(iii)"
PRIME_CUSTOMER: Final = "515A(a)(2)(iii)(B)"
PRIME_MAKER: Final = "515A(a)(2)(iii)(C)"
PRIME_PROFESSIONAL: Final = "515A(a)(2)(iii)(D)"
PRIME_MARKETABLE_MIDPOINT: Final = "515A(a)(2)(iii)(F)"
PRIME_LIMIT_MIDPOINT: Final = "515A(a)(2)(iii)(G)"
PRIME_SHARE: Final = "515A(a)(2)(iii)(H)"
PRIME_AUTO_MATCH: Final = "515A(a)(2)(iii)(I)"
PRIME_STANDING: Final = "515A(a)(2)(iii)(J)"
PRIME_CUSTOMER_LOCK: Final = "515A(a)(2)(iii)(K)"
PRIME_LAST_PRIORITY: Final = "515A(a)(2)(iii)(L)"
PRIME_BALANCE: Final = "515A(a)(2)(iii)(M)"

# Solicitation.
SOLICIT_ELIGIBLE: Final = "515A(b)(1)(i)"
SOLICIT_PROCESS: Final = "515A(b)(2)"
SOLICIT_SUBMISSION: Final = "515A(b)(2)(i)(A)"
SOLICIT_RESPONSE: Final = "515A(b)(2)(i)(C)"
SOLICIT_RESPONSE_CANCEL: Final = "515A(b)(2)(i)(G)"
SOLICIT_ENDINGS: Final = "515A(b)(2)(ii)"  # followed by (A) to (F)
SOLICIT_PAIR: Final = "515A(b)(2)(iii)"
SOLICIT_OUTSIDE_NBBO: Final = "515A(b)(2)(iii)(A)"
SOLICIT_CUSTOMER_FILLS: Final = "515A(b)(2)(iii)(B)1"
SOLICIT_CUSTOMER_BLOCKS: Final = "515A(b)(2)(iii)(B)2"
SOLICIT_IMPROVED: Final = "515A(b)(2)(iii)(C)1"

# Rule 515A's interpretations.
NOTICE: Final = "515A.03"
SOLICITED_MAKER: Final = "515A.04"
MANAGED_OPPOSITE: Final = "515A.06"
MANAGED_SAME_SIDE: Final = "515A.07"
CPRIME_ELIGIBLE: Final = "515A.12"
CPRIME_STOP: Final = "515A.12(a)"
CPRIME_REJECT: Final = "515A.12(b)"
CPRIME_LAST_PRIORITY: Final = "515A.12(c)(v)"
CPRIME_LEG_END: Final = "515A.12(d)"
CPRIME_IMPLIED_END: Final = "515A.12(d)(vii)"
CPRIME_CUSTOMER_END: Final = "515A.12(d)(viii)"
CPRIME_NBBO_END: Final = "515A.12(d)(ix)"

# Complex orders.
STRATEGY: Final = "518(a)(5)"
DERIVED: Final = "518(a)(10)"
COMPLEX_PRIORITY_INTEREST: Final = "518(a)(13)"
NON_CONFORMING: Final = "518(a)(16)"
SMAT_EVENT: Final = "518(a)(18)"
COMPLEX_ORIGIN: Final = "518(c)"
COMPLEX_IMMEDIATE: Final = "518(c)(2)(ii)"
COMPLEX_CUSTOMER: Final = "518-customer"
COMPLEX_MAKER: Final = "518-maker"
COMPLEX_PRO_RATA: Final = "518-pro-rata"
LEGGING: Final = "518-legging"
COMPLEX_AUCTION: Final = "518(d)"
EXPOSURE: Final = "518(e)"
AUCTION_ONLY: Final = "518-auction-only"
STOCK_OPTION: Final = "518.01"
COLLAR: Final = "518.05(f)"


class Refusal(Exception):
    """Raised before anything has changed. The engine turns it into the sender's reject."""

    def __init__(self, rule: str, text: str, reason: int = SEE_TEXT) -> None:
        super().__init__(text)
        self.rule = rule
        self.text = text
        self.reason = reason
