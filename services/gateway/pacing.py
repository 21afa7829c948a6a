"""Slows members who send faster than the matchers can take, so that the rest are not held up."""

from typing import Final

from strikebook.gateway.fix.order_entry import OrderEntry
from strikebook.transport.stream import MatcherStream

PAUSE_BACKLOG_COMMANDS: Final = 4_000
_RESUME_BACKLOG_COMMANDS: Final = 2_000
_LIGHT_MESSAGES: Final = 200  # a member that has sent fewer lately is not the cause


class Pacing:
    """A paused connection is not read, and TCP then slows its sender.

    A matcher that is down or stuck pauses nobody: that would cut its members off from the other matchers.
    """

    def __init__(self, order_entry: OrderEntry, streams: list[MatcherStream]) -> None:
        self._order_entry = order_entry
        self._members = order_entry.table.members
        self._streams = streams
        self._applied = [stream.applied for stream in streams]
        self._stuck: list[MatcherStream] = []

    def review(self) -> None:
        """Each turn."""
        backlog = 0
        for stream in self._streams:
            if stream.sent - stream.applied > backlog and stream.connected and stream not in self._stuck:
                backlog = stream.sent - stream.applied
        if backlog > PAUSE_BACKLOG_COMMANDS:
            for member in self._members.values():
                if member.recent_messages > _LIGHT_MESSAGES:
                    self._order_entry.pause(member)
        elif self._order_entry.paused and backlog <= _RESUME_BACKLOG_COMMANDS:
            for connection in self._order_entry.paused:
                connection.paused = False
            self._order_entry.paused.clear()

    def age(self) -> None:
        """A few times a second."""
        applied = [stream.applied for stream in self._streams]
        before = zip(self._streams, self._applied, strict=True)
        self._stuck = [stream for stream, was in before if was == stream.applied < stream.sent]
        self._applied = applied
        for member in self._members.values():
            member.recent_messages = 0
