"""A peer's Logout, from its arrival until it is confirmed."""
# Compiled with mypyc.

from typing import Final, final

from strikebook.fix.message import Message

LOGOUT_TIMEOUT_NS: Final = 2_000_000_000
OWED_TIMEOUT_NS: Final = 10_000_000_000  # how long answers and resends may hold up a Logout's confirmation


@final
class PeerLogout:
    def __init__(self, message: Message, now_ns: int) -> None:
        self.message = message
        self.received_ns = now_ns
        self.answers_requested = False  # the application has been asked for what it owes the peer
        self.answered = False

    def deadline_ns(self, heard_ns: int, taken_ns: int, resending: bool) -> int:
        """When it stops waiting: for its gap, then for answers, then for a resend to be read.

        `heard_ns` is when the peer last sent anything, and `taken_ns` when it last had room.
        """
        if not self.answers_requested:
            return max(self.received_ns, heard_ns) + LOGOUT_TIMEOUT_NS
        if not self.answered:
            return self.received_ns + OWED_TIMEOUT_NS
        return max(self.received_ns, taken_ns) + OWED_TIMEOUT_NS if resending else 0
