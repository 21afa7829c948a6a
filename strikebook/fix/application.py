"""What the owner of a FIX session implements."""

# Compiled with mypyc.

from typing import TYPE_CHECKING

from mypy_extensions import mypyc_attr

from strikebook.fix.message import Message

if TYPE_CHECKING:
    from strikebook.fix.connection import Connection
    from strikebook.fix.session import Session


@mypyc_attr(allow_interpreted_subclasses=True)
class Application:
    """What a session tells its owner. Each call comes from inside a call to a Connection."""

    def on_logon_request(self, connection: "Connection", logon: Message) -> None:
        """Authenticates a peer, then calls `connection.accept` or `connection.refuse`, now or later."""
        connection.refuse("logons are not accepted here")

    def on_logon(self, session: "Session") -> None:
        """Both sides have logged on."""

    def on_message(self, session: "Session", message: Message) -> None:
        """An application message: valid, in order and once. A FieldError raised here becomes a Reject."""

    def on_reject(self, session: "Session", message: Message) -> None:
        """The peer's session-level Reject of something that was sent."""

    def on_logout_request(self, connection: "Connection") -> None:
        """The peer is logging out. Sends what it is owed, then calls `connection.confirm_logout`, now or later."""
        connection.confirm_logout()

    def on_logout(self, session: "Session", reason: str) -> None:
        """The session's connection has ended, and `reason` says why in words."""

    def on_close(self, connection: "Connection") -> None:
        """A connection has ended, whether or not it ever had a session. Its `cause` says why."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Interference:
    """Comes between a session and its application, to give a test its faults."""

    def receive(self, message: Message) -> None:
        """In place of `Application.on_message`."""

    def send(self, msg_type: str, body: bytes, now_ns: int) -> int:
        """In place of `Session.send`. It passes a message on with `Session.send_on`."""
        return 0
