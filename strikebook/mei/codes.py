"""MEI's one-letter codes. A letter means different things in different messages, so each is named for its use."""
# Compiled with mypyc.

from typing import Final

DONE: Final = b" "
OTHER: Final = b"Z"
NOT_ALLOWED: Final = b"X"
CLOSED: Final = b"C"
UNSUPPORTED: Final = b"E"

BID: Final = b"B"
OFFER: Final = b"A"
BOUGHT: Final = b"B"
SOLD: Final = b"S"

# Liquidity.
QUOTE: Final = b"Q"
SIMPLE_EQUOTE: Final = b"E"
COMPLEX_EQUOTE: Final = b"C"

# Bulk quotes and eQuotes.
INVALID_BLOCK: Final = b"R"
QUOTE_UNKNOWN_MPID: Final = b"U"
BAD_PRODUCT: Final = b"I"
NO_SUCH_EVENT: Final = b"A"
BAD_ACTION: Final = b"B"
BAD_KIND: Final = b"T"
BAD_PRICE: Final = b"P"
BAD_SIZE: Final = b"V"
BAD_SIDE: Final = b"S"
NOT_AT_THAT_PRICE: Final = b"1"
NOT_ON_THAT_SIDE: Final = b"2"
NO_SUCH_TARGET: Final = b"3"
CLIENT_ID_REUSED: Final = b"4"
EQUOTES_PROTECTED: Final = b"5"
BAD_SHORT_SALE: Final = b"8"
OUTSIDE_RANGE: Final = b"J"
COMPLEX_IS_OFF: Final = b"G"
REMAINDER: Final = b"S"  # why an eQuote was cancelled

# Mass cancels and resets.
BAD_UNDERLYING: Final = b"U"
UNKNOWN_MPID: Final = b"M"
CANCELLED_ALREADY: Final = b"N"
NOT_ASKED: Final = b"Q"
INVALID_REQUEST: Final = b"J"
SLAP_WITH_COMPLEX: Final = b"S"

# Single Side Protection.
PRODUCT: Final = b"P"
STRATEGY: Final = b"S"
BOTH_SIDES: Final = b"N"
BAD_SCOPE: Final = b"C"
SIDE_IS_BLOCKED: Final = b"Y"

# Why protection engaged.
BY_MASS_CANCEL: Final = b"U"
BY_EXCHANGE: Final = b"E"
BY_LOST_LINE: Final = b"D"
BY_HALT: Final = b"T"
BY_ARM: Final = b"R"
BY_KILL_SWITCH: Final = b"K"

# ARM settings.
SET: Final = b"S"
DELETE: Final = b"D"
SET_BY_MAKER: Final = b"T"
SET_BY_EXCHANGE: Final = b"E"
BAD_ARM_ACTION: Final = b"A"
BAD_PERCENT: Final = b"P"
BAD_PERIOD: Final = b"D"
MULTIPLIERS_ARE_OFF: Final = b"C"
NO_SUCH_SETTING: Final = b"N"

# The system's state, and a class's.
INTERFACE_UP: Final = b"S"
LIVE_QUOTING: Final = b"P"
END_OF_DAY: Final = b"C"
OPENS: Final = b"O"
HALTED: Final = b"H"
REOPENS: Final = b"R"
