"""What joins one Connection to its transport."""

# Compiled with mypyc.

from abc import abstractmethod

from mypy_extensions import mypyc_attr

from strikebook.fix.closing import CloseCause
from strikebook.fix.connection import Connection
from strikebook.fix.heartbeats import NEVER_NS


@mypyc_attr(allow_interpreted_subclasses=True)
class Channel:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.unsent = b""  # taken from the connection, and not yet accepted by the transport
        self.broken = False
        self.retry_ns = NEVER_NS  # for a transport that cannot say when it has room again
        self.linger_until_ns = NEVER_NS

    @abstractmethod
    def write(self, now_ns: int) -> None:
        """Sends as much of `unsent` as the transport takes without waiting."""

    @abstractmethod
    def watch(self) -> None:
        """Listens for input unless paused, and for room if anything is unsent."""

    @abstractmethod
    def release(self) -> None:
        """Lets go of the transport."""

    def awaits_close(self) -> bool:
        """Whether the transport stays open a little longer, for the peer to close."""
        return False

    def fail(self, reason: str, cause: CloseCause = CloseCause.CONNECTION_LOST) -> None:
        self.broken = True
        self.connection.close(reason, cause)
        self.connection.ask_for_attention()
