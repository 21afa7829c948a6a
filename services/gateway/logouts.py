"""How sessions end in good order: at a member's wish, and when the gateway stops."""

import time
from collections.abc import Callable, Sequence
from typing import Final

from strikebook.fix.closing import CloseCause
from strikebook.fix.connection import Connection
from strikebook.fix.network import Network
from strikebook.transport.stream import MatcherStream

_STOP_PATIENCE_S: Final = 1.0
_STOP_TURN_S: Final = 0.005


class Logouts:
    """Holds a Logout's confirmation until the matchers have answered all that came before it."""

    def __init__(self, streams: Sequence[MatcherStream]) -> None:
        self._streams = streams
        self._new: list[Connection] = []
        self._waiting: list[tuple[Connection, list[int]]] = []  # with each stream's last command before it

    def add(self, connection: Connection) -> None:
        self._new.append(connection)

    def review(self) -> None:
        """Call it when every command has been given to its stream."""
        if not self._new and not self._waiting:
            return
        sent = [stream.sent for stream in self._streams]
        waiting = self._waiting + [(connection, sent) for connection in self._new]
        self._new, self._waiting = [], []
        for connection, lasts in waiting:
            if connection.closed or all(map(_has_answered, self._streams, lasts)):
                connection.confirm_logout()
            else:
                self._waiting.append((connection, lasts))


def _has_answered(stream: MatcherStream, last: int) -> bool:
    """A matcher in trouble is not waited for. Its answers go by resend, at the next logon."""
    return stream.applied >= last or not stream.connected or bool(stream.refusal())


def log_everyone_out(network: Network, take_turn: Callable[[], None]) -> None:
    """Waits briefly for the answers, so that a member can still ask for what it has missed."""
    deadline_s = time.monotonic() + _STOP_PATIENCE_S
    while True:
        for connection in network.connections():
            connection.logout("the gateway is stopping", time.time_ns(), CloseCause.SHUT_DOWN)
        take_turn()
        if not network.connections() or time.monotonic() >= deadline_s:
            return
        time.sleep(_STOP_TURN_S)
