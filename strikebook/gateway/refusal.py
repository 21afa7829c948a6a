"""Why the gateway turns a message down without asking a matcher."""
# Compiled with mypyc.

from typing import Final

from strikebook.model.terms import SEE_TEXT

# Reasons beyond those of model.terms.
ALREADY_PENDING: Final = 100
UNAVAILABLE: Final = 101
OVER_RATE: Final = 102
UNSUPPORTED_TYPE: Final = 103


class RefusalError(Exception):
    """Raised before anything has changed."""

    def __init__(self, text: str, reason: int = SEE_TEXT) -> None:
        super().__init__(text)
        self.text = text
        self.reason = reason
