"""The exchange's vocabulary. These values are journaled, so none of them may change."""
# Compiled with mypyc.

from typing import Final

# Sides are signs: `side * price` grows as a price becomes more aggressive, and `-side` is the other side.
BUY: Final = 1
SELL: Final = -1
SIDES: Final = {"buy": BUY, "sell": SELL}

MAX_PRICE: Final = 199_999  # cents
MAX_SIZE: Final = 999_999
MAX_SHARES: Final = 99_999_999  # in a stock leg
MAX_LEGS: Final = 8
MAX_RATIO: Final = 999
MAX_CONTRAS: Final = 64
MAX_AWAY_MARKETS: Final = 32  # in one series
MAX_STRATEGIES: Final = 100_000  # in one class, in one day

# Origins. The numbers are those of FIX tag 204.
CUSTOMER: Final = 0  # a Priority Customer
FIRM: Final = 1
BROKER: Final = 2
MARKET_MAKER: Final = 4
AWAY_MARKET_MAKER: Final = 5
PRO_CUSTOMER: Final = 8  # a Public Customer without priority
ORIGINS: Final = {
    "customer": CUSTOMER,
    "procustomer": PRO_CUSTOMER,
    "firm": FIRM,
    "broker": BROKER,
    "mm": MARKET_MAKER,
    "awaymm": AWAY_MARKET_MAKER,
}

# Times in force. The numbers are those of FIX tag 59.
DAY: Final = 0
GTC: Final = 1
OPG: Final = 2
IOC: Final = 3
FOK: Final = 4
AOC: Final = 9  # a response to an auction
ANY_TIME_IN_FORCE: Final = -1  # in a mass cancel
TIMES_IN_FORCE: Final = {"day": DAY, "gtc": GTC, "opg": OPG, "ioc": IOC, "fok": FOK, "aoc": AOC}

# Order flags.
ISO: Final = 1  # an IOC that ignores the ABBO; a Day or GTC order with this flag becomes one
DO_NOT_ROUTE: Final = 2
AUCTION_ON_ARRIVAL: Final = 4
IXABBO: Final = 8
SOLICITED: Final = 16  # on a paired order, it describes the contra
CANCEL_ON_DISCONNECT: Final = 32
LAST_PRIORITY: Final = 64
AUTO_MATCH: Final = 128
NOTICE_GIVEN: Final = 256  # set from the member's configuration, never by the member: Rule 515A .03
AUCTION_ONLY: Final = 512  # auction-on-arrival-only: it trades in a Complex Auction or not at all

# An order's own price protection is a number of ticks, or one of these.
CLASS_PROTECTION: Final = -1
NO_PROTECTION: Final = -2

# Kinds of paired order and of auction. A PRIME in a strategy is a cPRIME, and so on.
PRIME: Final = "prime"
SOLICITATION: Final = "solicitation"
CUSTOMER_CROSS: Final = "customer-cross"
QCC: Final = "qcc"
COMPLEX_AUCTION: Final = "complex-auction"

# Kinds of LiquidityNotice.
REFRESH_PAUSE: Final = "refresh-pause"
EXPOSURE: Final = "exposure"  # a cLEP Auction
OPENING_IMBALANCE: Final = "opening-imbalance"
OPENING_ROUTE: Final = "opening-route"
MIXED_ORIGINS: Final = -1  # in place of the origin of an opening's interest

# The binary feeds make an auction's id unique by changing all but these low bits. A response may quote that id.
EVENT_ID_BITS: Final = 16

# A class's status. A closed class takes only cancels; halting it starts the pre-opening.
OPEN: Final = "open"
HALTED: Final = "halted"
CLOSED: Final = "closed"

# Why a request was refused. The numbers are those of FIX tag 103.
SEE_TEXT: Final = 0
UNKNOWN_SYMBOL: Final = 1
EXCHANGE_CLOSED: Final = 2
OVER_LIMIT: Final = 3
TOO_LATE: Final = 4
UNKNOWN_ORDER: Final = 5
DUPLICATE_ORDER: Final = 6
UNSUPPORTED: Final = 11

# The rule that a Day order's expiry at the close cites. FIX reports it as done for the day.
EXPIRY_RULE: Final = "516-day"

# The condition of a displayed price. The letters are those of MIAX's feeds.
FIRM_QUOTE: Final = "A"
NOT_FIRM: Final = "C"  # a series: the far side during a Route Timer or a Liquidity Refresh Pause
IN_COMPLEX_AUCTION: Final = "C"  # a strategy
NOT_TRADING: Final = "T"
WIDE_LEG: Final = "W"
LEG_IN_SMAT_EVENT: Final = "S"

# The condition of a trade, likewise.
TRADE_AUTOMATIC: Final = "I"
TRADE_OPENING: Final = "J"
TRADE_ISO: Final = "S"
TRADE_PRIME: Final = "a"
TRADE_CROSS: Final = "c"
TRADE_COMPLEX: Final = "f"
TRADE_CPRIME: Final = "g"
TRADE_COMPLEX_CROSS: Final = "h"
TRADE_LEGGING: Final = "j"
TRADE_STOCK_OPTION: Final = "n"
TRADE_STOCK_OPTION_CPRIME: Final = "k"
TRADE_STOCK_OPTION_CROSS: Final = "o"


def side_name(side: int) -> str:
    return "buy" if side == BUY else "sell"
