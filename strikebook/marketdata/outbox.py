"""Quotes on their way to one matcher. While it is down or behind, only the latest of each is kept."""
# Compiled with mypyc.

from collections.abc import Callable
from typing import Final, final

from strikebook.model.message import Command
from strikebook.model.system_commands import AwayQuote, MarketStatus, StockQuote
from strikebook.transport.stream import MatcherStream

MAX_UNCONFIRMED: Final = 20_000
MAX_HELD_QUOTES: Final = 500_000
_MAX_CLASSES_REMEMBERED: Final = 10_000  # a source may name any


@final
class Outbox:
    def __init__(self, stream: MatcherStream) -> None:
        self.stream = stream
        self.held: dict[tuple[str, str], Command] = {}
        self.dropped = 0

    def put(self, command: Command) -> None:
        if not self.held and self._room() > 0:
            self.stream.send(command)
            return
        key = _key(command)
        # The newer goes to the back, so that a market returns only after the quotes that came before it did.
        replaced = self.held.pop(key, None) is not None
        if replaced or len(self.held) < MAX_HELD_QUOTES or isinstance(command, MarketStatus):
            self.held[key] = command
        else:
            self.dropped += 1

    def flush(self) -> None:
        if self.held and self._room() >= MAX_UNCONFIRMED // 2:
            for key in list(self.held)[: self._room()]:
                self.stream.send(self.held.pop(key))
        self.stream.flush()

    def _room(self) -> int:
        stream = self.stream
        return MAX_UNCONFIRMED - (stream.sent - stream.applied) if stream.connected else 0


@final
class Outboxes:
    """One for each matcher. `matcher_of` is asked once for a class, until `forget_classes`."""

    def __init__(self, streams: dict[str, MatcherStream], matcher_of: Callable[[str], str]) -> None:
        self.by_matcher = {matcher: Outbox(stream) for matcher, stream in streams.items()}
        self._matcher_of = matcher_of
        self._by_class: dict[str, Outbox] = {}

    def put(self, underlying: str, command: Command) -> None:
        """With no underlying, it goes to every matcher."""
        outbox = self._by_class.get(underlying)
        if outbox is not None:
            outbox.put(command)
        elif underlying:
            if len(self._by_class) >= _MAX_CLASSES_REMEMBERED:
                self.forget_classes()
            outbox = self._by_class[underlying] = self.by_matcher[self._matcher_of(underlying)]
            outbox.put(command)
        else:
            for each in self.by_matcher.values():
                each.put(command)

    def forget_classes(self) -> None:
        self._by_class.clear()


def _key(command: Command) -> tuple[str, str]:
    if isinstance(command, AwayQuote):
        return command.market, command.instrument
    if isinstance(command, StockQuote):
        return "", command.underlying
    assert isinstance(command, MarketStatus)
    return command.market, ""
