"""The states of a connection. Any of them may go straight to CLOSED.

acceptor:   AWAITING_LOGON -> AUTHENTICATING -> ACTIVE -> LOGGING_OUT -> CLOSED
initiator:  LOGON_SENT ----------------------> ACTIVE -> LOGGING_OUT -> CLOSED
"""
# Compiled with mypyc.

from typing import Final

AWAITING_LOGON: Final = 0
AUTHENTICATING: Final = 1
LOGON_SENT: Final = 2
ACTIVE: Final = 3
LOGGING_OUT: Final = 4
CLOSED: Final = 5
