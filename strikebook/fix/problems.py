"""Why a message earns a session-level Reject. The numbers are SessionRejectReason's (373)."""

# Compiled with mypyc.

from typing import Final

INVALID_TAG: Final = 0
TAG_MISSING: Final = 1
TAG_NOT_IN_MESSAGE: Final = 2
EMPTY_VALUE: Final = 4
BAD_VALUE: Final = 5
BAD_FORMAT: Final = 6
BAD_COMP_ID: Final = 9
BAD_SENDING_TIME: Final = 10
INVALID_MSG_TYPE: Final = 11
LAST_FIX42_REASON: Final = 11  # FIX 4.2 has no number for those below, and gives only the text
TAG_REPEATED: Final = 13
TAG_OUT_OF_ORDER: Final = 14
GROUP_OUT_OF_ORDER: Final = 15
BAD_GROUP_COUNT: Final = 16


class Problem(Exception):
    """`tag` is None when no one field is to blame."""

    def __init__(self, reason: int, tag: int | None, text: str) -> None:
        super().__init__(text)
        self.reason = reason
        self.tag = tag
        self.text = text
