"""Where a session keeps its sequence numbers, and the messages that it may be asked to send again."""

# Compiled with mypyc.

from mypy_extensions import mypyc_attr


class UnreadableError(Exception):
    """Raised by `Store.load` when messages that were kept are damaged."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Store:
    """Keeps the numbers and no messages, so that every resend is a gap fill.

    The session moves `next_in` and `next_out`. A durable subclass writes them down, with what was saved,
    before its owner lets a connection's output leave.
    """

    def __init__(self) -> None:
        self.keeps_all = False  # whether `load` can give back every message that was saved
        self.next_in = 1
        self.next_out = 1

    def stir(self) -> None:
        """Warns a durable store that the numbers may be about to move with no call to `save` or `reset`."""

    def save(self, seq: int, raw: bytes) -> None:
        """Keeps a framed application message or Reject. Numbers only rise, until a reset."""

    def load(self, first: int, last: int) -> list[bytes]:
        """The messages kept from `first` to `last` inclusive, in order."""
        return []

    def reset(self) -> None:
        self.next_in = 1
        self.next_out = 1


@mypyc_attr(allow_interpreted_subclasses=True)
class MemoryStore(Store):
    """Keeps the messages among the last `limit` sequence numbers."""

    def __init__(self, limit: int = 100_000) -> None:
        super().__init__()
        self._limit = limit
        self._oldest = 1
        self._messages: dict[int, bytes] = {}

    def save(self, seq: int, raw: bytes) -> None:
        if not self._messages:
            self._oldest = seq
        self._messages[seq] = raw
        while self._oldest <= seq - self._limit:
            self._messages.pop(self._oldest, None)
            self._oldest += 1

    def load(self, first: int, last: int) -> list[bytes]:
        return [self._messages[seq] for seq in range(first, last + 1) if seq in self._messages]

    def reset(self) -> None:
        super().reset()
        self._messages.clear()
