"""What can go wrong for a client. Each message names the cause and, where there is one, the remedy."""

from typing import TYPE_CHECKING

from strikebook.errors import StrikebookError

if TYPE_CHECKING:
    from strikebook.client.orders import Handle


class ClientError(StrikebookError):
    """The base of every error that a client raises."""


class InvalidRequestError(ClientError, ValueError):
    """An argument makes no sense. Nothing was sent."""


class LogonError(ClientError):
    """The exchange answered, and refused the member."""


class NotConnectedError(ClientError, ConnectionError):
    """The exchange cannot be reached. The request in hand was not sent."""


class NoAnswerError(ClientError, TimeoutError):
    """The time ran out. What was sent may still be carried out, so do not simply send it again."""

    handle: "Handle | None" = None  # what was waited for; it is brought up to date when the answer comes


class RejectedError(ClientError):
    """The exchange refused a request. `rule` is the paragraph that did, or `entry` if none governs it."""

    def __init__(self, what: str, rule: str, text: str, reason: int = 0) -> None:
        super().__init__(f"{what} was rejected: {text}" + ("" if rule == "entry" else f" (Rule {rule})"))
        self.what = what
        self.rule = rule
        self.text = text
        self.reason = reason  # FIX tag 103

    def __reduce__(self) -> tuple[type["RejectedError"], tuple[str, str, str, int]]:
        return RejectedError, (self.what, self.rule, self.text, self.reason)
